//! Examples, covers and counterexamples as timing diagrams.

use crate::drawing::{narrowest, width};
use crate::source::sentence;
use crate::verdict::badge;
use crate::{File, holds};
use maud::{Markup, html};
use stepwise_check::{Derivation, Status, WaveformKind};
use stepwise_syntax::{Counterexample, Wave, elide};
use stepwise_words::{count, shorten_middle};

const ROW: i32 = 24;
/// A longer run continues below.
const WIDEST: i32 = 860;
/// Of a long run, so many cycles are drawn at each end and around a failure.
const KEPT: usize = 24;
const MOST_ROWS: usize = 64;
const LONGEST_VALUE: usize = 12;
const LONGEST_NAME: usize = 24;

pub fn all(file: &File, derivation: &Derivation) -> Option<Markup> {
    let own = file.report.waveforms.iter().filter(|it| holds(derivation.span, it.span.start));
    let own = Vec::from_iter(own);
    (!own.is_empty()).then(|| {
        html! {
            @for it in own {
                @let is_cover = it.kind == WaveformKind::Cover;
                figure {
                    figcaption {
                        p {
                            @if is_cover { "Cover " } @else { "Example " } b { code { (it.name) } } " "
                            (badge(it.status, match it.status {
                                Status::Failed => "failed",
                                Status::Open => "not settled",
                                _ if is_cover => "reached",
                                _ => "holds",
                            }))
                            " " span .aside { (sentence(&it.text)) }
                        }
                        @if is_cover { pre { (file.source.coloured(it.span)) } }
                    }
                    @if let Some(run) = &it.run { (drawn(run)) }
                }
            }
        }
    })
}

pub fn drawn(run: &Counterexample) -> Markup {
    let failure = run.failure.as_deref();
    let is_failing = |row: &Wave| failure.and_then(|it| it.signal.as_ref()) == Some(&row.name);
    let mut rows = Vec::new();
    for (_, row) in run.rows.iter().enumerate().filter(|it| it.0 < MOST_ROWS || is_failing(it.1)) {
        rows.push((row, failure.filter(|_| is_failing(row)).map(|it| it.frame)));
        let expected = failure.and_then(|it| it.expected_row.as_ref()).filter(|_| is_failing(row));
        rows.extend(expected.map(|it| (it, None)));
    }
    let cycles = run.frames.len();
    let near_failure = |cycle: usize| failure.is_some_and(|it| it.frame.abs_diff(cycle) < KEPT / 2);
    let is_kept =
        |it: usize| cycles <= 3 * KEPT || it < KEPT || it + KEPT >= cycles || near_failure(it);
    let mut columns = Vec::from_iter((0..cycles).map(|it| is_kept(it).then_some(it)));
    columns.dedup();
    let kept = || columns.iter().flatten();
    let values = rows.iter().flat_map(|row| kept().filter_map(|it| value(row.0, *it)));
    let widths = values.map(|it| width(&it)).chain(kept().map(|it| width(&run.frames[*it])));
    let names = rows.iter().map(|it| width(&shorten_middle(&it.0.name, LONGEST_NAME)));
    let sheet = Sheet {
        run,
        left: names.chain([width("cycle")]).max().unwrap_or(0) + 12,
        cell: (widths.max().unwrap_or(0) + 14).max(34),
        rows,
    };
    let bands = columns.len().div_ceil(((WIDEST - sheet.left) / sheet.cell) as usize).max(1);
    html! {
        @if !sheet.rows.is_empty() && cycles > 0 {
            div .scroll tabindex="0" {
                @for band in columns.chunks(columns.len().div_ceil(bands)) { (sheet.band(band)) }
            }
            @if kept().count() < cycles {
                p .aside { "Of its " (cycles) " cycles, " (cycles - kept().count()) " are left out." }
            }
            @if run.rows.len() > MOST_ROWS {
                p .aside { "It has " (count(run.rows.len(), "row")) ", and only the first are drawn." }
            }
        }
    }
}

fn value(row: &Wave, cycle: usize) -> Option<String> {
    let value = row.shown.get(cycle).or(row.values.get(cycle))?.as_ref()?;
    Some(elide(value, None, LONGEST_VALUE))
}

struct Sheet<'a> {
    run: &'a Counterexample,
    /// Each with the cycle in which it fails.
    rows: Vec<(&'a Wave, Option<usize>)>,
    left: i32,
    cell: i32,
}

impl Sheet<'_> {
    fn x(&self, column: usize) -> i32 {
        self.left + column as i32 * self.cell
    }

    /// `None` stands for the cycles that are left out.
    fn band(&self, columns: &[Option<usize>]) -> Markup {
        let (right, bottom) = (self.x(columns.len()) + 1, (self.rows.len() as i32 + 1) * ROW);
        let grid =
            String::from_iter((0..=columns.len()).map(|it| format!("M{} 4V{bottom}", self.x(it))));
        html! {
            svg .wave width=(right) viewBox={ "0 0 " (right) " " (bottom) } style=(narrowest(right)) {
                path .grid d=(grid) {}
                text .dim x="0" y="16" { "cycle" }
                @for (place, cycle) in columns.iter().enumerate() {
                    text .dim.middle x=(self.x(place) + self.cell / 2) y="16" {
                        (cycle.map_or("…", |it| self.run.frames[it].as_str()))
                    }
                }
                @for (place, (row, failing)) in self.rows.iter().enumerate() {
                    g .row.computed[row.computed] transform={ "translate(0 " ((place as i32 + 1) * ROW) ")" } {
                        @if let Some(column) = columns.iter().position(|it| it.is_some() && it == failing) {
                            rect .wrong x=(self.x(column)) y="0" width=(self.cell) height=(ROW) {}
                        }
                        text .name x="0" y="16" { (shorten_middle(&row.name, LONGEST_NAME)) }
                        (self.row(row, columns))
                    }
                }
            }
        }
    }

    fn row(&self, row: &Wave, columns: &[Option<usize>]) -> Markup {
        let exact = |column: usize| row.values.get(columns[column]?)?.as_deref();
        let is_level = |it: &str| row.width == 1 && matches!(it, "0" | "1");
        let places = Vec::from_iter(0..columns.len());
        html! {
            @for same in places.chunk_by(|a, b| exact(*a) == exact(*b)) {
                @let (first, left, right) = (same[0], self.x(same[0]), self.x(same[0] + same.len()));
                @match exact(first) {
                    None => path .unknown d=(format!("M{left} 12H{right}")) {},
                    Some(level) if is_level(level) => {
                        @let y = if level == "1" { 5 } else { 19 };
                        @let has_edge = first > 0 && exact(first - 1).is_some();
                        @if level == "1" { rect .high x=(left) y="5" width=(right - left) height="14" {} }
                        path .level d=(format!("M{left} {}V{y}H{right}", if has_edge { 24 - y } else { y })) {}
                    }
                    Some(whole) => g {
                        title { (whole) }
                        path .bus d=(format!("M{left} 12l3-8H{0}l3 8l-3 8H{1}z", right - 3, left + 3)) {}
                        text .middle x=((left + right) / 2) y="16" {
                            (columns[first].and_then(|it| value(row, it)).unwrap_or_default())
                        }
                    },
                }
            }
        }
    }
}
