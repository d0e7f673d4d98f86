//! The total, exact operators that every layer shares.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// A binary operator on exact integers. Bitwise ones read two's complement without end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    /// Rounds down; `x / 0 = 0`.
    Div,
    /// Has the divisor's sign; `x % 0 = x`.
    Mod,
    /// A negative count gives 0.
    Shl,
    /// Rounds down. A negative count gives 0.
    Shr,
    And,
    Or,
    Xor,
}

impl Operator {
    /// The caller bounds the count of a left shift, as [`crate::Range::apply`] does.
    pub fn apply(self, a: &BigInt, b: &BigInt) -> BigInt {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div if b.is_zero() => BigInt::zero(),
            Self::Div => a.div_floor(b),
            Self::Mod if b.is_zero() => a.clone(),
            Self::Mod => a.mod_floor(b),
            Self::Shl | Self::Shr if b.is_negative() || a.is_zero() => BigInt::zero(),
            Self::Shl => a << b.to_u64().unwrap_or(u64::MAX),
            Self::Shr => a >> b.to_u64().unwrap_or(u64::MAX).min(a.bits()),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }
}

/// `width` one bits.
pub fn mask(width: u32) -> BigInt {
    (BigInt::one() << width) - 1
}

/// The `width` bits of `value` from bit `low` up, as an unsigned number.
pub fn extract(value: &BigInt, low: u32, width: u32) -> BigInt {
    (value >> low) & mask(width)
}

/// The low `width` bits as text. `format!` cannot pad beyond 65,535 digits.
pub fn binary_digits(value: &BigInt, width: u32) -> String {
    (0..width).rev().map(|bit| if value.bit(bit.into()) { '1' } else { '0' }).collect()
}

/// Keeps the low bits of `value`, as an assignment does.
pub fn cut(value: &BigInt, width: u32, signed: bool) -> BigInt {
    let low = value & mask(width);
    if signed && width > 0 && low.bit(u64::from(width) - 1) {
        low - (BigInt::one() << width)
    } else {
        low
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::*;
    use super::*;

    #[test]
    fn operators_are_total_and_round_down() {
        for (op, a, b, expected) in [
            (Div, -1, 10, -1),
            (Mod, -1, 10, 9),
            (Mod, 1, -10, -9),
            (Div, 7, 0, 0),
            (Mod, 7, 0, 7),
            (Shr, -5, 1, -3),
            (Shr, -4, 900, -1),
            (Shr, 4, 900, 0),
            (Shl, 3, -1, 0),
            (And, -2, 7, 6),
        ] {
            assert_eq!(op.apply(&a.into(), &b.into()), expected.into(), "{a} {op:?} {b}");
        }
    }

    #[test]
    fn a_cut_keeps_the_low_bits() {
        assert_eq!(cut(&(-1).into(), 4, false), 15.into());
        assert_eq!(cut(&24.into(), 4, true), (-8).into());
    }
}
