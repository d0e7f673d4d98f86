//! Runs code on a witness. A state is the path taken so far, and a read looks back along it.

use super::replay::{At, Cause, Cell, Read, Reading, Replay, Source, Value};
use num_bigint::BigInt;
use std::rc::Rc;
use stepwise_kernel::Position;
use stepwise_kernel::encode::is_timeless;
use stepwise_logic::design::{Code, CodeKind, Place, Selector, Trigger};
use stepwise_logic::{Expr, Signal};
use stepwise_number::mask;

/// One run of a process's code, or of the fragment that a claim is about.
pub(super) struct Body<'a> {
    pub fragment: Option<&'a Position>,
    trigger: &'a Trigger,
    drives: &'a [Signal],
    start: i64,
    /// The frame that its results are for.
    pub end: i64,
    pub events: Vec<Rc<Event<'a>>>,
    /// Whether a specification stands for the code, and the witness has its results.
    pub is_unwritten: bool,
}

/// A body, after this many of its events.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub body: usize,
    pub events: usize,
}

pub(super) struct Event<'a> {
    pub statement: &'a Code,
    /// Why the path came here, and for a choice, why it took its arm.
    guards: Cause,
    pub kind: EventKind<'a>,
}

pub(super) enum EventKind<'a> {
    Write { place: &'a Place, indexes: Vec<Value>, value: &'a Expr, at: At },
    Choice { arms: &'a [(Expr, Code)], taken: usize },
}

/// What an event does to one number.
pub(super) enum Effect {
    None,
    /// An arm that was not taken assigns its signal. This is the first.
    Passed(usize),
    /// It writes another element.
    Missed,
    Whole,
    Bits {
        low: i64,
        mask: BigInt,
    },
}

impl<'a> Body<'a> {
    pub fn new(trigger: &'a Trigger, drives: &'a [Signal], start: i64) -> Self {
        let end = start + i64::from(trigger.is_clocked());
        let (fragment, events) = (None, Vec::new());
        Self { fragment, trigger, drives, start, end, events, is_unwritten: false }
    }

    pub fn of(position: &'a Position) -> Self {
        let owner = &position.process;
        Self { fragment: Some(position), ..Self::new(&owner.trigger, &owner.drives, 0) }
    }

    pub fn holds(&self, signal: &Signal) -> bool {
        is_timeless(signal) || self.drives.contains(signal)
    }
}

impl Event<'_> {
    pub fn effect(&self, cell: &Cell) -> Effect {
        let (place, indexes) = match &self.kind {
            EventKind::Choice { arms, taken } => {
                let passed = |arm: &usize| arm != taken && assigns(&arms[*arm].1, &cell.signal);
                return (0..arms.len()).find(passed).map_or(Effect::None, Effect::Passed);
            }
            EventKind::Write { place, indexes, .. } => (place, indexes),
        };
        if place.signal != cell.signal {
            return Effect::None;
        }
        if indexes.iter().zip(&cell.path).any(|(index, wanted)| index.number != *wanted) {
            return Effect::Missed;
        }
        if indexes.len() <= cell.path.len() {
            return Effect::Whole;
        }
        let all = cell.ty().width().unwrap_or(1);
        let (mut low, mut bits) = (0, mask(all));
        for (selector, index) in place.path.iter().zip(indexes).skip(cell.path.len()) {
            let width = if let Selector::Slice { width, .. } = selector { *width } else { 1 };
            match i64::try_from(&index.number) {
                Ok(index) if index.unsigned_abs() <= u64::from(all + width) => low += index,
                _ => return Effect::Missed,
            }
            bits &= moved(mask(width), low);
        }
        Effect::Bits { low, mask: bits }
    }
}

impl<'a> Replay<'a> {
    pub fn begin(&mut self, body: Body<'a>) -> usize {
        self.bodies.push(body);
        self.bodies.len() - 1
    }

    pub fn state(&self, body: usize) -> State {
        State { body, events: self.bodies[body].events.len() }
    }

    /// How the next statement of a body reads.
    pub fn in_code(&self, body: usize) -> At {
        let Body { start, end, .. } = self.bodies[body];
        let reading = if start == end { Reading::InFrame } else { Reading::Never };
        At::new(start, reading, Some(self.state(body)))
    }

    /// `None` for a call of a procedure.
    pub fn run(&mut self, body: usize, code: &'a Code, guards: Cause) -> Option<()> {
        self.spend()?;
        let at = self.in_code(body);
        let add = |this: &mut Self, guards, kind| {
            this.bodies[body].events.push(Rc::new(Event { statement: code, guards, kind }));
        };
        match &code.kind {
            CodeKind::Skip => Some(()),
            CodeKind::Call(_) => None,
            CodeKind::Local(_, inner) => self.run(body, inner, guards),
            CodeKind::Sequence(parts) => parts.iter().try_for_each(|it| self.run(body, it, guards)),
            CodeKind::Assign(assignment) => {
                assignment.writes.iter().try_for_each(|(place, value)| {
                    let indexes = place.indexes().map(|it| self.value(it, at));
                    let indexes: Vec<Value> = indexes.collect::<Option<_>>()?;
                    self.indexes.extend(indexes.iter().map(|it| it.number.clone()));
                    add(self, guards, EventKind::Write { place, indexes, value, at });
                    Some(())
                })
            }
            CodeKind::Choice(arms) => {
                let (mut causes, mut taken) = (vec![guards], 0);
                while taken + 1 < arms.len() {
                    let guard = self.value(&arms[taken].0, at)?;
                    causes.push(guard.cause);
                    if guard.holds() {
                        break;
                    }
                    taken += 1;
                }
                let guards = self.join(causes);
                add(self, guards, EventKind::Choice { arms, taken });
                self.run(body, &arms.get(taken)?.1, guards)
            }
        }
    }

