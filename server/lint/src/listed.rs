//! The lint of a module for each of its listed values.

use std::time::Instant;
use stepwise_check::{Checker, Derivation, Report};
use stepwise_prover::Cancel;
use stepwise_syntax::{Code, Diagnostic, Severity};

/// No further combination is started once the time limit has passed.
pub fn for_each(
    (checker, report, cancel): (&Checker, &Report, &Cancel),
    default: &Derivation,
    lint: impl Fn(&Derivation) -> Vec<Diagnostic>,
) -> Vec<Diagnostic> {
    let Some(listed) = report.listed(default) else { return lint(default) };
    let (started, mut found) = (Instant::now(), vec![lint(default)]);
    let has_time =
        |_: &usize| !cancel.is_cancelled() && started.elapsed() < checker.prover().time_limit();
    for number in (1..listed.count()).take_while(has_time) {
        found.push(listed.derivation(number).map(|it| lint(&it)).unwrap_or_default());
    }
    let mut all = listed.merged(&found);
    if found.len() < listed.count() {
        let message = format!(
            "the time ran out, so the lint left out {} of the {} listed combinations, from {} on",
            listed.count() - found.len(),
            listed.count(),
            listed.values(found.len()),
        );
        let note = Diagnostic::new(Code::Lint, default.goals[0].span, message);
        all.push(Diagnostic { severity: Severity::Information, ..note });
    }
    all
}
