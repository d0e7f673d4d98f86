//! `stepwise/file`: how a whole document stands, wherever the cursor is.

use super::goal::{Problem, problems};
use super::status::{self, State};
use crate::cursor::units;
use crate::snapshot::Analysis;
use lsp_types::{Position, Range};
use serde::Serialize;
use stepwise_check::Status;

const MOST_PROBLEMS: usize = 50;

#[derive(Serialize)]
pub struct Overview {
    version: i32,
    state: State,
    modules: Vec<Module>,
    problems: Vec<Problem>,
    /// Where there is most to see: the first error in a module, or else the first that is unfinished, or the last.
    start: Option<Position>,
}

#[derive(Serialize)]
struct Module {
    name: String,
    state: State,
    range: Range,
}

pub fn overview(analysis: &Analysis) -> Overview {
    let (report, text) = (&analysis.report, analysis.text());
    let all = Vec::from_iter(units(&report.file).map(|unit| {
        let status = analysis.derivation_of(&unit).map_or(Status::Failed, |it| it.1.status);
        (unit, status)
    }));
    let error = report.errors().map(|it| it.span.start).find(|at| analysis.unit_at(*at).is_some());
    let unfinished = all.iter().find(|it| !it.1.is_done());
    let start = error.or_else(|| Some(unfinished.or(all.last())?.0.span.start));
    let modules = all.iter().map(|(unit, status)| Module {
        name: unit.name.text.clone(),
        state: status::state(analysis, *status),
        range: text.range(unit.name.span),
    });
    let mut diagnostics = Vec::from_iter(analysis.diagnostics());
    diagnostics.sort_by_key(|it| it.severity);
    Overview {
        version: analysis.snapshot.version,
        state: status::state(analysis, report.status),
        modules: modules.collect(),
        problems: problems(analysis, diagnostics.into_iter().take(MOST_PROBLEMS)),
        start: start.map(|offset| text.position(offset)),
    }
}
