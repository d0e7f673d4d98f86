//! Values as people read them.

use num_bigint::BigInt;
use stepwise_logic::Type;
use stepwise_syntax::{Wave, elide};

/// From this width on, an unsigned value is in hexadecimal.
pub(super) const HEX_WIDTH: u32 = 16;
/// Past this width, a signed one is too.
const SIGNED_DECIMAL_WIDTH: u64 = 64;
/// The characters of one value in a sentence: 128 bits.
const IN_SENTENCE: usize = 34;
/// What is left of a longer one.
const SHORTENED: usize = 18;

/// `value` need not fit `ty`, since arithmetic is exact.
pub(super) fn shown(ty: &Type, value: &BigInt) -> String {
    let digits = match ty {
        Type::Vector { width, signed: false } if *width >= HEX_WIDTH && *value >= BigInt::ZERO => {
            width.div_ceil(4)
        }
        Type::Vector { width, .. } if value.bits() > SIGNED_DECIMAL_WIDTH => width.div_ceil(4),
        Type::Int if value.bits() > SIGNED_DECIMAL_WIDTH => 0,
        Type::Int if value.bits() > HEX_WIDTH.into() && *value > BigInt::ZERO => 0,
        _ => return ty.show(value),
    };
    let (sign, digits) = (if *value < BigInt::ZERO { "-" } else { "" }, digits as usize);
    let hex = value.magnitude().to_str_radix(16);
    format!("{sign}0x{}{hex}", "0".repeat(digits.saturating_sub(hex.len())))
}

/// In the radix of an address for this array.
pub(super) fn index(array: &Type, index: &BigInt) -> String {
    shown(&Type::unsigned((array.length().max(2) - 1).ilog2() + 1), index)
}

/// Short enough for a sentence, and still unlike `other`.
pub(super) fn brief(ty: &Type, value: &BigInt, other: Option<&BigInt>) -> String {
    let text = shown(ty, value);
    let room =
        if text.len() > IN_SENTENCE && text.contains("0x") { SHORTENED } else { IN_SENTENCE };
    elide(&text, other.map(|it| shown(ty, it)).as_deref(), room)
}

/// Where two values of a wide vector differ, if the eye would miss it.
pub(super) fn differing_bits(ty: &Type, a: &BigInt, b: &BigInt) -> Option<String> {
    let width = ty.width().filter(|it| *it >= HEX_WIDTH)?;
    let bits = Type::unsigned(width).cut(&(a ^ b));
    match (bits.trailing_zeros()?, bits.bits() - 1) {
        (low, high) if low == high => Some(format!("bit {low} differs")),
        (low, high) if shown(ty, a).len() > IN_SENTENCE => {
            Some(format!("bits from {high} to {low} differ"))
        }
        _ => None,
    }
}

pub(super) fn row(name: String, ty: &Type, values: &[Option<BigInt>]) -> Wave {
    let width = ty.width().unwrap_or(1);
    let each =
        |show: &dyn Fn(&BigInt) -> String| values.iter().map(|it| it.as_ref().map(show)).collect();
    Wave {
        name,
        width,
        values: each(&|value| ty.show(value)),
        bits: each(&|value| stepwise_number::binary_digits(value, width)),
        shown: if ty.is_array() { Vec::new() } else { each(&|value| shown(ty, value)) },
        ..Wave::default()
    }
}
