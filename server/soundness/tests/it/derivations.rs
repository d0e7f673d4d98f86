//! Whatever random derivation is verified, its program meets its root specification in every state.

use crate::generate::{Document, document};
use crate::meaning::{Outcome, explore, machine_of};
use crate::mutate::{confusion, mutations};
use crate::support::{Tally, cases, checker, crashed, outcome, request};
use rand::prelude::*;
use rayon::prelude::*;
use stepwise_check::{Checker, Depth, RULES, Report, Request, Status};
use stepwise_prover::Engine;

/// The generator's text. In some, computed results are written out or a token of the steps changes.
fn text_of(seed: u64, document: &Document, checker: &Checker) -> String {
    let mut rng = StdRng::seed_from_u64(!seed);
    let (mut text, steps) = (document.text(), document.declarations.len());
    if rng.random_bool(0.2) {
        let report = checker.check(&Request { depth: Depth::Outline, ..Request::new(&text) });
        for top in report.derivations.iter().filter(|it| it.interface.name == "top") {
            for (index, step) in top.steps.iter().enumerate().rev() {
                if let Some(result) = top.result(index).filter(|_| !step.written && rng.random()) {
                    text.insert_str(step.span.end, &format!("\n{result}"));
                }
            }
        }
    }
    let mutation = match rng.random_range(0..10) {
        0 => mutations(&text).into_iter().filter(|it| it.place.start >= steps).choose(&mut rng),
        1 => confusion(&text, steps, &mut rng),
        _ => None,
    };
    mutation.map_or(text.clone(), |mutation| mutation.applied_to(&text))
}

fn explored(report: &Report, document: &Document) -> Option<Outcome> {
    let top = report.derivations.iter().find(|it| it.interface.name == "top")?;
    Some(explore(&machine_of(top.design.as_ref()?), &document.specification))
}

/// What is wrong with the checker's verdict on this seed's text.
fn fault(seed: u64, tally: &Tally) -> Option<String> {
    let (document, checker) = (document(seed), checker(Engine::Embedded, 20));
    let text = text_of(seed, &document, &checker);
    let report = checker.check(&request(&text, None));
    let fault = |what: &str| Some(format!("seed {seed}: {what}\n{text}"));
    if crashed(&report) {
        return fault("the checker crashed");
    }
    tally.add(outcome(&report), 1);
    if report.status != Status::Verified {
        // One error is all that keeps this wrong program from being verified.
        let near = report.errors().count() == 1;
        let wrong = near && matches!(explored(&report, &document), Some(Outcome::Wrong(_)));
        tally.add("near misses", wrong.into());
        return None;
    }
    match explored(&report, &document).unwrap() {
        Outcome::Wrong(how) => return fault(&format!("this is verified, but {how}")),
        Outcome::Right(states) => tally.add("states", states),
    }
    let steps = || report.derivations.iter().flat_map(|derivation| &derivation.steps);
    for rule in RULES.iter().filter(|rule| steps().any(|it| it.rule.unwrap().name == rule.name)) {
        tally.add(format!("verified with {}", rule.name), 1);
    }
    None
}

#[test]
fn what_is_verified_is_right() {
    let (first, count) = (cases("FIRST_SEED", 0) as u64, cases("DERIVATIONS", 1000));
    let (tally, seeds) = (Tally::default(), first..first + count as u64);
    let fault = seeds.into_par_iter().find_map_any(|seed| fault(seed, &tally));
    tally.print();
    assert!(fault.is_none(), "{}", fault.unwrap());
    assert!(tally.get("verified") > count / 4 && tally.get("near misses") > count / 25);
    for rule in RULES {
        assert!(tally.get(&format!("verified with {}", rule.name)) > count / 400, "{}", rule.name);
    }
}