    /// What a signal or a local holds where a body starts.
    pub fn at_entry(&mut self, body: usize, signal: &Signal, path: &[BigInt]) -> Option<Value> {
        let Body { fragment, trigger, start, end, .. } = self.bodies[body];
        let cell = |frame| Cell { signal: signal.clone(), path: path.to_vec(), frame };
        let is_set = is_timeless(signal) || fragment.is_some_and(|it| it.assigned.contains(signal));
        match trigger {
            Trigger::Clock | Trigger::Edge { .. } if !is_set => self.sampled(cell(start)),
            Trigger::Latch(_) if !is_set && self.witness.exists(start - 1) => {
                self.sampled(cell(start - 1))
            }
            _ => {
                let Some(stored) = fragment.and(self.witness.before.get(signal)) else {
                    return Some(Value::fixed(0));
                };
                let cell = cell(if is_timeless(signal) { start } else { end });
                let read = Read { cell, value: stored.at(signal, path)?, source: Source::Earlier };
                Some(if is_set { self.noted(read, Vec::new()) } else { Value::fixed(read.value) })
            }
        }
    }

    /// What it holds in `state`.
    pub fn assigned(&mut self, state: State, signal: &Signal, path: &[BigInt]) -> Option<Value> {
        let Body { fragment, start, end, is_unwritten, .. } = self.bodies[state.body];
        let frame = if is_timeless(signal) { start } else { end };
        let cell = Cell { signal: signal.clone(), path: path.to_vec(), frame };
        let (mut open, mut bits) = (mask(cell.ty().width()?), BigInt::ZERO);
        let mut causes = Vec::new();
        if let Some(stored) = self.witness.after.get(signal).filter(|_| is_unwritten) {
            (open, bits) = (BigInt::ZERO, stored.at(signal, path)?);
        }
        for place in (0..state.events).rev() {
            if open == BigInt::ZERO {
                break;
            }
            let event = self.bodies[state.body].events[place].clone();
            let (low, covered) = match event.effect(&cell) {
                Effect::None => continue,
                Effect::Bits { mask, .. } if &mask & &open == BigInt::ZERO => continue,
                Effect::Bits { low, mask } => (low, mask & &open),
                Effect::Whole => (0, open.clone()),
                Effect::Passed(_) | Effect::Missed => (0, BigInt::ZERO),
            };
            if let EventKind::Write { indexes, value, at, .. } = &event.kind {
                if covered != BigInt::ZERO {
                    let new = self.element(value, *at, path.get(indexes.len()..).unwrap_or(&[]))?;
                    bits |= moved(new.number, low) & &covered;
                    open ^= covered;
                    causes.push(new.cause);
                }
                causes.extend(indexes.iter().map(|it| it.cause));
            }
            causes.push(event.guards);
        }
        if open != BigInt::ZERO {
            let old = self.at_entry(state.body, signal, path)?;
            bits |= old.number & open;
            causes.push(old.cause);
        }
        let value = cell.ty().cut(&bits);
        Some(match fragment {
            Some(_) => self.noted(Read { cell, value, source: Source::Code(state) }, causes),
            None => Value { number: value, cause: self.join(causes) },
        })
    }

    /// Whether the fragment changed any of what was read.
    pub fn is_written(&self, read: &Read) -> bool {
        let Source::Code(state) = read.source else { return false };
        let body = &self.bodies[state.body];
        let writes =
            |it: &Rc<Event>| matches!(it.effect(&read.cell), Effect::Whole | Effect::Bits { .. });
        body.events[..state.events].iter().any(writes)
            || body.is_unwritten && self.witness.after.contains_key(&read.cell.signal)
    }
}

fn moved(bits: BigInt, by: i64) -> BigInt {
    if by < 0 { bits >> -by } else { bits << by }
}

fn assigns(code: &Code, signal: &Signal) -> bool {
    match &code.kind {
        CodeKind::Skip => false,
        CodeKind::Assign(it) => it.writes.iter().any(|(place, _)| place.signal == *signal),
        CodeKind::Call(call) => call.outputs.contains(signal),
        CodeKind::Local(_, inner) => assigns(inner, signal),
        CodeKind::Sequence(parts) => parts.iter().any(|it| assigns(it, signal)),
        CodeKind::Choice(arms) => arms.iter().any(|(_, arm)| assigns(arm, signal)),
    }
}
