//! Parses again only the steps that an edit touched.

use crate::Span;
use crate::ast::Item;
use crate::document::{Block, Document, moved};

/// Makes the steps after it a whole file.
const OPENING: &str = "module m{}m==y:[true,true,true]\n";

/// The document of `new`, made from that of `old`, which has no error.
///
/// The edit must lie between the start of a step and a later step or item that it leaves as it is,
/// or else run to the end of the file.
/// A step starts with a token that can continue nothing, so what stands before it has no say in how it
/// parses; and if the later part parses as it did, no comment or `by` text has grown over it.
pub(crate) fn splice(
    document: &Document,
    old: &str,
    new: &str,
    parse: impl FnOnce(&str) -> Document,
) -> Option<Document> {
    let (start, end) = changed(old.as_bytes(), new.as_bytes());
    let growth = new.len() as isize - old.len() as isize;

    let blocks = &document.blocks;
    let index = blocks.places().partition_point(|place| place.start < start).checked_sub(1)?;
    let (block, origin) = (&blocks[index], blocks.places()[index].start);
    let (steps, places) = (&block.steps, block.steps.places());
    let mut first = places.partition_point(|place| origin + place.start < start).checked_sub(1)?;
    if origin + places[first].start + steps[first].node.rule.span.start >= start {
        first = first.checked_sub(1)?;
    }
    let last = places.partition_point(|place| origin + place.start < end).max(first + 1);
    let next_block = blocks.places().get(index + 1).filter(|_| last == places.len());
    let from = origin + places[first].start;
    let to = match (places.get(last), next_block) {
        (Some(step), _) => origin + step.end,
        (None, Some(_))
            if matches!(blocks[index + 1].header.node, Item::Import(_) | Item::Library(_)) =>
        {
            return None;
        }
        (None, Some(next)) => (next.start >= end).then_some(next.end)?,
        (None, None) => old.len(),
    };

    let window = new.get(from..to.checked_add_signed(growth)?)?;
    let parsed = parse(&[OPENING, window].concat());
    // The list of data files is made only from the whole text.
    let had_data = !document.data.is_empty() && old[from..to].contains("hex");
    (!had_data && parsed.data.is_empty()).then_some(())?;
    let offset = from as isize - OPENING.len() as isize;
    let mut found: Vec<(&Block, Span)> = parsed.blocks.iter().collect();
    if let Some(next) = next_block {
        let kept = (&blocks[index + 1], moved(*next, growth - offset));
        found.pop_if(|it| *it == kept)?;
    }
    let [(module, _)] = found[..] else { return None };
    let placed =
        module.steps.iter().map(|(it, at)| (it.clone(), moved(at, offset - origin as isize)));
    let mut made: Vec<_> = placed.collect();
    if let Some(place) = places.get(last) {
        made.pop_if(|(step, at)| *step == steps[last] && *at == moved(*place, growth))?;
    }
    (made.first()?.1.start == places[first].start).then_some(())?;

    // An error is the same as in the whole text only if it lies in a step, and a comment cannot reach past it.
    let diagnostics: Vec<_> = parsed.diagnostics.iter().map(|it| it.moved(offset)).collect();
    let broken = || made.iter().filter(|(step, _)| step.node.broken).map(|(_, place)| place);
    let in_step = |at: usize| broken().any(|place| moved(*place, origin as isize).contains(at));
    let local = diagnostics.iter().all(|it| in_step(it.span.start)) && !window.contains("/*");
    (diagnostics.is_empty() || local).then_some(())?;

    let steps = steps.spliced(first..last, made, growth);
    let place = Span::new(origin, origin + steps.places().last()?.end);
    let block = Block { header: block.header.clone(), steps };
    Some(Document {
        blocks: blocks.spliced(index..index + 1, vec![(block, place)], growth),
        diagnostics,
        data: document.data.clone(),
    })
}

/// The part of `old` outside which the two are equal.
fn changed(old: &[u8], new: &[u8]) -> (usize, usize) {
    // Whole chunks are compared many bytes at a time.
    const CHUNK: usize = 256;
    fn equal<T: PartialEq>(a: impl Iterator<Item = T>, b: impl Iterator<Item = T>) -> usize {
        a.zip(b).take_while(|(a, b)| a == b).count()
    }
    let most = CHUNK * equal(old.chunks_exact(CHUNK), new.chunks_exact(CHUNK));
    let start = most + equal(old[most..].iter(), new[most..].iter());
    let (a, b) = (&old[start..], &new[start..]);
    let most = CHUNK * equal(a.rchunks_exact(CHUNK), b.rchunks_exact(CHUNK));
    let rest = equal(a[..a.len() - most].iter().rev(), b[..b.len() - most].iter().rev());
    (start, old.len() - most - rest)
}
