//! One signal's values over a simulation.

use std::collections::BTreeSet;
use stepwise_logic::{Field, Type, Value};
use stepwise_number::binary_digits;
use stepwise_syntax::Wave;

/// Of a large array, the first elements to change.
const MOST_ELEMENTS: usize = 256;

pub struct Record {
    pub name: String,
    pub ty: Type,
    /// One for each cycle.
    pub values: Vec<Value>,
}

impl Record {
    pub fn new(name: &str, ty: &Type) -> Self {
        Self { name: name.into(), ty: ty.clone(), values: Vec::new() }
    }

    /// The bits that one cycle takes to record.
    pub fn width(&self) -> u32 {
        let (mut ty, mut rows) = (&self.ty, 1u32);
        while ty.is_large() {
            (ty, rows) = (ty.element(), rows.saturating_mul(MOST_ELEMENTS as u32));
        }
        ty.width().unwrap_or(1).saturating_mul(rows)
    }

    /// The elements of an array that are ever anything but 0. Of a large one, those that change.
    fn elements(&self) -> Vec<Self> {
        let ty = &self.ty;
        let mut places = BTreeSet::from_iter((0..ty.length()).take_while(|_| !ty.is_large()));
        let mut changed = self.values.windows(2).flat_map(|it| it[0].differences(&it[1], ty));
        while ty.is_large() && places.len() < MOST_ELEMENTS {
            let Some(place) = changed.next() else { break };
            places.insert(place);
        }
        let element = |at: u32| Self {
            values: self.values.iter().map(|all| all.element(ty, &at.into())).collect(),
            ..Self::new(&format!("{}[{at}]", self.name), ty.element())
        };
        let is_zero =
            |it: &Self| it.values.iter().all(|value| value.equals(&Value::default(), &it.ty));
        places.into_iter().map(element).filter(|it| ty.is_large() || !is_zero(it)).collect()
    }

    /// The fields of a struct that is one signal: a ghost, or an element of an array.
    fn fields(&self) -> Vec<Self> {
        let Type::Struct(it) = &self.ty else { return Vec::new() };
        let record = |field: &Field| Self {
            values: self.values.iter().map(|all| field.of(&all.clone().number()).into()).collect(),
            ..Self::new(&format!("{}.{}", self.name, field.name), &field.ty)
        };
        it.fields.iter().map(record).collect()
    }

    /// One wave, or for a large array one for each element that changes.
    pub fn waves(&self) -> Vec<Wave> {
        match self.ty.is_large() {
            true => self.elements().iter().flat_map(Self::waves).collect(),
            false if self.ty.is_struct() => self.fields().iter().flat_map(Self::waves).collect(),
            false => vec![self.wave()],
        }
    }

    /// What to draw: a wave for each element and field.
    pub fn rows(&self) -> Vec<Wave> {
        match self.ty.is_array() {
            true => self.elements().iter().flat_map(Self::rows).collect(),
            false if self.ty.is_struct() => self.fields().iter().flat_map(Self::rows).collect(),
            false => {
                let values = Vec::from_iter(self.values.iter().map(|it| it.packed(&self.ty)));
                vec![Wave {
                    computed: true,
                    ..stepwise_check::wave(self.name.clone(), &self.ty, &values)
                }]
            }
        }
    }

    fn wave(&self) -> Wave {
        let width = self.width();
        let bits = |value: &Value| Some(binary_digits(&value.packed(&self.ty)?, width));
        let values = self.values.iter().map(|value| Some(value.show(&self.ty))).collect();
        Wave {
            name: self.name.clone(),
            width,
            values,
            bits: self.values.iter().map(bits).collect(),
            ..Wave::default()
        }
    }
}
