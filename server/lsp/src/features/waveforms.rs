//! Examples and covers, in a hover and in the goal panel.

use super::status::Mark;
use crate::page::Page;
use crate::snapshot::{Analysis, Stage};
use lsp_types::Range;
use serde::Serialize;
use stepwise_check::{Status, Waveform, WaveformKind};
use stepwise_syntax::{Counterexample, Span, Wave};
use stepwise_words::{count, shorten};

const MOST_CYCLES: usize = 24;
const MOST_ROWS: usize = 16;
const LONGEST_VALUE: usize = 20;
/// A cover's run may have thousands.
const MOST_CYCLES_DRAWN: usize = 128;

#[derive(Serialize)]
pub struct Shown {
    name: String,
    kind: WaveformKind,
    range: Range,
    mark: Mark,
    text: String,
    current: bool,
    run: Option<Counterexample>,
}

/// Those that are declared within `module`.
pub fn view(analysis: &Analysis, module: Span, offset: usize) -> Vec<Shown> {
    let own = analysis.report.waveforms.iter().filter(|it| module.contains(it.span.start));
    own.map(|it| Shown {
        name: it.name.clone(),
        kind: it.kind,
        range: analysis.text().range(it.span),
        mark: match it.status {
            Status::Failed => Mark::Failed,
            _ if analysis.stage != Stage::Final => Mark::Checking,
            Status::Verified => Mark::Proved,
            Status::Assumed | Status::Open => Mark::Open,
        },
        text: it.text.clone(),
        current: it.span.contains(offset),
        run: it.run.as_ref().map(ending),
    })
    .collect()
}

/// The rows of the last cycles. A run with a failure stays whole, since that names its cycle by place.
fn ending(run: &Counterexample) -> Counterexample {
    let mut run = Counterexample { signals: Vec::new(), ..run.clone() };
    if run.failure.is_none() {
        let first = run.frames.len().saturating_sub(MOST_CYCLES_DRAWN);
        run.frames.drain(..first);
        for cells in
            run.rows.iter_mut().flat_map(|it| [&mut it.values, &mut it.bits, &mut it.shown])
        {
            cells.drain(..first.min(cells.len()));
        }
    }
    run
}

pub fn describe(page: &mut Page, waveform: &Waveform) {
    let (first, rest) = waveform.text.split_at(waveform.text.len().min(1));
    page.say(page.prose(&format!("{}{rest}.", first.to_uppercase())));
    let Some(run) = waveform.run.as_ref().filter(|it| !it.rows.is_empty()) else { return };
    page.code(&table(run));
    if run.frames.len() > MOST_CYCLES || run.rows.len() > MOST_ROWS {
        let command = page.inline(&format!("stepwise sim --cover {}", waveform.name));
        let (rows, cycles) = (count(run.rows.len(), "row"), count(run.frames.len(), "cycle"));
        page.say(format!("{command} shows all {rows} and {cycles}."));
    }
}

/// The last cycles, since a run ends with what it is to show.
fn table(run: &Counterexample) -> String {
    let first = run.frames.len().saturating_sub(MOST_CYCLES);
    let line = |wave: &Wave| {
        let cells = wave.shown.iter().skip(first);
        let cells = cells.map(|it| shorten(it.as_deref().unwrap_or("_"), LONGEST_VALUE));
        Vec::from_iter([wave.name.clone()].into_iter().chain(cells))
    };
    let heading = [&["T".to_owned()], &run.frames[first..]].concat();
    let lines =
        Vec::from_iter([heading].into_iter().chain(run.rows.iter().take(MOST_ROWS).map(line)));
    let width =
        |column: usize| lines.iter().filter_map(|it| Some(it.get(column)?.chars().count())).max();
    let padded = |line: &Vec<String>| {
        let cells =
            line.iter().enumerate().map(|(at, it)| format!("{it:0$}", width(at).unwrap_or(0)));
        Vec::from_iter(cells).join(" ").trim_end().to_owned()
    };
    Vec::from_iter(lines.iter().map(padded)).join("\n")
}
