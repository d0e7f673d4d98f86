//! Visits every state that a program can reach while its environment keeps its promises.

use super::machine::{State, any_values, assignments};
use super::memory::Memory;
use super::{Frame, Machine, Run, SLOTS, Specification, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// With the number of states.
    Right(usize),
    /// With what fails, and the shortest run that shows it.
    Wrong(String),
}

/// A run, by its last frame.
struct Visit {
    frame: Frame,
    before: Option<Rc<Visit>>,
}

pub fn explore(machine: &Machine, specification: &Specification) -> Outcome {
    let (memory, inputs) = (Memory::of(specification), machine.input_values());
    let unknowns = assignments(SLOTS, &any_values(&memory.unknown));
    let mut pending: VecDeque<(State, Option<Rc<Visit>>, &Frame)> = VecDeque::new();
    for start in machine.starts() {
        pending.extend(unknowns.iter().map(|unknown| (start.clone(), None, unknown)));
    }
    let mut steps: FxHashMap<State, Option<Vec<(Frame, State)>>> = FxHashMap::default();
    let mut seen: FxHashMap<State, FxHashSet<Vec<i8>>> = FxHashMap::default();
    while let Some((state, visit, unknown)) = pending.pop_front() {
        let earlier = std::iter::successors(visit.as_ref(), |visit| visit.before.as_ref());
        let mut run =
            Run { frames: earlier.map(|it| it.frame.clone()).collect(), unknown: unknown.clone() };
        run.frames.reverse();
        let all = |state: &State| inputs.iter().map(|inputs| machine.step(state, inputs)).collect();
        let Some(steps) = steps.entry(state).or_insert_with_key(all) else {
            return wrong("some signal has no definite value in the next frame", &run);
        };
        for (frame, next) in steps {
            run.push(frame.clone(), &specification.ghosts);
            let now = run.now();
            if let Some(fact) = specification.pre.iter().find(|it| now == 0 && !run.holds(it, 0)) {
                return wrong(&format!("the precondition {fact} fails"), &run);
            }
            let assumed = specification.env.iter().all(|clause| run.meets(clause, now));
            if let Some(clause) = specification.dur.iter().find(|it| assumed && !run.meets(it, now))
            {
                return wrong(&format!("the clause {clause} fails"), &run);
            }
            let new = assumed && seen.entry(next.clone()).or_default().insert(memory.summary(&run));
            let frame = run.frames.pop().unwrap();
            if new {
                let visit = Rc::new(Visit { frame, before: visit.clone() });
                pending.push_back((next.clone(), Some(visit), unknown));
            }
        }
    }
    Outcome::Right(seen.values().map(FxHashSet::len).sum())
}

fn wrong(what: &str, run: &Run) -> Outcome {
    let mut text = format!("{what}, at the end of this run (other signals are 0):");
    for (time, frame) in run.frames.iter().enumerate() {
        text += &format!("\n  T = {time}:");
        for (slot, value) in frame.iter().enumerate().filter(|(_, value)| **value != 0) {
            text += &format!(" {} = {value}", Var { slot, ty: super::Ty::BIT });
        }
    }
    Outcome::Wrong(text)
}
