//! What was proved and what was not, in plain words.

use crate::source::{names, prose, sentence};
use crate::{Anchor, File, holds, waveform};
use maud::{Markup, html};
use stepwise_check::{Derivation, Status};
use stepwise_syntax::{Diagnostic, Severity};
use stepwise_words::count;

const MOST_PROBLEMS: usize = 100;

/// A status's word is also the class that gives it its colour.
pub fn badge(status: Status, words: &str) -> Markup {
    html! { span .badge.(status.word()) { (words) } }
}

/// No module is called verified unless the whole file is done.
pub fn of_module(file: &File, derivation: &Derivation) -> Markup {
    let has_error = file.report.errors().any(|it| holds(derivation.span, it.span.start));
    match derivation.status {
        _ if has_error => badge(Status::Failed, "failed"),
        status if status.is_done() && !file.report.status.is_done() => {
            html! { span .badge { "no problem found here" } }
        }
        status => badge(status, status.word()),
    }
}

pub fn summary(file: &File) -> Markup {
    let (report, all) = (file.report, &file.report.derivations);
    let steps = count(all.iter().map(|it| it.steps.len()).sum(), "step");
    let goals: usize = all.iter().map(|it| it.open.len()).sum();
    let mut assumed = Vec::from_iter(report.assumed().map(|it| &it.interface().name));
    assumed.sort();
    assumed.dedup();
    html! {
        p #verdict .verdict.(report.status.word()) {
            @match report.status {
                Status::Verified if all.is_empty() => {
                    strong { "Verified." } " The file holds definitions, and no module."
                }
                Status::Verified => {
                    strong { "Verified." } " Each module keeps its contract in every run that keeps its \
                        assumptions. The proof has " (steps) ". Whether a contract says what was meant is for you to judge."
                }
                Status::Assumed => {
                    strong { "Rests on an assumption." } " Nothing has proved that the existing Verilog of "
                    (names(assumed)) " keeps its contract. If it does not, nothing that uses it is proved. \
                        All else is, in " (steps) "."
                }
                Status::Open => {
                    strong { "Not finished, and not verified." }
                    @if goals > 0 { " The file leaves " (count(goals, "goal")) " to be refined." }
                    " It has no Verilog yet."
                }
                Status::Failed => {
                    strong { "Failed, and not verified." } " The file has "
                    a href="#problems" { (count(report.errors().count(), "error")) } ", so it has no Verilog."
                }
            }
        }
    }
}

pub fn problems(file: &File) -> Markup {
    let mut all = Vec::from_iter(&file.report.diagnostics);
    all.sort_by_key(|it| it.severity);
    html! {
        @if !all.is_empty() {
            article #problems {
                h2 { @if file.report.status.is_done() { "Warnings" } @else { "Problems" } }
                @for it in all.iter().take(MOST_PROBLEMS) { (problem(file, it)) }
                @if all.len() > MOST_PROBLEMS {
                    p { "And " (all.len() - MOST_PROBLEMS) " more. " code { "stepwise check --json" } " lists them all." }
                }
            }
        }
    }
}

fn problem(file: &File, it: &Diagnostic) -> Markup {
    let status = match it.severity {
        Severity::Error => Status::Failed,
        Severity::Warning => Status::Assumed,
        Severity::Information => Status::Open,
    };
    html! {
        div .problem.(status.word()) {
            p { (badge(status, it.code.name())) " " (sentence(&it.message)) }
            p .aside {
                "Line " (file.source.line(it.span.start))
                @if let Some(anchor) = Anchor::at(file.report, it.span) {
                    ", in " a href={ "#" (anchor.id()) } {
                        @if anchor.step.is_none() { "the " }
                        (anchor.title()) " of " (file.report.derivations[anchor.module].interface.name)
                    }
                }
                @if let Some(label) = &it.label { ": " (prose(label)) }
            }
            @if it.span.start < it.span.end { (file.source.excerpt(it.span)) }
            @if let Some(run) = &it.counterexample {
                p { (prose(&run.brief)) }
                (waveform::drawn(run))
            }
            @for note in it.notes.iter().chain(&it.help) { p .aside { (sentence(note)) } }
        }
    }
}
