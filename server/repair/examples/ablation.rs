//! Leaves each conjunct out of each invariant in turn, and counts how often repair finds a proof.
//!
//! `cargo run --release -p stepwise-repair --example ablation -- FILE.ref[:CASE,CASE…]…`
//!
//! `SECONDS_EACH` limits the time for one case.

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};
use stepwise_check::{Checker, Request};
use stepwise_prover::{Cancel, Engine, Prover};
use stepwise_repair::{Place, ablation, repair};
use stepwise_words::shorten;

fn main() -> ExitCode {
    let (mut needed, mut repaired) = (0, 0);
    let seconds = std::env::var("SECONDS_EACH").ok().and_then(|it| it.parse().ok());
    let patience = Duration::from_secs(seconds.unwrap_or(120));
    for argument in std::env::args().skip(1) {
        let (path, only) = argument.split_once(':').unwrap_or((&argument, ""));
        let Ok(whole) = std::fs::read_to_string(path) else {
            eprintln!("cannot read {path}");
            return ExitCode::FAILURE;
        };
        let checker = Checker::new(Prover::new(Engine::default(), Duration::from_secs(30)));
        let request = |text| Request { path: Some(Path::new(path)), ..Request::new(text) };
        for (number, (conjunct, text)) in ablation::cases(&whole).iter().enumerate() {
            if !only.is_empty() && !only.split(',').any(|it| it == number.to_string()) {
                continue;
            }
            let report = checker.check(&Request { text, ..request("") });
            if report.status.is_done() {
                println!("{path}:{number} not needed: {}", shorten(conjunct, 70));
                continue;
            }
            let start = Instant::now();
            let cancel = Cancel::default().until(start + patience);
            let found = match Place::all(&report).first() {
                Some(place) => {
                    repair(&checker, &Request { text, cancel, ..request("") }, &report, *place)
                        .map_err(|why| why.to_string())
                }
                None => Err("no counterexample to induction".into()),
            };
            let seconds = start.elapsed().as_secs_f32();
            let is_proved = found.as_ref().is_ok_and(|it| {
                let text = &it.edit.applied(text);
                checker.check(&Request { text, ..request("") }).status.is_done()
            });
            needed += 1;
            repaired += usize::from(is_proved);
            let verdict = if is_proved { "repaired" } else { "MISSED" };
            let found = found.map_or_else(|why| why, |it| it.conjuncts.join(" ∧ "));
            println!(
                "{path}:{number} {verdict} in {seconds:.1} s: {}\n    {found}",
                shorten(conjunct, 70)
            );
        }
    }
    println!("repaired {repaired} of {needed}");
    if 5 * repaired >= 4 * needed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
