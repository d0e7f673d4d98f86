//! A program as a state machine, with its instances and procedures written out.

use super::{Code, Frame, SLOTS, Value, Var, zeros};
use rand::rngs::StdRng;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Clock,
    Edge { clock: Var, rising: bool },
    Wire,
    Latch,
}

#[derive(Clone, Debug)]
pub struct Process {
    pub trigger: Trigger,
    pub drives: Vec<Var>,
    pub body: Code,
    locals: Vec<Var>,
}

/// What a register or a latch holds at T = 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    Anything,
    Value(Value),
    /// At power-up only: it belongs to an instance that the reset does not reach.
    PowerUp(Value),
    /// What this wire was in the last cycle of the reset.
    Loaded(Var),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Clock { rising: bool },
    Reset { asynchronous: bool, low: bool },
    Input(Var),
    Output(Var),
}

#[derive(Clone, Debug, Default)]
pub struct Machine {
    pub slots: usize,
    /// In the order declared.
    pub ports: Vec<Port>,
    pub processes: Vec<Process>,
    pub stored: Vec<(Var, Start)>,
}

/// All that one frame hands to the next.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// The latches, the clocks, and the registers that wait for an edge.
    pub(super) held: Frame,
    /// What each register takes if its clock comes.
    pub(super) scheduled: Frame,
}

/// Every way to give each of these signals one of its values.
pub fn assignments(slots: usize, choices: &[(Var, Vec<Value>)]) -> Vec<Frame> {
    choices.iter().fold(vec![zeros(slots)], |frames, (var, values)| {
        let with = |frame: &Frame, value: &Value| {
            let mut frame = frame.clone();
            frame[var.slot] = value.clone();
            frame
        };
        frames.iter().flat_map(|frame| values.iter().map(|value| with(frame, value))).collect()
    })
}

pub fn any_values(vars: &[Var]) -> Vec<(Var, Vec<Value>)> {
    vars.iter().map(|var| (*var, var.ty.values())).collect()
}

impl Trigger {
    pub fn is_clocked(self) -> bool {
        matches!(self, Self::Clock | Self::Edge { .. })
    }
}

impl State {
    pub(super) fn holding(held: Frame) -> Self {
        Self { scheduled: held.clone(), held }
    }

    pub(super) fn set(&mut self, var: Var, value: Value) {
        (self.held[var.slot], self.scheduled[var.slot]) = (value.clone(), value);
    }
}

impl Machine {
    pub fn inputs(&self) -> Vec<Var> {
        let input = |port: &Port| if let Port::Input(var) = port { Some(*var) } else { None };
        self.ports.iter().filter_map(input).collect()
    }

    /// Whether an edge or a latch makes a frame of each change of an input.
    pub fn has_events(&self) -> bool {
        self.processes.iter().any(|it| matches!(it.trigger, Trigger::Edge { .. } | Trigger::Latch))
    }

    /// The inputs that some edge follows, each with whether that is a rising one.
    pub fn clocks(&self) -> Vec<(Var, bool)> {
        let mut pending = Vec::new();
        for process in &self.processes {
            if let Trigger::Edge { clock, rising } = process.trigger {
                pending.push((clock, rising));
            }
        }
        // The clock of an instance is a port, which its binding drives.
        let mut clocks = Vec::new();
        while let Some((clock, rising)) = pending.pop() {
            match self.processes.iter().find(|process| process.drives.contains(&clock)) {
                Some(binding) => {
                    pending.extend(binding.body.reads().iter().map(|var| (*var, rising)))
                }
                None => clocks.push((clock, rising)),
            }
        }
        clocks
    }

    pub fn input_values(&self) -> Vec<Frame> {
        assignments(SLOTS, &any_values(&self.inputs()))
    }

    pub(super) fn random_inputs(&self, rng: &mut StdRng) -> Frame {
        let mut inputs = zeros(SLOTS);
        self.inputs().iter().for_each(|var| inputs[var.slot] = var.ty.random(rng));
        inputs
    }

