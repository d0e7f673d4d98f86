//! Puts a claim to the prover.

use super::query::Query;
use super::{Claim, Statement};
use crate::encode::{Encoded, Omitted, Unsupported, Window};
use crate::reads::extent;
use std::collections::VecDeque;
use std::time::{Duration, Instant};
use stepwise_base::Key;
use stepwise_logic::Expr;
use stepwise_prover::{Budget, Cancel, GaveUp, Model, Prover, Term};

const UNFOLDINGS: [u32; 3] = [1, 2, 4];
/// Before a window deeper than this, a fault is looked for in the first few frames of a run.
const LONG_WINDOW: u32 = 64;
/// A query of fewer terms is solved sooner with no hint.
const WORTH_A_HINT: usize = 200;
const FIRST_FRAMES: u32 = 4;
/// The least time for an encoding that leaves little out, unless there is hardly more.
const BRIEF: Duration = Duration::from_secs(1);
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
    /// Only models that give a recursive function a wrong result, or break a quantifier.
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

    /// Whether a goal spans so many frames that each of the claim's parts is nearly as large as it.
    pub fn spans_many_frames(&self) -> bool {
        let Statement::Always { goals, .. } = &self.statement else { return false };
        let depth = extent(goals);
        let is_costly = |goal: &Expr| goal.cost().saturating_mul(depth.into()) > COSTLY_INDUCTION;
        depth > FIRST_FRAMES && goals.iter().any(is_costly)
    }

    /// Such a goal often follows from its own frames alone. Assuming less is sound.
    fn holds_without_induction(&self, window: Window, attempt: &Attempt) -> bool {
        let mut query = Query::new(self.encoder(window, &attempt.budget(), true));
        query.is_inductive = false;
        self.state(&mut query).is_ok()
            && matches!(attempt.find(&mut query, false), Ok(Found::Nothing))
    }

    /// `None` if the claim holds, and else an exact model.
    fn refute(&self, attempt: &Attempt) -> Encoded<Option<Refutation<'_>>> {
        let windows = self.windows();
        if matches!(windows.last(), Some(Window::Any { depth }) if *depth > LONG_WINDOW) {
            let (brief, frames) = (attempt.part(12), (0..=FIRST_FRAMES).map(Window::Exactly));
            let early = |window| self.search(&[window], &brief, true).0.ok().flatten();
            if let Some(found) = frames.into_iter().find_map(early) {
                return Ok(Some(found));
            }
        }
        if self.spans_many_frames() && self.holds_without_induction(windows[0], &attempt.part(90)) {
            return Ok(None);
        }
        match self.search(&windows, attempt, true) {
            (Err(why), Omitted::Little | Omitted::Much) => {
                match self.search(&windows, attempt, false).0 {
                    Err(Unsupported::TooManyValues(_)) => Err(why),
                    exact => exact,
                }
            }
            (found, _) => found,
        }
    }

    /// `None` if some window has no model, and else a model of the last that has one. Beside that,
    /// the most that an encoding left out.
    fn search(
        &self,
        windows: &[Window],
        attempt: &Attempt,
        is_sparse: bool,
    ) -> (Encoded<Option<Refutation<'_>>>, Omitted) {
        let mut found: Encoded<Option<Refutation>> = Err(Unsupported::OnlySpuriousModels);
        let mut omitted = Omitted::Nothing;
        // The exact encoding needs time too, and is the better bet where it is small.
        let most = attempt.part(75);
        let brief = Attempt { time: attempt.part(4).time.max(BRIEF.min(most.time / 2)), ..most };
        let mut windows = VecDeque::from(windows.to_vec());
        let mut is_first = true;
        while let Some(window) = windows.pop_front() {
            for unfoldings in UNFOLDINGS {
                let mut query = Query::new(self.encoder(window, &attempt.budget(), is_sparse));
                query.encoder.unfold(unfoldings);
                let answer = self.state(&mut query).and_then(|()| {
                    let share = match query.encoder.omitted() {
                        Omitted::Nothing | Omitted::TooMuch => attempt,
                        Omitted::Little => &brief,
                        Omitted::Much => &most,
                    };
                    let hint = found.as_ref().ok().and_then(Option::as_ref);
                    let hint = hint.filter(|_| query.encoder.terms.len() >= WORTH_A_HINT);
                    match hint
                        .and_then(|it| share.part(40).extend(it, &mut query, windows.is_empty()))
                    {
                        Some(model) => Ok(Found::Model(model)),
                        None => share.find(&mut query, windows.is_empty()),
                    }
                });
                omitted = omitted.max(query.encoder.omitted());
                match answer {
                    Err(why) => return (Err(why), omitted),
                    Ok(Found::Nothing) => return (Ok(None), omitted),
                    Ok(Found::Spurious) => {
                        // A shallower window's model may have been as loose.
                        if omitted != Omitted::Nothing {
                            found = Err(Unsupported::OnlySpuriousModels);
                        }
                        if !query.encoder.is_abstract() {
                            break;
                        }
                    }
                    Ok(Found::Model(model)) => {
                        // Each frame brings its own instances, and one more is most often enough.
                        if std::mem::take(&mut is_first)
                            && query.encoder.omitted() >= Omitted::Much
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
        (found, omitted)
    }
}
