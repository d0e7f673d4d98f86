//! Simulates the design with its ghosts, and keeps states that differ from each other.

use crate::exprs::width;
use crate::site::Site;
use crate::table::{Row, Table};
use crate::vocabulary::Vocabulary;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rand::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};
use stepwise_check::inputs::{Habits, Hints, uniform};
use stepwise_logic::clocks::{Clocks, Timing};
use stepwise_logic::design::Design;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Expr, Kind, Role, Signal, Value, value_of};
use stepwise_prover::Cancel;

/// How often a cycle's inputs are drawn until they meet the assumptions.
const DRAWS: usize = 24;
/// A clause that costs more is not watched in every cycle.
const CHEAP: u64 = 400;
const MOST_COST: u64 = 200_000;
/// How many states of one kind are kept, before it becomes ever less likely.
const OF_A_KIND: u32 = 3;
const LONGEST_RUN: usize = 40_000;

/// A run from reset in which a clause is false.
pub struct Fault {
    pub clause: Expr,
    pub cycle: usize,
    pub is_of_invariant: bool,
}

pub struct Sampler<'a> {
    words: &'a Vocabulary,
    pub random: StdRng,
    runs: usize,
    cycles: usize,
    /// Each with how many of its kind came before it.
    kept: Vec<(u32, Row)>,
    kinds: FxHashMap<u64, u32>,
}

impl<'a> Sampler<'a> {
    pub fn new(words: &'a Vocabulary) -> Self {
        let (kept, kinds) = Default::default();
        Self { words, random: StdRng::seed_from_u64(0), runs: 0, cycles: 0, kept, kinds }
    }

    pub fn count(&self) -> usize {
        self.kept.len()
    }

    /// How many cycles a run has lasted on average.
    pub fn depth(&self) -> usize {
        self.cycles / self.runs.max(1)
    }

    /// The rarest states, in a random order and each at a random index.
    pub fn table(&mut self, most: usize) -> Table {
        self.kept.shuffle(&mut self.random);
        self.kept.sort_by_key(|it| it.0);
        let copies = if self.words.leaves.indexes.is_empty() { 1 } else { 3 };
        let states = self.kept.iter().cycle().take(most.min(copies * self.kept.len()));
        let mut rows = Vec::from_iter(states.map(|it| it.1.clone()));
        for row in &mut rows {
            for (_, length) in &self.words.leaves.indexes {
                // The first places of a long array are the ones in use.
                let shift = self.random.random_range(0..length.ilog2()).saturating_sub(1);
                row.push(BigInt::from(self.random.random_range(0..*length) >> shift).into());
            }
        }
        rows.shuffle(&mut self.random);
        Table::new(&self.words.leaves, rows)
    }

    pub fn add(&mut self, states: Vec<Row>) {
        self.kept.extend(states.into_iter().map(|it| (0, it)));
    }

    /// Makes runs of about this many cycles in all.
    pub fn simulate(
        &mut self,
        site: &Site,
        design: &Design,
        cycles: usize,
        cancel: &Cancel,
    ) -> Result<(), Fault> {
        let (hints, invariant) = (Hints::of(design), site.invariant());
        let mut watched = [&design.contract.dur[..], &site.spec.dur, &invariant].concat();
        let mut seen = rustc_hash::FxHashSet::default();
        watched.retain(|it| it.full_cost() <= MOST_COST && seen.insert(it.digest()));
        // A run must be long enough for the design's longest count to end.
        let counts = self.words.constants.written.iter().filter_map(|it| usize::try_from(*it).ok());
        let longest = counts.filter(|it| *it <= LONGEST_RUN).max().unwrap_or(0);
        let mut left = cycles;
        while left > 0 && !cancel.is_cancelled() {
            let long = (longest * 5 / 2).max(150).min(cycles / 3);
            let length = [12, 60, long, 30, 100, 4][self.runs % 6];
            self.runs += 1;
            let done =
                self.run(design, &hints, &watched, length, cancel).map_err(|(clause, cycle)| {
                    let is_of_invariant =
                        !design.contract.dur.contains(&clause) && invariant.contains(&clause);
                    Fault { clause, cycle, is_of_invariant }
                })?;
            self.cycles += done;
            left = left.saturating_sub(done.max(10));
        }
        Ok(())
    }

