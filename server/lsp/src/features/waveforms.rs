//! What hover says of an example or a cover.

use crate::page::Page;
use stepwise_check::Waveform;
use stepwise_syntax::{Counterexample, Wave};
use stepwise_words::{count, shorten};

const MOST_CYCLES: usize = 24;
const MOST_ROWS: usize = 16;
const LONGEST_VALUE: usize = 20;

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
