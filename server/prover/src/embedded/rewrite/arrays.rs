//! Rules for arrays. They spare the circuit the elements that nothing touches.

use super::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Shape, Term};
use rustc_hash::FxHashSet;
use stepwise_number::Range;

/// How many writes and choices are searched for the array that they all start from.
const MAX_UPDATES: usize = 64;

impl Rewriter {
    /// Two updates of one array are equal if they agree wherever either wrote.
    pub(super) fn equal_arrays(&mut self, a: Term, b: Term) -> Attempt<Option<Term>> {
        let Some((indices, shape)) = self.written_indices(a, b) else { return Ok(None) };
        let mut equations: Vec<Term> = Vec::new();
        for index in indices {
            let x = self.make(Node::Select(a, index, shape))?;
            let y = self.make(Node::Select(b, index, shape))?;
            equations.push(self.eq(x, y)?);
        }
        self.all(&equations).map(Some)
    }

    /// The indices written, if both terms are one array under writes of one shape.
    fn written_indices(&self, a: Term, b: Term) -> Option<(Vec<Term>, Shape)> {
        let (mut origin, mut shape) = (None::<Term>, None::<Shape>);
        let (mut indices, mut pending) = (Vec::<Term>::new(), vec![a, b]);
        let mut seen: FxHashSet<Term> = FxHashSet::default();
        while let Some(term) = pending.pop() {
            match *self.terms.node(term) {
                _ if seen.len() > MAX_UPDATES => return None,
                _ if !seen.insert(term) => {}
                Node::Ite(_, x, y) => pending.extend([x, y]),
                Node::Store(base, index, _, own) if *shape.get_or_insert(own) == own => {
                    pending.push(base);
                    indices.push(index);
                }
                _ if origin.replace(term).is_some() => return None,
                _ => {}
            }
        }
        // The origin is below a write, so it fits the shape.
        Some((indices, shape?))
    }

    pub(super) fn read(&mut self, base: Term, index: Term, shape: Shape) -> Attempt<Option<Term>> {
        self.has_reads |= shape.width > 1;
        Ok(Some(match *self.terms.node(base) {
            Node::Ite(condition, a, b) => {
                let a = self.make(Node::Select(a, index, shape))?;
                let b = self.make(Node::Select(b, index, shape))?;
                self.ite(condition, a, b)?
            }
            Node::Store(older, written, value, layout) if layout == shape => {
                let inside = self.terms.lies_in(index, &Range::new(0, shape.length - 1));
                let same = self.eq(index, written)?;
                let hit = self.all(&[inside, same])?;
                let old = self.make(Node::Select(older, index, shape))?;
                self.ite(hit, value, old)?
            }
            _ => return self.with_narrow(index, shape.length, |it| Node::Select(base, it, shape)),
        }))
    }

    pub(super) fn write(
        &mut self,
        base: Term,
        index: Term,
        value: Term,
        shape: Shape,
    ) -> Attempt<Option<Term>> {
        Ok(match *self.terms.node(base) {
            _ if *self.terms.node(value) == Node::Select(base, index, shape) => Some(base),
            Node::Store(older, written, _, layout) if (written, layout) == (index, shape) => {
                Some(self.make(Node::Store(older, index, value, shape))?)
            }
            _ => None,
        })
    }
}
