//! Sums, flattened so that neither order nor grouping matters.

use super::Rewriter;
use super::arithmetic::mask_width;
use crate::budget::Attempt;
use crate::term::{Node, Term};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;
use stepwise_number::{Operator, cut};

/// Dropping inner cuts from a longer sum would copy too many adders.
const MAX_MODULAR_PARTS: usize = 24;

/// A constant plus multiples of terms that are not sums, newest first. No multiple is 0.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    constant: BigInt,
    parts: Vec<(Term, BigInt)>,
}

impl Rewriter {
    pub(super) fn is_sum(&self, node: &Node) -> bool {
        match *node {
            Node::Apply(Operator::Add | Operator::Sub, ..) => true,
            Node::Apply(Operator::Mul, a, b) => self.is_constant(a) || self.is_constant(b),
            _ => false,
        }
    }

    /// The sum of the multiples, and whether it is simpler than they are. With `modulo`, it is
    /// right in that many low bits only.
    fn flatten(&self, multiples: &[(Term, i32)], modulo: Option<u32>) -> (Sum, bool) {
        let mut pending: BTreeMap<Term, BigInt> = BTreeMap::new();
        multiples.iter().for_each(|&(term, times)| *pending.entry(term).or_default() += times);
        let (mut sum, mut simpler) = (Sum::default(), false);
        // The newest term first, so that a shared one is opened once, with its whole multiple.
        while let Some((term, mut times)) = pending.pop_last() {
            let mut add = |term: Term, times: BigInt| *pending.entry(term).or_default() += times;
            let value = |term: Term| self.terms.value(term);
            if let Some(value) = value(term) {
                sum.constant += times * value;
                continue;
            }
            if let Some(width) = modulo {
                simpler |= reduce(&mut times, width);
            }
            match *self.terms.node(term) {
                _ if times.is_zero() => simpler = true,
                Node::Apply(op @ (Operator::Add | Operator::Sub), a, b) => {
                    add(b, if op == Operator::Add { times.clone() } else { -&times });
                    add(a, times);
                }
                Node::Apply(Operator::Mul, a, b) if value(a).or(value(b)).is_some() => {
                    let (factor, rest) = if value(a).is_some() { (a, b) } else { (b, a) };
                    add(rest, times * &self.terms.range(factor).low);
                }
                Node::Not(a) => {
                    sum.constant += &times;
                    add(a, -times);
                }
                Node::Apply(Operator::Xor, a, ones) if self.inverts(a, ones) => {
                    add(a, -&times);
                    add(ones, times);
                }
                Node::Extract(a, 0, kept) | Node::Signed(a, kept)
                    if modulo.is_some_and(|width| width <= kept) =>
                {
                    simpler = true;
                    add(a, times);
                }
                _ => sum.parts.push((term, times)),
            }
        }
        if let Some(width) = modulo {
            simpler |= reduce(&mut sum.constant, width);
        }
        (sum, simpler)
    }

    /// Whether `ones` is a constant of one bits that covers all of `term`.
    fn inverts(&self, term: Term, ones: Term) -> bool {
        let range = self.terms.range(term);
        let width = self.terms.value(ones).and_then(mask_width);
        width.is_some_and(|width| !range.is_signed() && range.width() <= width)
    }

    /// What is added and what is taken away.
    fn sides(&mut self, sum: &Sum) -> Attempt<(Term, Term)> {
        let mut sides = [self.terms.constant(0); 2];
        let one = self.terms.constant(1);
        for (term, times) in sum.parts.iter().rev().chain(&[(one, sum.constant.clone())]) {
            let multiple = self.apply_constant(Operator::Mul, *term, times.abs())?;
            let side = &mut sides[usize::from(times.is_negative())];
            *side = self.apply(Operator::Add, *side, multiple)?;
        }
        Ok((sides[0], sides[1]))
    }

    fn total(&mut self, sum: &Sum) -> Attempt<Term> {
        let (added, taken) = self.sides(sum)?;
        self.apply(Operator::Sub, added, taken)
    }

