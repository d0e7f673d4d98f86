//! The value that a model gives a term, with a deep array as its elements.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use stepwise_kernel::encode::{Array, Encoder};
use stepwise_logic::{Signal, Type, Value};
use stepwise_prover::{Model, Table, Term};

/// An `array i in … • e` that is longer has a value only where the query reads it.
const MOST_LISTED: u32 = 4096;

#[derive(Clone)]
pub(super) struct Stored {
    value: Value,
    /// The places of the only elements that are known, unless all are.
    known: Option<Vec<BigInt>>,
}

impl From<Value> for Stored {
    fn from(value: Value) -> Self {
        Self { value, known: None }
    }
}

impl Stored {
    /// The number that `path` leads to, with an index for each dimension of `signal`.
    pub fn at(&self, signal: &Signal, path: &[BigInt]) -> Option<BigInt> {
        let is_known = |known: &Vec<BigInt>| path.first().is_some_and(|it| known.contains(it));
        let (mut value, mut ty) = (self.value.clone(), signal.ty());
        for index in path {
            (value, ty) = (value.element(ty, index), ty.element());
        }
        value.packed(ty).filter(|_| self.known.as_ref().is_none_or(is_known))
    }

    pub fn whole(&self) -> Option<&Value> {
        self.known.is_none().then_some(&self.value)
    }
}

pub(super) struct Reader<'r, 'a> {
    encoder: &'r mut Encoder<'a>,
    model: &'r Model,
    arrays: FxHashMap<Term, Option<Value>>,
}

impl<'r, 'a> Reader<'r, 'a> {
    pub fn new(encoder: &'r mut Encoder<'a>, model: &'r Model) -> Self {
        Self { encoder, model, arrays: FxHashMap::default() }
    }

    pub fn stored(&mut self, term: Term, ty: &Type) -> Stored {
        if let Some(value) = self.value(term, ty) {
            return Stored { value, known: None };
        }
        let places = self.encoder.terms.evaluate_each(&self.encoder.places_read(term), self.model);
        let places: Vec<u32> = places.iter().filter_map(|it| u32::try_from(it).ok()).collect();
        let elements = self.elements(term, ty, &places).unwrap_or_default();
        let known = Some(elements.iter().map(|(at, _)| BigInt::from(*at)).collect());
        Stored { value: Value::array(ty, elements, Value::default()), known }
    }

    fn value(&mut self, term: Term, ty: &Type) -> Option<Value> {
        if !self.encoder.is_named(ty) {
            return Some(self.encoder.terms.evaluate(term, self.model).into());
        }
        if let Some(known) = self.arrays.get(&term) {
            return known.clone();
        }
        let value = stepwise_base::stack::one_level(|| self.array(term, ty));
        self.arrays.insert(term, value.clone());
        value
    }

    fn array(&mut self, term: Term, ty: &Type) -> Option<Value> {
        let number = |term: Term| self.encoder.terms.evaluate(term, self.model);
        if let Some((condition, a, b)) = self.encoder.terms.as_choice(term) {
            return self.value(if number(condition) == BigInt::ZERO { b } else { a }, ty);
        }
        Some(match self.encoder.array(term).cloned() {
            None => number(term).into(),
            Some(Array::Unknown(function, places)) => {
                let places: Vec<BigInt> = places.into_iter().map(number).collect();
                self.tabulated(&self.encoder.terms.table(function, self.model), &places, ty)
            }
            Some(Array::Store { base, index, value }) => {
                let (index, new) = (number(index), self.value(value, ty.element())?);
                self.value(base, ty)?.with_element(ty, &index, new)
            }
            Some(Array::Table(words, _)) => words,
            Some(Array::Cast(base, from)) => self.value(base, &from)?.converted(&from, ty),
            Some(Array::Listed(_)) if ty.length() > MOST_LISTED => return None,
            Some(Array::Listed(_)) => {
                let elements = self.elements(term, ty, &Vec::from_iter(0..ty.length()))?;
                Value::array(ty, elements, Value::default())
            }
        })
    }

    fn elements(&mut self, array: Term, ty: &Type, places: &[u32]) -> Option<Vec<(u32, Value)>> {
        let (quantifiers, mut terms) = (self.encoder.quantifiers().len(), Vec::new());
        for place in places {
            let place = self.encoder.terms.constant(*place);
            terms.push(self.encoder.element(array, ty, place).ok()?);
        }
        // The model says nothing of a quantifier that is new.
        (self.encoder.quantifiers().len() == quantifiers).then_some(())?;
        let values: Vec<Value> = match self.encoder.is_named(ty.element()) {
            true => terms.iter().map(|it| self.value(*it, ty.element())).collect::<Option<_>>()?,
            false => self
                .encoder
                .terms
                .evaluate_each(&terms, self.model)
                .into_iter()
                .map(Value::from)
                .collect(),
        };
        Some(places.iter().copied().zip(values).collect())
    }

    /// The part of a table whose keys start with `places`.
    fn tabulated(&self, table: &Table, places: &[BigInt], ty: &Type) -> Value {
        if !self.encoder.is_named(ty) {
            return table.get(places).clone().into();
        }
        let inside = table.entries.keys().filter(|key| key.starts_with(places));
        let indexes: BTreeSet<u32> =
            inside.filter_map(|key| u32::try_from(&key[places.len()]).ok()).collect();
        let at = |index: BigInt| self.tabulated(table, &[places, &[index]].concat(), ty.element());
        Value::array(ty, indexes.into_iter().map(|it| (it, at(it.into()))), at((-1).into()))
    }
}
