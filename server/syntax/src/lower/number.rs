//! Literals: `12`, `0xff`, `1_000`, `4'b1010`, `8'shff`.

use num_bigint::BigInt;

use crate::ast::ExprKind;
use crate::{Code, MAX_LITERAL_BITS};

type Refusal = (Code, String);

pub(super) fn number(text: &str) -> Result<ExprKind, Refusal> {
    let text = text.to_ascii_lowercase();
    let Some((width, rest)) = text.split_once('\'') else {
        let (radix, digits) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0o", digits)) => (8, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, &*text),
        };
        return Ok(ExprKind::Number {
            value: value(digits, radix)?,
            width: None,
            signed: false,
            radix,
        });
    };
    let width = match u32::try_from(value(width, 10)?) {
        Ok(0) => return Err(malformed("a sized literal has at least one bit")),
        Ok(width) if width <= MAX_LITERAL_BITS => width,
        _ => return Err(too_wide()),
    };
    let (signed, rest) = rest.strip_prefix('s').map_or((false, rest), |rest| (true, rest));
    let (radix, digits) = match rest.split_at_checked(1) {
        Some(("h", digits)) => (16, digits),
        Some(("d", digits)) => (10, digits),
        Some(("o", digits)) => (8, digits),
        Some(("b", digits)) => (2, digits),
        _ => return Err(malformed("expected `b`, `o`, `d` or `h` after the `'`, as in `4'b1010`")),
    };
    let value = value(digits, radix)?;
    if value.bits() > u64::from(width) {
        return Err(malformed(format!(
            "this value needs {} bits, but the literal has {width}",
            value.bits()
        )));
    }
    Ok(ExprKind::Number { value, width: Some(width), signed, radix })
}

fn value(digits: &str, radix: u32) -> Result<BigInt, Refusal> {
    let digits = digits.replace('_', "");
    let base = match radix {
        2 => "a binary",
        8 => "an octal",
        10 => "a decimal",
        _ => "a hexadecimal",
    };
    if let Some(bad) = digits.chars().find(|digit| !digit.is_digit(radix)) {
        let why = if "xz".contains(bad) { "; every bit is 0 or 1" } else { "" };
        return Err(malformed(format!("expected {base} digit, found `{bad}`{why}")));
    }
    // Conversion is quadratic, so the length is checked first.
    if digits.trim_start_matches('0').len() > MAX_LITERAL_BITS as usize {
        return Err(too_wide());
    }
    match BigInt::parse_bytes(digits.as_bytes(), radix) {
        Some(value) if value.bits() <= u64::from(MAX_LITERAL_BITS) => Ok(value),
        Some(_) => Err(too_wide()),
        None => Err(malformed(format!("expected {base} digit to end this number"))),
    }
}

fn malformed(message: impl Into<String>) -> Refusal {
    (Code::Syntax, message.into())
}

fn too_wide() -> Refusal {
    (Code::Limit, format!("this literal is wider than the limit of {MAX_LITERAL_BITS} bits"))
}
