//! The rows of an array in a waveform.

use super::show::row;
use super::stored::Stored;
use num_bigint::BigInt;
use std::collections::{BTreeMap, BTreeSet};
use stepwise_logic::{Signal, Type, Value};
use stepwise_syntax::Wave;

/// The whole of an array in each frame, for the JSON's `signals` and for waveform files.
pub(super) fn whole(signal: &Signal, values: &[Option<&Stored>]) -> Wave {
    let values = values.iter().map(|it| it.and_then(Stored::whole).cloned());
    any_size(signal.name().into(), signal.ty(), &values.collect::<Vec<_>>())
}

/// A large array has no bits, and rows only for the elements that differ from the others.
fn any_size(name: String, ty: &Type, values: &[Option<Value>]) -> Wave {
    if !ty.is_large() {
        return wave(name, ty, &Vec::from_iter(values.iter().map(|it| it.as_ref()?.packed(ty))));
    }
    let each = |part: &dyn Fn(&Value) -> Value| {
        Vec::from_iter(values.iter().map(|it| it.as_ref().map(part)))
    };
    let places: BTreeSet<u32> =
        values.iter().flatten().flat_map(|it| it.elements(ty).0).map(|it| it.0).collect();
    let rows =
        places.into_iter().map(|at| (at.to_string(), each(&|it| it.element(ty, &at.into()))));
    let rows = rows.chain([("others".into(), each(&|it| it.elements(ty).1))]);
    let elements =
        leaves(rows.map(|(at, row)| any_size(format!("{name}[{at}]"), ty.element(), &row)));
    Wave {
        name,
        width: ty.width().unwrap_or(1),
        values: values.iter().map(|it| it.as_ref().map(|it| it.show(ty))).collect(),
        bits: vec![None; values.len()],
        elements,
        ..Wave::default()
    }
}

fn leaves(waves: impl Iterator<Item = Wave>) -> Vec<Wave> {
    waves.flat_map(|it| if it.elements.is_empty() { vec![it] } else { it.elements }).collect()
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
    leaves(rows.map(|(index, row)| wave(format!("{name}[{index}]"), element, row)))
}
