//! `stepwise/status`: the one source for gutter marks and a status bar.

use crate::cursor::units;
use crate::snapshot::{Analysis, Stage};
use lsp_types::Url;
use lsp_types::notification::Notification;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use stepwise_calculus::{self as calculus, Derivation, Obligation, Verdict};
use stepwise_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Verified,
    Open,
    Failed,
    Checking,
    Unchecked,
}

/// Where several fall on one line, the greatest is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Proved,
    Open,
    Checking,
    Failed,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Status {
    uri: Url,
    version: i32,
    state: State,
    errors: usize,
    open_goals: usize,
    marks: Lines,
}

#[derive(Default, Serialize, Deserialize)]
struct Lines {
    proved: Vec<u32>,
    failed: Vec<u32>,
    open: Vec<u32>,
    checking: Vec<u32>,
}

impl Notification for Status {
    type Params = Self;
    const METHOD: &'static str = "stepwise/status";
}

pub fn status(analysis: &Analysis) -> Status {
    let (report, marker) = (&analysis.report, Marker::new(analysis));
    let mut by_line = BTreeMap::new();
    let mut put = |span: Span, mark: Mark| {
        let shown = by_line.entry(analysis.text().line(span.start)).or_insert(mark);
        *shown = mark.max(*shown);
    };
    for unit in units(&report.file) {
        let Some((_, derivation)) = analysis.derivation_of(&unit) else { continue };
        put(unit.root.map_or(unit.span, |root| root.span), marker.root(derivation));
        for (index, step) in derivation.steps.iter().enumerate() {
            put(step.span, marker.step(derivation, index));
        }
    }
    report.errors().for_each(|error| put(error.span, Mark::Failed));

    let mut marks = Lines::default();
    for (line, mark) in by_line {
        match mark {
            Mark::Proved => marks.proved.push(line),
            Mark::Open => marks.open.push(line),
            Mark::Failed => marks.failed.push(line),
            Mark::Checking if analysis.stage == Stage::Unchecked => {}
            Mark::Checking => marks.checking.push(line),
        }
    }
    Status {
        uri: analysis.snapshot.uri.clone(),
        version: analysis.snapshot.version,
        state: state(analysis, report.status),
        errors: report.errors().count(),
        open_goals: report.derivations.iter().map(|derivation| derivation.open.len()).sum(),
        marks,
    }
}

pub fn state(analysis: &Analysis, status: calculus::Status) -> State {
    match (analysis.stage, status) {
        (Stage::Unchecked, _) => State::Unchecked,
        (Stage::Checking, _) => State::Checking,
        (Stage::Final, calculus::Status::Verified) => State::Verified,
        (Stage::Final, calculus::Status::Open) => State::Open,
        (Stage::Final, calculus::Status::Failed) => State::Failed,
    }
}

/// Decides every mark, for the gutter, the goal panel and hovers alike.
pub struct Marker {
    stage: Stage,
    /// Where each error starts, in order.
    errors: Vec<usize>,
}

impl Marker {
    pub fn new(analysis: &Analysis) -> Self {
        let mut errors: Vec<usize> =
            analysis.report.errors().map(|error| error.span.start).collect();
        errors.sort_unstable();
        Self { stage: analysis.stage, errors }
    }

    /// The root is proved only when the whole module is, so it never looks done beside an error.
    pub fn root(&self, derivation: &Derivation) -> Mark {
        match (self.stage, derivation.status) {
            _ if self.has_error(derivation.goals[0].span) => Mark::Failed,
            (Stage::Final, calculus::Status::Verified) => Mark::Proved,
            (Stage::Final, _) => Mark::Open,
            _ => Mark::Checking,
        }
    }

    pub fn step(&self, derivation: &Derivation, index: usize) -> Mark {
        let step = &derivation.steps[index];
        let leaves_work =
            step.produced.iter().any(|&goal| derivation.goals[goal].refined_by.is_none());
        match step.status {
            _ if self.has_error(step.span) => Mark::Failed,
            calculus::Status::Verified if leaves_work => Mark::Open,
            calculus::Status::Verified => Mark::Proved,
            calculus::Status::Failed => Mark::Failed,
            // It rests on a step that failed, or on an unfinished module.
            calculus::Status::Open if self.stage == Stage::Final => Mark::Open,
            calculus::Status::Open => Mark::Checking,
        }
    }

    fn has_error(&self, span: Span) -> bool {
        let first = self.errors.partition_point(|&start| start < span.start);
        self.errors.get(first).is_some_and(|&start| span.contains(start))
    }
}

/// The verdict in a word, and the clause that fails or the reason why it is undecided.
pub fn verdict(obligation: &Obligation, stage: Stage) -> (&'static str, Option<&str>) {
    match &obligation.verdict {
        Verdict::Proved => ("proved", None),
        Verdict::Refuted { clause, .. } => ("refuted", Some(clause)),
        Verdict::Undecided(reason) if stage == Stage::Final => ("undecided", Some(reason)),
        Verdict::Undecided(_) => ("checking", None),
    }
}
