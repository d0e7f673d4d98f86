//! Looks for a model that is a real run, though the encoding leaves things out.
//!
//! Whatever `find` adds to a query is a true fact, so "no model" stays a proof.

use super::decide::{Attempt, Found, Refutation};
use super::query::Query;
use crate::encode::{Encoded, Omitted, Unsupported};
use rustc_hash::FxHashMap;
use stepwise_prover::{Model, Term, Terms};

/// How many models with a wrong result of a recursive function to learn from.
const REPLAYS: usize = 4;
/// How many models that break a quantifier to learn from.
const ROUNDS: usize = 24;

impl Attempt<'_> {
    /// A model of the facts in which a goal fails.
    pub fn search(&self, query: &mut Query) -> Encoded<Found> {
        self.find(query, true)
    }

    /// Without `confirms`, the model may break a quantifier that is not written out.
    pub(super) fn find(&self, query: &mut Query, confirms: bool) -> Encoded<Found> {
        if query.goals.is_empty() {
            return Ok(Found::Nothing);
        }
        let violation = query.violation();
        let mut real = [violation.clone(), query.encoder.instances(&violation)?].concat();
        let (mut definitions, mut learned) = (query.encoder.definitions()?, Vec::new());
        // Mending a model's arrays ends sooner if all else stays as it is.
        let mut kept = Vec::new();
        let (mut replays, mut rounds) = (0, 0);
        while replays < REPLAYS && rounds < ROUNDS {
            let assertions = [&real[..], &definitions, &learned, &kept].concat();
            let Some(mut model) = self.model(&mut query.encoder.terms, &assertions)? else {
                if std::mem::take(&mut kept).is_empty() {
                    return Ok(Found::Nothing);
                }
                continue;
            };
            learned.extend(query.encoder.replay(&mut model).map_err(Unsupported::Evaluation)?);
            if query.encoder.is_abstract() && !real.iter().all(|term| query.holds(*term, &model)) {
                replays += 1;
                continue;
            }
            if !confirms {
                return Ok(Found::Model(model));
            } else if !query.encoder.can_confirm() {
                break;
            }
            let solve = |terms: &mut Terms, assertions: &[Term]| self.model(terms, assertions);
            let broken = query.encoder.broken(&model, solve)?;
            if broken.is_empty() {
                return Ok(Found::Model(model));
            }
            if !query.encoder.is_abstract()
                && let Some(filled) = query.encoder.terms.filled(&model, &assertions)
                && query.encoder.broken(&filled, solve)?.is_empty()
            {
                return Ok(Found::Model(filled));
            }
            if kept.is_empty() {
                kept = query.encoder.terms.pinned(&model, &assertions);
            }
            broken.into_iter().try_for_each(|it| query.encoder.mend(it))?;
            real = [violation.clone(), query.encoder.instances(&violation)?].concat();
            definitions = query.encoder.definitions()?;
            rounds += 1;
        }
        Ok(Found::Spurious)
    }

    /// A model in which the signals keep their values from a shallower window, so that only their
    /// past is to be found. Those values are no true facts, so "no model" says nothing here.
    pub fn extend(&self, hint: &Refutation, query: &mut Query, confirms: bool) -> Option<Model> {
        let (shallow, facts) = (&hint.query.encoder, query.facts.len());
        let mut samples = query.encoder.samples();
        samples.retain(|it| !it.0.ty().is_array() || query.encoder.omitted() == Omitted::Nothing);
        let deep: FxHashMap<_, _> =
            samples.into_iter().map(|(it, at, term)| ((it, at), term)).collect();
        for (signal, offset, term) in shallow.samples() {
            if let Some(&same) = deep.get(&(signal, offset)) {
                let value = query.encoder.terms.constant(shallow.terms.evaluate(term, &hint.model));
                query.facts.push(query.encoder.terms.eq(same, value));
            }
        }
        let found = self.find(query, confirms);
        query.facts.truncate(facts);
        if let Ok(Found::Model(model)) = found { Some(model) } else { None }
    }

    fn model(&self, terms: &mut Terms, assertions: &[Term]) -> Encoded<Option<Model>> {
        self.prover.model(terms, assertions, &self.budget()).map_err(Unsupported::GaveUp)
    }
}
