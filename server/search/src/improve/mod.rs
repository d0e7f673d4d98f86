//! Changes a machine that works into a smaller one, a decision at a time.
//!
//! Each file proposes one kind of change, with guesses at the invariant. A change stays if the
//! estimate favours it and the specification can still be proved.

mod counters;
mod digits;
mod judge;
mod lanes;
mod memories;
mod resets;
mod retime;
mod rings;
mod shifts;
mod state;

pub(crate) use judge::spans;

use super::cheapen::cheapen;
use super::choices::Choice;
use super::context::Context;
use super::cost::Tally;
use super::machine::Machine;
use super::polish::polish;
use judge::Judge;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_check::ProcessSpec;
use stepwise_kernel::reads::extent;
use stepwise_logic::Expr;

/// Each question about a specification that spans more frames is too slow to ask many.
const MOST_FRAMES: u32 = 12;
/// What a reset adds to a register, for its enable.
const RESET: f64 = 0.25;

type Pass = fn(&Judge, &Machine) -> Vec<Change>;

/// The largest gains come first, in case time runs out.
const PASSES: [(Choice, Pass); 12] = [
    (Choice::Memories, memories::by_element),
    (Choice::Memories, memories::by_lanes),
    (Choice::Memories, resets::of_arrays),
    (Choice::Memories, rings::changes),
    (Choice::State, state::changes),
    (Choice::State, retime::changes),
    (Choice::Memories, memories::unwritten),
    (Choice::Memories, memories::apart),
    (Choice::Counters, counters::changes),
    (Choice::Shifts, shifts::changes),
    (Choice::Tests, state::needless_tests),
    (Choice::Resets, resets::of_words),
];

struct Change {
    /// Any of its meanings may be false.
    machine: Machine,
    /// For the step's reason.
    decision: String,
}

/// `machine` with what proves it, where its own meanings are only guesses.
pub(super) fn settled(context: &Context, spec: &ProcessSpec, machine: &Machine) -> Option<Machine> {
    let judge = Judge::new(context, spec);
    judge.proved(machine, &[]).or_else(|| {
        let mut loose = machine.clone();
        for (register, _) in &machine.registers {
            loose.meanings.extend(resets::loosened(&judge, machine, register));
        }
        judge.proved(&loose, &machine.meanings)
    })
}

/// Those of `guesses`, and of the usual ones, that prove `spec` from its `env` alone.
pub(super) fn invariant(
    context: &Context,
    spec: &ProcessSpec,
    guesses: Vec<Expr>,
) -> Option<Vec<Expr>> {
    let machine = Machine { meanings: guesses, ..Machine::default() };
    Some(Judge::new(context, spec).proved(&machine, &[])?.meanings)
}

/// Finished machines to try in place of `first`, the smallest first.
pub(super) fn smaller(context: &Context, spec: &ProcessSpec, first: &Machine) -> Vec<Machine> {
    let context = &context.with_part_of_the_time();
    let (judge, mut finisher) = (Judge::new(context, spec), Finisher::new(context));
    let (mut path, mut tried) = (vec![first.clone()], FxHashSet::default());
    let is_short = extent(spec.dur.iter().chain(&first.meanings)) <= MOST_FRAMES;
    for (choice, pass) in PASSES.into_iter().filter(|_| is_short) {
        while let Some(machine) = path.last().filter(|_| !context.is_late()) {
            let mut changes = pass(&judge, machine);
            changes.retain(|it| !tried.contains(&it.decision));
            let now = if changes.is_empty() { 0.0 } else { finisher.cost(machine) };
            let priced = changes.into_iter().map(|mut it| {
                it.machine.drop_unread();
                (finisher.cost(&it.machine), it)
            });
            let mut priced: Vec<(f64, Change)> = priced.collect();
            priced.sort_by(|a, b| a.0.total_cmp(&b.0));
            priced.retain(|it| context.oracle.choices.takes(choice, it.0 < now));
            let next = priced.into_iter().find_map(|(_, change)| {
                tried.insert(change.decision.clone());
                let mut next = judge.proved(&change.machine, &machine.meanings)?;
                next.decisions.push((choice, change.decision));
                Some(next)
            });
            let Some(next) = next else { break };
            path.push(next);
        }
    }
    // The checker may fail where the search did not, so the way back is kept.
    let mut found: Vec<Machine> = path.iter().rev().map(|it| finisher.finish(it)).collect();
    found.retain(|it| *it != first.polished());
    found
}

/// Writes a machine's code in its last form.
struct Finisher<'a> {
    context: &'a Context<'a>,
    done: FxHashMap<Expr, Expr>,
}

impl<'a> Finisher<'a> {
    fn new(context: &'a Context<'a>) -> Self {
        Self { context, done: FxHashMap::default() }
    }

    fn finish(&mut self, machine: &Machine) -> Machine {
        let mut finished = machine.clone();
        finished.change_code(|code| {
            let new = || cheapen(self.context.oracle, &polish(code));
            self.done.entry(code.clone()).or_insert_with(new).clone()
        });
        finished
    }

    fn cost(&mut self, machine: &Machine) -> f64 {
        let machine = &self.finish(machine);
        let mut tally = Tally::default();
        for (register, _) in &machine.registers {
            let is_reset = machine.start_of(register).is_some();
            match memories::block_cost(machine, register) {
                Some(cost) if !is_reset && !self.context.is_initialized(register) => {
                    tally.total += cost;
                    tally.blocks.push(register.clone());
                }
                _ => {
                    tally.total += f64::from(register.width()) + if is_reset { RESET } else { 0.0 }
                }
            }
        }
        machine.registers.iter().for_each(|(it, next)| tally.add(next, Some(it)));
        machine.wires.iter().for_each(|(_, value)| tally.add(value, None));
        tally.total
    }
}
