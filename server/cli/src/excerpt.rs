//! The source text of a diagnostic, with its places marked.

use crate::terminal::printable;
use annotate_snippets::{Annotation, AnnotationKind, Snippet};
use stepwise_syntax::{Diagnostic, LineIndex, Position, Span};
use stepwise_words::wrap;

const MOST_LINES: usize = 6;
/// What stands between a line's number and its text, at most.
const GUTTER: usize = " | | ".len();

pub struct Mark {
    kind: AnnotationKind,
    start: Position,
    end: Position,
    label: Option<String>,
}

/// The first is the diagnostic's own place.
pub fn marks(lines: &LineIndex, diagnostic: &Diagnostic) -> Vec<Mark> {
    let mark = |kind, span: Span, label: Option<&String>| {
        let start = lines.position(span.start);
        let mut end = lines.position(span.end).max(start);
        if end.line >= start.line + MOST_LINES {
            end = Position { line: start.line, column: usize::MAX };
        }
        Mark { kind, start, end, label: label.map(|it| printable(it)) }
    };
    let own = mark(AnnotationKind::Primary, diagnostic.span, diagnostic.label.as_ref());
    let related = diagnostic.related.iter();
    let related = related.map(|it| mark(AnnotationKind::Context, it.span, Some(&it.message)));
    [own].into_iter().chain(related).collect()
}

/// The digits of the last line's number.
pub fn digits(marks: &[Mark]) -> usize {
    marks.iter().map(|it| it.end.line.to_string().len()).max().unwrap_or(1)
}

/// One for all marks. But where one of them ends past `width`, each has its own, which scrolls to it.
pub fn snippets<'a>(
    name: &'a str,
    lines: &LineIndex,
    marks: &'a [Mark],
    width: usize,
) -> Vec<Snippet<'a, Annotation<'a>>> {
    let room = width.saturating_sub(digits(marks) + GUTTER);
    let is_far = |it: &Mark| it.start.column > room / 2 && it.end.column > room;
    let together = if marks.iter().any(is_far) { 1 } else { marks.len() };
    marks.chunks(together).map(|marks| snippet(lines, marks).path(name)).collect()
}

fn snippet<'a>(lines: &LineIndex, marks: &'a [Mark]) -> Snippet<'a, Annotation<'a>> {
    let first = marks.iter().map(|it| it.start.line).min().unwrap_or(1);
    let last = marks.iter().map(|it| it.end.line).max().unwrap_or(1);
    let source = (first..=last).map(|line| lines.line(line)).collect::<Vec<_>>().join("\n");
    let local = LineIndex::new(&source);
    let offset = |at: Position| local.offset(Position { line: at.line - first + 1, ..at });
    let annotation =
        |it: &'a Mark| it.kind.span(offset(it.start)..offset(it.end)).label(it.label.as_deref());
    Snippet::source(source)
        .line_start(first)
        .fold(marks.len() > 1)
        .annotations(marks.iter().map(annotation))
}

/// A rendered line that is too long has its label below it, and its source cut short. `plain` is the
/// same line without colours.
pub fn fitted(line: &str, plain: &str, marks: &[Mark], width: usize) -> String {
    let bar = digits(marks) + 1;
    if plain.chars().count() <= width || plain.chars().nth(bar) != Some('|') {
        return line.trim_end().into();
    }
    let mut labels = marks.iter().filter_map(|it| it.label.as_deref());
    let Some(label) = labels.find(|it| plain.starts_with(' ') && plain.ends_with(it)) else {
        return cropped(line, width);
    };
    let text = wrap(label, width - bar - 2);
    let longest = text.lines().map(|it| it.chars().count()).max().unwrap_or(0);
    let before = &plain[bar + 1..plain.len() - label.len()];
    let indent = before.len() - before.trim_start().len();
    let indent = indent.min(width.saturating_sub(bar + 1 + longest)).max(1);
    let below = text.lines().map(|it| format!("{:bar$}|{:indent$}{it}", "", ""));
    let above = cropped(line.replacen(label, "", 1).trim_end(), width);
    let above = (!before.trim().is_empty()).then_some(above);
    above.into_iter().chain(below).collect::<Vec<_>>().join("\n")
}

/// Keeps every change of colour.
fn cropped(line: &str, width: usize) -> String {
    let mut in_escape = false;
    let marked = line.chars().map(|it| {
        let is_shown = !in_escape && it != '\u{1b}';
        in_escape = !is_shown && it != 'm';
        (it, is_shown)
    });
    let marked: Vec<(char, bool)> = marked.collect();
    let is_long = marked.iter().filter(|it| it.1).count() > width;
    let mut column = 0;
    let kept = marked.into_iter().filter_map(|(it, is_shown)| {
        column += usize::from(is_shown);
        match is_shown && is_long && column >= width {
            true => (column == width).then_some('…'),
            false => Some(it),
        }
    });
    kept.collect()
}
