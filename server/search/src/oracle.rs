//! The search's own questions to the prover. No answer here is trusted: the checker has the last word.

use super::choices::Choices;
use super::halt;
use super::terms::{mentions_time, not};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};
use stepwise_kernel::encode::{At, Encoded, Encoder, Ghosts, Window};
use stepwise_logic::{Expr, Frames, Signal, evaluate};
use stepwise_prover::{Answer, Budget, Cancel, Prover, Term};

/// A question that takes longer is left to the checker.
const PATIENCE: Duration = Duration::from_secs(5);

const MOST_PACKED_BITS: u32 = 256;

#[derive(Clone, Copy)]
pub(crate) struct Oracle<'a> {
    pub prover: &'a Prover,
    pub cancel: &'a Cancel,
    /// When `cancel` is raised at the latest.
    pub deadline: Instant,
    pub choices: &'a Choices,
}

/// Values for the signals of one frame. A signal that is left out is 0.
#[derive(Clone, Default)]
pub(crate) struct Point {
    pub values: FxHashMap<Signal, BigInt>,
    pub time: i64,
}

pub(crate) enum Found {
    Nothing,
    At(Point),
    Unknown,
}

/// Whether this is an array that is too large to ask about as one number.
pub(crate) fn is_memory(signal: &Signal) -> bool {
    signal.ty().is_deep() && signal.width() > MOST_PACKED_BITS
}

impl Oracle<'_> {
    pub fn stopped(&self) -> bool {
        self.cancel.is_cancelled()
    }

    pub fn budget(&self) -> Budget {
        Budget { time: self.prover.time_limit().min(PATIENCE), cancel: self.cancel.clone() }
    }

    /// For a question that decides between designs, which should not depend on the machine's load.
    pub fn long_budget(&self) -> Budget {
        let budget = self.budget();
        Budget { time: budget.time.max(self.prover.time_limit() / 3), ..budget }
    }

    /// `facts` must hold the encoder's definitions.
    pub fn solve(&self, encoder: &mut Encoder, facts: &[Term]) -> Answer {
        self.prover.solve(&mut encoder.terms, facts, &self.budget())
    }

    /// Looks for a frame in which all these formulas hold. They may read `T`, but no other frame.
    pub fn find<'e>(&self, formulas: impl IntoIterator<Item = &'e Expr>) -> Found {
        let formulas: Vec<&Expr> = formulas.into_iter().collect();
        if formulas.iter().any(|it| it.is_false()) {
            return Found::Nothing;
        }
        if self.stopped() {
            return Found::Unknown;
        }
        self.try_find(&formulas).unwrap_or(Found::Unknown)
    }

    fn try_find(&self, formulas: &[&Expr]) -> Encoded<Found> {
        let ghosts = Ghosts::default();
        let is_sparse = formulas.iter().any(|it| it.signals().iter().any(is_memory));
        let mut encoder = Encoder::new(&ghosts, Window::Any { depth: 0 }, &self.budget())
            .sparse(is_sparse, is_sparse);
        encoder.unfold(2);
        let mut facts = Vec::new();
        for formula in formulas {
            facts.push(encoder.asserted(formula, At::frame(0), true)?);
        }
        facts.extend(encoder.instances(&facts)?);
        facts.extend(encoder.definitions()?);
        let model = match self.solve(&mut encoder, &facts) {
            Answer::Unsat => return Ok(Found::Nothing),
            Answer::Unknown(_) => return Ok(Found::Unknown),
            Answer::Sat(model) => model,
        };
        let value = |term: Term| encoder.terms.evaluate(term, &model);
        let time = encoder.time_variable().filter(|_| formulas.iter().any(|it| mentions_time(it)));
        Ok(Found::At(Point {
            values: encoder.samples().into_iter().map(|(it, _, term)| (it, value(term))).collect(),
            time: time.and_then(|term| value(term).to_i64()).unwrap_or(0),
        }))
    }

    pub fn excludes(&self, facts: &[Expr], formula: &Expr) -> bool {
        matches!(self.find(facts.iter().chain([formula])), Found::Nothing)
    }

    pub fn entails(&self, facts: &[Expr], formula: &Expr) -> bool {
        self.excludes(facts, &not(formula.clone()))
    }
}

impl Point {
    pub fn value(&self, expr: &Expr) -> Option<BigInt> {
        (!halt::is_due()).then(|| evaluate(expr, self, self.time, self.time).ok())?
    }

    pub fn holds(&self, formula: &Expr) -> bool {
        self.value(formula).is_some_and(|value| !value.is_zero())
    }
}

impl Frames for Point {
    fn signal(&self, signal: &Signal, _: i64) -> BigInt {
        self.values.get(signal).cloned().unwrap_or_default()
    }
}
