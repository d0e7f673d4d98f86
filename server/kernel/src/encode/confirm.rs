//! Tests a model against the quantifiers that were not written out.
//!
//! A model gives every array all its elements. It is a real run if each quantifier that it takes
//! for true has no false instance there: for one that it takes for false, it has a witness.

use super::{Encoded, Encoder, Omitted};
use num_bigint::BigInt;
use stepwise_prover::{Model, Term, Terms};

/// How many false instances of one quantifier to find in one model.
const AT_ONCE: usize = 6;

/// A quantifier, by its number, and a value for which it may be false.
pub(crate) struct Broken(usize, BigInt);

impl Encoder<'_> {
    /// False if what is unknown of the past could differ between two spellings of one value.
    pub fn can_confirm(&self) -> bool {
        !self.has_loose_past || self.omitted == Omitted::Nothing
    }

    /// If this finds nothing, each quantifier that `model` takes for true is so.
    pub(crate) fn broken(
        &mut self,
        model: &Model,
        solve: impl Fn(&mut Terms, &[Term]) -> Encoded<Option<Model>>,
    ) -> Encoded<Vec<Broken>> {
        let mut broken = Vec::new();
        for which in 0..self.quantifiers().len() {
            let it = &self.quantifiers()[which];
            if !it.is_assumed || self.terms.evaluate(it.holds, model) == BigInt::ZERO {
                continue;
            }
            // What depends on the value is newer than its variable, and may be anything.
            let (variable, fails) = self.probe(which)?;
            let mut assertions = vec![self.terms.given(fails, model, variable)];
            for _ in 0..AT_ONCE {
                let Some(found) = solve(&mut self.terms, &assertions)? else { break };
                let value = self.terms.evaluate(variable, &found);
                let known = self.terms.constant(value.clone());
                let again = self.terms.eq(variable, known);
                assertions.push(self.terms.not(again));
                broken.push(Broken(which, value));
            }
        }
        Ok(broken)
    }

    /// Adds the instance that a model broke.
    pub(crate) fn mend(&mut self, Broken(which, value): Broken) -> Encoded<()> {
        let place = self.terms.constant(value);
        self.instantiate(which, place, 0)
    }
}
