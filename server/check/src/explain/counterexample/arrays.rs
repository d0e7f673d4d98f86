//! A signal's value as the model has it. Only this file knows how an array's value is held.

use super::show::row;
use num_bigint::BigInt;
use std::collections::BTreeMap;
use stepwise_logic::{Expr, Frames, Kind, Signal, Type, evaluate};
use stepwise_prover::{Model, Term, Terms};
use stepwise_syntax::Wave;

#[derive(Clone)]
pub(super) struct Stored(BigInt);

impl Stored {
    pub fn of(terms: &Terms, model: &Model, term: Term) -> Self {
        Self(terms.evaluate(term, model))
    }

    /// The number that `path` leads to, with an index for each dimension of `signal`.
    pub fn at(&self, signal: &Signal, path: &[BigInt]) -> Option<BigInt> {
        if path.is_empty() {
            return Some(self.0.clone());
        }
        let index = |base, at: &BigInt| Expr::new(Kind::Index(base, Expr::number(at.clone())));
        evaluate(&path.iter().fold(Expr::signal(signal), index), self, 0, 0).ok()
    }
}

impl Frames for Stored {
    fn signal(&self, _: &Signal, _: i64) -> BigInt {
        self.0.clone()
    }
}

/// The whole of an array in each frame, for the JSON's `signals` and for waveform files.
pub(super) fn whole(signal: &Signal, values: &[Option<&Stored>]) -> Wave {
    let values: Vec<_> = values.iter().map(|it| it.map(|it| it.0.clone())).collect();
    wave(signal.name().into(), signal.ty(), &values)
}

/// A signal's row in a counterexample. `None` is a value that does not matter.
pub fn wave(name: String, ty: &Type, values: &[Option<BigInt>]) -> Wave {
    Wave { elements: elements(&name, ty, values), ..row(name, ty, values) }
}

fn elements(name: &str, ty: &Type, values: &[Option<BigInt>]) -> Vec<Wave> {
    let Type::Array { element, length } = ty else { return Vec::new() };
    let zeros: Vec<_> = values.iter().map(|it| it.as_ref().map(|_| BigInt::ZERO)).collect();
    let mut rows = BTreeMap::new();
    for (column, value) in values.iter().enumerate() {
        let parts = value.iter().flat_map(|value| ty.unpack(value)).enumerate();
        for (index, part) in parts.filter(|(_, part)| *part != BigInt::ZERO) {
            rows.entry(index).or_insert_with(|| zeros.clone())[column] = Some(part);
        }
    }
    let length = *length as usize;
    let shared =
        (length - rows.len() > 1).then_some(if rows.is_empty() { "all" } else { "others" });
    if shared.is_none() {
        (0..length).for_each(|index| _ = rows.entry(index).or_insert_with(|| zeros.clone()));
    }
    let rows = rows.iter().map(|(index, row)| (index.to_string(), row));
    let rows = rows.chain(shared.map(|word| (word.to_owned(), &zeros)));
    let waves = rows.map(|(index, row)| wave(format!("{name}[{index}]"), element, row));
    waves.flat_map(|it| if it.elements.is_empty() { vec![it] } else { it.elements }).collect()
}
