//! Puts a claim to the prover.

use super::query::Query;
use super::{Claim, Statement};
use crate::encode::{Encoded, Omitted, Unsupported, Window};
use std::collections::VecDeque;
use std::time::{Duration, Instant};
use stepwise_base::Key;
use stepwise_logic::{Expr, Type};
use stepwise_prover::{Budget, Cancel, GaveUp, Model, Prover, Term};

/// How many spurious models to learn from, for each number of unfoldings.
const REPLAYS: usize = 4;
const UNFOLDINGS: [u32; 3] = [1, 2, 4];
/// Before a window deeper than this, a fault is looked for in the first few frames of a run.
const LONG_WINDOW: u32 = 64;
const FIRST_FRAMES: u32 = 4;
/// Goals that take more operations to assume in a window are first tried without that.
const COSTLY_INDUCTION: u64 = 1 << 15;

/// That the claim with this key holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof(pub(super) Key);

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

    /// This many hundredths of the time that is left.
    fn part(&self, percent: u32) -> Self {
        Self { started: Instant::now(), time: self.budget().time / 100 * percent, ..*self }
    }

    /// A model of the facts in which a goal fails.
    pub fn search(&self, query: &mut Query) -> Encoded<Found> {
        if query.goals.is_empty() {
            return Ok(Found::Nothing);
        }
        let real = query.violation();
        let instances = query.encoder.instances(&real)?;
        let mut assertions = [real.clone(), instances, query.encoder.definitions()?].concat();
        for _ in 0..REPLAYS {
            let found = self.prover.model(&mut query.encoder.terms, &assertions, &self.budget());
            let Some(mut model) = found.map_err(Unsupported::GaveUp)? else {
                return Ok(Found::Nothing);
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
            return Err(Unsupported::GaveUp(GaveUp::Cancelled));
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
        self.narrowed().is_some_and(|claim| matches!(claim.refute(&attempt.part(12)), Ok(None)))
    }

    /// A goal that spans many frames often follows from those frames alone. Assuming less is sound.
    fn holds_without_induction(&self, window: Window, attempt: &Attempt) -> bool {
        let (Statement::Always { goals, .. }, Window::Any { depth }) = (&self.statement, window)
        else {
            return false;
        };
        let is_costly = |goal: &Expr| goal.cost().saturating_mul(depth.into()) > COSTLY_INDUCTION;
        if depth <= FIRST_FRAMES || !goals.iter().any(is_costly) {
            return false;
        }
        let mut query = Query::new(self.world.encoder(window, &attempt.budget()).sparse(true));
        query.is_inductive = false;
        self.state(&mut query).is_ok() && matches!(attempt.search(&mut query), Ok(Found::Nothing))
    }

    /// `None` if the claim holds, and else an exact model.
    fn refute(&self, attempt: &Attempt) -> Encoded<Option<Refutation<'_>>> {
        let windows = self.windows();
        if matches!(windows.last(), Some(Window::Any { depth }) if *depth > LONG_WINDOW) {
            let (brief, frames) = (attempt.part(12), (0..=FIRST_FRAMES).map(Window::Exactly));
            let early = |window| self.search(&[window], &brief, None).ok().flatten();
            if let Some(found) = frames.into_iter().find_map(early) {
                return Ok(Some(found));
            }
        }
        if self.holds_without_induction(windows[0], &attempt.part(50)) {
            return Ok(None);
        }
        let mut was_loose = false;
        let sparse = self.search(&windows, attempt, Some(&mut was_loose));
        if !was_loose || matches!(sparse, Ok(None)) {
            return sparse;
        }
        match sparse.ok().flatten().and_then(|hint| self.like(&hint, &attempt.part(12))) {
            Some(found) => Ok(Some(found)),
            None => self.search(&windows, attempt, None),
        }
    }

    /// `None` if some window has no model, and else a model of the last that has one. With
    /// `was_loose` the encoding is sparse, and that says whether it left anything out.
    fn search(
        &self,
        windows: &[Window],
        attempt: &Attempt,
        mut was_loose: Option<&mut bool>,
    ) -> Encoded<Option<Refutation<'_>>> {
        let mut found = Err(Unsupported::OnlySpuriousModels);
        // The exact encoding needs time too, and is the better bet where it is small.
        let (brief, most) = (attempt.part(4), attempt.part(75));
        let mut windows = VecDeque::from(windows.to_vec());
        let mut is_first = true;
        while let Some(window) = windows.pop_front() {
            for unfoldings in UNFOLDINGS {
                let encoder = self.world.encoder(window, &attempt.budget());
                let mut query = Query::new(encoder.sparse(was_loose.is_some()));
                query.encoder.unfold(unfoldings);
                let answer = self.state(&mut query).and_then(|()| match query.encoder.omitted() {
                    Omitted::Nothing => attempt.search(&mut query),
                    Omitted::Little => brief.search(&mut query),
                    Omitted::Much => most.search(&mut query),
                });
                was_loose
                    .iter_mut()
                    .for_each(|it| **it |= query.encoder.omitted() != Omitted::Nothing);
                match answer? {
                    Found::Nothing => return Ok(None),
                    Found::Spurious => {}
                    Found::Model(model) => {
                        // Each frame brings its own instances, and one more is most often enough.
                        if std::mem::take(&mut is_first)
                            && query.encoder.omitted() == Omitted::Much
                            && let Window::Any { depth } = window
                            && matches!(windows.front(), Some(Window::Any { depth: next }) if *next > depth + 1)
                        {
                            windows.push_front(Window::Any { depth: depth + 1 });
                        }
                        found = Ok(Some(Refutation { query, model, chosen: None }));
                        break;
                    }
                }
            }
        }
        found
    }

    /// An exact model in which each signal but the arrays has its value from a loose one.
    fn like(&self, hint: &Refutation, attempt: &Attempt) -> Option<Refutation<'_>> {
        let loose = &hint.query.encoder;
        let mut query = self.query(loose.window(), &attempt.budget()).ok()?;
        let facts = query.facts.len();
        for (signal, offset, term) in loose.samples() {
            if !matches!(signal.ty(), Type::Array { .. }) {
                let exact = query.encoder.sample(&signal, offset).ok()?;
                let value = query.encoder.terms.constant(loose.terms.evaluate(term, &hint.model));
                query.facts.push(query.encoder.terms.eq(exact, value));
            }
        }
        let Found::Model(model) = attempt.search(&mut query).ok()? else { return None };
        query.facts.truncate(facts);
        Some(Refutation { query, model, chosen: None })
    }
}
