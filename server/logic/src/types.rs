//! Types. A value is one exact integer, which its type says how to read, or a deep array.

use crate::Struct;
use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;
use std::fmt;
use std::sync::Arc;
use stepwise_number::{Range, cut, extract};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A number of known width. `bit` is the unsigned one of width 1.
    Vector { width: u32, signed: bool },
    /// Holds any code of its width, unused ones too.
    Enum(Arc<Enum>),
    /// As a number it is unsigned, with the first field in the highest bits.
    Struct(Arc<Struct>),
    /// As a number it is unsigned, with element 0 in the lowest bits. The element is no `Int`.
    Array { element: Arc<Type>, length: u32 },
    /// An exact number with no width of its own, such as `a + b`.
    Int,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Enum {
    pub name: String,
    pub variants: Vec<String>,
}

impl Type {
    pub const BIT: Self = Self::unsigned(1);
    /// An array of more elements is deep.
    pub const SHALLOW: u32 = 32;

    pub const fn unsigned(width: u32) -> Self {
        Self::Vector { width, signed: false }
    }

    /// The narrowest vector that holds all of `range`.
    pub fn holding(range: &Range) -> Self {
        Self::Vector { width: range.width(), signed: range.is_signed() }
    }

    /// All the bits of a value; `None` for `Int`.
    pub fn size(&self) -> Option<u64> {
        match self {
            Self::Vector { width, .. } => Some((*width).into()),
            Self::Enum(it) => Some(((it.variants.len().max(2) - 1).ilog2() + 1).into()),
            Self::Struct(it) => Some(it.width().into()),
            Self::Array { element, length } => {
                Some(element.size()?.saturating_mul((*length).into()))
            }
            Self::Int => None,
        }
    }

    /// The size, which only a large array can have too great for this.
    pub fn width(&self) -> Option<u32> {
        Some(u32::try_from(self.size()?).unwrap_or(u32::MAX))
    }

    /// Whether this is an array that is better kept as a function from places to elements.
    pub fn is_deep(&self) -> bool {
        let Self::Array { element, length } = self else { return false };
        *length > Self::SHALLOW || element.is_deep() || self.is_large()
    }

    /// Whether this is an array with too many bits to be one number.
    pub fn is_large(&self) -> bool {
        self.is_array() && self.size() > Some(Range::MAX_BITS.into())
    }

    /// The elements of an array; 0 for any other type.
    pub fn length(&self) -> u32 {
        if let Self::Array { length, .. } = self { *length } else { 0 }
    }

    pub fn is_signed(&self) -> bool {
        matches!(self, Self::Vector { signed: true, .. })
    }

    /// For a large array these are mere names of its values, of which 0 names the array of zeros.
    pub fn range(&self) -> Option<Range> {
        Some(Range::of_width(if self.is_large() { 64 } else { self.width()? }, self.is_signed()))
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Self::Array { .. })
    }

    pub fn is_struct(&self) -> bool {
        matches!(self, Self::Struct(_))
    }

    /// The type of `value[i]`.
    pub fn element(&self) -> &Self {
        static BIT: Type = Type::BIT;
        match self {
            Self::Array { element, .. } => element,
            _ => &BIT,
        }
    }

    /// Whether a cast leads from one to the other: both are numbers, or arrays of equal lengths.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Array { element: a, length: m }, Self::Array { element: b, length: n }) => {
                m == n && a.has_shape_of(b)
            }
            _ => !self.is_array() && !other.is_array(),
        }
    }

    /// Reads the low bits of `value` as this type.
    pub fn cut(&self, value: &BigInt) -> BigInt {
        match self.width().filter(|_| !self.is_large()) {
            Some(width) => cut(value, width, self.is_signed()),
            None => value.clone(),
        }
    }

    /// What a cast to this type makes of a value of type `from`, which has the same shape.
    /// Neither is large.
    pub fn convert(&self, value: &BigInt, from: &Self) -> BigInt {
        match self {
            Self::Array { element, .. } if self != from => {
                let parts = from.unpack(value);
                element.pack(parts.iter().map(|part| element.convert(part, from.element())))
            }
            _ => self.cut(value),
        }
    }

    /// A value as the source would write it: `9`, `Busy`, `[1, 2]`.
    pub fn show(&self, value: &BigInt) -> String {
        match self {
            Self::Enum(it) => match value.to_usize().and_then(|code| it.variants.get(code)) {
                Some(variant) => variant.clone(),
                None => format!("{}({value})", it.name),
            },
            Self::Struct(it) => {
                let show =
                    |it: &crate::Field| format!("{}: {}", it.name, it.ty.show(&it.of(value)));
                format!("{}({})", it.name, Vec::from_iter(it.fields.iter().map(show)).join(", "))
            }
            _ if self.is_large() => crate::Value::from(value.clone()).show(self),
            Self::Array { element, .. } => {
                let parts: Vec<String> =
                    self.unpack(value).iter().map(|part| element.show(part)).collect();
                format!("[{}]", parts.join(", "))
            }
            _ => value.to_string(),
        }
    }

    /// The elements of an array that is not large; nothing for any other type.
    pub fn unpack(&self, value: &BigInt) -> Vec<BigInt> {
        let mut parts = self.unpack_low(value);
        parts.resize(self.length() as usize, BigInt::ZERO);
        parts
    }

    /// The elements of a packed array, up to the last that is not 0.
    pub(crate) fn unpack_low(&self, value: &BigInt) -> Vec<BigInt> {
        let Self::Array { element, length } = self else { return Vec::new() };
        let (width, value) = (element.width().unwrap_or(1), self.cut(value));
        let digits = value.magnitude().to_u32_digits();
        let part = |index: u32| {
            let low = index * width;
            let digit = |bit: u32| digits.len().min(bit as usize / 32);
            let window = BigUint::from_slice(&digits[digit(low)..digit(low + width + 31)]);
            element.cut(&extract(&window.into(), low % 32, width))
        };
        (0..*length.min(&(value.bits().div_ceil(width.into()) as u32))).map(part).collect()
    }

    /// Values of this type side by side, the first in the lowest bits.
    pub(crate) fn pack(&self, parts: impl IntoIterator<Item = BigInt>) -> BigInt {
        let width = self.width().unwrap_or(1);
        let mut digits: Vec<u32> = Vec::new();
        for (index, part) in parts.into_iter().enumerate() {
            let low = index * width as usize;
            let shifted = cut(&part, width, false) << (low % 32);
            for (offset, digit) in shifted.magnitude().iter_u32_digits().enumerate() {
                let at = low / 32 + offset;
                digits.resize(digits.len().max(at + 1), 0);
                digits[at] |= digit;
            }
        }
        BigUint::new(digits).into()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Vector { width: 1, signed: false } => f.write_str("bit"),
            Self::Vector { width, signed } => {
                write!(f, "{}{width}", if *signed { 's' } else { 'u' })
            }
            Self::Enum(it) => f.write_str(&stepwise_base::quote_name(&it.name)),
            Self::Struct(it) => f.write_str(&stepwise_base::quote_name(&it.name)),
            Self::Array { element, length } => write!(f, "{element}[{length}]"),
            Self::Int => f.write_str("int"),
        }
    }
}
