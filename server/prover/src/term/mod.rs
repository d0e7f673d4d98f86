//! Terms: exact integers with a finite range, shared in an arena.
//!
//! The constructors fold only what constants and ranges decide, so that an SMT solver sees a
//! query nearly as it was written.

mod build;
mod function;
mod given;
mod map;
mod walk;

pub use function::Function;
pub(crate) use map::TermMap;

use function::Signature;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_number::{Operator, Range, extract};

/// An index into [`Terms`]. A term's operands are always smaller than the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this value could need more than {} bits", Range::MAX_BITS)]
pub struct TooLarge;

/// The layout of a packed array, whose element 0 is least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub width: u32,
    pub length: u32,
}

impl Shape {
    pub fn bits(self) -> u32 {
        self.width.saturating_mul(self.length)
    }

    /// The lowest bit of an element, if there is one at `index`.
    pub fn offset(self, index: &BigInt) -> Option<u32> {
        let index = u32::try_from(index).ok().filter(|&index| index < self.length)?;
        Some(index * self.width)
    }

    /// The array with `value`, which fits an element, at `index`.
    pub fn stored(self, array: &BigInt, index: &BigInt, value: &BigInt) -> BigInt {
        match self.offset(index) {
            Some(offset) => array + ((value - extract(array, offset, self.width)) << offset),
            None => array.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// Its range holds its value.
    Constant,
    Variable(Arc<str>),
    Apply(Operator, Term, Term),
    Not(Term),
    All(Arc<[Term]>),
    Eq(Term, Term),
    Lt(Term, Term),
    Ite(Term, Term, Term),
    /// The operand, the lowest bit and the width.
    Extract(Term, u32, u32),
    /// The low bits, read in two's complement.
    Signed(Term, u32),
    /// Least significant first. Each part is unsigned and fits its width.
    Concat(Arc<[(Term, u32)]>),
    /// The array, which is unsigned and fits the shape, and the index.
    Select(Term, Term, Shape),
    /// As for `Select`, then the value, which is unsigned and fits an element.
    Store(Term, Term, Term, Shape),
    Call(Function, Arc<[Term]>),
}

impl Node {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Term)) {
        match *self {
            Self::Constant | Self::Variable(_) => {}
            Self::Not(a) | Self::Extract(a, ..) | Self::Signed(a, _) => visit(a),
            Self::Apply(_, a, b) | Self::Eq(a, b) | Self::Lt(a, b) | Self::Select(a, b, _) => {
                [a, b].into_iter().for_each(visit);
            }
            Self::Ite(a, b, c) | Self::Store(a, b, c, _) => [a, b, c].into_iter().for_each(visit),
            Self::All(ref parts) | Self::Call(_, ref parts) => {
                parts.iter().copied().for_each(visit)
            }
            Self::Concat(ref parts) => parts.iter().for_each(|part| visit(part.0)),
        }
    }

    pub fn map(&self, mut new: impl FnMut(Term) -> Term) -> Self {
        match *self {
            Self::Constant | Self::Variable(_) => self.clone(),
            Self::Apply(op, a, b) => Self::Apply(op, new(a), new(b)),
            Self::Not(a) => Self::Not(new(a)),
            Self::All(ref parts) => Self::All(parts.iter().map(|&part| new(part)).collect()),
            Self::Eq(a, b) => Self::Eq(new(a), new(b)),
            Self::Lt(a, b) => Self::Lt(new(a), new(b)),
            Self::Ite(c, a, b) => Self::Ite(new(c), new(a), new(b)),
            Self::Extract(a, low, width) => Self::Extract(new(a), low, width),
            Self::Signed(a, width) => Self::Signed(new(a), width),
            Self::Concat(ref parts) => {
                Self::Concat(parts.iter().map(|&(part, width)| (new(part), width)).collect())
            }
            Self::Select(a, i, shape) => Self::Select(new(a), new(i), shape),
            Self::Store(a, i, v, shape) => Self::Store(new(a), new(i), new(v), shape),
            Self::Call(function, ref arguments) => {
                Self::Call(function, arguments.iter().map(|&argument| new(argument)).collect())
            }
        }
    }
}

/// The arena. Terms that are built alike are the same [`Term`]; only variables are always new.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    /// Each node, with the place of its range.
    entries: Vec<(Node, u32)>,
    ranges: Vec<Range>,
    /// Most terms are formulas, and these share one range.
    bit: Option<u32>,
    functions: Vec<Signature>,
    shared: FxHashMap<Node, Term>,
    constants: FxHashMap<BigInt, Term>,
}

impl Terms {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Holds every value that the term takes while each variable stays in its own range.
    pub fn range(&self, term: Term) -> &Range {
        &self.ranges[self.entries[term.index()].1 as usize]
    }

    /// The term's value, if it is a constant.
    pub fn value(&self, term: Term) -> Option<&BigInt> {
        self.range(term).single()
    }

    /// The condition and the two branches, if the term is an `ite`.
    pub fn as_choice(&self, term: Term) -> Option<(Term, Term, Term)> {
        if let Node::Ite(condition, a, b) = *self.node(term) {
            Some((condition, a, b))
        } else {
            None
        }
    }

    pub fn constant(&mut self, value: impl Into<BigInt>) -> Term {
        let value = value.into();
        if let Some(&term) = self.constants.get(&value) {
            return term;
        }
        let term = self.push(Node::Constant, Range::exactly(value.clone()));
        self.constants.insert(value, term);
        term
    }

    pub fn truth(&mut self, value: bool) -> Term {
        self.constant(u8::from(value))
    }

    /// A new unknown that takes exactly the values of `range`, which is not empty.
    pub fn variable(&mut self, name: &str, range: Range) -> Term {
        assert!(range.low <= range.high, "a variable's range is never empty");
        self.push(Node::Variable(name.into()), range)
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        self.entries.reserve(more);
        self.shared.reserve(more);
    }

    pub(crate) fn node(&self, term: Term) -> &Node {
        &self.entries[term.index()].0
    }

    fn push(&mut self, node: Node, range: Range) -> Term {
        let term = Term(u32::try_from(self.entries.len()).expect("fewer than 2^32 terms"));
        let (is_bit, next) = (range.is_bit() && range.low != range.high, self.ranges.len() as u32);
        let place = if is_bit { *self.bit.get_or_insert(next) } else { next };
        if place == next {
            self.ranges.push(range);
        }
        self.entries.push((node, place));
        term
    }

    /// The term for `node`, or a constant where its operands or its range leave one value.
    fn share(&mut self, node: Node, range: Range) -> Term {
        if let Some(&term) = self.shared.get(&node) {
            return term;
        }
        if range.single().is_some() {
            return self.constant(range.low);
        }
        let mut closed = !matches!(node, Node::Call(..));
        node.for_each_operand(|operand| closed &= self.value(operand).is_some());
        if closed {
            let value = node.evaluate(|operand| &self.range(operand).low);
            return self.constant(value);
        }
        let term = self.push(node.clone(), range);
        self.shared.insert(node, term);
        term
    }
}
