//! No text makes the checker panic or hang, and what it remembers never changes a verdict.

use crate::generate::{Size, document};
use crate::mutate::{Mutation, confusion, mutations};
use crate::support::{Tally, cases, checker, crashed, outcome, request, sources};
use rand::prelude::*;
use rayon::prelude::*;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use stepwise_check::{Depth, RULES, Report, Request};
use stepwise_prover::Engine;
use stepwise_syntax::{Code, TokenClass, tokens};

const EDITS: usize = 5;
/// Far beyond what any of these small texts takes, on any machine.
const HANG: Duration = Duration::from_secs(300);

/// What an operand becomes, with `@` for what it was.
const OPERANDS: &str = "0; -1; 64; 4096; 65536; 4294967296; 1 << 70; 8'hff; 4'sb1000; T; t₀; -@; ~@; X @; \
    Y @; Y(@, 0); old(@); init(@); H @; O[1,3] @; F[0,2] @; @ S @; @ U[0,2] @; @[0]; @[9:1]; @[@]; \
    @[@ +: 2]; {@, @}; {3{@}}; u3(@); s2(@); @ / 0; @ << @; @ * @; T % @; T - @; gcd(@, 6); abs(@); \
    clog2(@); popcount(@); update(@, 1, @); array i in 0..2 • @; bits i in 0..3 • @ = i; \
    sum i in 0..0 • @; ∀ i: u9 • i ≠ @; match @ { 0 => 1, _ => @ }; dur_a";

fn edit(text: &str, corpus: &[(PathBuf, String)], rng: &mut StdRng) -> Option<Mutation> {
    let all = tokens(text);
    let of_class = |classes: &[TokenClass], rng: &mut StdRng| {
        let token = all.iter().filter(|token| classes.contains(&token.class)).choose(rng)?;
        Some(token.span.start..token.span.end)
    };
    let (place, text) = match rng.random_range(0..10) {
        0 => return mutations(text).choose(rng).cloned(),
        1..=3 => return confusion(text, 0, rng),
        4 => (of_class(&[TokenClass::Rule], rng)?, format!("\"{}\"", RULES.choose(rng)?.name)),
        5 => (step(text, rng)?, String::new()),
        6 => {
            let source = if rng.random() { text } else { &corpus.choose(rng)?.1 };
            let place = step(text, rng)?;
            (place.start..place.start, source[step(source, rng)?].into())
        }
        _ => {
            let place = of_class(&[TokenClass::Name, TokenClass::Number], rng)?;
            let operand = OPERANDS.split(';').choose(rng)?.replace('@', &text[place.clone()]);
            (place, format!("({operand})"))
        }
    };
    Some(Mutation { place, text })
}

/// From one `⊑` to the next.
fn step(text: &str, rng: &mut StdRng) -> Option<Range<usize>> {
    let starts = text.match_indices('⊑').map(|(start, _)| start);
    let starts: Vec<usize> = starts.chain([text.len()]).collect();
    starts.windows(2).choose(rng).map(|pair| pair[0]..pair[1])
}

/// Asks for everything that the editor and the commands would.
fn read_all(report: &Report, text: &str) {
    assert!(!crashed(report));
    for diagnostic in &report.diagnostics {
        assert!(text.get(diagnostic.span.start..diagnostic.span.end).is_some(), "{diagnostic:?}");
    }
    for derivation in &report.derivations {
        derivation.program();
        _ = stepwise_verilog::export_partial(&[derivation.leaves()]);
        for (index, step) in derivation.steps.iter().enumerate() {
            derivation.result(index);
            assert!(step.obligations.iter().all(|it| !it.statement().goal.is_empty()));
        }
    }
    _ = stepwise_verilog::formal(report.verified());
}

/// Checks the texts in turn, as an editor would, and the last one afresh too.
fn check_in_turn(texts: &[String], path: Option<&Path>) -> Vec<&'static str> {
    let warm = checker(Engine::Embedded, 2);
    let mut outcomes = Vec::new();
    for (index, text) in texts.iter().enumerate() {
        let depth = if index == 0 { Depth::Full } else { Depth::Conditions };
        let report = warm.check(&Request { depth, ..request(text, path) });
        read_all(&report, text);
        outcomes.push(outcome(&report));
        if index + 1 == texts.len() {
            let fresh = checker(Engine::Embedded, 2).check(&request(text, path));
            let errors = |it: &Report| it.errors().map(|it| (it.code, it.span)).collect::<Vec<_>>();
            let timed_out =
                report.errors().chain(fresh.errors()).any(|it| it.code == Code::Undecided);
            assert!(
                timed_out || (report.status, errors(&report)) == (fresh.status, errors(&fresh))
            );
        }
    }
    outcomes
}

#[test]
fn edited_files_neither_crash_nor_hang_the_checker() {
    let folders = ["tests/cases", "server/verilog/tests/designs"].map(Path::new);
    let mut corpus: Vec<_> =
        folders.into_iter().chain([crate::gallery::small()]).flat_map(sources).collect();
    corpus.retain(|(path, text)| text.len() < 3000 && !path.iter().any(|part| part == "sizes"));
    let (first, tally) = (cases("FIRST_SEED", 0), Tally::default());
    let seeds = first as u64..(first + cases("FUZZ_FILES", 400) / EDITS) as u64;
    let faults = seeds.into_par_iter().filter_map(|seed| {
        let mut rng = StdRng::seed_from_u64(seed);
        let (path, original) = match corpus.choose(&mut rng).filter(|_| seed % 4 != 0) {
            Some((path, text)) => (Some(path.clone()), text.clone()),
            None => (None, document(seed, Size::Small).text()),
        };
        let mut texts: Vec<String> = Vec::new();
        for _ in 0..EDITS {
            let text = texts.last().filter(|_| rng.random_bool(0.3)).unwrap_or(&original);
            texts
                .push(edit(text, &corpus, &mut rng).map_or(text.clone(), |it| it.applied_to(text)));
        }
        let ((sender, receiver), copy) = (channel(), texts.clone());
        let work = move || sender.send(check_in_turn(&copy, path.as_deref()));
        std::thread::Builder::new().stack_size(64 << 20).spawn(work).unwrap();
        let what = match receiver.recv_timeout(HANG) {
            Ok(outcomes) => {
                outcomes.into_iter().for_each(|outcome| tally.add(outcome, 1));
                return None;
            }
            Err(RecvTimeoutError::Timeout) => "hangs",
            Err(RecvTimeoutError::Disconnected) => "panics",
        };
        Some(format!("seed {seed} {what} on one of these:\n{}", texts.join("\n// or\n")))
    });
    let faults: Vec<String> = faults.collect();
    tally.print();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(["verified", "refuted", "rule", "type"].iter().all(|it| tally.get(it) > 0));
}