    /// The one term that stands for all sums equal to this one. It is the first such sum as it was
    /// written, where nothing cancels, so that its partial sums stay shared.
    pub(super) fn settle(&mut self, term: Term) -> Attempt<Term> {
        if let Some(&settled) = self.settled_sums.get(&term) {
            return Ok(settled);
        }
        let (sum, simpler) = self.flatten(&[(term, 1)], None);
        let settled = match self.sums.get(&sum) {
            Some(&known) => known,
            None => {
                self.spent_bits += sum.parts.len() as u64 * 512;
                let new = if simpler || sum.parts.len() < 2 { self.total(&sum)? } else { term };
                self.sums.insert(sum, new);
                new
            }
        };
        self.settled_sums.insert(term, settled);
        Ok(settled)
    }

    /// Simpler operands with the same difference, if there are any.
    pub(super) fn cancel(&mut self, a: Term, b: Term) -> Attempt<Option<(Term, Term)>> {
        if !self.is_sum(self.terms.node(a)) && !self.is_sum(self.terms.node(b)) {
            return Ok(None);
        }
        let (mut difference, simpler) = self.flatten(&[(a, 1), (b, -1)], None);
        let sides = if let [(_, ref times)] = difference.parts[..] {
            // The constant goes alone to the other side, whatever its sign.
            let is_taken = times.is_negative();
            let constant = std::mem::take(&mut difference.constant);
            match self.sides(&difference)? {
                (_, taken) if is_taken => (self.terms.constant(constant), taken),
                (added, _) => (added, self.terms.constant(-constant)),
            }
        } else if simpler {
            self.sides(&difference)?
        } else {
            return Ok(None);
        };
        Ok((sides != (a, b) && sides != (b, a)).then_some(sides))
    }

    /// `a = b`, where a power of two divides each multiple in their difference, as in `4x + 1 = 4y`.
    pub(super) fn without_common_factor(&mut self, a: Term, b: Term) -> Attempt<Option<Term>> {
        if !self.is_sum(self.terms.node(a)) || !self.is_sum(self.terms.node(b)) {
            return Ok(None);
        }
        let (mut difference, _) = self.flatten(&[(a, 1), (b, -1)], None);
        let zeros = difference.parts.iter().filter_map(|(_, times)| times.trailing_zeros()).min();
        let Some(shift @ 1..) = zeros else { return Ok(None) };
        if difference.constant.trailing_zeros().is_some_and(|own| own < shift) {
            return Ok(Some(self.terms.truth(false)));
        }
        difference.constant >>= shift;
        difference.parts.iter_mut().for_each(|(_, times)| *times >>= shift);
        let (added, taken) = self.sides(&difference)?;
        self.eq(added, taken).map(Some)
    }

    /// `if c then b + k else b` as `b + c * k`, where `b` is a running count.
    pub(super) fn conditional_step(&mut self, c: Term, a: Term, b: Term) -> Attempt<Option<Term>> {
        let is_sum = |term: Term| self.is_sum(self.terms.node(term));
        if !is_sum(a) || !(is_sum(b) || self.is_bit(b)) {
            return Ok(None);
        }
        let (step, _) = self.flatten(&[(a, 1), (b, -1)], None);
        if !step.parts.is_empty() {
            return Ok(None);
        }
        let step = self.apply_constant(Operator::Mul, c, step.constant)?;
        self.apply(Operator::Add, b, step).map(Some)
    }

    /// A simpler term with the same `width` low bits as a sum, if there is one.
    pub(super) fn low_bits_of_sum(&mut self, term: Term, width: u32) -> Attempt<Option<Term>> {
        if !self.is_sum(self.terms.node(term)) {
            return Ok(None);
        }
        let (sum, simpler) = self.flatten(&[(term, 1)], Some(width));
        if !simpler || sum.parts.len() > MAX_MODULAR_PARTS {
            return Ok(None);
        }
        let total = self.total(&sum)?;
        Ok(Some(self.settle(total)?).filter(|&new| new != term))
    }
}

/// Moves a number as near to 0 as its `width` low bits allow, and says whether it moved.
fn reduce(number: &mut BigInt, width: u32) -> bool {
    if number.bits() < u64::from(width) || number.is_one() {
        return false;
    }
    let reduced = -cut(&-&*number, width, true);
    std::mem::replace(number, reduced) != *number
}