    /// The states at T = 0: after power-up, and after a reset in any state that can be reached.
    pub fn starts(&self) -> Vec<State> {
        let mut starts = self.restart(None);
        if self.stored.iter().all(|(_, start)| !matches!(start, Start::PowerUp(_))) {
            return starts;
        }
        let mut seen: FxHashSet<State> = starts.iter().cloned().collect();
        let (mut known, mut pending, inputs) = (seen.clone(), starts.clone(), self.input_values());
        while let Some(state) = pending.pop() {
            let next = inputs.iter().filter_map(|inputs| self.step(&state, inputs));
            let mut next: Vec<State> = next.map(|(_, next)| next).collect();
            let mut again = self.restart(Some(&state));
            again.retain(|start| known.insert(start.clone()));
            next.extend(again.iter().cloned());
            starts.extend(again);
            pending.extend(next.into_iter().filter(|next| seen.insert(next.clone())));
        }
        starts
    }

    /// Each register that the reset loads, with its wire.
    pub(super) fn loaded(&self) -> impl Iterator<Item = (Var, Var)> {
        self.stored.iter().filter_map(|(var, start)| match start {
            Start::Loaded(wire) => Some((*var, *wire)),
            _ => None,
        })
    }

    /// Those of `starts` that can follow a cycle of the reset with these inputs, in any state.
    pub(super) fn starts_after(&self, inputs: &Frame, starts: &[State]) -> Vec<State> {
        if self.loaded().next().is_none() {
            return starts.to_vec();
        }
        let stored = Vec::from_iter(self.stored.iter().map(|(var, _)| *var));
        let before = assignments(self.slots, &any_values(&stored)).into_iter().map(State::holding);
        let frames = before.filter_map(|state| Some(self.step_with(&state, inputs, 0)?.0));
        let values =
            |frame: Frame| Vec::from_iter(self.loaded().map(|it| frame[it.1.slot].clone()));
        let possible: FxHashSet<Vec<Value>> = frames.map(values).collect();
        let held =
            |it: &State| Vec::from_iter(self.loaded().map(|(var, _)| it.held[var.slot].clone()));
        starts.iter().filter(|it| possible.contains(&held(it))).cloned().collect()
    }

    fn restart(&self, before: Option<&State>) -> Vec<State> {
        let values = self.stored.iter().map(|(var, start)| {
            (*var, start.after(*var, before).map_or_else(|| var.ty.values(), |value| vec![value]))
        });
        let all = assignments(self.slots, &values.collect::<Vec<_>>());
        all.into_iter().map(State::holding).collect()
    }

    /// One of the states after power-up, or after a reset in the state `before`.
    pub(super) fn random_start(&self, before: Option<&State>, rng: &mut StdRng) -> State {
        let mut state = State::holding(zeros(self.slots));
        for (var, start) in &self.stored {
            state.set(*var, start.after(*var, before).unwrap_or_else(|| var.ty.random(rng)));
        }
        state
    }

    /// How many bits of the registers and latches keep their value in every one of many random
    /// states, whether or not a run reaches those.
    pub fn unwritten_bits(&self, rng: &mut StdRng) -> usize {
        let storing = || self.processes.iter().filter(|it| it.trigger != Trigger::Wire);
        let stored = || storing().flat_map(|it| it.drives.iter().map(|var| (*var, it.trigger)));
        let mut changed = zeros(self.slots);
        for _ in 0..if storing().next().is_some() { 100 } else { 0 } {
            let mut state = State::holding(zeros(self.slots));
            stored().for_each(|(var, _)| state.set(var, var.ty.random(rng)));
            let (_, next) = self.step_with(&state, &self.random_inputs(rng), 0).unwrap();
            for (Var { slot, ty }, trigger) in stored() {
                let next = if trigger.is_clocked() { &next.scheduled } else { &next.held };
                changed[slot] |= ty.pattern(&state.held[slot] ^ &next[slot]);
            }
        }
        let kept = |var: Var| u64::from(var.ty.bits()) - changed[var.slot].magnitude().count_ones();
        stored().map(|(var, _)| kept(var) as usize).sum()
    }

