//! What a check asks of the prover.

use crate::explain::{counterexample, statement, unsupported};
use crate::feasible;
use crate::report::Verdict;
use std::sync::Arc;
use std::time::Duration;
use stepwise_base::{Key, key_of};
use stepwise_kernel::claim::{Attempt, Decision, Statement};
use stepwise_kernel::encode::Unsupported;
use stepwise_kernel::{Claim, Goal, Proof};
use stepwise_logic::Expr;
use stepwise_prover::{Budget, Cancel, GaveUp, Prover};
use stepwise_syntax::Counterexample;

const ADVICE_TIME: Duration = Duration::from_secs(1);
/// How often a script unfolds each recursive call.
const SCRIPT_UNFOLDINGS: u32 = 2;

#[derive(Clone, Debug)]
pub(crate) enum Question {
    Claim(Arc<Claim>),
    /// Only advice, which is worth a moment and fails nothing if it stays undecided.
    Feasible(Goal),
}

#[derive(Clone)]
pub(crate) struct Answer {
    pub verdict: Verdict,
    pub proof: Option<Proof>,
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
        }
    }

    pub fn claim(&self) -> Option<&Claim> {
        if let Self::Claim(claim) = self { Some(claim) } else { None }
    }

    pub fn is_advice(&self) -> bool {
        self.claim().is_none()
    }

    pub fn ask(&self, prover: &Prover, cancel: &Cancel) -> Answer {
        let mut proof = None;
        let verdict = match self {
            Self::Feasible(goal) => feasible::obstacle(goal, &brief_attempt(prover, cancel))
                .map(|found| found.as_ref().map_or(Verdict::Proved, counterexample::verdict)),
            Self::Claim(claim) => claim
                .decide(&Attempt::new(prover, cancel, prover.time_limit()))
                .map(|it| match it {
                    Decision::Proved(found) => {
                        proof = Some(found);
                        Verdict::Proved
                    }
                    Decision::Refuted(refutation) => counterexample::verdict(&refutation),
                    Decision::Impossible => impossible(claim),
                }),
        };
        let undecided = |mut why| {
            // The last query had only what was left of the limit.
            if let Unsupported::GaveUp(GaveUp::Time(time)) = &mut why {
                *time = prover.time_limit();
            }
            Verdict::Undecided(unsupported::reason(&why))
        };
        Answer { verdict: verdict.unwrap_or_else(undecided), proof }
    }

    /// In source notation.
    pub fn statement(&self) -> statement::Stated {
        match self {
            Self::Claim(claim) => statement::of_claim(claim.statement()),
            Self::Feasible(goal) => statement::of_feasibility(goal.spec()),
        }
    }

    /// A script whose answer `unsat` proves it. A question of the form "there is" has none.
    pub fn smt(&self) -> Option<String> {
        use Statement::{Keepable, Lasting, Meetable, Possible};
        let exists = |it: &Claim| {
            matches!(
                it.statement(),
                Possible { .. } | Lasting { .. } | Keepable { .. } | Meetable { .. }
            )
        };
        let claim = self.claim().filter(|claim| !exists(claim))?;
        let mut query = claim.query(*claim.windows().last()?, &Budget::default()).ok()?;
        query.encoder.unfold(SCRIPT_UNFOLDINGS);
        let assertions = [query.violation(), query.encoder.definitions().ok()?].concat();
        Some(stepwise_prover::smt_script(&query.encoder.terms, &assertions))
    }
}

fn impossible(claim: &Claim) -> Verdict {
    let clause = match claim.statement() {
        Statement::Possible { pre, env } => Expr::all(env.iter().chain([pre]).cloned()).to_string(),
        other => statement::of_claim(other).to_string(),
    };
    Verdict::Refuted { clause, counterexample: Counterexample::default() }
}
