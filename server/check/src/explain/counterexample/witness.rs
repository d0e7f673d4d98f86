//! A model as plain values, which outlive the prover's terms and hold no place in the file.

use super::Explanation;
use super::stored::{Reader, Stored};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;
use std::sync::{Arc, Mutex};
use stepwise_base::Key;
use stepwise_kernel::claim::{Query, Refutation};
use stepwise_kernel::encode::{Window, is_timeless};
use stepwise_logic::{Digest, Expr, Role, Signal, Type};
use stepwise_prover::{Model, Term};

/// Stands for a time that does not matter.
const LATE: i64 = 1 << 30;
const MOST_HINTS: usize = 256;

/// The values behind a refutation.
pub struct Witness {
    /// The first goal that fails; or all of them, where no choice meets them together.
    pub(super) clause: Expr,
    pub(super) is_choice: bool,
    pub(super) from_reset: bool,
    /// `T` at offset 0, if it matters.
    pub(super) time: Option<BigInt>,
    /// The lowest offset that is tied to those above it.
    pub(super) base: i64,
    pub(super) samples: FxHashMap<(Signal, i64), Stored>,
    /// The samples that the clause may depend on, by its terms alone.
    pub(super) relevant: Vec<(Signal, i64)>,
    /// For a body, the values where the fragment starts, and those that it changes.
    pub(super) before: FxHashMap<Signal, Stored>,
    pub(super) after: FxHashMap<Signal, Stored>,
    /// What the model says of the past below the window: by expression, offset and bound values.
    pub(super) past: FxHashMap<(Digest, Option<i64>, Vec<BigInt>), Stored>,
    /// Where to look first among many indexes, or many values of a quantifier.
    pub(super) hints: Vec<BigInt>,
    /// The last explanation, by all else that it depends on. An edit elsewhere need not repeat it.
    pub(super) explained: Mutex<Option<(Key, Arc<Explanation>)>>,
}

impl Witness {
    pub(super) fn new(Refutation { mut query, model, chosen }: Refutation) -> Self {
        let values = values(&mut query, &model);
        let (query, model) = (&query, &model);
        let (encoder, terms) = (&query.encoder, &query.encoder.terms);
        let goals: Vec<&(Expr, Term)> = match &chosen {
            Some(_) => query.goals.iter().collect(),
            None => Vec::from_iter(query.goals.iter().find(|it| !query.holds(it.1, model))),
        };
        let mut seen = FxHashSet::default();
        let clauses = goals.iter().map(|it| it.0.clone()).filter(|it| seen.insert(it.digest()));
        let clause = if let [(only, _)] = goals[..] { only.clone() } else { Expr::all(clauses) };

        let stored = |term: Term| values[&term].clone();
        let variables = terms.variables(&Vec::from_iter(goals.iter().map(|it| it.1)));
        let mut relevant = FxHashSet::from_iter(terms.variables(&query.shown));
        relevant.extend(&variables);
        chosen.iter().flatten().chain(&encoder.time_variables()).for_each(|it| {
            relevant.remove(it);
        });
        let mentioned = clause.signals();
        let matters = |signal: &Signal, term: Term| {
            let is_indirect = signal.role() == Role::Ghost || encoder.is_named(signal.ty());
            // The case of a `split` makes a signal a constant.
            let is_fixed = !is_indirect && terms.value(term).is_some();
            relevant.contains(&term) || is_fixed || is_indirect && mentioned.contains(signal)
        };
        let mut samples = encoder.samples();
        samples.retain(|it| values.contains_key(&it.2));
        let small = variables.iter().filter(|it| terms.range(**it).width() <= u64::BITS);
        let (mut before, mut after) = (FxHashMap::default(), FxHashMap::default());
        if let Some(body) = &query.body {
            let (old, new) = (encoder.values(body.before), encoder.values(body.after));
            before.extend(old.iter().map(|(signal, term)| (signal.clone(), stored(*term))));
            let changed = new.iter().filter(|(signal, term)| old.get(signal) != Some(term));
            after.extend(changed.map(|(signal, term)| (signal.clone(), stored(*term))));
        }
        let value = |term: Term| terms.evaluate(term, model);
        let past = encoder.unknowns().filter(|it| values.contains_key(it.1)).map(
            |((digest, offset, bound), term)| {
                ((*digest, *offset, bound.iter().map(|it| value(it.1)).collect()), stored(*term))
            },
        );
        Self {
            is_choice: chosen.is_some(),
            from_reset: matches!(encoder.window(), Window::Exactly(_)),
            time: match encoder.window() {
                Window::Exactly(now) => Some(now.into()),
                Window::Any { .. } => encoder.time_variable().map(value),
            },
            base: encoder.base(),
            relevant: (samples.iter().filter(|it| matters(&it.0, it.2)))
                .map(|it| (it.0.clone(), it.1))
                .collect(),
            samples: samples.into_iter().map(|it| ((it.0, it.1), stored(it.2))).collect(),
            before,
            after,
            past: past.collect(),
            // A quantifier's witness is among the last to be made.
            hints: small.rev().take(MOST_HINTS).map(|it| value(*it)).collect(),
            explained: Mutex::default(),
            clause,
        }
    }

    pub(super) fn time_at(&self, offset: i64) -> BigInt {
        self.time.clone().unwrap_or(LATE.into()) + offset
    }

    pub(super) fn exists(&self, offset: i64) -> bool {
        self.time_at(offset) >= BigInt::ZERO
    }

    pub(super) fn sample(&self, signal: &Signal, offset: i64) -> Option<&Stored> {
        self.samples.get(&(signal.clone(), if is_timeless(signal) { 0 } else { offset }))
    }
}

/// Of each term that stands for a signal or for the past. Reading an array may add further ones.
fn values(query: &mut Query, model: &Model) -> FxHashMap<Term, Stored> {
    let encoder = &mut query.encoder;
    let mut all = Vec::from_iter(encoder.samples().into_iter().map(|it| (it.2, it.0.ty().clone())));
    for state in query.body.iter().flat_map(|body| [body.before, body.after]) {
        all.extend(encoder.values(state).iter().map(|(signal, term)| (*term, signal.ty().clone())));
    }
    let type_of = |term: Term| encoder.type_named(term).cloned().unwrap_or(Type::Int);
    all.extend(encoder.unknowns().map(|(_, term)| (*term, type_of(*term))));
    let mut reader = Reader::new(encoder, model);
    all.into_iter().map(|(term, ty)| (term, reader.stored(term, &ty))).collect()
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a witness against `{}`", self.clause)
    }
}

/// Any two against one clause show the same thing.
impl PartialEq for Witness {
    fn eq(&self, other: &Self) -> bool {
        self.clause == other.clause
    }
}

impl Eq for Witness {}
