//! A counterexample as a table that fits the terminal: a row for each signal, a column for each cycle.

use crate::table::table;
use stepwise_syntax::{Counterexample, Wave, elide};
use stepwise_words::{count, shorten_middle};

/// This many equal columns in a row are shown as the first and the last.
const FOLDED: usize = 5;
/// Of a longer run, the first block and the last ones are shown.
const MOST_BLOCKS: usize = 4;
const MOST_ROWS: usize = 40;
/// A single cycle with no more values than this needs only its summary.
const FEW_ROWS: usize = 8;
const GAP: usize = 2;

/// Lines of at most `room` characters, unless that is too little for a name and one value.
pub fn draw(example: &Counterexample, room: usize) -> String {
    let is_slight = example.frames.len() < 2 && example.rows.len() <= FEW_ROWS;
    if is_slight { String::new() } else { draw_all(example, room) }
}

/// The same where no summary stands beside it.
pub fn draw_all(example: &Counterexample, room: usize) -> String {
    let Counterexample { frames, rows, failure, .. } = example;
    if rows.is_empty() {
        return String::new();
    }
    let is_failing =
        |row: &Wave| failure.as_ref().is_some_and(|it| it.signal.as_ref() == Some(&row.name));
    let rows = rows.iter().enumerate().filter(|(place, row)| *place < MOST_ROWS || is_failing(row));
    let rows: Vec<&Wave> = rows.map(|it| it.1).collect();
    let name = |row: &Wave| shorten_middle(&row.name, (room / 3).max(8));
    let expected = failure.as_ref().and_then(|it| it.expected_row.as_ref());
    let names = rows.iter().copied().chain(expected).map(|it| width(&name(it))).max().unwrap_or(1);
    let room = room.saturating_sub(names);
    // Two cycles side by side show a change, so a value gives way to that while it stays legible.
    let longest =
        (room / frames.len().min(2)).saturating_sub(GAP).max(room.saturating_sub(GAP).min(18));

    let mut lines = vec![("T".to_owned(), frames.clone())];
    for row in &rows {
        let wanted = expected.filter(|_| is_failing(row));
        lines.push((name(row), cells(row, wanted, longest)));
        if let Some(failure) = failure.as_ref().filter(|_| is_failing(row)) {
            let mut marks = vec![String::new(); frames.len()];
            marks[failure.frame] =
                "^".repeat(width(&lines[lines.len() - 1].1[failure.frame]).max(1));
            lines.push((String::new(), marks));
            lines.extend(wanted.map(|it| (name(it), cells(it, Some(row), longest))));
        }
    }
    let mut blocks = blocks(folded(&lines), room);
    let mut texts = Vec::new();
    let skipped: Vec<_> =
        blocks.drain(1..1 + blocks.len().saturating_sub(MOST_BLOCKS)).flatten().collect();
    for block in &blocks {
        let row = |(place, (name, _)): (usize, &(String, _))| {
            let name = format!("{name:names$}");
            [name].into_iter().chain(block.iter().map(|column| column[place].clone())).collect()
        };
        let is_blank = |row: &Vec<String>| row[1..].iter().all(|it| it.is_empty() || it == "…");
        let rows: Vec<Vec<String>> =
            lines.iter().enumerate().map(row).filter(|it| !is_blank(it)).collect();
        texts.push(table(&rows));
    }
    if let Some((first, last)) = skipped.first().zip(skipped.last()) {
        texts.insert(1, format!("(cycles {} to {} are in --vcd)\n", first[0], last[0]));
    }
    let hidden = example.rows.len() - rows.len();
    texts.extend((hidden > 0).then(|| format!("({} in --json)", count(hidden, "more row"))));
    texts.join("\n").trim_end().into()
}

/// A long value keeps the digits that differ from `other`'s, or else from its neighbour's.
fn cells(row: &Wave, other: Option<&Wave>, longest: usize) -> Vec<String> {
    let cell = |frame: usize| {
        let Some(value) = &row.shown[frame] else {
            return if row.computed { "" } else { "-" }.into();
        };
        let neighbour = &row.shown[frame.checked_sub(1).unwrap_or(1.min(row.shown.len() - 1))];
        let other = other.and_then(|it| it.shown[frame].as_ref()).or(neighbour.as_ref());
        elide(value, other.map(String::as_str), longest)
    };
    (0..row.shown.len()).map(cell).collect()
}

/// The columns, each with its heading first.
fn folded(lines: &[(String, Vec<String>)]) -> Vec<Vec<String>> {
    let column = |frame: usize| Vec::from_iter(lines.iter().map(|(_, cells)| cells[frame].clone()));
    let all: Vec<Vec<String>> = (0..lines[0].1.len()).map(column).collect();
    let fold = |run: &[Vec<String>]| match run {
        [first, .., last] if run.len() >= FOLDED => {
            let dots = first.iter().map(|it| if it.is_empty() { "" } else { "…" }.into()).collect();
            vec![first.clone(), dots, last.clone()]
        }
        _ => run.to_vec(),
    };
    all.chunk_by(|a, b| a[1..] == b[1..]).flat_map(fold).collect()
}

/// Filled from the end, so that the failing cycle stands beside those that led to it.
fn blocks(columns: Vec<Vec<String>>, room: usize) -> Vec<Vec<Vec<String>>> {
    let (mut blocks, mut left) = (Vec::<Vec<_>>::new(), 0);
    for column in columns.into_iter().rev() {
        let needed = GAP + column.iter().map(|it| width(it)).max().unwrap_or(0);
        match blocks.last_mut().filter(|_| needed <= left) {
            Some(block) => block.insert(0, column),
            None => {
                blocks.push(vec![column]);
                left = room;
            }
        }
        left = left.saturating_sub(needed);
    }
    blocks.reverse();
    blocks
}

fn width(text: &str) -> usize {
    text.chars().count()
}
