//! One signal's values over a simulation.

use num_bigint::BigInt;
use stepwise_logic::Type;
use stepwise_number::binary_digits;
use stepwise_syntax::Wave;

pub struct Record {
    pub name: String,
    pub ty: Type,
    /// One for each cycle.
    pub values: Vec<BigInt>,
}

impl Record {
    pub fn new(name: &str, ty: &Type) -> Self {
        Self { name: name.into(), ty: ty.clone(), values: Vec::new() }
    }

    pub fn width(&self) -> u32 {
        self.ty.width().unwrap_or(1)
    }

    /// The element of an array at `index`.
    pub fn element(&self, index: u32) -> Self {
        let element = Self::new(&format!("{}[{index}]", self.name), self.ty.element());
        let values =
            self.values.iter().map(|all| element.ty.cut(&(all >> (index * element.width()))));
        Self { values: values.collect(), ..element }
    }

    pub fn wave(&self) -> Wave {
        let width = self.width();
        let bits = |value| Some(binary_digits(value, width));
        let values = self.values.iter().map(|value| Some(self.ty.show(value))).collect();
        Wave {
            name: self.name.clone(),
            width,
            values,
            bits: self.values.iter().map(bits).collect(),
            ..Wave::default()
        }
    }
}