    /// Gives how many cycles it lasted.
    fn run(
        &mut self,
        design: &Design,
        hints: &Hints,
        watched: &[Expr],
        length: usize,
        cancel: &Cancel,
    ) -> Result<usize, (Expr, usize)> {
        let mut driver =
            Driver::new(design, hints, length, StdRng::seed_from_u64(self.runs as u64));
        let mut before: Option<Row> = None;
        for cycle in 0..length {
            if cancel.is_cancelled() || driver.choose(cycle).is_none() {
                return Ok(cycle);
            }
            for clause in watched {
                let is_due = (cycle as u64).is_multiple_of(1 + clause.full_cost() / CHEAP);
                if is_due && driver.simulator.will_hold(clause) == Ok(false) {
                    return Err((clause.clone(), cycle));
                }
            }
            let state = driver.simulator.step().ok().and_then(|()| self.observe(&driver.simulator));
            let Some(state) = state else { return Ok(cycle) };
            let kind = self.kind(&state, before.as_ref());
            let rank = self.kinds.entry(kind).and_modify(|it| *it += 1).or_default();
            if *rank < OF_A_KIND || self.random.random_ratio(OF_A_KIND * 4, OF_A_KIND * 4 + *rank) {
                self.kept.push((*rank, state.clone()));
            }
            before = Some(state);
        }
        Ok(length)
    }

    fn observe(&self, simulator: &Simulator) -> Option<Row> {
        let value = |leaf: &Expr| match leaf.kind() {
            Kind::Signal(signal) => Some(simulator.now(signal)),
            _ => value_of(leaf, simulator, simulator.time()?, 0).ok(),
        };
        self.words.leaves.observed.iter().map(value).collect()
    }

    /// States are of a kind if they agree in their flags, in what has just changed, and in which
    /// counters stand at a constant of the text.
    fn kind(&self, state: &Row, before: Option<&Row>) -> u64 {
        let (mut hasher, written) = (FxHasher::default(), &self.words.constants.written);
        for (place, leaf) in self.words.leaves.observed.iter().enumerate() {
            if let (Value::Number(number), false) = (&state[place], leaf.ty().is_array()) {
                let is_marked = |it: &i128| width(leaf) <= 4 || written.contains(it);
                let mark = number.to_i128().filter(|it| width(leaf) <= 16 && is_marked(it));
                (mark, before.map(|it| it[place] == state[place])).hash(&mut hasher);
            }
        }
        hasher.finish()
    }
}

