//! Each mutant of an example is rejected, or Yosys proves that it still meets its specification.

use crate::mutate::{Mutation, mutations};
use crate::support::{Tally, cases, checker, crashed, outcome, request, sources};
use rand::prelude::*;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use stepwise_check::{Report, Verified};
use stepwise_prover::Engine;
use stepwise_verilog::{Formal, formal};

const PROVED: &str = "verified, and proved";

/// Each example with some of its mutations: this many in all, chosen by a fixed seed.
pub fn sample(count: usize) -> Vec<(PathBuf, String, Vec<Mutation>)> {
    let mut examples: Vec<_> = sources(crate::gallery::small())
        .into_iter()
        .map(|(path, text)| (path, text, Vec::new()))
        .collect();
    let mut all = Vec::new();
    for (index, (_, text, _)) in examples.iter().enumerate() {
        all.extend(mutations(text).into_iter().map(|mutation| (index, mutation)));
    }
    all.shuffle(&mut StdRng::seed_from_u64(0));
    all.into_iter().take(count).for_each(|(index, mutation)| examples[index].2.push(mutation));
    examples
}

/// `None` if Yosys runs out of time. The limit is on processor time, so load changes nothing.
fn yosys(folder: &Path, script: &str) -> Option<bool> {
    let limited = format!("ulimit -t {}; exec yosys -q -s {script}", cases("YOSYS_SECONDS", 4));
    let ran = Command::new("sh").args(["-c", &limited]).current_dir(folder).output().unwrap();
    let output = String::from_utf8_lossy(&ran.stderr);
    match ran.status.code() {
        Some(0) => Some(true),
        None => None,
        _ if output.contains("proof did fail") => Some(false),
        _ => panic!("Yosys, which `tests/run` installs, cannot run {script}: {output}"),
    }
}

/// What Yosys makes of a verified mutant; `None` if it finds a run that breaks the specification.
fn second_opinion(formal: &Formal) -> Option<&'static str> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in &formal.files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    // An induction can fail on a right design. A bounded proof cannot.
    let names = || formal.files.iter().map(|(name, _)| &**name);
    let mut bounded = names().filter_map(|name| name.strip_suffix("_formal.sv")).map(|stem| {
        let script = format!("{stem}_bounded.ys");
        let script = if names().any(|it| it == script) { script } else { format!("{stem}.ys") };
        yosys(folder.path(), &script)
    });
    match yosys(folder.path(), "prove.ys") {
        Some(true) if formal.remarks.len() == 1 => Some(PROVED),
        Some(true) => Some("verified, and proved in part"),
        None => Some("verified, and Yosys runs out of time"),
        Some(false) => bounded
            .all(|proved| proved != Some(false))
            .then_some("verified, and the induction fails with no run from reset"),
    }
}

/// All that decides whether a design is right. Mutants that differ only in their proofs share it.
fn substance(report: &Report, formal: &Formal) -> String {
    let designs = report.verified().iter().map(Verified::design);
    let specifications: Vec<_> = designs.map(|it| (&it.contract, &it.interface.ghosts)).collect();
    format!("{specifications:?} {}", formal.files[0].1)
}

#[test]
fn each_mutant_is_rejected_or_still_right() {
    let (tally, examples) = (Tally::default(), sample(cases("MUTANTS", 100)));
    let faults = examples.par_iter().with_max_len(1).flat_map_iter(|(path, text, mutations)| {
        let (checker, mut opinions) = (checker(Engine::Embedded, 10), FxHashMap::default());
        let mut faults = Vec::new();
        for mutation in mutations {
            let mutant = mutation.applied_to(text);
            let report = checker.check(&request(&mutant, Some(path)));
            let verdict = match outcome(&report) {
                "syntax" => continue,
                "verified" => {
                    let formal = formal(report.verified()).unwrap();
                    let known = opinions.entry(substance(&report, &formal));
                    *known.or_insert_with(|| second_opinion(&formal))
                }
                rejected => Some(rejected).filter(|_| !crashed(&report)),
            };
            let line = text[..mutation.place.start].matches('\n').count() + 1;
            let name = format!("{}:{line}: {mutation:?}", path.display());
            tally.add("mutants", 1);
            tally.add(verdict.unwrap_or("faults"), 1);
            match verdict {
                Some(doubt) if doubt.contains(',') && doubt != PROVED => {
                    println!("{name}: {doubt}")
                }
                Some(_) => {}
                None => faults.push(name),
            }
        }
        faults
    });
    let faults: Vec<String> = faults.collect();
    tally.print();
    assert!(faults.is_empty(), "wrongly verified, or a crash: {faults:#?}");
    assert!(tally.get("refuted") > tally.get("mutants") / 3 && tally.get(PROVED) > 0);
}

#[test]
fn yosys_would_notice_a_wrong_mutant() {
    let text = r#"module m { input a: u4 output y: u5 } m == y:[true, true, y = a + 1]
        ⊑ "Blocking Assignment" y := a + 1;"#;
    let mut formal =
        formal(checker(Engine::Embedded, 300).check(&request(text, None)).verified()).unwrap();
    assert_eq!(second_opinion(&formal), Some(PROVED));
    formal.files[0].1 = formal.files[0].1.replace(" + ", " - ");
    assert_eq!(second_opinion(&formal), None);
}
