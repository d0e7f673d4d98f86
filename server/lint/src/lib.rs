//! Looks for signs that a root specification is not the one that was meant.
//!
//! A finding rests on a run from reset or on a proof. Where there is neither, a note says how far
//! the search went.
//!
//! Internal to Stepwise, with no stable API.

mod bounds;
mod example;
mod explore;
mod listed;
mod premise;
mod undetermined;
mod unrealizable;

use explore::Subject;
use std::panic::{AssertUnwindSafe, catch_unwind};
use stepwise_base::stack::with_room;
use stepwise_check::{Checker, Derivation, Report, Status};
use stepwise_prover::Cancel;
use stepwise_syntax::{Code, Diagnostic, Severity, Span, ast};

/// The checker's errors and warnings together with the lint's, in the order of the text.
///
/// Those of severity `Information` are no findings: they say that a search was bounded.
pub fn findings(checker: &Checker, report: &Report, cancel: &Cancel) -> Vec<Diagnostic> {
    let each = |it| {
        listed::for_each((checker, report, cancel), it, |it| lint(checker, report, it, cancel))
    };
    let work = || report.derivations.iter().flat_map(each).collect();
    let mut all: Vec<_> = catch_unwind(AssertUnwindSafe(|| with_room(work))).unwrap_or_else(|_| {
        let message = "the lint itself failed on this file; please report this";
        vec![Diagnostic::new(Code::Undecided, Span::default(), message)]
    });
    all.extend(report.diagnostics.iter().filter(|it| it.code != Code::Open).cloned());
    all.sort_by_key(|it| (it.span.start, it.severity));
    all
}

fn lint(
    checker: &Checker,
    report: &Report,
    derivation: &Derivation,
    cancel: &Cancel,
) -> Vec<Diagnostic> {
    let Some(root) = written_root(&report.file, derivation) else { return Vec::new() };
    // Without runs, everything is determined and no premise holds.
    let hopeless = |error: &Diagnostic| {
        matches!(error.code, Code::Infeasible | Code::Vacuous)
            && root.span.contains(error.span.start)
    };
    if report.errors().any(hopeless) {
        return Vec::new();
    }
    let mut subject = Subject::new(derivation, checker.prover(), cancel);
    subject.bounds = bounds::find(&subject).unwrap_or_default();
    let mut found = Vec::new();
    if derivation.status != Status::Verified {
        found.extend(unrealizable::find(&subject, root));
    }
    if !found.iter().any(Diagnostic::is_error) {
        found.extend(undetermined::find(&subject, root));
        found.extend(premise::find(&subject, root));
    }
    found
}

fn written_root<'a>(file: &'a ast::File, derivation: &Derivation) -> Option<&'a ast::Spec> {
    let mut roots = file.items.iter().filter_map(|item| match item {
        ast::Item::Module(module) => module.root.as_ref(),
        ast::Item::Procedure(procedure) => procedure.root.as_ref(),
        _ => None,
    });
    roots.find(|root| derivation.span.contains(root.span.start))
}

/// Says that a question stays open. `bound` tells how far the search went.
fn unsettled(span: Span, question: &str, bound: &explore::Bound) -> Diagnostic {
    let message = format!("the search was bounded, so it is not known whether {question}");
    let note = Diagnostic::new(Code::Lint, span, message).note(bound.to_string());
    Diagnostic { severity: Severity::Information, ..note }
}
