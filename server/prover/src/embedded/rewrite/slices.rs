//! Rules for slices and concatenations. They move a read toward the bits that it reads.

use super::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Term};
use stepwise_number::{Operator, Range};

/// Merging longer concatenations would take quadratic time on a chain of them.
const MAX_MERGED_PARTS: usize = 1_024;
/// A count or an index with more bits cannot be taken by cases.
const WIDE_COUNT: u32 = 10;

impl Rewriter {
    pub(super) fn slice(&mut self, term: Term, low: u32, width: u32) -> Attempt<Option<Term>> {
        let (range, end) = (self.terms.range(term), low + width);
        if !range.is_signed() && end > range.width() {
            return self.extract(term, low, range.width().saturating_sub(low)).map(Some);
        }
        Ok(Some(match self.terms.node(term).clone() {
            // The rule above has kept the slice within the inner one.
            Node::Extract(inner, start, _) => self.extract(inner, start + low, width)?,
            Node::Signed(inner, kept) if end <= kept => self.extract(inner, low, width)?,
            Node::Concat(parts) => {
                let (mut pieces, mut start) = (Vec::<(Term, u32)>::new(), 0);
                for &(part, size) in parts.iter() {
                    let (from, to) = (low.max(start), end.min(start + size));
                    if from < to {
                        pieces.push((self.extract(part, from - start, to - from)?, to - from));
                    }
                    start += size;
                }
                self.make(Node::Concat(pieces.into()))?
            }
            Node::Ite(condition, a, b) => {
                let (a, b) = (self.extract(a, low, width)?, self.extract(b, low, width)?);
                self.ite(condition, a, b)?
            }
            Node::Apply(op @ (Operator::And | Operator::Or | Operator::Xor), a, b)
                if width == 1 || low == 0 =>
            {
                let (a, b) = (self.extract(a, low, width)?, self.extract(b, low, width)?);
                self.apply(op, a, b)?
            }
            Node::Apply(Operator::Shl, a, count) => {
                return self.slice_of_shift(a, count, low, width);
            }
            Node::Store(base, index, value, shape) if low % shape.width + width <= shape.width => {
                let element = self.terms.constant(low / shape.width);
                let hit = self.eq(index, element)?;
                let new = self.extract(value, low % shape.width, width)?;
                if self.terms.truth(true) == hit {
                    return Ok(Some(new));
                }
                let old = self.extract(base, low, width)?;
                self.ite(hit, new, old)?
            }
            _ => match self.low_bits_of_sum(term, end)? {
                Some(simpler) => self.extract(simpler, low, width)?,
                None => return Ok(None),
            },
        }))
    }

    /// Narrows a count that could shift far past the slice, which keeps the shifter small.
    fn slice_of_shift(
        &mut self,
        a: Term,
        count: Term,
        low: u32,
        width: u32,
    ) -> Attempt<Option<Term>> {
        let useful = Range::new(0, low + width);
        if self.terms.range(count).width() <= useful.width() + 1 {
            return Ok(None);
        }
        let (near, zero) = (self.terms.lies_in(count, &useful), self.terms.constant(0));
        let count = self.extract(count, 0, useful.width())?;
        let shifted = self.apply(Operator::Shl, a, count)?;
        let slice = self.extract(shifted, low, width)?;
        self.ite(near, slice, zero).map(Some)
    }

    /// `node` of `count` with only the bits that matter, if it has many more. The node is 0 for
    /// each count that is not below `places`, and for a negative one.
    pub(super) fn with_narrow(
        &mut self,
        count: Term,
        places: u32,
        node: impl Fn(Term) -> Node,
    ) -> Attempt<Option<Term>> {
        let useful = Range::new(0, places);
        if self.terms.range(count).width() <= useful.width().max(WIDE_COUNT) {
            return Ok(None);
        }
        let (near, zero) = (self.terms.lies_in(count, &useful), self.terms.constant(0));
        let count = self.extract(count, 0, useful.width())?;
        let value = self.make(node(count))?;
        self.ite(near, value, zero).map(Some)
    }

    pub(super) fn signed(&mut self, term: Term, width: u32) -> Attempt<Option<Term>> {
        let simpler = match *self.terms.node(term) {
            Node::Extract(inner, 0, kept) | Node::Signed(inner, kept) if width <= kept => {
                Some(inner)
            }
            Node::Ite(condition, a, b) => {
                let (a, b) =
                    (self.make(Node::Signed(a, width))?, self.make(Node::Signed(b, width))?);
                return self.ite(condition, a, b).map(Some);
            }
            _ => self.low_bits_of_sum(term, width)?,
        };
        simpler.map(|term| self.make(Node::Signed(term, width))).transpose()
    }

    /// Opens nested concatenations, and joins neighbouring slices of one term.
    pub(super) fn concatenation(&mut self, parts: &[(Term, u32)]) -> Attempt<Option<Term>> {
        let mut flat: Vec<(Term, u32)> = Vec::new();
        for &(part, width) in parts {
            match self.terms.node(part) {
                Node::Concat(inner) if inner.len() <= MAX_MERGED_PARTS => {
                    // The last inner part takes up the difference in width.
                    let (last, rest) = (inner[inner.len() - 1], &inner[..inner.len() - 1]);
                    flat.extend(rest);
                    flat.push((last.0, width - rest.iter().map(|part| part.1).sum::<u32>()));
                }
                _ => flat.push((part, width)),
            }
        }
        let continues = |&(a, size): &(Term, u32), &(b, _): &(Term, u32)| {
            matches!((self.terms.node(a), self.terms.node(b)),
                (&Node::Extract(x, low, width), &Node::Extract(y, next, _))
                    if x == y && width == size && low + width == next)
        };
        let runs: Vec<&[(Term, u32)]> = flat.chunk_by(continues).collect();
        let mut joined: Vec<(Term, u32)> = Vec::new();
        for run in runs {
            let (first, last) = (run[0].0, run[run.len() - 1].0);
            let part = match (self.terms.node(first), self.terms.node(last)) {
                (&Node::Extract(whole, low, _), &Node::Extract(_, start, width))
                    if run.len() > 1 =>
                {
                    self.extract(whole, low, start + width - low)?
                }
                _ => first,
            };
            joined.push((part, run.iter().map(|part| part.1).sum()));
        }
        Ok((joined != parts).then(|| self.terms.concat(&joined)))
    }
}
