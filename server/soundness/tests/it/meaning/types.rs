//! Types, and the values that they hold.

use super::Value;
use num_traits::Signed;
use rand::prelude::*;

/// A vector, an enum, or an array of either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty {
    pub width: u32,
    pub signed: bool,
    /// 0 for all but an enum.
    pub variants: u32,
    /// The outer length first, and 0 for each that is not there.
    pub lengths: [u32; 2],
}

/// A signal, or a function's parameter. Its name follows from its slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub slot: usize,
    pub ty: Ty,
}

pub(super) fn ones(count: u32) -> Value {
    (Value::from(1) << count) - 1
}

impl Ty {
    pub const BIT: Self = Self::unsigned(1);
    /// An exact number, whose bits have no end.
    pub const INT: Self = Self::vector(0, true);

    pub const fn vector(width: u32, signed: bool) -> Self {
        Self { width, signed, variants: 0, lengths: [0; 2] }
    }

    pub const fn unsigned(width: u32) -> Self {
        Self::vector(width, false)
    }

    pub fn enumeration(variants: u32) -> Self {
        Self { variants, ..Self::unsigned(variants.next_power_of_two().ilog2().max(1)) }
    }

    pub fn array(self, length: u32) -> Self {
        assert_eq!(self.lengths[1], 0, "arrays nest only once");
        Self { lengths: [length, self.lengths[0]], ..self }
    }

    pub fn is_array(self) -> bool {
        self.lengths[0] > 0
    }

    pub fn is_vector(self) -> bool {
        !self.is_array() && self.variants == 0 && self != Self::INT
    }

    /// What an index gives: an array's element, or a number's bit.
    pub fn element(self) -> Self {
        if self.is_array() { Self { lengths: [self.lengths[1], 0], ..self } } else { Self::BIT }
    }

    /// How many elements or bits an index chooses from.
    pub fn length(self) -> u32 {
        if self.is_array() { self.lengths[0] } else { self.width }
    }

    pub fn bits(self) -> u32 {
        self.width * self.lengths[0].max(1) * self.lengths[1].max(1)
    }

    /// The bits of a value, as an unsigned number.
    pub fn pattern(self, value: Value) -> Value {
        let fits = !value.is_negative() && value.bits() <= self.bits().into();
        if fits || self == Self::INT { value } else { value & ones(self.bits()) }
    }

    pub fn cut(self, value: impl Into<Value>) -> Value {
        let low = self.pattern(value.into());
        let signed = self.signed && self.is_vector();
        if signed && low.bit((self.width - 1).into()) { low - ones(self.width) - 1 } else { low }
    }

    pub fn values(self) -> Vec<Value> {
        (0..1 << self.bits()).map(|bits| self.cut(bits)).collect()
    }

    /// Often a small value or an extreme one, since arithmetic breaks there.
    pub fn random(self, rng: &mut StdRng) -> Value {
        if self.is_array() {
            let element = self.element();
            let push = |all: Value, _| all << element.bits() | element.pattern(element.random(rng));
            return (0..self.length()).fold(Value::ZERO, push);
        }
        let bytes: Vec<u8> = (0..=self.width / 8).map(|_| rng.random()).collect();
        let any = Value::from_signed_bytes_le(&bytes);
        self.cut(match rng.random_range(0..10) {
            0 | 1 => rng.random_range(-1..4).into(),
            2 => ones(self.width - 1) + rng.random_range(0..2),
            3 => Value::from(1) << rng.random_range(0..self.width),
            4 => 1.into(),
            5 | 6 => any >> rng.random_range(0..self.width),
            _ => any,
        })
    }
}
