//! Rules for conjunctions, comparisons and choices.

use super::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Term};
use num_traits::Zero;

/// Merging longer conjunctions would take quadratic time on a chain of them.
const MAX_MERGED_PARTS: usize = 16;

impl Rewriter {
    pub(super) fn either(&mut self, a: Term, b: Term) -> Attempt<Term> {
        let negated = [self.terms.not(a), self.terms.not(b)];
        let neither = self.all(&negated)?;
        Ok(self.terms.not(neither))
    }

    pub(super) fn conjunction(&mut self, parts: &[Term]) -> Option<Term> {
        let mut merged: Vec<Term> = Vec::new();
        for &part in parts {
            match self.terms.node(part) {
                Node::All(inner) if inner.len() <= MAX_MERGED_PARTS => merged.extend(inner.iter()),
                _ => merged.push(part),
            }
        }
        merged.sort_unstable();
        let is_denied = |&part: &Term| matches!(self.terms.node(part), Node::Not(inner) if merged.binary_search(inner).is_ok());
        if merged.iter().any(is_denied) {
            return Some(self.terms.truth(false));
        }
        (merged.len() > parts.len()).then(|| self.terms.all(merged))
    }

    pub(super) fn equation(&mut self, a: Term, b: Term) -> Attempt<Option<Term>> {
        if let Some((a, b)) = self.cancel(a, b)? {
            return self.eq(a, b).map(Some);
        }
        if let Some(term) = self.without_common_factor(a, b)? {
            return Ok(Some(term));
        }
        for (a, b) in [(a, b), (b, a)] {
            if let Some(term) = self.ordered_equation(a, b)? {
                return Ok(Some(term));
            }
        }
        self.equal_arrays(a, b)
    }

    fn ordered_equation(&mut self, a: Term, b: Term) -> Attempt<Option<Term>> {
        let bits = self.is_bit(a) && self.is_bit(b);
        Ok(Some(match (self.terms.node(a).clone(), self.terms.node(b).clone()) {
            (_, Node::Constant) if bits => {
                if self.terms.range(b).low.is_zero() {
                    self.terms.not(a)
                } else {
                    a
                }
            }
            (Node::Not(inner), _) if bits => {
                let same = self.eq(inner, b)?;
                self.terms.not(same)
            }
            (Node::Ite(c, x, y), Node::Ite(d, u, v)) if c == d => {
                let (first, second) = (self.eq(x, u)?, self.eq(y, v)?);
                self.ite(c, first, second)?
            }
            (Node::Ite(c, x, y), _)
                if [x, y].into_iter().any(|branch| {
                    branch == b || (self.is_constant(branch) && self.is_constant(b))
                }) =>
            {
                let (first, second) = (self.eq(x, b)?, self.eq(y, b)?);
                self.ite(c, first, second)?
            }
            (Node::Concat(parts), Node::Concat(_) | Node::Constant) => {
                // `b` is not negative, or the ranges would have decided this.
                let (mut equations, mut low) = (Vec::<Term>::new(), 0);
                let end = (self.terms.constant(0), self.terms.range(b).width());
                for &(part, width) in parts.iter().chain([&end]) {
                    let other = self.extract(b, low, width)?;
                    equations.push(self.eq(part, other)?);
                    low += width;
                }
                self.all(&equations)?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn inequality(&mut self, a: Term, b: Term) -> Attempt<Option<Term>> {
        if let Some((a, b)) = self.cancel(a, b)? {
            return self.lt(a, b).map(Some);
        }
        if self.is_bit(a) && self.is_bit(b) {
            let not_a = self.terms.not(a);
            return self.all(&[not_a, b]).map(Some);
        }
        // `0 < x` is `x ≠ 0` for an unsigned `x`, and likewise at the top of a range.
        let (x, y) = (self.terms.range(a), self.terms.range(b));
        if x.high <= y.low && (self.is_constant(a) || self.is_constant(b)) {
            let same = self.eq(a, b)?;
            return Ok(Some(self.terms.not(same)));
        }
        Ok(None)
    }

    pub(super) fn choice(&mut self, c: Term, a: Term, b: Term) -> Attempt<Option<Term>> {
        let node = |term: Term| self.terms.node(term);
        let bits = self.is_bit(a) && self.is_bit(b);
        let truth = |term: Term| self.terms.value(term).filter(|_| bits).map(|v| !v.is_zero());
        Ok(Some(match (node(c), node(a), node(b), truth(a), truth(b)) {
            (&Node::Not(inner), ..) => self.ite(inner, b, a)?,
            (_, &Node::Ite(d, taken, _), ..) if d == c => self.ite(c, taken, b)?,
            (_, _, &Node::Ite(d, _, taken), ..) if d == c => self.ite(c, a, taken)?,
            (.., Some(true), _) => self.either(c, b)?,
            (.., Some(false)) => self.all(&[c, a])?,
            (.., Some(false), _) => {
                let not_c = self.terms.not(c);
                self.all(&[not_c, b])?
            }
            (.., Some(true)) => {
                let not_c = self.terms.not(c);
                self.either(not_c, a)?
            }
            (_, Node::Constant, Node::Ite(..), ..) => return self.linear_table(c, a, b),
            _ => return self.conditional_step(c, a, b),
        }))
    }
}
