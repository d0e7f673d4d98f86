//! Simulates a design in search of a run that makes a formula true, however long that takes to come.

use super::inputs::{Habits, uniform};
use super::{Cycle, DRAWS, SHRINKING_TIME, Stimulus, Tester, Values};
use crate::probe::{Rules, Run, true_after};
use num_bigint::BigInt;
use rand::prelude::*;
use std::time::Instant;
use stepwise_logic::clocks::{Pace, Schedule};
use stepwise_logic::design::{Contract, Design};
use stepwise_logic::{Expr, Role};
use stepwise_prover::Cancel;

/// The cycles of one run after another.
const LENGTHS: [usize; 8] = [200, 600, 200, 1500, 200, 600, 200, 6000];
const MOST_RUNS: usize = 96;

/// A run, and the cycle in which the formula holds. Or else how many runs were made, and the
/// cycles of the longest.
pub(crate) fn reach(
    design: &Design,
    formula: &Expr,
    rules: &Rules,
    cancel: &Cancel,
) -> Result<(Run, usize), (usize, usize)> {
    // The run goes on until the assumptions that it has taken on are due.
    let tail = rules.env.iter().map(Expr::lookahead).max().unwrap_or(0) + formula.lookahead();
    let contract = Contract {
        dur: vec![Expr::not(Expr::all([formula.clone(), true_after(tail)]))],
        env: [&rules.env[..], &rules.laws].concat(),
        ..design.contract.clone()
    };
    let watched = Design { contract, lemmas: Vec::new(), ..design.clone() };
    let (tester, mut longest) = (Tester::new(&watched), 0);
    for seed in 0..MOST_RUNS {
        let (stimulus, has_arrived) = tester.wander(seed, cancel);
        longest = longest.max(stimulus.cycles.len());
        if has_arrived {
            let short = tester.shrunk(stimulus, &cancel.until(Instant::now() + SHRINKING_TIME));
            let Some(frames) = tester.failing_run(&short, &Cancel::default()) else { continue };
            let row = |signal: &stepwise_logic::Signal| {
                let values = frames.iter().map(|it| it.get(signal).cloned());
                Some((signal.clone(), values.collect::<Option<_>>()?))
            };
            let run =
                Run { cycles: frames.len(), rows: rules.signals.iter().filter_map(row).collect() };
            let cycle = frames.len() - 1 - tail as usize;
            return Ok((run.truncated(cycle + formula.lookahead() as usize + 1), cycle));
        } else if cancel.is_cancelled() {
            return Err((seed + 1, longest));
        }
    }
    Err((MOST_RUNS, longest))
}

impl Tester<'_> {
    /// One run, and whether it ends in a failure. An input may keep each value for many cycles, as
    /// a serial line or a button does.
    fn wander(&self, seed: usize, cancel: &Cancel) -> (Stimulus, bool) {
        let (interface, random) = (&self.design.interface, &mut StdRng::seed_from_u64(seed as u64));
        let length = LENGTHS[seed % LENGTHS.len()];
        let inputs = interface.with_role(Role::Input).filter(|it| !it.ty().is_deep());
        let mut habits: Vec<_> = inputs.map(|it| Habits::new(it, &self.hints, random)).collect();
        let holds = Vec::from_iter(habits.iter().map(|_| self.hints.hold(length, random)));
        let mut held: Values =
            habits.iter_mut().map(|it| (it.signal.clone(), it.next(random))).collect();
        let paces = Vec::from_iter(interface.clocks.all().map(|_| Pace {
            half: random.random_range(2..8),
            first: random.random_range(0..8),
            held: 0,
        }));
        let mut schedule = Schedule::new(&interface.clocks, |clock| paces[clock]);

        let steady = interface.any.iter().filter(|it| !it.ty().is_deep());
        let steady = steady.map(|it| {
            (it.clone(), uniform(it.width(), random) >> (seed % 3 * it.width() as usize / 2))
        });
        let mut stimulus =
            Stimulus { power_up: steady.chain(held.clone()).collect(), cycles: Vec::new() };
        let Some(mut simulator) = self.start(&stimulus) else { return (stimulus, false) };
        let mut edges = vec![true; paces.len()];
        for time in 0..length {
            let moment = schedule.next_frame();
            let timing =
                moment.signals.iter().map(|(it, is)| (it.clone(), BigInt::from(u8::from(*is))));
            let mut draws = (0..DRAWS).map_while(|draw| {
                let mut inputs = held.clone();
                for ((input, habit), hold) in inputs.iter_mut().zip(&mut habits).zip(&holds) {
                    let may_change = interface.clocks.of(&input.0).is_none_or(|it| edges[it]);
                    // What `env` refuses is most often a change, or something that is not 0.
                    match (draw, random.random_range(0..4)) {
                        _ if !may_change => {}
                        (0, _) if time % hold == 0 => input.1 = habit.next(random),
                        (2.., 0) => input.1 = BigInt::ZERO,
                        (2.., 1) => input.1 = uniform(input.0.width(), random),
                        _ => {}
                    }
                }
                inputs.extend(timing.clone());
                Some((self.offer(&mut simulator, time, &inputs, cancel)?, inputs))
            });
            let Some((cycle, inputs)) = draws.find(|it| it.0 != Cycle::IsNotAllowed) else { break };
            (held, edges) = (inputs[..held.len()].to_vec(), moment.edges);
            stimulus.cycles.push(inputs);
            if cycle == Cycle::Fails {
                return (stimulus, true);
            } else if simulator.step().is_err() {
                break;
            }
        }
        (stimulus, false)
    }
}
