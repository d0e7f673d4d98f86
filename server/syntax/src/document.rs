//! A file in pieces that its versions share, so that an edit costs what it changed.
//!
//! The spans in a header or a step count from that piece's own start, so moving it changes nothing in it.

use crate::ast::{File, Item, Step};
use crate::parse::Parsed;
use crate::shift::Shift;
use crate::{Diagnostic, Span};
use rpds::VectorSync;
use std::ops::Range;
use std::sync::Arc;
use stepwise_base::{Key, key_of};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    pub blocks: Row<Block>,
    /// Errors, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The path in each `hex("…")`.
    pub data: Vec<String>,
}

/// A declaration, with its steps.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// A module or a procedure here has no steps, and its span ends before them.
    pub header: Arc<Keyed<Item>>,
    /// Their places count from the start of the block.
    pub steps: Row<Arc<Keyed<Step>>>,
}

/// Equal keys mean equal text.
#[derive(Debug, PartialEq)]
pub struct Keyed<T> {
    pub key: Key,
    pub node: T,
}

/// Pieces in the order of the text, each with its place.
#[derive(Clone, Debug, PartialEq)]
pub struct Row<T> {
    pieces: VectorSync<T>,
    places: Arc<[Span]>,
}

impl<T> Default for Row<T> {
    fn default() -> Self {
        Self { pieces: VectorSync::default(), places: Arc::default() }
    }
}

impl<T> FromIterator<(T, Span)> for Row<T> {
    fn from_iter<I: IntoIterator<Item = (T, Span)>>(all: I) -> Self {
        let (pieces, places): (Vec<T>, Vec<Span>) = all.into_iter().unzip();
        Self { pieces: pieces.into_iter().collect(), places: places.into() }
    }
}

impl<T> std::ops::Index<usize> for Row<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.pieces[index]
    }
}

impl<T: Clone> Row<T> {
    pub fn places(&self) -> &[Span] {
        &self.places
    }

    pub fn iter(&self) -> impl Iterator<Item = (&T, Span)> {
        self.pieces.iter().zip(self.places.iter().copied())
    }

    /// Where a piece is not the very one that `other` has. `None` if their lengths differ.
    pub fn unshared<'a>(&'a self, other: &'a Self) -> Option<impl Iterator<Item = usize>> {
        let same = Arc::ptr_eq(&self.places, &other.places);
        let pairs = self.pieces.iter().zip(&other.pieces).take(if same { 0 } else { usize::MAX });
        let differ = pairs.enumerate().filter(|(_, (a, b))| !std::ptr::eq(*a, *b));
        (self.places.len() == other.places.len()).then(|| differ.map(|(index, _)| index))
    }

    /// With `new` for the pieces in `range`, and with those after it moved along.
    pub(crate) fn spliced(&self, range: Range<usize>, new: Vec<(T, Span)>, growth: isize) -> Self {
        let mut places = self.places.to_vec();
        places[range.end..].shift(growth);
        places.splice(range.clone(), new.iter().map(|(_, place)| *place));
        let mut pieces = self.pieces.clone();
        if new.len() == range.len() {
            range.zip(new).for_each(|(index, (piece, _))| _ = pieces.set_mut(index, piece));
        } else {
            let old = || self.pieces.iter().cloned();
            let new = new.into_iter().map(|(piece, _)| piece);
            pieces = old().take(range.start).chain(new).chain(old().skip(range.end)).collect();
        }
        Self { pieces, places: places.into() }
    }
}

impl Document {
    /// `parsed` is that of `text`.
    pub(crate) fn new(text: &str, parsed: Parsed) -> Self {
        let Parsed { file, diagnostics, data } = parsed;
        let key =
            |span: Span, broken: bool| key_of(&(text.as_bytes().get(span.start..span.end), broken));
        let block = |mut item: Item| {
            let (place, steps) = (span_of(&item), take_steps(&mut item));
            let own = Span::new(place.start, steps.first().map_or(place.end, |it| it.span.start));
            let end = own.end + usize::from(steps.is_empty());
            let broken = diagnostics.iter().any(|it| (own.start..end).contains(&it.span.start));
            let step = |node: Step| {
                let (at, key) = (node.span, key(node.span, node.broken));
                let node = moved(node, -(at.start as isize));
                (Arc::new(Keyed { key, node }), moved(at, -(place.start as isize)))
            };
            let node = moved(with_steps(item, Vec::new(), own.end), -(own.start as isize));
            let header = Arc::new(Keyed { key: key(own, broken), node });
            (Block { header, steps: steps.into_iter().map(step).collect() }, place)
        };
        Self { blocks: file.items.into_iter().map(block).collect(), diagnostics, data }
    }

    /// The whole AST, with spans that count from the start of the text.
    pub fn file(&self) -> File {
        let item = |(block, place): (&Block, Span)| {
            let steps =
                block.steps.iter().map(|(it, at)| moved(it.node.clone(), at.start as isize));
            let length = place.end - place.start;
            moved(
                with_steps(block.header.node.clone(), steps.collect(), length),
                place.start as isize,
            )
        };
        File { items: self.blocks.iter().map(item).collect() }
    }

    /// The same, with nothing of a module or a procedure but its name.
    pub fn declarations(&self) -> File {
        let item = |(block, place): (&Block, Span)| {
            let item = match &block.header.node {
                Item::Module(it) => Item::Module(crate::ast::Module {
                    attributes: Vec::new(),
                    name: it.name.clone(),
                    external: None,
                    members: Vec::new(),
                    root: None,
                    steps: Vec::new(),
                    ..*it
                }),
                other => other.clone(),
            };
            moved(item, place.start as isize)
        };
        File { items: self.blocks.iter().map(item).collect() }
    }

    /// A copy in which every piece starts at 0, so that its spans count from the start of the text.
    pub fn unplaced(&self) -> Self {
        let block = |(mut item, (old, _)): (Item, (&Block, Span))| {
            let steps = take_steps(&mut item).into_iter().zip(old.steps.iter());
            let steps = steps
                .map(|(node, (old, _))| (Arc::new(Keyed { key: old.key, node }), Span::default()));
            let header = Arc::new(Keyed { key: old.header.key, node: item });
            (Block { header, steps: steps.collect() }, Span::default())
        };
        let blocks = self.file().items.into_iter().zip(self.blocks.iter()).map(block).collect();
        Self { blocks, ..self.clone() }
    }
}

pub(crate) fn moved<T: Shift>(mut node: T, by: isize) -> T {
    node.shift(by);
    node
}

/// That of an import is only its path's.
fn span_of(item: &Item) -> Span {
    match item {
        Item::Import(path) | Item::Library(path) => path.span,
        Item::Const(it) => it.span,
        Item::Enum(it) => it.span,
        Item::Struct(it) => it.span,
        Item::Interface(it) => it.span,
        Item::Function(it) => it.span,
        Item::Lemma(it) => it.span,
        Item::Procedure(it) => it.span,
        Item::Module(it) => it.span,
    }
}

fn take_steps(item: &mut Item) -> Vec<Step> {
    match item {
        Item::Module(it) => std::mem::take(&mut it.steps),
        Item::Procedure(it) => std::mem::take(&mut it.steps),
        _ => Vec::new(),
    }
}

fn with_steps(mut item: Item, steps: Vec<Step>, end: usize) -> Item {
    match &mut item {
        Item::Module(it) => (it.steps, it.span.end) = (steps, end),
        Item::Procedure(it) => (it.steps, it.span.end) = (steps, end),
        _ => {}
    }
    item
}
