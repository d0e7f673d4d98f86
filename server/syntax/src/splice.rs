//! Parses again only the steps that an edit touched.

use crate::Span;
use crate::ast::{File, Item, Step};
use crate::parse::Parsed;
use crate::shift::Shift;

/// Makes the steps after it a whole file.
const OPENING: &str = "module m{}m==y:[true,true,true]\n";

/// Turns the AST of `old` into that of `new`, or gives `None` and leaves it alone.
///
/// The edit must lie between the start of a step and a later step or item that it leaves as it is,
/// or else run to the end of the file.
/// A step starts with a token that can continue nothing, so what stands before it has no say in how it
/// parses; and if the later part parses as it did, no comment or `by` text has grown over it.
pub(crate) fn splice(
    file: &mut File,
    old: &str,
    new: &str,
    parse: impl FnOnce(&str) -> Parsed,
) -> Option<()> {
    let start = common(old.bytes(), new.bytes());
    let end = old.len()
        - common(old.as_bytes()[start..].iter().rev(), new.as_bytes()[start..].iter().rev());
    let growth = new.len() as isize - old.len() as isize;

    let reaches = |item: &mut Item| {
        steps_of(item).is_some_and(|(steps, _)| {
            steps.first().is_some_and(|first| first.rule.span.start < start)
        })
    };
    let index = file.items.iter_mut().rposition(reaches)?;
    let (item, later) = file.items[index..].split_first_mut()?;
    let (steps, span) = steps_of(item)?;
    let first = steps.partition_point(|step| step.rule.span.start < start) - 1;
    let last = steps.partition_point(|step| step.span.start < end).max(first + 1);
    let next_item = later.first().filter(|_| last == steps.len());
    let from = steps[first].span.start;
    let to = match (steps.get(last), next_item) {
        (Some(step), _) => step.span.end,
        (None, Some(item)) => span_of(item).filter(|span| span.start >= end)?.end,
        (None, None) => old.len(),
    };

    let mut parsed = parse(&[OPENING, new.get(from..to.checked_add_signed(growth)?)?].concat());
    parsed.file.items.shift(from as isize - OPENING.len() as isize);
    if let Some(kept) = next_item {
        parsed.file.items.pop_if(|item| *item == moved(kept, growth))?;
    }
    let ([Item::Module(module)], []) = (&mut parsed.file.items[..], &parsed.diagnostics[..]) else {
        return None;
    };
    if let Some(kept) = steps.get(last) {
        module.steps.pop_if(|step| *step == moved(kept, growth))?;
    }
    steps[last..].shift(growth);
    later.shift(growth);
    steps.splice(first..last, module.steps.drain(..));
    span.end = steps.last().map_or(span.end, |step| step.span.end);
    Some(())
}

fn common<T: PartialEq>(a: impl Iterator<Item = T>, b: impl Iterator<Item = T>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

fn moved<T: Shift + Clone>(node: &T, by: isize) -> T {
    let mut node = node.clone();
    node.shift(by);
    node
}

fn span_of(item: &Item) -> Option<Span> {
    match item {
        Item::Import(_) => None,
        Item::Const(it) => Some(it.span),
        Item::Enum(it) => Some(it.span),
        Item::Function(it) => Some(it.span),
        Item::Procedure(it) => Some(it.span),
        Item::Module(it) => Some(it.span),
    }
}

fn steps_of(item: &mut Item) -> Option<(&mut Vec<Step>, &mut Span)> {
    match item {
        Item::Module(it) => Some((&mut it.steps, &mut it.span)),
        Item::Procedure(it) => Some((&mut it.steps, &mut it.span)),
        _ => None,
    }
}
