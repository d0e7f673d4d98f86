//! Rules for the binary operators. Sums have a file of their own.

use super::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Term};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use stepwise_number::Operator::{self, *};

/// `n`, if the value is `2^n`.
fn exponent(value: &BigInt) -> Option<u32> {
    let zeros = value.trailing_zeros()?;
    (value.is_positive() && value.bits() == zeros + 1).then_some(zeros as u32)
}

/// `n`, if the value is `n` one bits.
pub fn mask_width(value: &BigInt) -> Option<u32> {
    exponent(&(value + 1))
}

impl Rewriter {
    /// An operator on two bits as a formula.
    pub(super) fn bit_logic(&mut self, op: Operator, a: Term, b: Term) -> Attempt<Option<Term>> {
        Ok(Some(match op {
            _ if !self.is_bit(a) || !self.is_bit(b) => return Ok(None),
            And | Mul => self.all(&[a, b])?,
            Or => self.either(a, b)?,
            Xor => {
                let same = self.eq(a, b)?;
                self.terms.not(same)
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn arithmetic(&mut self, op: Operator, a: Term, b: Term) -> Attempt<Option<Term>> {
        // A constant goes second; otherwise the older operand goes first.
        if matches!(op, Mul | And | Or | Xor) && (self.is_constant(a), a) > (self.is_constant(b), b)
        {
            return self.apply(op, b, a).map(Some);
        }
        if let Some(constant) = self.terms.value(b).cloned() {
            return self.by_constant(op, a, &constant);
        }
        match op {
            Shr if !self.terms.range(a).is_signed() => {
                let places = self.terms.range(a).width();
                return self.with_narrow(b, places, |count| Node::Apply(Shr, a, count));
            }
            And | Or if a == b => return Ok(Some(a)),
            Xor if a == b => return Ok(Some(self.terms.constant(0))),
            _ => {}
        }
        let orders = if matches!(op, Mul | And) { 2 } else { 1 };
        for (a, b) in [(a, b), (b, a)].into_iter().take(orders) {
            if let Some(term) = self.by_special(op, a, b)? {
                return Ok(Some(term));
            }
        }
        Ok(None)
    }

    fn by_constant(&mut self, op: Operator, a: Term, constant: &BigInt) -> Attempt<Option<Term>> {
        let range = self.terms.range(a).clone();
        let count = u32::try_from(constant).ok();
        Ok(Some(match (op, count, exponent(constant), mask_width(constant)) {
            (Shl, Some(count), ..) => self.apply_constant(Mul, a, BigInt::one() << count)?,
            (Shr, Some(count), ..) if !range.is_signed() => {
                self.extract(a, count, range.width().saturating_sub(count))?
            }
            (Div, _, Some(count), _) => self.apply_constant(Shr, a, count)?,
            (Mod, _, Some(width), _) | (And, _, _, Some(width)) => self.extract(a, 0, width)?,
            (Mod, ..) if !range.is_signed() && range.high < *constant => a,
            _ => return Ok(None),
        }))
    }

    /// Where `b` is a power of two, a bit, or a bit repeated.
    fn by_special(&mut self, op: Operator, a: Term, b: Term) -> Attempt<Option<Term>> {
        let zero = self.terms.constant(0);
        Ok(Some(match (op, self.terms.node(b).clone()) {
            (Mul, _) if self.is_bit(b) => self.ite(b, a, zero)?,
            (Mul | Div | Mod, Node::Apply(Shl, one, count))
                if self.terms.value(one).is_some_and(One::is_one)
                    && !self.terms.range(count).is_signed() =>
            {
                if op == Mod {
                    let low_ones = self.apply_constant(Sub, b, 1)?;
                    self.apply(And, a, low_ones)?
                } else {
                    self.apply(if op == Mul { Shl } else { Shr }, a, count)?
                }
            }
            (And, Node::Concat(parts)) if parts.iter().all(|&part| part == (parts[0].0, 1)) => {
                let kept = self.extract(a, 0, parts.len() as u32)?;
                self.ite(parts[0].0, kept, zero)?
            }
            (And, Node::Apply(Mul, x, y)) => {
                let (bit, pattern) = if self.is_constant(y) { (x, y) } else { (y, x) };
                if !self.is_bit(bit) || !self.is_constant(pattern) {
                    return Ok(None);
                }
                let kept = self.apply(And, a, pattern)?;
                self.ite(bit, kept, zero)?
            }
            _ => return Ok(None),
        }))
    }
}
