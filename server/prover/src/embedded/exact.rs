//! The whole circuit of a query, in turns with simulation.

use super::blast::Blaster;
use super::decide::{self, Cases};
use super::sat::Search;
use super::simulate::Simulation;
use crate::budget::{Attempt, Clock, GaveUp};
use crate::{Model, Term, Terms};
use std::ops::ControlFlow::{Break, Continue};

/// Runs of the simulation for a query whose circuit is too large.
const LAST_RUNS: usize = 8;

/// A verdict, where there is one yet: a model, or none.
pub type Verdict = Option<Option<Model>>;

/// It keeps its work from one call to the next, so each must get the same terms.
pub struct Exact<'a> {
    facts: &'a [Term],
    clock: Clock,
    blaster: Blaster,
    cases: Option<Cases>,
    simulation: Simulation,
}

impl<'a> Exact<'a> {
    pub fn new(facts: &'a [Term], clock: Clock) -> Self {
        let (blaster, simulation) = (Blaster::new(|_, _| false), Simulation::default());
        Self { facts, clock, blaster, cases: None, simulation }
    }

    /// The first step builds the circuit, and settles most queries.
    pub fn step(&mut self, terms: &Terms) -> Attempt<Verdict> {
        let search = match &mut self.cases {
            Some(cases) => cases.advance(&mut self.blaster.circuit, &self.clock)?,
            None => {
                let wires = match self.blaster.assert(terms, self.facts, &self.clock) {
                    Err(GaveUp::Size) => return self.without_a_circuit(terms),
                    wires => wires?,
                };
                match decide::begin(&self.blaster.circuit, &wires, &self.clock)? {
                    Break(search) => search,
                    Continue(cases) => {
                        self.cases = Some(cases);
                        Search::Unfinished
                    }
                }
            }
        };
        Ok(match search {
            Search::Impossible => Some(None),
            Search::Found(assignment) => Some(Some(self.blaster.model(terms, &assignment))),
            Search::Unfinished => None,
        })
    }

    fn without_a_circuit(&mut self, terms: &Terms) -> Attempt<Verdict> {
        self.blaster = Blaster::new(|_, _| false);
        for _ in 0..LAST_RUNS {
            if let Some(model) = self.simulate(terms)? {
                return Ok(Some(Some(model)));
            }
        }
        Err(GaveUp::Size)
    }

    pub fn simulate(&mut self, terms: &Terms) -> Attempt<Option<Model>> {
        self.simulation.run(terms, self.facts, &self.clock)
    }

    /// A model of the facts, if there is one.
    pub fn finish(&mut self, terms: &Terms) -> Attempt<Option<Model>> {
        loop {
            if let Some(model) = self.simulate(terms)? {
                return Ok(Some(model));
            }
            if let Some(verdict) = self.step(terms)? {
                return Ok(verdict);
            }
        }
    }
}
