//! Terms under a model, for a caller that tests a model against facts that the query left out.

use super::{Term, Terms};
use crate::model::Replay;
use crate::{Model, Table};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

impl Terms {
    /// The term with the model's tables, and its values for the variables older than `first_free`.
    pub fn given(&mut self, term: Term, model: &Model, first_free: Term) -> Term {
        let mut values = FxHashMap::default();
        for variable in self.variables(&[term]).into_iter().filter(|it| *it < first_free) {
            let value = self.evaluate(variable, model);
            values.insert(variable, self.constant(value));
        }
        let term = self.substitute(term, &values);
        self.with_tables(term, model)
    }

    /// Says that each variable of the assertions has its value in the model.
    pub fn pinned(&mut self, model: &Model, assertions: &[Term]) -> Vec<Term> {
        let variables = self.variables(assertions);
        let pin = |variable: Term| {
            let value = self.evaluate(variable, model);
            let value = self.constant(value);
            self.eq(variable, value)
        };
        variables.into_iter().map(pin).collect()
    }

    /// Another model of the assertions, in which each function gives its commonest result wherever
    /// they do not call it. So a few instances can fill a whole array.
    pub fn filled(&self, model: &Model, assertions: &[Term]) -> Option<Model> {
        let values = self.values(&self.below(assertions), model);
        let mut entries: BTreeMap<_, BTreeMap<Vec<BigInt>, BigInt>> = BTreeMap::new();
        for call in self.calls(assertions) {
            let (function, arguments) = self.as_call(call)?;
            let key = arguments.iter().map(|it| values[it].clone()).collect();
            entries.entry(function).or_default().insert(key, values[&call].clone());
        }
        let mut filled = model.clone();
        for (function, entries) in entries {
            let mut counts: BTreeMap<&BigInt, usize> = BTreeMap::new();
            entries.values().for_each(|result| *counts.entry(result).or_default() += 1);
            let default = counts.into_iter().max_by_key(|(_, count)| *count)?.0.clone();
            filled.set_table(function, Table { entries, default });
        }
        Some(filled).filter(|it| it != model && Replay::new(self, assertions).accepts(it))
    }
}
