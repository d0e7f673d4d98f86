//! Signals over time, as text: a row for each signal, and a column for each cycle.

use crate::table::table;
use stepwise_sim::Record;
use stepwise_syntax::{Roots, Wave};

const PAGE_WIDTH: usize = 100;

/// A long run continues in further blocks.
pub fn draw(records: &[Record]) -> String {
    draw_waves(&records.iter().flat_map(Record::rows).collect::<Vec<_>>())
}

pub fn draw_waves(signals: &[Wave]) -> String {
    let cycles = signals.first().map_or(0, |it| it.values.len());
    let label =
        signals.iter().map(|it| it.name.chars().count()).fold("cycle".len(), usize::max) + 2;
    let width = |cycle: usize| {
        signals
            .iter()
            .map(|it| value(it, cycle).chars().count())
            .fold(cycle.to_string().len(), usize::max)
            .max(2)
            + 1
    };
    let mut blocks = Vec::new();
    let mut columns = Vec::new();
    let mut used = label;
    for cycle in 0..cycles {
        if used + width(cycle) > PAGE_WIDTH && !columns.is_empty() {
            blocks.push(block(signals, &std::mem::take(&mut columns)));
            used = label;
        }
        used += width(cycle);
        columns.push((cycle, width(cycle)));
    }
    blocks.push(block(signals, &columns));
    blocks.join("\n")
}

fn value(wave: &Wave, cycle: usize) -> &str {
    wave.values[cycle].as_deref().unwrap_or_default()
}

/// `columns` holds each cycle and its width.
fn block(signals: &[Wave], columns: &[(usize, usize)]) -> String {
    let row = |name: &str, cell: &dyn Fn(usize, usize) -> String| {
        vec![name.to_owned(), columns.iter().map(|&(cycle, width)| cell(cycle, width)).collect()]
    };
    let padded =
        |text: &str, width: usize| text.to_owned() + &" ".repeat(width - text.chars().count());
    let mut rows = vec![row("cycle", &|cycle, width| padded(&cycle.to_string(), width))];
    rows.extend(signals.iter().map(|wave| {
        row(&wave.name, &|cycle, width| match (wave.width, value(wave, cycle)) {
            // A coding agent's model cannot measure a line.
            (_, text) if Roots::in_force().is_some() => padded(text, width),
            (1, "0") => "_".repeat(width),
            (1, "1") => "‾".repeat(width),
            (_, text) => padded(text, width),
        })
    }));
    table(&rows)
}
