//! Puts a claim to the prover.

use super::query::Query;
use super::{Claim, Statement};
use crate::encode::{Encoded, Unsupported};
use std::time::{Duration, Instant};
use stepwise_base::Key;
use stepwise_prover::{Answer, Budget, Cancel, Model, Prover, Term};

/// How many spurious models to learn from, for each number of unfoldings.
const REPLAYS: usize = 4;
const UNFOLDINGS: [u32; 3] = [1, 2, 4];

/// That the claim with this key holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof(Key);

impl Proof {
    /// Takes a store's word that `decide` once proved this claim. The store must be trusted.
    pub fn recalled_from_trusted_store(claim: &Claim) -> Self {
        Self(claim.key)
    }

    pub(crate) fn proves(&self, claim: &Claim) -> bool {
        self.0 == claim.key
    }
}

pub enum Decision<'a> {
    Proved(Proof),
    Refuted(Box<Refutation<'a>>),
    /// It says that some run exists, and none does.
    Impossible,
}

/// A model of the facts in which a goal fails, whatever values `chosen` take.
pub struct Refutation<'a> {
    pub query: Query<'a>,
    pub model: Model,
    pub chosen: Option<Vec<Term>>,
}

/// One claim's share of the prover.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    pub(super) prover: &'a Prover,
    cancel: &'a Cancel,
    started: Instant,
    time: Duration,
}

pub enum Found {
    Nothing,
    Model(Model),
    /// Only models that give a recursive function a wrong result.
    Spurious,
}

impl<'a> Attempt<'a> {
    pub fn new(prover: &'a Prover, cancel: &'a Cancel, time: Duration) -> Self {
        Self { prover, cancel, started: Instant::now(), time }
    }

    pub fn budget(&self) -> Budget {
        Budget {
            time: self.time.saturating_sub(self.started.elapsed()),
            cancel: self.cancel.clone(),
        }
    }

    /// A model of the facts in which a goal fails.
    pub fn search(&self, query: &mut Query) -> Encoded<Found> {
        if query.goals.is_empty() {
            return Ok(Found::Nothing);
        }
        let real = query.violation();
        let mut assertions = [real.clone(), query.encoder.definitions()?].concat();
        for _ in 0..REPLAYS {
            let mut model =
                match self.prover.solve(&mut query.encoder.terms, &assertions, &self.budget()) {
                    Answer::Unsat => return Ok(Found::Nothing),
                    Answer::Unknown(reason) => return Err(Unsupported::Prover(reason)),
                    Answer::Sat(model) => model,
                };
            assertions.extend(query.encoder.replay(&mut model).map_err(Unsupported::Evaluation)?);
            if !query.encoder.is_abstract() || real.iter().all(|term| query.holds(*term, &model)) {
                return Ok(Found::Model(model));
            }
        }
        Ok(Found::Spurious)
    }
}

impl Query<'_> {
    /// The facts, and that some goal fails.
    pub fn violation(&mut self) -> Vec<Term> {
        let all = self.encoder.terms.all(self.goals.iter().map(|(_, term)| *term));
        self.facts.iter().copied().chain([self.encoder.terms.not(all)]).collect()
    }

    pub fn holds(&self, formula: Term, model: &Model) -> bool {
        self.encoder.terms.evaluate(formula, model) != 0.into()
    }
}

impl Claim {
    pub fn decide(&self, attempt: &Attempt) -> Encoded<Decision<'_>> {
        if attempt.cancel.is_cancelled() {
            return Err(Unsupported::Cancelled);
        }
        let found = match self.choose(attempt) {
            Some(played) => played?,
            None if self.holds_narrowed(attempt) => None,
            None => self.refute(attempt)?,
        };
        // `Possible` is put the other way round: it asks for a model.
        Ok(match (found, matches!(self.statement, Statement::Possible { .. })) {
            (None, false) | (Some(_), true) => Decision::Proved(Proof(self.key)),
            (Some(refutation), false) => Decision::Refuted(refutation.into()),
            (None, true) => Decision::Impossible,
        })
    }

    /// It may be harder without the other assumptions, so it gets only part of the time.
    fn holds_narrowed(&self, attempt: &Attempt) -> bool {
        let attempt = Attempt { time: attempt.time / 8, ..*attempt };
        self.narrowed().is_some_and(|claim| matches!(claim.refute(&attempt), Ok(None)))
    }

    /// `None` if some window has no model, and else a model of the deepest that has one.
    fn refute(&self, attempt: &Attempt) -> Encoded<Option<Refutation<'_>>> {
        let mut found = Err(Unsupported::OnlySpuriousModels);
        for window in self.windows() {
            for unfoldings in UNFOLDINGS {
                let mut query = self.query(window, &attempt.budget())?;
                query.encoder.unfold(unfoldings);
                match attempt.search(&mut query)? {
                    Found::Nothing => return Ok(None),
                    Found::Spurious => {}
                    Found::Model(model) => {
                        found = Ok(Some(Refutation { query, model, chosen: None }));
                        break;
                    }
                }
            }
        }
        found
    }
}
