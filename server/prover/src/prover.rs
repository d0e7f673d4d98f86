//! The front door: chooses an engine and checks the models that it gives.

use crate::budget::{Attempt, Budget, Clock, DEFAULT_TIME_LIMIT, GaveUp};
use crate::model::{Model, Replay};
use crate::smt::Pool;
use crate::{Term, Terms, embedded, unmet};
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Engine {
    #[default]
    Embedded,
    Z3,
    Cvc5,
    Bitwuzla,
}

impl fmt::Display for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Embedded => "embedded",
            Self::Z3 => "z3",
            Self::Cvc5 => "cvc5",
            Self::Bitwuzla => "bitwuzla",
        })
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        [Self::Embedded, Self::Z3, Self::Cvc5, Self::Bitwuzla]
            .into_iter()
            .find(|engine| engine.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("unknown solver `{name}`; use embedded, z3, cvc5 or bitwuzla"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Unsat,
    /// The model has a value for every variable of the query, and [`Terms::table`] gives each
    /// function's table.
    Sat(Model),
    /// The text of a [`GaveUp`].
    Unknown(String),
}

/// Who answers. What one has proved says nothing of what another would.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    engine: Engine,
    program: Option<blake3::Hash>,
}

/// Clones share their solver processes, which end when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Prover {
    engine: Engine,
    time_limit: Duration,
    /// `None` for the embedded engine.
    pool: Option<Arc<Pool>>,
}

impl Default for Prover {
    fn default() -> Self {
        Self::new(Engine::Embedded, DEFAULT_TIME_LIMIT)
    }
}

impl Prover {
    pub fn new(engine: Engine, time_limit: Duration) -> Self {
        Self { engine, time_limit, pool: None }.with_program(engine.to_string().into())
    }

    /// Runs `program` in place of the solver on the path. The embedded engine runs no program.
    pub fn with_program(self, program: PathBuf) -> Self {
        let external = self.engine != Engine::Embedded;
        Self { pool: external.then(|| Arc::new(Pool::new(self.engine, program))), ..self }
    }

    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// Reads an external solver's program anew. `None` if it cannot be found or read.
    pub fn identity(&self) -> Option<Identity> {
        let program = self.pool.as_deref().map(Pool::identity).transpose().ok()?;
        Some(Identity { engine: self.engine, program })
    }

    /// The time that callers should put in each query's [`Budget`].
    pub fn time_limit(&self) -> Duration {
        self.time_limit
    }

    /// Checks that the solver starts and answers.
    pub fn probe(&self) -> Result<(), String> {
        match &self.pool {
            Some(pool) => pool.probe().map_err(|reason| reason.to_string()),
            None => Ok(()),
        }
    }

    /// Can all the assertions hold at once?
    pub fn solve(&self, terms: &mut Terms, assertions: &[Term], budget: &Budget) -> Answer {
        answer(self.model(terms, assertions, budget))
    }

    /// As [`Self::solve`], with a typed reason where there is no verdict. `None` is a proof.
    pub fn model(
        &self,
        terms: &mut Terms,
        assertions: &[Term],
        budget: &Budget,
    ) -> Result<Option<Model>, GaveUp> {
        self.find_readable(terms, assertions, &Clock::start(budget))
    }

    /// Are there values that satisfy `given` for which no values of `chosen` make `goal` true?
    ///
    /// `given` does not mention `chosen`, and neither does a model. Functions are never chosen.
    pub fn solve_unmet(
        &self,
        terms: &mut Terms,
        given: &[Term],
        chosen: &[Term],
        goal: Term,
        budget: &Budget,
    ) -> Answer {
        answer(self.unmet(terms, given, chosen, goal, budget))
    }

    /// As [`Self::solve_unmet`], with a typed reason where there is no verdict.
    pub fn unmet(
        &self,
        terms: &mut Terms,
        given: &[Term],
        chosen: &[Term],
        goal: Term,
        budget: &Budget,
    ) -> Result<Option<Model>, GaveUp> {
        unmet::find(self, terms, given, chosen, goal, &Clock::start(budget))
    }

    /// A complete model that the evaluator accepts, or `None` if there is no model.
    pub(crate) fn find(
        &self,
        terms: &mut Terms,
        assertions: &[Term],
        clock: &Clock,
    ) -> Attempt<Option<Model>> {
        clock.check()?;
        let formulas: Vec<Term> = assertions.iter().map(|&term| terms.formula(term)).collect();
        let found = match &self.pool {
            Some(pool) => pool.solve(terms, &formulas, clock)?,
            None => embedded::solve(terms, &formulas, clock)?,
        };
        let Some(mut model) = found else { return Ok(None) };
        let replay = Replay::new(terms, assertions);
        replay.complete(&mut model);
        if !replay.accepts(&model) {
            let engine = self.engine;
            let reason = format!("the {engine} solver gave values that do not satisfy the formula");
            return Err(GaveUp::Solver(reason));
        }
        Ok(Some(model))
    }

    pub(crate) fn find_readable(
        &self,
        terms: &mut Terms,
        assertions: &[Term],
        clock: &Clock,
    ) -> Attempt<Option<Model>> {
        let mut found = self.find(terms, assertions, clock)?;
        if let Some(model) = &mut found {
            Replay::new(terms, assertions).shrink(model, clock);
        }
        Ok(found)
    }
}

fn answer(attempt: Attempt<Option<Model>>) -> Answer {
    match attempt {
        Ok(Some(model)) => Answer::Sat(model),
        Ok(None) => Answer::Unsat,
        Err(reason) => Answer::Unknown(reason.to_string()),
    }
}
