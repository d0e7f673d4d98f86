//! Reading and writing the parts of a value. Whatever is out of range reads as 0 and stays unwritten.

use crate::{Expr, Type};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use stepwise_number::{cut, extract, mask};

/// `width` bits from bit `low` up.
pub(crate) fn slice(value: &BigInt, ty: &Type, low: &BigInt, width: u32) -> BigInt {
    let bits = ty.width().map(|all| cut(value, all, false));
    let bits = bits.as_ref().unwrap_or(value);
    let distance = low.magnitude().to_u64().unwrap_or(u64::MAX);
    if !low.is_negative() {
        (bits >> distance.min(bits.bits())) & mask(width)
    } else if distance < width.into() {
        (bits << distance) & mask(width)
    } else {
        BigInt::zero()
    }
}

/// `value` with the low `width` bits of `new` from bit `low` up.
pub(crate) fn with_slice(
    value: &BigInt,
    ty: &Type,
    low: &BigInt,
    width: u32,
    new: &BigInt,
) -> BigInt {
    let all = ty.width().unwrap_or(0);
    let placed = |bits: &BigInt| slice(bits, &Type::unsigned(width), &-low, all);
    ty.cut(&((value & !placed(&mask(width))) | placed(new)))
}

/// An element of an array, or a bit of a number.
pub(crate) fn element(value: &BigInt, ty: &Type, index: &BigInt) -> BigInt {
    let Type::Array { element, length } = ty else {
        let position = index.to_u64().unwrap_or(u64::MAX);
        let inside = !index.is_negative() && ty.width().is_none_or(|all| position < all.into());
        return u8::from(inside && value.bit(position.min(value.bits() + 1))).into();
    };
    let width = element.width().unwrap_or(1);
    let is_there =
        |index: &u32| index < length && u64::from(*index) * u64::from(width) < value.bits();
    match index.to_u32().filter(is_there) {
        Some(index) => element.cut(&extract(value, index * width, width)),
        None => BigInt::zero(),
    }
}

pub(crate) fn with_element(value: &BigInt, ty: &Type, index: &BigInt, new: &BigInt) -> BigInt {
    let width = ty.element().width().unwrap_or(1);
    with_slice(value, ty, &(index * width), width, new)
}

pub(crate) fn clog2(value: &BigInt) -> BigInt {
    if *value <= BigInt::one() { BigInt::zero() } else { (value - 1u8).bits().into() }
}

/// The arm of a `match` that `subject` takes.
pub(crate) fn arm<'a>(arms: &'a [(Vec<Expr>, Expr)], subject: &BigInt) -> &'a Expr {
    let matches = |patterns: &[Expr]| patterns.iter().any(|it| it.single() == Some(subject));
    let index = arms.iter().position(|(patterns, _)| matches(patterns));
    &arms[index.unwrap_or(arms.len() - 1)].1
}
