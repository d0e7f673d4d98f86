//! Types. Every value is one exact integer, and its type says how to read it.

use std::sync::Arc;
use stepwise_number::Range;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A number of known width. `bit` is the unsigned one of width 1.
    Vector { width: u32, signed: bool },
    /// Holds any code of its width, unused ones too.
    Enum(Arc<Enum>),
    /// Packed into one unsigned integer, with element 0 in the lowest bits. The element is no `Int`.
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

    pub const fn unsigned(width: u32) -> Self {
        Self::Vector { width, signed: false }
    }

    /// The narrowest vector that holds all of `range`.
    pub fn holding(range: &Range) -> Self {
        Self::Vector { width: range.width(), signed: range.is_signed() }
    }

    /// All the bits of a value; `None` for `Int`.
    pub fn width(&self) -> Option<u32> {
        match self {
            Self::Vector { width, .. } => Some(*width),
            Self::Enum(it) => Some(Range::new(0, it.variants.len().max(1) - 1).width()),
            Self::Array { element, length } => Some(element.width()? * length),
            Self::Int => None,
        }
    }

    pub fn is_signed(&self) -> bool {
        matches!(self, Self::Vector { signed: true, .. })
    }

    pub fn range(&self) -> Option<Range> {
        Some(Range::of_width(self.width()?, self.is_signed()))
    }
}
