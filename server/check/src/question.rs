//! What a check asks of the prover.

use crate::explain::{counterexample, statement, unsupported};
use crate::feasible;
use crate::parts::{Outcome, Sharing};
use crate::report::Verdict;
use std::sync::Arc;
use std::time::Duration;
use stepwise_base::{Key, key_of};
use stepwise_kernel::claim::{Attempt, Decision, Statement};
use stepwise_kernel::encode::Unsupported;
use stepwise_kernel::{Claim, Goal, Proof};
use stepwise_logic::Expr;
use stepwise_prover::{Cancel, GaveUp, Prover};
use stepwise_syntax::{Counterexample, Stuck};

const ADVICE_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub(crate) enum Question {
    Claim(Arc<Claim>),
    /// Only advice, which is worth a moment and fails nothing if it stays undecided.
    Feasible(Goal),
    /// The same for the contract of an `extern module`, but worth more time.
    Implementable(Goal),
}

#[derive(Clone)]
pub(crate) struct Answer {
    pub verdict: Verdict,
    pub proof: Option<Proof>,
    pub stuck: Option<Box<Stuck>>,
}

/// The prover's time for something that no verdict rests on.
pub(crate) fn brief_attempt<'a>(prover: &'a Prover, cancel: &'a Cancel) -> Attempt<'a> {
    Attempt::new(prover, cancel, prover.time_limit().min(ADVICE_TIME))
}

impl Question {
    pub fn key(&self) -> Key {
        match self {
            Self::Claim(claim) => *claim.key(),
            Self::Feasible(goal) => key_of(&("feasible", goal.key())),
            Self::Implementable(goal) => key_of(&("implementable", goal.key())),
        }
    }

    pub fn claim(&self) -> Option<&Claim> {
        if let Self::Claim(claim) = self { Some(claim) } else { None }
    }

    pub fn is_advice(&self) -> bool {
        self.claim().is_none()
    }

    pub fn ask(&self, prover: &Prover, cancel: &Cancel) -> Answer {
        let outcome = match self {
            Self::Implementable(goal) => {
                let verdict = crate::external::decide(goal, prover, cancel);
                return Answer { verdict, proof: None, stuck: None };
            }
            Self::Feasible(goal) => {
                match feasible::obstacle(goal, &brief_attempt(prover, cancel)) {
                    Ok(None) => {
                        return Answer { verdict: Verdict::Proved, proof: None, stuck: None };
                    }
                    Ok(Some(obstacle)) => Outcome::Refuted(counterexample::verdict(obstacle)),
                    Err(why) => Outcome::Undecided(why, None),
                }
            }
            Self::Claim(claim) => {
                let ask = |claim: &Claim, time| decide(claim, &Attempt::new(prover, cancel, time));
                Sharing { ask: &ask, cancel }.decide(claim, prover.time_limit())
            }
        };
        match outcome {
            Outcome::Proved(proof) => {
                Answer { verdict: Verdict::Proved, proof: Some(proof), stuck: None }
            }
            Outcome::Refuted(verdict) => Answer { verdict, proof: None, stuck: None },
            Outcome::Undecided(mut why, stuck) => {
                // The last query had only what was left of the limit.
                if let Unsupported::GaveUp(GaveUp::Time(time)) = &mut why {
                    *time = prover.time_limit();
                }
                Answer {
                    verdict: Verdict::Undecided(unsupported::reason(&why)),
                    proof: None,
                    stuck,
                }
            }
        }
    }

    /// In source notation.
    pub fn statement(&self) -> statement::Stated {
        match self {
            Self::Claim(claim) => statement::of_claim(claim.statement()).using(claim.instances()),
            Self::Feasible(goal) | Self::Implementable(goal) => {
                statement::of_feasibility(goal.spec())
            }
        }
    }
}

fn decide(claim: &Claim, attempt: &Attempt) -> Outcome {
    match claim.decide(attempt) {
        Ok(Decision::Proved(proof)) => Outcome::Proved(proof),
        Ok(Decision::Refuted(refutation)) => Outcome::Refuted(counterexample::verdict(*refutation)),
        Ok(Decision::Impossible) => Outcome::Refuted(impossible(claim)),
        Err(why) => Outcome::Undecided(why, None),
    }
}

fn impossible(claim: &Claim) -> Verdict {
    let clause = match claim.statement() {
        Statement::Possible { pre, env } => Expr::all(env.iter().chain([pre]).cloned()).to_string(),
        other => statement::of_claim(other).to_string(),
    };
    Verdict::Refuted { clause, counterexample: Counterexample::default(), witness: None }
}
