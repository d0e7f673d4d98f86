//! A program as a state machine, with its instances and procedures written out.

use super::run::value_in;
use super::{Expr, Frame, SLOTS, Var};
use rustc_hash::FxHashSet;

#[derive(Clone, Debug)]
pub enum Code {
    /// Whole signals, from left to right, each with the bit of it that is written if not all are.
    Assign {
        blocking: bool,
        writes: Vec<(Var, Option<Expr>, Expr)>,
    },
    Sequence(Vec<Code>),
    /// The last arm runs if no other does.
    Choice(Vec<(Expr, Code)>),
}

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
}

/// What a register or a latch holds at T = 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Anything,
    Value(i8),
    /// At power-up only: it belongs to an instance that the reset does not reach.
    PowerUp(i8),
}

#[derive(Clone, Debug, Default)]
pub struct Machine {
    pub slots: usize,
    pub inputs: Vec<Var>,
    pub processes: Vec<Process>,
    pub stored: Vec<(Var, Start)>,
}

/// All that one frame hands to the next.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// The latches, the clocks, and the registers that wait for an edge.
    held: Frame,
    /// What each register takes if its clock comes.
    scheduled: Frame,
}

/// Every way to give each of these signals one of its values.
pub fn assignments(slots: usize, choices: &[(Var, Vec<i8>)]) -> Vec<Frame> {
    choices.iter().fold(vec![vec![0; slots]], |frames, (var, values)| {
        let with = |frame: &Frame, value: i8| {
            let mut frame = frame.clone();
            frame[var.slot] = value;
            frame
        };
        frames.iter().flat_map(|frame| values.iter().map(|value| with(frame, *value))).collect()
    })
}

pub fn any_values(vars: &[Var]) -> Vec<(Var, Vec<i8>)> {
    vars.iter().map(|var| (*var, var.ty.values().collect())).collect()
}

impl Code {
    pub fn assign(blocking: bool, target: Var, value: Expr) -> Self {
        Self::Assign { blocking, writes: vec![(target, None, value)] }
    }

    fn execute(&self, now: &mut Frame, next: &mut Frame) {
        match self {
            Self::Assign { blocking, writes } => {
                let computed = writes.iter().map(|(var, index, value)| {
                    (var, index.as_ref().map(|it| value_in(it, now)), value_in(value, now))
                });
                let computed: Vec<_> = computed.collect();
                let frame = if *blocking { now } else { next };
                for (var, index, value) in computed {
                    let whole = i64::from(frame[var.slot]);
                    frame[var.slot] = var.ty.cut(match index {
                        None => value,
                        Some(bit) if (0..var.ty.width.into()).contains(&bit) => {
                            whole & !(1 << bit) | (value & 1) << bit
                        }
                        Some(_) => whole,
                    }) as i8;
                }
            }
            Self::Sequence(parts) => parts.iter().for_each(|part| part.execute(now, next)),
            Self::Choice(arms) => {
                let taken = arms.iter().find(|(guard, _)| value_in(guard, now) != 0);
                taken.or(arms.last()).unwrap().1.execute(now, next);
            }
        }
    }
}

impl Machine {
    pub fn input_values(&self) -> Vec<Frame> {
        assignments(self.slots, &any_values(&self.inputs))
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

    fn restart(&self, before: Option<&State>) -> Vec<State> {
        let values = self.stored.iter().map(|(var, start)| match (start, before) {
            (Start::Anything, _) => (*var, var.ty.values().collect()),
            (Start::PowerUp(_), Some(before)) => (*var, vec![before.scheduled[var.slot]]),
            (Start::Value(value) | Start::PowerUp(value), _) => (*var, vec![*value]),
        });
        let all = assignments(self.slots, &values.collect::<Vec<_>>());
        all.into_iter().map(|held| State { scheduled: held.clone(), held }).collect()
    }

    /// The frame, and the state after it. `None` if they depend on what nothing has defined: a
    /// signal read before it is assigned, one left unassigned, or a loop that does not settle.
    pub fn step(&self, state: &State, inputs: &Frame) -> Option<(Frame, State)> {
        let [low, high] = [0, -1].map(|junk| self.step_with(state, inputs, junk));
        if low == high { low } else { None }
    }

    fn step_with(&self, state: &State, inputs: &Frame, junk: i64) -> Option<(Frame, State)> {
        // Locals stay junk in `frame`, since only what a process drives is copied there.
        let mut frame = vec![junk as i8; self.slots];
        let driven = || self.processes.iter().flat_map(|process| &process.drives);
        driven().for_each(|var| frame[var.slot] = var.ty.cut(junk) as i8);
        self.inputs.iter().for_each(|var| frame[var.slot] = inputs[var.slot]);
        let settles = (0..driven().count() + 2).any(|_| {
            let before = frame.clone();
            self.processes.iter().for_each(|process| process.drive(state, &mut frame, junk));
            frame == before
        });
        let mut next = State { held: vec![0; self.slots], scheduled: vec![0; self.slots] };
        self.processes.iter().for_each(|process| process.hand_on(&frame, &mut next));
        let mut shown = vec![0; SLOTS];
        for var in driven().chain(&self.inputs).filter(|var| var.slot < SLOTS) {
            shown[var.slot] = frame[var.slot];
        }
        settles.then_some((shown, next))
    }
}

impl Process {
    /// Gives its signals their values in this frame.
    fn drive(&self, state: &State, frame: &mut Frame, junk: i64) {
        let mut computed = frame.clone();
        let values = match self.trigger {
            Trigger::Clock => &state.scheduled,
            Trigger::Edge { clock, rising } => {
                let edge = (state.held[clock.slot], frame[clock.slot]);
                if edge == if rising { (0, 1) } else { (1, 0) } {
                    &state.scheduled
                } else {
                    &state.held
                }
            }
            Trigger::Wire | Trigger::Latch => {
                for var in &self.drives {
                    computed[var.slot] = match self.trigger {
                        Trigger::Latch => state.held[var.slot],
                        _ => var.ty.cut(junk) as i8,
                    };
                }
                self.body.execute(&mut computed, &mut frame.clone());
                &computed
            }
        };
        self.drives.iter().for_each(|var| frame[var.slot] = values[var.slot]);
    }

    fn hand_on(&self, frame: &Frame, next: &mut State) {
        if matches!(self.trigger, Trigger::Clock | Trigger::Edge { .. }) {
            let mut scheduled = frame.clone();
            self.body.execute(&mut frame.clone(), &mut scheduled);
            self.drives.iter().for_each(|var| next.scheduled[var.slot] = scheduled[var.slot]);
        }
        if let Trigger::Edge { clock, .. } = self.trigger {
            next.held[clock.slot] = frame[clock.slot];
        }
        if matches!(self.trigger, Trigger::Edge { .. } | Trigger::Latch) {
            self.drives.iter().for_each(|var| next.held[var.slot] = frame[var.slot]);
        }
    }
}
