//! Holds a program to its specification: in every state that it can reach, or on random runs.

use super::machine::{State, any_values, assignments};
use super::memory::Memory;
use super::{Frame, Machine, Run, SLOTS, Specification, Ty, Value, Var, zeros};
use rand::rngs::StdRng;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

const UNDEFINED: &str = "some signal has no definite value in the next frame";
const RUNS: usize = 4;
const FRAMES: usize = 12;

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// With the number of states, or of random frames.
    Right(usize),
    /// With what fails, and a run that shows it.
    Wrong(String),
    /// It breaks no promise, but only as it can leave no input that keeps `env`.
    Cornered(String),
    /// An output that is declared `registered` follows the inputs.
    Unregistered(String),
}

/// A run, by its last frame.
struct Visit {
    frame: Frame,
    before: Option<Rc<Visit>>,
}

/// Visits every state that can be reached while `env` holds, by the shortest runs first.
pub fn explore(machine: &Machine, specification: &Specification) -> Outcome {
    let (memory, inputs) = (Memory::of(specification), machine.input_values());
    let unknowns = assignments(SLOTS, &any_values(&memory.unknown));
    let mut pending: VecDeque<(State, Option<Rc<Visit>>, Rc<Frame>)> = VecDeque::new();
    let loads = machine.loaded().next().is_some() || !specification.at_reset.is_empty();
    let starts = machine.starts();
    for during_reset in inputs.iter().take(if loads { inputs.len() } else { 1 }) {
        let starts = machine.starts_after(during_reset, &starts);
        for mut unknown in unknowns.iter().cloned() {
            for (kept, input) in &specification.at_reset {
                unknown[kept.slot] = during_reset[input.slot].clone();
            }
            let unknown = Rc::new(unknown);
            pending.extend(starts.iter().map(|start| (start.clone(), None, unknown.clone())));
        }
    }
    let mut steps: FxHashMap<State, Option<Vec<(Frame, State)>>> = FxHashMap::default();
    let mut seen: FxHashMap<State, FxHashSet<Vec<Value>>> = FxHashMap::default();
    let (keepable, mut cornered) = (specification.keepable(&machine.inputs()), None);
    while let Some((state, visit, unknown)) = pending.pop_front() {
        let earlier = std::iter::successors(visit.as_ref(), |visit| visit.before.as_ref());
        let mut run = Run {
            frames: earlier.map(|it| it.frame.clone()).collect(),
            unknown: (*unknown).clone(),
        };
        run.frames.reverse();
        let all = |state: &State| inputs.iter().map(|inputs| machine.step(state, inputs)).collect();
        let Some(steps) = steps.entry(state).or_insert_with_key(all) else {
            return Outcome::Wrong(shown(UNDEFINED, &run));
        };
        let frames = Vec::from_iter(steps.iter().map(|(frame, _)| frame));
        if let Some(what) = follower(machine, specification, &frames) {
            return Outcome::Unregistered(shown(&what, &run));
        }
        let mut kept = false;
        for (frame, next) in steps {
            run.push(frame.clone(), &specification.ghosts);
            kept = kept || keepable.iter().all(|clause| run.meets(clause, run.now()));
            let assumed = match judge(specification, &run) {
                Ok(assumed) => assumed,
                Err(how) => return Outcome::Wrong(how),
            };
            let new = assumed && seen.entry(next.clone()).or_default().insert(memory.summary(&run));
            let frame = run.frames.pop().unwrap();
            if new {
                let visit = Rc::new(Visit { frame, before: visit.clone() });
                pending.push_back((next.clone(), Some(visit), unknown.clone()));
            }
        }
        if !kept && cornered.is_none() {
            cornered = Some(shown("no input keeps the assumptions in the next frame", &run));
        }
    }
    cornered.map_or(Outcome::Right(seen.values().map(FxHashSet::len).sum()), Outcome::Cornered)
}

/// Tries a few runs with random inputs, each after a reset in the last state of the one before.
pub fn sample(machine: &Machine, specification: &Specification, rng: &mut StdRng) -> Outcome {
    let (mut last, mut frames) = (None, 0);
    for _ in 0..RUNS {
        let mut state = machine.random_start(last.as_ref(), rng);
        let mut run = Run { frames: Vec::new(), unknown: zeros(SLOTS) };
        for _ in 0..FRAMES {
            let inputs = machine.random_inputs(rng);
            let Some((frame, next)) = machine.step(&state, &inputs) else {
                return Outcome::Wrong(shown(UNDEFINED, &run));
            };
            if !specification.registered.is_empty() {
                let mut others = machine.random_inputs(rng);
                machine
                    .clocks()
                    .iter()
                    .for_each(|(it, _)| others[it.slot] = inputs[it.slot].clone());
                let other = machine.step(&state, &others).map_or(frame.clone(), |it| it.0);
                if let Some(what) = follower(machine, specification, &[&frame, &other]) {
                    return Outcome::Unregistered(shown(&what, &run));
                }
            }
            run.push(frame, &specification.ghosts);
            match judge(specification, &run) {
                Ok(true) => state = next,
                Ok(false) => drop(run.frames.pop()),
                Err(how) => return Outcome::Wrong(how),
            }
        }
        (last, frames) = (Some(state), frames + run.frames.len());
    }
    Outcome::Right(frames)
}

/// Names a `registered` output that differs among frames of one state. Only an edge may cause that.
fn follower(machine: &Machine, specification: &Specification, frames: &[&Frame]) -> Option<String> {
    let clocks = machine.clocks();
    let alike = |a: &Frame, b: &Frame| clocks.iter().all(|(it, _)| a[it.slot] == b[it.slot]);
    let varies = |var: &&Var| {
        frames.iter().any(|a| frames.iter().any(|b| a[var.slot] != b[var.slot] && alike(a, b)))
    };
    let output = specification.registered.iter().find(varies)?;
    Some(format!("the registered output {output} follows the inputs in the next frame"))
}

/// Whether `env` holds in the last frame; or else the promise that is broken there.
fn judge(specification: &Specification, run: &Run) -> Result<bool, String> {
    let now = run.now();
    if let Some(fact) = specification.pre.iter().find(|it| now == 0 && !run.holds(it, 0)) {
        return Err(shown(&format!("the precondition {fact} fails"), run));
    }
    let assumed = specification.env.iter().all(|clause| run.meets(clause, now));
    match specification.dur.iter().find(|it| assumed && !run.meets(it, now)) {
        Some(clause) => Err(shown(&format!("the clause {clause} fails"), run)),
        None => Ok(assumed),
    }
}

fn shown(what: &str, run: &Run) -> String {
    let mut text = format!("{what}, at the end of this run (other signals are 0):");
    for (time, frame) in run.frames.iter().enumerate() {
        text += &format!("\n  T = {time}:");
        for (slot, value) in frame.iter().enumerate().filter(|(_, value)| **value != Value::ZERO) {
            text += &format!(" {} = {value}", Var { slot, ty: Ty::BIT });
        }
    }
    text
}
