//! Diagnostics as a person reads them.

use crate::files::Input;
use crate::table::table;
use crate::terminal::{self, printable};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::ops::Range;
use stepwise_check::{Report, Status};
use stepwise_syntax::{Code, Counterexample, Diagnostic, LineIndex, Position, Severity, Span};
use stepwise_words::{count, shorten_middle};

const MOST_DIAGNOSTICS: usize = 100;
const MOST_BYTES_READ: usize = 8 << 20;
const MOST_LINES: usize = 6;
const MOST_FRAMES: usize = 16;
/// A message may quote a name of any length, and says what is wrong with it at either end.
const LONGEST_MESSAGE: usize = 1000;

pub fn for_stdout<'a>(
    input: &Input,
    diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
) -> String {
    render(input, diagnostics.into_iter().collect(), terminal::has_colour(&std::io::stdout()))
}

pub fn to_stderr<'a>(input: &Input, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    terminal::tell(&render(
        input,
        diagnostics.into_iter().collect(),
        terminal::has_colour(&std::io::stderr()),
    ));
}

/// The line that closes a file's report.
pub fn summary(input: &Input, report: &Report) -> String {
    let steps: usize = report.derivations.iter().map(|it| it.steps.len()).sum();
    let goals: usize = report.derivations.iter().map(|it| it.open.len()).sum();
    let verdict = match report.status {
        Status::Verified if report.derivations.is_empty() => "verified (it holds no module)".into(),
        Status::Verified => format!("verified ({})", count(steps, "step")),
        Status::Open if goals == 0 => "open".into(),
        Status::Open => format!("open ({} left)", count(goals, "goal")),
        Status::Failed => format!("failed ({})", count(report.errors().count(), "error")),
    };
    format!("{}: {verdict}\n", input.name())
}

fn render(input: &Input, mut diagnostics: Vec<&Diagnostic>, colour: bool) -> String {
    // Each excerpt costs as much as its line is long.
    let longest = input.text.lines().map(str::len).max().unwrap_or(0).max(1);
    let shown = (MOST_BYTES_READ / longest).clamp(1, MOST_DIAGNOSTICS);
    let hidden = diagnostics.len().saturating_sub(shown);
    if hidden > 0 {
        // Open goals must not crowd out an error, nor errors the limit that ended the check.
        diagnostics.sort_by_key(|it| (it.severity, it.code != Code::Limit));
        diagnostics.truncate(shown);
    }
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let lines = LineIndex::new(&input.text);
    let mut text: String =
        diagnostics.iter().map(|it| one(&renderer, &input.name(), &lines, it) + "\n\n").collect();
    if hidden > 0 {
        text += &format!("and {hidden} more; `stepwise check --json` lists them all\n\n");
    }
    text
}

fn one(renderer: &Renderer, name: &str, lines: &LineIndex, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
    };
    let (first, source, range) = excerpt(lines, diagnostic.span);
    let mark =
        AnnotationKind::Primary.span(range).label(diagnostic.label.as_deref().map(printable));
    let snippet = Snippet::source(source).line_start(first).path(name).fold(false).annotation(mark);
    let mut group = level
        .primary_title(printable(&shorten_middle(&diagnostic.message, LONGEST_MESSAGE)))
        .id(diagnostic.code.name())
        .element(snippet);
    if let Some(counterexample) = &diagnostic.counterexample {
        let title = if diagnostic.is_error() { "counterexample" } else { "example" };
        let text = format!("{}\n{}", counterexample.summary, frames(counterexample));
        group = group.element(Level::NOTE.with_name(title).message(printable(text.trim())));
    }
    group =
        group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(printable(note))));
    let help = diagnostic.help.as_ref().or(diagnostic.fixes.first().map(|fix| &fix.title));
    group = group.elements(help.map(|help| Level::HELP.message(printable(help))));
    renderer.render(&[group])
}

/// The number of a span's first line, the text of its first few lines, and its place in that text.
fn excerpt(lines: &LineIndex, span: Span) -> (usize, String, Range<usize>) {
    let start = lines.position(span.start);
    let mut end = lines.position(span.end).max(start);
    if end.line >= start.line + MOST_LINES {
        end = Position { line: start.line, column: usize::MAX };
    }
    let source =
        (start.line..=end.line).map(|line| lines.line(line)).collect::<Vec<_>>().join("\n");
    let local = LineIndex::new(&source);
    let offset = |at: Position| local.offset(Position { line: at.line - start.line + 1, ..at });
    let range = offset(start)..offset(end);
    (start.line, source, range)
}

/// A signal to a row and a frame to a column. One frame needs no more than its summary.
fn frames(counterexample: &Counterexample) -> String {
    if counterexample.frames.len() < 2 || counterexample.signals.is_empty() {
        return String::new();
    }
    let skipped = counterexample.frames.len().saturating_sub(MOST_FRAMES);
    let row = |name: &str, cells: Vec<String>| {
        let gap = (skipped > 0).then(|| "...".to_owned());
        [name.to_owned()].into_iter().chain(gap).chain(cells.into_iter().skip(skipped)).collect()
    };
    let mut rows = vec![row("T", counterexample.frames.clone())];
    for wave in &counterexample.signals {
        rows.push(row(
            &wave.name,
            wave.values.iter().map(|it| it.clone().unwrap_or("-".into())).collect(),
        ));
    }
    table(&rows)
}
