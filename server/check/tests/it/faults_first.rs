//! A fault is reported without waiting for the proofs around it.

use std::time::Duration;
use stepwise_check::{Checker, Report, Request, Status};
use stepwise_prover::{Engine, Prover};
use stepwise_syntax::Code;

const WRONG: &str = r#"module wrong { input a: u8 output y: u8 }
    wrong == y:[true, true, y = a] ⊑ "Blocking Assignment" y := a | 1;"#;

/// Each is right, since 2¹²⁷ − 1 is prime, and no prover shows that in any useful time.
fn endless(count: usize) -> String {
    let module = |at: usize| {
        format!(
            "module m{at} {{ input a, b{at}: u100 output y: bit }}
             m{at} == y:[true, true, y = (a * b{at} = (1 << 127) - 1)] ⊑ \"Blocking Assignment\" y := 0;\n"
        )
    };
    (0..count).map(module).collect()
}

fn check(text: &str, seconds: u64, is_hurried: bool) -> (Vec<Code>, Report) {
    let checker = Checker::new(Prover::new(Engine::Embedded, Duration::from_secs(seconds)));
    let report = checker.check(&Request { is_hurried, ..Request::new(text) });
    (report.errors().map(|it| it.code).collect(), report)
}

#[test]
fn a_hurried_check_finds_a_fault_behind_more_hard_proofs_than_it_has_threads() {
    let (codes, report) = check(&(endless(17) + WRONG), 30, true);
    assert_eq!(codes, [Code::Refuted]);
    let notes = &report.errors().next().unwrap().notes;
    assert!(notes.iter().any(|it| it.contains("left out 17 slow conditions")), "{notes:?}");
    assert!(report.derivations[..17].iter().all(|it| it.status == Status::Open));
}

#[test]
fn any_other_check_gives_each_condition_its_time() {
    assert_eq!(check(&(endless(1) + WRONG), 2, false).0, [Code::Undecided, Code::Refuted]);
    assert_eq!(check(&endless(1), 2, true).0, [Code::Undecided]);
}
