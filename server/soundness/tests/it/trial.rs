//! One seed's derivation: the checker's verdict on it, held against the interpreter.

use crate::features::features;
use crate::generate::{Document, Size, document};
use crate::meaning::{Machine, Outcome, explore, machine_of, sample};
use crate::mutate::{confusion, mutations};
use crate::support::{Tally, cases, checker, crashed, outcome, request};
use rand::prelude::*;
use std::ops::Range;
use stepwise_check::{Checker, Depth, Report, Request, Status};
use stepwise_prover::Engine;

/// A proof of a circuit is quick, or else the prover has missed that two wide terms are the same.
const CIRCUIT_SECONDS: u64 = 1;
const STACK: usize = 64 << 20;

/// A verified design in which the interpreter finds no fault.
pub struct Passed {
    pub top: String,
    pub text: String,
    pub files: Vec<(String, String)>,
    pub report: Report,
    pub machine: Machine,
}

/// As many seeds as the variable `name` says, from `FIRST_SEED` on.
pub fn seeds(name: &str, usual: usize) -> Range<u64> {
    let first = cases("FIRST_SEED", 0) as u64;
    first..first + cases(name, usual) as u64
}

/// The generator's text. In some, computed results are written out or a token of the steps changes.
fn text_of(document: &Document, checker: &Checker, rng: &mut StdRng) -> String {
    let (mut text, steps) = (document.text(), document.parts.len() + document.head.len());
    if !document.is_small {
        return text;
    }
    if rng.random_bool(0.2) {
        let outline = Request { depth: Depth::Outline, ..Request::new(&text) };
        let report = check_among(checker, outline, &document.files);
        for top in report.derivations.iter().filter(|it| it.interface.name == document.top) {
            for (index, step) in top.steps.iter().enumerate().rev() {
                if let Some(result) = top.result(index).filter(|_| !step.written && rng.random()) {
                    text.insert_str(step.span.end, &format!("\n{result}"));
                }
            }
        }
    }
    let mutation = match rng.random_range(0..10) {
        0 => mutations(&text).into_iter().filter(|it| it.place.start >= steps).choose(rng),
        1 => confusion(&text, steps, rng),
        _ => None,
    };
    mutation.map_or(text.clone(), |mutation| mutation.applied_to(&text))
}

/// Checks a text in a folder that holds these files, each with its name.
pub fn check_among(checker: &Checker, request: Request, files: &[(String, String)]) -> Report {
    if files.is_empty() {
        return checker.check(&request);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("top.ref");
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    std::fs::write(&path, request.text).unwrap();
    checker.check(&Request { path: Some(&path), ..request })
}

fn check_with_import(checker: &Checker, text: &str, document: &Document) -> Report {
    let (parts, rest) = text.split_at(document.parts.len());
    let files = [&document.files[..], &[("parts.ref".into(), parts.into())]].concat();
    check_among(checker, request(&format!("import \"parts.ref\"\n{rest}"), None), &files)
}

pub fn machine_in(report: &Report, document: &Document) -> Option<Machine> {
    let top = report.derivations.iter().find(|it| it.interface.name == document.top)?;
    Some(machine_of(top.design.as_ref()?))
}

/// `None` if it is not verified. An error says what is wrong with the verdict, and gives the text.
pub fn trial(seed: u64, tally: &Tally) -> Result<Option<Passed>, String> {
    // While a worker of rayon waits for the checker's own pool, it would start other seeds on its stack.
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK);
        thread.spawn_scoped(scope, || judge(seed, tally)).unwrap().join()
    });
    let outcome = outcome.unwrap_or_else(|_| Err(format!("seed {seed}: the test itself panics")));
    // A long run may be cut short before its summary.
    outcome.inspect_err(|fault| println!("{}", fault.lines().next().unwrap()))
}

fn judge(seed: u64, tally: &Tally) -> Result<Option<Passed>, String> {
    let (size, kind, seconds) = match seed % 3 {
        0 => (Size::Circuit, "circuits", CIRCUIT_SECONDS),
        _ => (Size::Small, "small modules", 20),
    };
    let (document, checker) = (document(seed, size), checker(Engine::Embedded, seconds));
    let mut rng = StdRng::seed_from_u64(!seed);
    let text = text_of(&document, &checker, &mut rng);
    let imports = !document.parts.is_empty() && rng.random_bool(0.25);
    let report = match imports {
        true => check_with_import(&checker, &text, &document),
        false => check_among(&checker, request(&text, None), &document.files),
    };
    let fault = |what: &str| Err(format!("seed {seed}: {what}\n{text}"));
    if crashed(&report) {
        return fault("the checker crashed");
    }
    tally.add(format!("{kind}: {}", outcome(&report)), 1);
    let mut judged = |machine: &Machine| match size {
        Size::Small => explore(machine, &document.specification),
        Size::Circuit => sample(machine, &document.specification, &mut rng),
    };
    if report.status != Status::Verified {
        // One error is all that keeps this wrong program from being verified.
        let near = (report.errors().count() == 1).then(|| machine_in(&report, &document));
        match near.flatten().map(|machine| judged(&machine)) {
            Some(Outcome::Wrong(_)) => tally.add("near misses: break a promise", 1),
            Some(Outcome::Cornered(_)) => tally.add("near misses: leave env no input", 1),
            Some(Outcome::Unregistered(_)) => tally.add("near misses: follow an input", 1),
            _ => {}
        }
        return Ok(None);
    }
    if document.has_false_lemma && !imports {
        return fault("this is verified, but a lemma is false");
    }
    let machine = machine_in(&report, &document).unwrap();
    match judged(&machine) {
        Outcome::Wrong(how) | Outcome::Cornered(how) | Outcome::Unregistered(how) => {
            return fault(&format!("this is verified, but {how}"));
        }
        Outcome::Right(count) if document.is_small => {
            tally.add("small modules: states visited", count)
        }
        Outcome::Right(count) => tally.add("circuits: random frames", count),
    }
    tally.add("compared with the interpreter", 1);
    let mut used = features(&document, &report, &machine);
    used.extend(imports.then_some("an import"));
    used.into_iter().for_each(|feature| tally.add(format!("verified with {feature}"), 1));
    Ok(Some(Passed { top: document.top, text, files: document.files, report, machine }))
}
