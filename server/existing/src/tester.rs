//! Random runs of the model, 64 at once, for a fault that lies deeper than the bounded search gets.
//!
//! No proof rests on this, and a run that it finds is replayed like any engine's.

use crate::aiger::{Model, Variable};
use crate::circuit::graph::{Bit, Node};
use rand::prelude::*;
use std::time::Instant;

const SHORTEST: usize = 64;
const LONGEST: usize = 8192;
/// The inputs of a round are kept, in so many words at most.
const MOST_KEPT: usize = 1 << 23;

pub struct Tester<'a> {
    model: &'a Model,
    random: StdRng,
    rounds: usize,
    /// Each word has a bit for each run. This says in which runs an input changes at all.
    lively: Vec<u64>,
    inputs: Vec<u64>,
    latches: Vec<u64>,
    values: Vec<u64>,
    past: Vec<Vec<u64>>,
}

impl<'a> Tester<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (lively, inputs, latches, past) = Default::default();
        let (random, values) = (StdRng::seed_from_u64(0), vec![0; model.graph.nodes().len()]);
        Self { model, random, rounds: 0, lively, inputs, latches, values, past }
    }

    /// Goes on where it stopped. Gives the inputs of each step of a run that fails.
    pub fn run_until(&mut self, end: Instant) -> Option<Vec<Vec<bool>>> {
        while Instant::now() < end {
            if self.past.is_empty() {
                self.start();
            }
            self.change_inputs();
            let failing = self.step();
            if failing != 0 {
                let run = failing.trailing_zeros();
                let step = |words: &Vec<u64>| words.iter().map(|it| it >> run & 1 == 1).collect();
                return Some(self.past.iter().map(step).collect());
            }
            // Short rounds first, so that the run that is shown is short.
            let length = (SHORTEST << (self.rounds / 4).min(16)).min(LONGEST);
            if self.past.len() >= length.min(MOST_KEPT / self.inputs.len()) {
                self.past.clear();
                self.rounds += 1;
            }
        }
        None
    }

    /// Most inputs rest at 0 in some runs, since an enable that is always busy keeps a design from getting far.
    fn start(&mut self) {
        let count = self.model.count_of_inputs();
        self.lively = Vec::from_iter((0..count).map(|_| self.sparse()));
        self.inputs = Vec::from_iter((0..count).map(|_| self.sparse()));
        self.latches = vec![0; self.model.nexts.len()];
    }

    /// A bit is 1 with a chance of a half in the first 16 runs, and of half as much in each next 16.
    fn sparse(&mut self) -> u64 {
        (0..4).fold(!0, |word, group| word & (self.random.next_u64() | !(!0 << (16 * group))))
    }

    /// In three runs of four, inputs keep still for some cycles, as a protocol often demands.
    fn change_inputs(&mut self) {
        let moving = (1..4).fold(!0, |word, pace| {
            let slow = (0xf << pace & 0xf) * 0x1111_1111_1111_1111_u64;
            word & (self.random.next_u64() & self.random.next_u64() | !slow)
        });
        for (input, lively) in self.inputs.iter_mut().zip(&self.lively) {
            *input ^= self.random.next_u64() & lively & moving;
        }
        if let Some((place, is_low)) = self.model.reset_input {
            self.inputs[place] = if self.past.is_empty() != is_low { !0 } else { 0 };
        }
        self.past.push(self.inputs.clone());
    }

    /// Gives the runs that fail in this step.
    fn step(&mut self) -> u64 {
        let word = |bit: Bit, values: &[u64]| match bit.is_inverted() {
            true => !values[bit.node()],
            false => values[bit.node()],
        };
        for (at, node) in self.model.graph.nodes().iter().enumerate() {
            self.values[at] = match *node {
                Node::Zero => 0,
                Node::Leaf(Variable::Input(place)) => self.inputs[place],
                Node::Leaf(Variable::Latch(place)) => self.latches[place],
                Node::And(a, b) => word(a, &self.values) & word(b, &self.values),
            };
        }
        for (latch, next) in self.latches.iter_mut().zip(&self.model.nexts) {
            *latch = word(*next, &self.values);
        }
        word(self.model.bad, &self.values)
    }
}