    /// The frame, and the state after it. `None` if they depend on what nothing has defined: a
    /// signal read before it is assigned, one left unassigned, or a loop that does not settle.
    pub fn step(&self, state: &State, inputs: &Frame) -> Option<(Frame, State)> {
        let [low, high] = [0, -1].map(|junk| self.step_with(state, inputs, junk));
        let (mut frame, next) = if low == high { low } else { None }?;
        frame.truncate(SLOTS);
        Some((frame, next))
    }

    pub(super) fn step_with(
        &self,
        state: &State,
        inputs: &Frame,
        junk: i64,
    ) -> Option<(Frame, State)> {
        let mut frame = inputs.clone();
        frame.resize(self.slots, Value::ZERO);
        let driven = || self.processes.iter().flat_map(|process| &process.drives);
        driven().for_each(|var| frame[var.slot] = var.ty.cut(junk));
        let settles = (0..driven().count() + 2).any(|_| {
            self.processes.iter().filter(|it| it.drive(state, &mut frame, junk)).count() == 0
        });
        let mut next = State::holding(zeros(self.slots));
        self.processes.iter().for_each(|process| process.hand_on(&mut frame, &mut next, junk));
        settles.then_some((frame, next))
    }
}

impl Start {
    fn after(&self, var: Var, before: Option<&State>) -> Option<Value> {
        match (self, before) {
            (Self::Anything | Self::Loaded(_), _) => None,
            (Self::PowerUp(_), Some(before)) => Some(before.scheduled[var.slot].clone()),
            (Self::Value(value) | Self::PowerUp(value), _) => Some(value.clone()),
        }
    }
}

impl Process {
    pub fn new(trigger: Trigger, drives: Vec<Var>, body: Code) -> Self {
        let locals = body.targets().into_iter().filter(|var| !drives.contains(var)).collect();
        Self { trigger, drives, body, locals }
    }

    /// Gives its signals their values in this frame, and says whether that changed one.
    fn drive(&self, state: &State, frame: &mut Frame, junk: i64) -> bool {
        let source = match self.trigger {
            Trigger::Clock => Some(&state.scheduled),
            Trigger::Edge { clock, rising } => {
                let level = &frame[clock.slot];
                let comes = state.held[clock.slot] != *level && *level == rising.into();
                Some(if comes { &state.scheduled } else { &state.held })
            }
            Trigger::Latch => Some(&state.held),
            Trigger::Wire => None,
        };
        let replace = |var: &Var| {
            let value = source.map_or_else(|| var.ty.cut(junk), |it| it[var.slot].clone());
            std::mem::replace(&mut frame[var.slot], value)
        };
        let before: Vec<Value> = self.drives.iter().map(replace).collect();
        if !self.trigger.is_clocked() {
            self.execute(frame, &mut Frame::new(), junk);
        }
        self.drives.iter().zip(before).any(|(var, before)| frame[var.slot] != before)
    }

    fn execute(&self, now: &mut Frame, next: &mut Frame, junk: i64) {
        self.locals.iter().for_each(|var| now[var.slot] = var.ty.cut(junk));
        self.body.execute(now, next);
        self.locals.iter().for_each(|var| now[var.slot] = Value::ZERO);
    }

    fn hand_on(&self, frame: &mut Frame, next: &mut State, junk: i64) {
        let keep = |to: &mut Frame, frame: &Frame| {
            self.drives.iter().for_each(|var| to[var.slot] = frame[var.slot].clone());
        };
        if self.trigger.is_clocked() {
            keep(&mut next.scheduled, frame);
            self.execute(frame, &mut next.scheduled, junk);
        }
        if let Trigger::Edge { clock, .. } = self.trigger {
            next.held[clock.slot] = frame[clock.slot].clone();
        }
        if matches!(self.trigger, Trigger::Edge { .. } | Trigger::Latch) {
            keep(&mut next.held, frame);
        }
    }
}
