//! `stepwise/status`: the one source for gutter marks and a status bar.

use crate::snapshot::{Analysis, Stage};
use lsp_types::Url;
use lsp_types::notification::Notification;
use serde::{Deserialize, Serialize};
use stepwise_check::{self as check, Derivation, Obligation, Verdict};
use stepwise_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Verified,
    /// All is proved but the contract of some `extern module`.
    Assumed,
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
    /// The names of the `extern module`s whose contracts are not proved.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    assumed: Vec<String>,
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
    let mut all: Vec<(usize, Mark)> = Vec::new();
    let mut open_goals = 0;
    for progress in report.progress() {
        open_goals += progress.open_goals;
        all.push((progress.root.start, marker.of_root(progress.root, progress.status)));
        all.extend(progress.steps().map(|step| (step.0.start, marker.of_step(step))));
    }
    all.extend(
        report.lemmas.iter().map(|&(name, status)| (name.start, marker.of_root(name, status))),
    );
    all.extend(report.errors().map(|error| (error.span.start, Mark::Failed)));
    all.sort_by_key(|(offset, _)| *offset);
    let lines = analysis.text().lines_of(all.iter().map(|(offset, _)| *offset));
    let mut by_line: Vec<(u32, Mark)> = lines.zip(all.iter().map(|(_, mark)| *mark)).collect();
    by_line.dedup_by(|later, kept| {
        kept.1 = if later.0 == kept.0 { kept.1.max(later.1) } else { kept.1 };
        later.0 == kept.0
    });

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
        open_goals,
        assumed: assumed(report),
        marks,
    }
}

pub fn assumed(report: &check::Report) -> Vec<String> {
    let mut names = Vec::from_iter(report.assumed().map(|it| it.interface().name.clone()));
    names.sort();
    names.dedup();
    names
}

pub fn state(analysis: &Analysis, status: check::Status) -> State {
    match (analysis.stage, status) {
        (Stage::Unchecked, _) => State::Unchecked,
        (Stage::Checking, _) => State::Checking,
        (Stage::Final, check::Status::Verified) => State::Verified,
        (Stage::Final, check::Status::Assumed) => State::Assumed,
        (Stage::Final, check::Status::Open) => State::Open,
        (Stage::Final, check::Status::Failed) => State::Failed,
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
        self.of_root(derivation.goals[0].span, derivation.status)
    }

    fn of_root(&self, span: Span, status: check::Status) -> Mark {
        match (self.stage, status) {
            _ if self.has_error(span) => Mark::Failed,
            (Stage::Final, check::Status::Verified) => Mark::Proved,
            (Stage::Final, _) => Mark::Open,
            _ => Mark::Checking,
        }
    }

    pub fn step(&self, derivation: &Derivation, index: usize) -> Mark {
        let step = &derivation.steps[index];
        let leaves_work =
            step.produced.iter().any(|&goal| derivation.goals[goal].refined_by.is_none());
        self.of_step((step.span, step.status, leaves_work))
    }

    fn of_step(&self, (span, status, leaves_work): (Span, check::Status, bool)) -> Mark {
        match status {
            _ if self.has_error(span) => Mark::Failed,
            check::Status::Verified if leaves_work => Mark::Open,
            check::Status::Verified => Mark::Proved,
            check::Status::Failed => Mark::Failed,
            // It rests on a step that failed, or on an unfinished module.
            check::Status::Assumed => Mark::Open,
            check::Status::Open if self.stage == Stage::Final => Mark::Open,
            check::Status::Open => Mark::Checking,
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
