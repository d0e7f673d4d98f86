//! The bits of a variable that a selection may touch.

use super::names::{Names, dimensions, extent, indexes, variable};
use super::tree::Node;
use super::unroll::exact;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

type Span = (i128, i128);

const WHOLE: Span = (i128::MIN, i128::MAX);

#[derive(Clone)]
pub struct Part<'a> {
    pub node: &'a Node,
    variable: (u32, &'a str),
    /// One for each field and index. Those that are left out are whole.
    spans: Vec<Span>,
    /// Whether it touches all of these bits.
    pub is_exact: bool,
}

impl<'a> Part<'a> {
    pub fn new(node: &'a Node, names: &Names) -> Self {
        let field = |name: &str| i128::from(FxBuildHasher.hash_one(name));
        let mut spans =
            Vec::from_iter(node.name.split('.').skip(1).map(|it| (field(it), field(it))));
        let declared = names.declaration(node).filter(|it| it.is("WIRE") || it.is("MEMORY"));
        let (dimensions, indexes) = (declared.map(dimensions).unwrap_or_default(), indexes(node));
        let mut is_exact = true;
        for place in 0..dimensions.len().max(indexes.len()) {
            let chosen = indexes.get(place).map(|range| {
                let [a, b] = [range.children.first(), range.children.last()].map(|it| exact(it?));
                a.zip(b).map(|(a, b)| (a.value.min(b.value), a.value.max(b.value)))
            });
            is_exact &= chosen != Some(None);
            spans
                .push(chosen.flatten().or_else(|| extent(dimensions.get(place)?)).unwrap_or(WHOLE));
        }
        Self { node, variable: variable(node), spans, is_exact }
    }

    fn span(&self, place: usize) -> Span {
        self.spans.get(place).copied().unwrap_or(WHOLE)
    }

    pub fn common(&self, other: &Self) -> Option<Self> {
        if self.variable != other.variable {
            return None;
        }
        let spans = (0..self.spans.len().max(other.spans.len())).map(|place| {
            let (a, b) = (self.span(place), other.span(place));
            Some((a.0.max(b.0), a.1.min(b.1))).filter(|it| it.0 <= it.1)
        });
        Some(Self { spans: spans.collect::<Option<_>>()?, ..*self })
    }

    /// Its bits that none of `others` has.
    pub fn without(self, others: &[Self]) -> Vec<Self> {
        let (variable, mut left) = (self.variable, vec![self]);
        for other in others.iter().filter(|it| it.variable == variable) {
            left = left.into_iter().flat_map(|it| it.outside(other)).collect();
            if left.is_empty() {
                break;
            }
        }
        left
    }

    fn outside(mut self, other: &Self) -> Vec<Self> {
        let Some(common) = self.common(other) else { return vec![self] };
        self.spans.resize(common.spans.len(), WHOLE);
        let mut pieces = Vec::new();
        for (place, inner) in common.spans.into_iter().enumerate() {
            let (low, high) = self.spans[place];
            let below = (low < inner.0).then(|| (low, inner.0 - 1));
            for span in below.into_iter().chain((inner.1 < high).then(|| (inner.1 + 1, high))) {
                self.spans[place] = span;
                pieces.push(self.clone());
            }
            self.spans[place] = inner;
        }
        pieces
    }
}
