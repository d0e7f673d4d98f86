//! Puts a claim to the prover.

use super::query::Query;
use super::{Claim, Says};
use crate::encode::{Encoded, Unsupported, Window};
use crate::report::Verdict;
use crate::spec::Extent;
use std::time::{Duration, Instant};
use stepwise_logic::design::Design;
use stepwise_logic::{Expr, Role, Signal};
use stepwise_prover::{Answer, Budget, Cancel, Model, Prover, Term};
use stepwise_syntax::Counterexample;

const ADVICE_TIME: Duration = Duration::from_secs(1);
/// How many spurious models to learn from, for each number of unfoldings.
const REPLAYS: usize = 4;
const UNFOLDINGS: [u32; 3] = [1, 2, 4];
/// The frames, from reset, in which to look for a fault.
const REACH: u32 = 40;

/// One claim's share of the prover.
pub(super) struct Attempt<'a> {
    pub prover: &'a Prover,
    cancel: &'a Cancel,
    started: Instant,
    time: Duration,
}

enum Found {
    Nothing,
    Model(Model),
    /// Only models that give a recursive function a wrong result.
    Spurious,
}

impl<'a> Attempt<'a> {
    fn new(prover: &'a Prover, cancel: &'a Cancel, advice: bool) -> Self {
        let time = if advice { prover.time_limit().min(ADVICE_TIME) } else { prover.time_limit() };
        Self { prover, cancel, started: Instant::now(), time }
    }

    pub fn budget(&self) -> Budget {
        Budget {
            time: self.time.saturating_sub(self.started.elapsed()),
            cancel: self.cancel.clone(),
        }
    }

    /// A model of the facts in which a goal fails.
    fn search(&self, query: &mut Query) -> Encoded<Found> {
        if query.goals.is_empty() {
            return Ok(Found::Nothing);
        }
        let real = query.violation();
        let mut assertions = [real.clone(), query.encoder.definitions()?].concat();
        for _ in 0..REPLAYS {
            let mut model =
                match self.prover.solve(&mut query.encoder.terms, &assertions, &self.budget()) {
                    Answer::Unsat => return Ok(Found::Nothing),
                    Answer::Unknown(reason) => return Err(Unsupported(reason)),
                    Answer::Sat(model) => model,
                };
            assertions.extend(query.encoder.replay(&mut model).map_err(Unsupported)?);
            if !query.encoder.is_abstract() || real.iter().all(|term| query.holds(*term, &model)) {
                return Ok(Found::Model(model));
            }
        }
        Ok(Found::Spurious)
    }
}

impl Query<'_> {
    fn violation(&mut self) -> Vec<Term> {
        let all = self.encoder.terms.all(self.goals.iter().map(|(_, term)| *term));
        self.facts.iter().copied().chain([self.encoder.terms.not(all)]).collect()
    }

    pub fn holds(&self, formula: Term, model: &Model) -> bool {
        self.encoder.terms.evaluate(formula, model) != 0.into()
    }
}

impl Claim {
    pub fn decide(&self, prover: &Prover, cancel: &Cancel) -> Verdict {
        let attempt = Attempt::new(prover, cancel, self.is_advice());
        let verdict = match &self.says {
            _ if cancel.is_cancelled() => Err(Unsupported("cancelled".into())),
            Says::Possible { pre, env } => self.refute(&attempt).map(|verdict| match verdict {
                Verdict::Proved => {
                    let clause = Expr::all(env.iter().chain([pre]).cloned()).to_string();
                    Verdict::Refuted { clause, counterexample: Counterexample::default() }
                }
                _ => Verdict::Proved,
            }),
            _ if self.asks_for_a_choice() => self.choose(&attempt),
            _ if self.holds_narrowed(&attempt) => Ok(Verdict::Proved),
            _ => self.refute(&attempt),
        };
        verdict.unwrap_or_else(|Unsupported(reason)| Verdict::Undecided(reason))
    }

    /// It may be harder without the other assumptions, so it gets only part of the time.
    fn holds_narrowed(&self, attempt: &Attempt) -> bool {
        let attempt = Attempt { time: attempt.time / 8, ..*attempt };
        self.narrowed().is_some_and(|claim| matches!(claim.refute(&attempt), Ok(Verdict::Proved)))
    }

    /// `Proved` or `Refuted`.
    fn refute(&self, attempt: &Attempt) -> Encoded<Verdict> {
        let mut verdict = Err(Unsupported(
            "no counterexample survives the true results of recursive functions".into(),
        ));
        for window in self.windows() {
            for unfoldings in UNFOLDINGS {
                let mut query = self.query(window, &attempt.budget())?;
                query.encoder.unfold(unfoldings);
                match attempt.search(&mut query)? {
                    Found::Nothing => return Ok(Verdict::Proved),
                    Found::Spurious => {}
                    Found::Model(model) => {
                        verdict = Ok(query.refutation(&model, window));
                        break;
                    }
                }
            }
        }
        verdict
    }

    /// Looks for a run from reset that breaks the claim: a run of `design`, or else of what the claim assumes.
    pub fn reach(
        &self,
        design: Option<&Design>,
        prover: &Prover,
        cancel: &Cancel,
    ) -> Option<Verdict> {
        if !matches!(self.says, Says::Always { .. } | Says::OnEntry { .. } | Says::OnExit { .. }) {
            return None;
        }
        let attempt = Attempt::new(prover, cancel, true);
        for frame in 0..=REACH {
            let mut query = self.query(Window::Exactly(frame), &attempt.budget()).ok()?;
            if let Some(design) = design {
                let behaviour = query.encoder.behaviour(design).ok()?;
                query.facts.extend(behaviour);
                design.contract.env.iter().try_for_each(|clause| query.held(clause, 0)).ok()?;
                // A signal whose process is unfinished could do anything, and that is no run.
                let free = |signal: &Signal| {
                    matches!(signal.role(), Role::Output | Role::Var)
                        && !design.processes.iter().any(|process| process.drives.contains(signal))
                };
                if query.encoder.samples().iter().any(|(signal, ..)| free(signal)) {
                    return None;
                }
            }
            if let Found::Model(model) = attempt.search(&mut query).ok()? {
                return Some(query.refutation(&model, Window::Exactly(frame)));
            }
        }
        None
    }

    /// A script whose answer `unsat` proves the claim.
    pub fn smt(&self) -> Option<String> {
        if self.asks_for_a_choice() || matches!(self.says, Says::Possible { .. }) {
            return None;
        }
        let budget =
            Budget { time: stepwise_prover::DEFAULT_TIME_LIMIT, cancel: Cancel::default() };
        let mut query = self.query(*self.windows().last()?, &budget).ok()?;
        query.encoder.unfold(UNFOLDINGS[1]);
        let assertions = [query.violation(), query.encoder.definitions().ok()?].concat();
        Some(stepwise_prover::smt_script(&query.encoder.terms, &assertions))
    }

    /// Whether the claim leans on a clause that is known only for earlier frames.
    pub fn withheld(&self) -> Option<&Expr> {
        self.assumptions().iter().find(|it| it.extent == Extent::Earlier).map(|it| &it.clause)
    }
}
