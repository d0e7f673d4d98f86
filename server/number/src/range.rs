//! Closed intervals. They decide how many bits an exact result needs.

use crate::{Operator, mask};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// The integers from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: BigInt,
    pub high: BigInt,
}

impl Range {
    /// No value, a whole array included, has more bits than this.
    pub const MAX_BITS: u32 = 1 << 18;

    pub fn new(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Self {
        Self { low: low.into(), high: high.into() }
    }

    pub fn exactly(value: BigInt) -> Self {
        Self::new(value.clone(), value)
    }

    pub fn bit() -> Self {
        Self::new(0, 1)
    }

    /// Every value of a vector. `width` is at least 1.
    pub fn of_width(width: u32, signed: bool) -> Self {
        if signed {
            let high = mask(width - 1);
            Self::new(-&high - 1, high)
        } else {
            Self::new(0, mask(width))
        }
    }

    /// The only value, if there is just one.
    pub fn single(&self) -> Option<&BigInt> {
        (self.low == self.high).then_some(&self.low)
    }

    pub fn contains(&self, value: &BigInt) -> bool {
        self.low <= *value && *value <= self.high
    }

    pub fn within(&self, other: &Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn is_bit(&self) -> bool {
        !self.is_signed() && self.high.bits() <= 1
    }

    pub fn is_signed(&self) -> bool {
        self.low.is_negative()
    }

    /// The fewest bits, at least 1, that hold every value: two's complement if one is negative.
    pub fn width(&self) -> u32 {
        if self.is_signed() { self.signed_width() } else { (self.high.bits() as u32).max(1) }
    }

    /// The fewest bits that hold every value in two's complement.
    pub fn signed_width(&self) -> u32 {
        let magnitude = |v: &BigInt| if v.is_negative() { (!v).bits() } else { v.bits() };
        magnitude(&self.low).max(magnitude(&self.high)) as u32 + 1
    }

    pub fn join(&self, other: &Self) -> Self {
        Self::new((&self.low).min(&other.low).clone(), (&self.high).max(&other.high).clone())
    }

    /// A range that holds every result, or `None` if it would pass [`Self::MAX_BITS`].
    pub fn apply(op: Operator, a: &Self, b: &Self) -> Option<Self> {
        if op == Operator::Shl && b.high > Self::MAX_BITS.into() {
            return None;
        }
        let range = match (a.single(), b.single()) {
            (Some(x), Some(y)) => Self::exactly(op.apply(x, y)),
            _ => match op {
                Operator::Add => Self::new(&a.low + &b.low, &a.high + &b.high),
                Operator::Sub => Self::new(&a.low - &b.high, &a.high - &b.low),
                Operator::Mul => corners(op, a, b),
                // Each is monotone in both operands while the second keeps its sign.
                Operator::Div | Operator::Shl | Operator::Shr => {
                    by_sign(b, |part| corners(op, a, part))
                }
                Operator::Mod => by_sign(b, |part| remainder(a, part)),
                Operator::And | Operator::Or | Operator::Xor => bitwise(op, a, b),
            },
        };
        (range.width() <= Self::MAX_BITS).then_some(range)
    }

    /// The ends as machine integers, where they fit.
    pub fn to_i64(&self) -> Option<(i64, i64)> {
        Some((self.low.to_i64()?, self.high.to_i64()?))
    }
}

fn corners(op: Operator, a: &Range, b: &Range) -> Range {
    [(&a.low, &b.high), (&a.high, &b.low), (&a.high, &b.high)]
        .into_iter()
        .fold(Range::exactly(op.apply(&a.low, &b.low)), |all, (x, y)| {
            all.join(&Range::exactly(op.apply(x, y)))
        })
}

/// Joins the results for the negative, zero and positive parts of `range`.
fn by_sign(range: &Range, result: impl Fn(&Range) -> Range) -> Range {
    let (low, high) = (|| range.low.clone(), || range.high.clone());
    [
        Range::new(low(), high().min(-BigInt::one())),
        Range::new(low().max(BigInt::zero()), high().min(BigInt::zero())),
        Range::new(low().max(BigInt::one()), high()),
    ]
    .iter()
    .filter(|part| part.low <= part.high)
    .map(result)
    .reduce(|a, b| a.join(&b))
    .expect("a range is never empty")
}

fn remainder(a: &Range, divisor: &Range) -> Range {
    if divisor.low.is_zero() {
        a.clone()
    } else if divisor.is_signed() {
        Range::new(&divisor.low + 1, 0)
    } else if a.is_signed() {
        Range::new(0, &divisor.high - 1)
    } else {
        Range::new(0, a.high.clone().min(&divisor.high - 1))
    }
}

fn bitwise(op: Operator, a: &Range, b: &Range) -> Range {
    match (op, a.is_signed(), b.is_signed()) {
        (Operator::And, false, false) => Range::new(0, (&a.high).min(&b.high).clone()),
        (Operator::And, false, true) => Range::new(0, a.high.clone()),
        (Operator::And, true, false) => Range::new(0, b.high.clone()),
        (_, false, false) => Range::of_width(a.width().max(b.width()), false),
        _ => Range::of_width(a.signed_width().max(b.signed_width()), true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Operator::*;

    #[test]
    fn every_result_lies_in_its_range() {
        let spans: Vec<(i64, i64)> = (-5..=5).flat_map(|l| (l..=5).map(move |h| (l, h))).collect();
        for op in [Add, Sub, Mul, Div, Mod, Shl, Shr, And, Or, Xor] {
            for (&(a, b), &(c, d)) in spans.iter().flat_map(|x| spans.iter().map(move |y| (x, y))) {
                let range = Range::apply(op, &Range::new(a, b), &Range::new(c, d)).unwrap();
                for (x, y) in (a..=b).flat_map(|x| (c..=d).map(move |y| (x, y))) {
                    assert!(range.contains(&op.apply(&x.into(), &y.into())), "{x} {op:?} {y}");
                }
            }
        }
    }

    #[test]
    fn widths_are_the_fewest_bits() {
        for (low, high, width) in [(0, 0, 1), (0, 15, 4), (0, 16, 5), (-8, 7, 4), (-1, 8, 5)] {
            assert_eq!(Range::new(low, high).width(), width);
        }
    }

    #[test]
    fn a_huge_shift_has_no_range() {
        assert_eq!(Range::apply(Shl, &Range::bit(), &Range::of_width(32, false)), None);
    }
}
