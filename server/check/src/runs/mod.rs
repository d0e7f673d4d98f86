//! Simulates a finished design in search of a run that breaks a promise or an invariant.
//!
//! Nothing here is trusted. A run only tells the prover where to look for a model.

pub mod inputs;
mod reach;
#[cfg(test)]
mod tests;

pub(crate) use reach::reach;

use inputs::{Habits, Hints, uniform};
use num_bigint::BigInt;
use rand::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use stepwise_logic::design::Design;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Expr, Role, Signal};
use stepwise_prover::Cancel;

/// The cycles of one run after another.
const LENGTHS: [usize; 6] = [12, 40, 80, 40, 80, 160];
/// How often a cycle's inputs are drawn until they meet the assumptions.
const DRAWS: usize = 20;
/// The evaluator cannot be stopped inside an expression, so none that costs more is watched.
const MOST_COST: u64 = 200_000;
/// How many cycles may be simulated to make one run shorter and plainer.
const SHRINKING_CYCLES: usize = 1_500;
const SHRINKING_TIME: Duration = Duration::from_millis(200);
const MOST_REMEMBERED: usize = 4;

type Values = Vec<(Signal, BigInt)>;

/// All that decides a run. It can be given to any version of the design.
#[derive(Clone, Default)]
struct Stimulus {
    power_up: Values,
    cycles: Vec<Values>,
}

/// Those that have made a design fail, the latest first. An edit often leaves a fault as it was.
#[derive(Default)]
pub(crate) struct Stimuli(Mutex<Vec<Arc<Stimulus>>>);

/// For each frame from reset up to the first that fails, every signal but the deep arrays.
pub(crate) type Run = Vec<FxHashMap<Signal, BigInt>>;

pub(crate) struct Tester<'a> {
    design: &'a Design,
    watched: Vec<&'a Expr>,
    hints: Hints,
    /// The same design always gets the same runs.
    seed: usize,
    /// The known stimuli that are still to be tried, once they have been fetched.
    earlier: Option<Vec<Arc<Stimulus>>>,
}

/// What comes of one cycle's inputs.
#[derive(PartialEq)]
enum Cycle {
    Passes,
    Fails,
    IsNotAllowed,
}

impl<'a> Tester<'a> {
    pub fn new(design: &'a Design) -> Self {
        let mut seen = FxHashSet::default();
        let all = design.contract.dur.iter().chain(&design.lemmas);
        let watched = all.filter(|it| it.full_cost() <= MOST_COST && seen.insert(it.digest()));
        Self {
            design,
            watched: watched.collect(),
            hints: Hints::of(design),
            seed: 0,
            earlier: None,
        }
    }