/// The surroundings of one run.
struct Driver<'a> {
    design: &'a Design,
    simulator: Simulator<'a>,
    random: StdRng,
    /// Each input's habits, for how many cycles it keeps a value, and that value.
    inputs: Vec<(Habits<'a>, usize, BigInt)>,
    /// The ghosts of `any` value. Little happens to what they watch unless inputs often equal them.
    watched: Vec<(&'a Signal, BigInt)>,
    pins: Vec<Pin>,
}

/// One of several clocks, as the last frame left it.
#[derive(Clone)]
struct Pin {
    chance: f64,
    level: bool,
    is_held: bool,
    has_moved: bool,
}

impl<'a> Driver<'a> {
    fn new(design: &'a Design, hints: &'a Hints, length: usize, mut random: StdRng) -> Self {
        let (interface, mut simulator) = (&design.interface, Simulator::new(design));
        let own = interface.signals.iter().chain(&design.introduced);
        for signal in own.filter(|it| !it.ty().is_large()) {
            simulator.set(signal, &uniform(signal.width(), &mut random));
        }
        let watched = Vec::from_iter(
            interface
                .any
                .iter()
                .filter(|it| !it.ty().is_deep())
                .map(|it| (it, Habits::new(it, hints, &mut random).next(&mut random))),
        );
        watched.iter().for_each(|(ghost, value)| simulator.set(ghost, value));
        if interface.has_reset() {
            simulator.set_reset(true);
            // A design that cannot take this step cannot take the next either, which ends the run.
            let _ = simulator.step();
            simulator.set_reset(false);
        }
        let inputs = interface.with_role(Role::Input).filter(|it| !it.ty().is_deep());
        let inputs = Vec::from_iter(inputs.map(|it| {
            let hold = if random.random_bool(0.4) { hints.hold(length, &mut random) } else { 1 };
            (Habits::new(it, hints, &mut random), hold, BigInt::ZERO)
        }));
        let pins = Vec::from_iter(interface.clocks.all().map(|clock| Pin {
            chance: *[0.15, 0.5, 0.5, 0.9].choose(&mut random).unwrap_or(&0.5),
            level: random.random(),
            is_held: interface.clocks.reset(clock).is_some() && random.random_bool(0.4),
            has_moved: true,
        }));
        Self { design, simulator, random, inputs, watched, pins }
    }

    /// Sets inputs and edges that keep the assumptions. `None` if it finds none.
    fn choose(&mut self, cycle: usize) -> Option<()> {
        let (clocks, contract) = (&self.design.interface.clocks, &self.design.contract);
        for draw in 0..DRAWS {
            let (random, mut values) = (&mut self.random, Vec::new());
            for (habits, hold, old) in &mut self.inputs {
                let is_free =
                    clocks.of(habits.signal).is_none_or(|it| has_ticked(clocks, &self.pins, it));
                let alike = self.watched.iter().filter(|it| it.0.ty() == habits.signal.ty());
                let watched = alike.choose(random).filter(|it| it.0.width() > 2);
                // What `env` refuses is most often a change, or something that is not 0.
                values.push(match (draw, random.random_range(0..5)) {
                    _ if !is_free && cycle > 0 => old.clone(),
                    (0, 0..2) if watched.is_some() => watched?.1.clone(),
                    (0, _) if cycle.is_multiple_of(*hold) => habits.next(random),
                    (2.., 0) => BigInt::ZERO,
                    (2.., 1) => uniform(habits.signal.width(), random),
                    (1.., 2) => habits.next(random),
                    _ => old.clone(),
                });
                self.simulator.set(habits.signal, values.last()?);
            }
            let (pins, timing) = next_edges(clocks, &self.pins, random);
            timing.iter().for_each(|(signal, value)| self.simulator.set(signal, &(*value).into()));
            let mut assumed = contract.env.iter().chain((cycle == 0).then_some(&contract.pre));
            if assumed
                .all(|it| it.full_cost() <= MOST_COST && self.simulator.will_hold(it) == Ok(true))
            {
                self.inputs.iter_mut().zip(values).for_each(|(input, value)| input.2 = value);
                self.pins = pins;
                return Some(());
            }
        }
        None
    }
}

/// Whether the last frame ended with this clock's edge.
fn has_ticked(clocks: &Clocks, pins: &[Pin], clock: usize) -> bool {
    let pin = &pins[clocks.source(clock)];
    pin.has_moved
        && (clocks.twin(clock).is_none() || pin.level != clocks.domains[clock].clock.negedge)
}

/// The pins after one more frame, and that frame's timing signals.
fn next_edges(
    clocks: &Clocks,
    pins: &[Pin],
    random: &mut StdRng,
) -> (Vec<Pin>, Vec<(Signal, bool)>) {
    let (mut after, mut timing) = (pins.to_vec(), Vec::new());
    let sources = Vec::from_iter(clocks.all().filter(|it| clocks.source(*it) == *it));
    while !sources.is_empty() {
        after.iter_mut().for_each(|pin| pin.has_moved = random.random_bool(pin.chance));
        if sources.iter().any(|it| after[*it].has_moved) {
            break;
        }
    }
    for pin in after.iter_mut().filter(|it| it.has_moved) {
        pin.level = !pin.level;
        pin.is_held &= random.random_bool(0.6);
    }
    for clock in clocks.all() {
        let (now, edge) = (&pins[clocks.source(clock)], has_ticked(clocks, &after, clock));
        let values =
            Timing::ALL.into_iter().zip([edge && !now.is_held, edge, now.is_held, now.level]);
        timing.extend(values.filter_map(|(it, value)| Some((clocks.signal(it, clock)?, value))));
    }
    (after, timing)
}
