//! Looks for signs that a root specification is not the one that was meant.
//!
//! A finding rests on a run from reset or on a proof. Where there is neither, a note says how far
//! the search went.
//!
//! Internal to Stepwise, with no stable API.

mod compare;
mod example;
mod explore;
mod listed;
mod power_up;
mod premise;
mod restates;
mod undetermined;
mod unrealizable;
mod waivers;

pub use compare::{Allowed, Comparison, Difference, Mismatch, Subject, Unsettled, compare};

use std::panic::{AssertUnwindSafe, catch_unwind};
use stepwise_base::stack::with_room;
use stepwise_check::{Checker, Derivation, Report, Status, Waveform, WaveformKind};
use stepwise_logic::Signal;
use stepwise_prover::Cancel;
use stepwise_syntax::{Code, Diagnostic, Related, Relation, Severity, Span, ast};

const BOUNDED: &str = "the search was bounded, so it is not known whether ";

/// The checker's errors and warnings together with the lint's, in the order of the text.
///
/// Those of severity `Information` are no findings: they say that a search was bounded.
pub fn findings(checker: &Checker, report: &Report, cancel: &Cancel) -> Vec<Diagnostic> {
    let each = |it: &Derivation| {
        let Some(root) = written_root(report, it) else { return Vec::new() };
        let lint = |it: &Derivation| lint(checker, it, root, cancel);
        let mut found = listed::for_each((checker, report, cancel), it, lint);
        // An example is a second statement of what is meant.
        let is_example = |example: &Waveform| {
            example.kind == WaveformKind::Example && it.span.contains(example.span.start)
        };
        // Before there is code, what leaves an output open cannot be told from a property.
        let is_loose =
            it.design.is_none() && found.iter().any(|it| it.kind == Some("undetermined"));
        if !is_loose && !report.waveforms.iter().any(is_example) {
            found.extend(restates::find(it, root));
        }
        let is_cut_short = found.iter().any(Diagnostic::is_error);
        with_one_note(waivers::apply(if is_cut_short { &[] } else { &it.waivers }, found))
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
    derivation: &Derivation,
    root: &ast::Spec,
    cancel: &Cancel,
) -> Vec<Diagnostic> {
    let subject = explore::Subject::new(derivation, checker.prover(), cancel).with_invariants();
    let mut found = Vec::new();
    if derivation.status != Status::Verified {
        found.extend(unrealizable::find(&subject, root));
    }
    if !found.iter().any(Diagnostic::is_error) {
        found.extend(undetermined::find(&subject, root, power_up::matters(derivation)));
        found.extend(premise::find(&subject, root));
    }
    found
}

/// `None` also if it has no runs, since then everything is determined and no premise holds.
fn written_root<'a>(report: &'a Report, derivation: &Derivation) -> Option<&'a ast::Spec> {
    let mut roots = report.file.items.iter().filter_map(|item| match item {
        ast::Item::Module(module) => module.root.as_ref(),
        ast::Item::Procedure(procedure) => procedure.root.as_ref(),
        _ => None,
    });
    let root = roots.find(|root| derivation.span.contains(root.span.start))?;
    let hopeless = |error: &Diagnostic| {
        matches!(error.code, Code::Infeasible | Code::Vacuous)
            && root.span.contains(error.span.start)
    };
    (!report.errors().any(hopeless)).then_some(root)
}

/// Where the root's frame list names an output, or the struct or interface that it is a part of.
fn place_of(root: &ast::Spec, output: &Signal) -> Span {
    let is_it = |it: &&ast::Name| {
        output.name().strip_prefix(&it.text).is_some_and(|it| it.is_empty() || it.starts_with('.'))
    };
    root.frame.iter().find(is_it).map_or(root.span, |it| it.span)
}

/// A module's open questions make one note. After an error they make none, since mending that
/// changes them all.
fn with_one_note(found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (notes, mut found): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|it| open_questions(it) > 0);
    let mut notes = notes.into_iter().filter(|_| !found.iter().any(Diagnostic::is_error));
    let Some(mut first) = notes.next() else { return found };
    for other in notes {
        let message =
            format!("nor whether {}", other.message.split_once(BOUNDED).map_or("", |it| it.1));
        first.related.push(Related { kind: Relation::Clause, span: other.span, message });
        first
            .notes
            .extend(Vec::from_iter(other.notes.into_iter().filter(|it| !first.notes.contains(it))));
    }
    found.push(first);
    found
}

/// How many questions a note says that the search has left open.
pub fn open_questions(note: &Diagnostic) -> usize {
    let is_one = note.severity == Severity::Information && note.message.contains(BOUNDED);
    if is_one { 1 + note.related.len() } else { 0 }
}

/// Says that a question stays open. `bound` tells how far the search went.
fn unsettled(span: Span, question: &str, bound: &explore::Bound) -> Diagnostic {
    let message = format!("{BOUNDED}{question}");
    let note = Diagnostic::new(Code::Lint, span, message).note(bound.to_string());
    Diagnostic { severity: Severity::Information, ..note }
}