    /// Tries the stimuli that have failed before, and then starts new runs for this long.
    pub fn next_failure(
        &mut self,
        known: &Stimuli,
        time: Duration,
        cancel: &Cancel,
    ) -> Option<Run> {
        self.design.externs().is_empty().then_some(())?;
        let lock = || known.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, earlier) =
            (Instant::now(), self.earlier.take().unwrap_or_else(|| lock().clone()));
        let mut earlier = earlier.into_iter();
        let again = earlier.find_map(|it| self.failing_run(&it, cancel));
        self.earlier = Some(earlier.collect());
        if again.is_some() {
            return again;
        }
        while start.elapsed() < time && !cancel.is_cancelled() {
            if let Some(found) = self.try_another(cancel) {
                let found = self.shrunk(found, &cancel.until(Instant::now() + SHRINKING_TIME));
                let run = self.failing_run(&found, cancel);
                lock().insert(0, Arc::new(found));
                lock().truncate(MOST_REMEMBERED);
                return run;
            }
        }
        None
    }

    /// Makes one more run, and gives its inputs if it fails.
    fn try_another(&mut self, cancel: &Cancel) -> Option<Stimulus> {
        let (design, random) = (self.design, &mut StdRng::seed_from_u64(self.seed as u64));
        let length = LENGTHS[self.seed % LENGTHS.len()];
        self.seed += 1;
        let mut stimulus = Stimulus::default();
        if random.random_bool(0.5) {
            let own = design.interface.signals.iter().chain(&design.introduced);
            let registers = own.filter(|it| it.role() != Role::Input && !it.ty().is_deep());
            stimulus.power_up =
                registers.map(|it| (it.clone(), uniform(it.width(), random))).collect();
        }
        let inputs = design.interface.with_role(Role::Input).filter(|it| !it.ty().is_deep());
        let mut habits: Vec<_> = inputs.map(|it| Habits::new(it, &self.hints, random)).collect();
        let mut simulator = self.start(&stimulus)?;
        for time in 0..length {
            let mut draws = (0..DRAWS).map_while(|_| {
                let inputs: Values =
                    habits.iter_mut().map(|it| (it.signal.clone(), it.next(random))).collect();
                Some((self.offer(&mut simulator, time, &inputs, cancel)?, inputs))
            });
            let (cycle, inputs) = draws.find(|it| it.0 != Cycle::IsNotAllowed)?;
            stimulus.cycles.push(inputs);
            if cycle == Cycle::Fails {
                return Some(stimulus);
            }
            simulator.step().ok()?;
        }
        None
    }

    /// A stimulus that fails too, with fewer cycles and more zeros.
    fn shrunk(&self, mut best: Stimulus, cancel: &Cancel) -> Stimulus {
        let mut work = SHRINKING_CYCLES;
        let mut improves = |best: &mut Stimulus, change: &dyn Fn(&mut Stimulus)| {
            let left = work.checked_sub(best.cycles.len()).filter(|_| !cancel.is_cancelled());
            let Some(left) = left else { return false };
            let mut other = best.clone();
            change(&mut other);
            work = left;
            let Some(length) = self.play(&other, cancel, |_| ()) else { return false };
            other.cycles.truncate(length);
            *best = other;
            true
        };
        improves(&mut best, &|it| it.power_up.clear());
        let mut count = best.cycles.len().next_power_of_two() / 2;
        while count > 0 {
            let mut from = 0;
            while from + count < best.cycles.len() {
                if !improves(&mut best, &|it| drop(it.cycles.drain(from..from + count))) {
                    from += count;
                }
            }
            count /= 2;
        }
        let inputs = best.cycles.first().map_or(0, Vec::len);
        // An input that does not matter is 0 throughout, and else where it can be.
        let spans = std::iter::once(0..best.cycles.len())
            .chain((0..best.cycles.len()).map(|it| it..it + 1));
        for (span, input) in spans.flat_map(|span| (0..inputs).map(move |it| (span.clone(), it))) {
            improves(&mut best, &|it| {
                let cycles = it.cycles.iter_mut().take(span.end).skip(span.start);
                cycles.for_each(|cycle| cycle[input].1 = BigInt::ZERO);
            });
        }
        best
    }

    /// `None` unless the stimulus makes this design fail.
    fn failing_run(&self, stimulus: &Stimulus, cancel: &Cancel) -> Option<Run> {
        let mut run = Run::new();
        self.play(stimulus, cancel, |simulator| {
            let shallow = simulator.signals().iter().filter(|it| !it.ty().is_deep());
            run.push(shallow.map(|it| (it.clone(), simulator.value(it))).collect());
        })?;
        Some(run)
    }

    /// How many cycles it takes to fail, if it does.
    fn play(
        &self,
        stimulus: &Stimulus,
        cancel: &Cancel,
        mut record: impl FnMut(&Simulator),
    ) -> Option<usize> {
        let mut simulator = self.start(stimulus)?;
        for (time, inputs) in stimulus.cycles.iter().enumerate() {
            let cycle = self.offer(&mut simulator, time, inputs, cancel)?;
            simulator.step().ok()?;
            record(&simulator);
            if cycle != Cycle::Passes {
                return (cycle == Cycle::Fails).then_some(time + 1);
            }
        }
        None
    }

    fn start(&self, stimulus: &Stimulus) -> Option<Simulator<'a>> {
        let mut simulator = Simulator::new(self.design);
        stimulus.power_up.iter().for_each(|(register, value)| simulator.set(register, value));
        if self.design.interface.has_reset() {
            simulator.set_reset(true);
            simulator.step().ok()?;
            simulator.set_reset(false);
        }
        Some(simulator)
    }

    /// Sets the inputs of the coming cycle. `None` if the run cannot go on.
    fn offer(
        &self,
        simulator: &mut Simulator,
        time: usize,
        inputs: &Values,
        cancel: &Cancel,
    ) -> Option<Cycle> {
        inputs.iter().for_each(|(input, value)| simulator.set(input, value));
        let contract = &self.design.contract;
        let mut holds = |clause: &Expr| {
            let may_go_on = !cancel.is_cancelled() && clause.full_cost() <= MOST_COST;
            may_go_on.then(|| simulator.will_hold(clause).ok())?
        };
        for clause in contract.env.iter().chain((time == 0).then_some(&contract.pre)) {
            if !holds(clause)? {
                return Some(Cycle::IsNotAllowed);
            }
        }
        for clause in &self.watched {
            if !holds(clause)? {
                return Some(Cycle::Fails);
            }
        }
        (!cancel.is_cancelled()).then_some(Cycle::Passes)
    }
}
