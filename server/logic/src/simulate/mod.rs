//! Runs finished code frame by frame, with the meaning that the proofs give it.

mod code;

use crate::clocks::Timing;
use crate::design::{Design, Instance, Process, Trigger};
use crate::{Expr, Frames, Ghost, Role, Signal, Value, evaluate, value_of};
use code::Body;
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;

/// A value for each of the simulator's signals.
type Frame = Vec<Value>;

/// Set the inputs and the reset, `step`, and read the values; then again for the next frame.
pub struct Simulator<'a> {
    design: &'a Design,
    signals: Vec<Signal>,
    positions: FxHashMap<Signal, usize>,
    /// Each `at_reset(x)` among them, and `x`.
    at_reset: Vec<(Signal, &'a Signal)>,
    /// The inputs of the coming frame, and the power-up values of all else.
    given: Frame,
    reset: bool,
    /// The frames since T = 0, or since power-up. The last is the present one.
    run: Vec<Frame>,
    /// Whether the reset is asserted in the present frame.
    in_reset: bool,
    /// Whether `run` begins at a true T = 0.
    started: bool,
    /// What the present frame leaves for the next: values, each to load on a trigger.
    loads: Vec<(&'a Trigger, usize, Value)>,
    /// The coming frame, once it has settled for `given` and `reset`.
    coming: Option<Frame>,
    /// Whether a pin shows what the design drives. Otherwise it is an input like any other.
    has_wires: bool,
    instances: Vec<(&'a Instance, Simulator<'a>)>,
}

impl<'a> Simulator<'a> {
    /// Stands before frame 0. A register that nothing initializes powers up as 0.
    pub fn new(design: &'a Design) -> Self {
        let interface = &design.interface;
        let ghosts = interface.ghosts.iter().map(|ghost| &ghost.signal);
        let hidden = design.instances.iter().flat_map(|it| &it.hidden).map(|(_, outer)| outer);
        let (mut signals, mut positions) = (Vec::new(), FxHashMap::default());
        let timing = interface.clocks.signals();
        let named = &design.introduced[..design.introduced.len() - design.pieces.len()];
        let declared = timing.iter().chain(&interface.signals).chain(named);
        let at_reset = design.read_at_reset();
        let constant = interface.any.iter().chain(at_reset.iter().map(|it| &it.0));
        for signal in declared.chain(constant).chain(ghosts).chain(hidden).chain(&design.pieces) {
            positions.entry(signal.clone()).or_insert_with(|| {
                signals.push(signal.clone());
                signals.len() - 1
            });
        }
        Self {
            design,
            given: vec![Value::default(); signals.len()],
            signals,
            positions,
            at_reset,
            reset: false,
            run: Vec::new(),
            in_reset: false,
            started: false,
            loads: Vec::new(),
            coming: None,
            has_wires: false,
            instances: design.instances.iter().map(|it| (it, Self::new(&it.design))).collect(),
        }
    }

    /// From now on, what is set for a pin counts only while the design does not drive it.
    pub fn wire_pins(&mut self) {
        (self.has_wires, self.coming) = (true, None);
    }

    /// Holds an input at the low bits of `value` from the next step on.
    /// So too a ghost of `any` value, which the caller must not change within a run.
    /// Before the first step, this also gives a register or a latch its power-up value.
    pub fn set(&mut self, signal: &Signal, value: &BigInt) {
        self.give(signal, signal.ty().cut(value).into());
    }

    fn give(&mut self, signal: &Signal, value: Value) {
        if let Some(&at) = self.positions.get(signal).filter(|at| self.given[**at] != value) {
            self.given[at] = value;
            self.coming = None;
        }
    }

    /// Asserts or releases the reset from the next step on, whatever its polarity. With several
    /// clocks it stands for all resets, each sampled by its clock.
    pub fn set_reset(&mut self, asserted: bool) {
        if std::mem::replace(&mut self.reset, asserted) != asserted {
            self.coming = None;
        }
    }

    /// Enters the next frame: registers load, and all else settles.
    pub fn step(&mut self) -> Result<(), String> {
        self.settle()?;
        let restarts = self.restarts();
        if restarts {
            self.run.clear();
        }
        self.run.extend(self.coming.take());
        self.started |= restarts;
        self.in_reset = self.reset;
        for index in 0..self.instances.len() {
            let (instance, frame) = (self.instances[index].0, self.present());
            let has_edge = instance.clocks.iter().any(|it| self.is(Timing::Edge, *it, frame));
            let steps = has_edge || self.reset || !instance.has_own_frames;
            steps.then(|| self.instances[index].1.step()).transpose()?;
        }
        self.loads = self.compute_loads()?;
        Ok(())
    }

    /// Whether the instance of `clause` that is due in the coming frame holds, for the inputs now
    /// set. True if none is due there, as before the first reset.
    pub fn will_hold(&mut self, clause: &Expr) -> Result<bool, String> {
        self.settle()?;
        let restarts = self.restarts();
        let now = if restarts { 0 } else { self.run.len() as i64 };
        let frame = now - i64::from(clause.lookahead());
        if frame < 0 || !(self.started || restarts) {
            return Ok(true);
        }
        Ok(!evaluate(clause, &Preview { simulator: self, now }, frame, 0)?.is_zero())
    }

    /// In the present frame. It is 0 for a signal that the design lacks.
    pub fn now(&self, signal: &Signal) -> Value {
        self.read(self.present(), signal)
    }

    /// The same as a number, or 0 for a large array.
    pub fn value(&self, signal: &Signal) -> BigInt {
        self.now(signal).packed(signal.ty()).unwrap_or_default()
    }

    /// Ports and `var`s, introduced signals, ghosts, and the stand-ins of instances.
    pub fn signals(&self) -> &[Signal] {
        &self.signals[..self.signals.len() - self.design.pieces.len()]
    }

    /// `T` in the present frame; `None` before the first reset.
    pub fn time(&self) -> Option<i64> {
        self.started.then(|| self.run.len() as i64 - 1)
    }

    pub fn instances(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.instances.iter().map(|(instance, inner)| (instance.name.as_str(), inner))
    }

    fn present(&self) -> &Frame {
        self.run.last().unwrap_or(&self.given)
    }

    fn read(&self, frame: &Frame, signal: &Signal) -> Value {
        self.positions.get(signal).map(|at| frame[*at].clone()).unwrap_or_default()
    }

    fn is(&self, timing: Timing, clock: usize, frame: &Frame) -> bool {
        let signal = self.design.interface.clocks.signal(timing, clock);
        signal.is_some_and(|it| self.read(frame, &it) != Value::default())
    }

    fn position(&self, signal: &Signal) -> Result<usize, String> {
        let position = self.positions.get(signal).copied();
        position.ok_or_else(|| format!("the design does not declare `{}`", signal.name()))
    }

    /// Whether the coming frame has T = 0.
    fn restarts(&self) -> bool {
        let interface = &self.design.interface;
        let resets = interface.clocks.domains.iter().map(|it| &it.reset).chain([&interface.reset]);
        let is_at_once = resets.flatten().all(|it| it.asynchronous);
        match interface.has_reset() {
            true => self.in_reset || (is_at_once && self.reset),
            false => self.run.is_empty(),
        }
    }

    fn compute_loads(&self) -> Result<Vec<(&'a Trigger, usize, Value)>, String> {
        let mut loads = Vec::new();
        let present = |signal: &Signal| self.now(signal);
        for process in self.design.processes.iter().filter(|it| it.trigger.is_clocked()) {
            let mut body = Body::new(&present, true);
            body.run(&process.body)?;
            for (signal, value) in body.scheduled {
                loads.push((&process.trigger, self.position(&signal)?, value));
            }
        }
        for ghost in &self.design.interface.ghosts {
            let value = value_of(&ghost.next, self, self.run.len() as i64 - 1, 0)?;
            loads.push((&Trigger::Clock, self.position(&ghost.signal)?, value));
        }
        Ok(loads)
    }

    /// The coming frame with its inputs and registers, before any combinational code has run.
    fn loaded(&self) -> Result<Frame, String> {
        let mut frame = self.present().clone();
        for (at, _) in self
            .signals
            .iter()
            .enumerate()
            .filter(|(_, it)| matches!(it.role(), Role::Input | Role::Timing))
        {
            frame[at] = self.given[at].clone();
        }
        for (trigger, at, value) in &self.loads {
            let fires = match trigger {
                Trigger::Edge { signal, rising } => {
                    let high = |frame: &Frame| self.read(frame, signal).number().bit(0);
                    high(self.present()) != *rising && high(&self.given) == *rising
                }
                Trigger::Tick(clock) => {
                    let has_reset = self.design.initial_value(&self.signals[*at]).is_some();
                    self.is(
                        if has_reset { Timing::Tick } else { Timing::Edge },
                        *clock,
                        self.present(),
                    )
                }
                _ => true,
            };
            if fires {
                frame[*at] = value.clone();
            }
        }
        for ghost in &self.design.interface.any {
            frame[self.position(ghost)?] = self.read(&self.given, ghost);
        }
        if self.restarts() {
            for (kept, input) in &self.at_reset {
                frame[self.position(kept)?] = self.now(input);
            }
            for (register, value) in &self.design.initial {
                frame[self.position(register)?] = self.compute(value, register, &frame)?;
            }
        }
        Ok(frame)
    }

    /// The value that `target` takes from `expr`, which reads this frame alone.
    fn compute(&self, expr: &Expr, target: &Signal, frame: &Frame) -> Result<Value, String> {
        Body::new(&|signal| self.read(frame, signal), false).compute(expr, target.ty())
    }

    /// `init` may read any signal, so it waits until the frame has settled.
    fn start_ghosts(&self, frame: &mut Frame) -> Result<(), String> {
        let before = self.run.len() as i64 - 1;
        for Ghost { signal, init, restart, .. } in &self.design.interface.ghosts {
            if self.restarts() || before < 0 || !evaluate(restart, self, before, 0)?.is_zero() {
                frame[self.position(signal)?] = self.compute(init, signal, frame)?;
            }
        }
        Ok(())
    }

    /// Without a loop, each round settles at least one more bit.
    fn settle(&mut self) -> Result<(), String> {
        if self.coming.is_some() {
            return Ok(());
        } else if self.design.interface.external.is_some() {
            let name = &self.design.interface.name;
            return Err(format!("`{name}` is existing Verilog, so it has no code to run here"));
        }
        let held = self.loaded()?;
        let mut frame = held.clone();
        let settling = self.design.processes.iter().filter(|it| !it.trigger.is_clocked());
        let linked = self.design.instances.iter().flat_map(|it| &it.outputs).map(|(_, it)| it);
        let settling = settling.flat_map(|it| &it.drives).chain(linked);
        let settling = settling.chain(self.design.interface.pins.iter().map(|it| &it.input));
        // The stand-ins of instances take one round more.
        let bits = 1 + settling.map(|signal| u64::from(signal.width())).sum::<u64>();
        for _ in 0..=bits {
            let mut changed = false;
            for process in self.design.processes.iter().filter(|it| !it.trigger.is_clocked()) {
                let values = self.respond(process, &held, &frame)?;
                changed |= self.write(&mut frame, values)?;
            }
            for index in 0..self.instances.len() {
                let values = self.drive_instance(index, &frame)?;
                changed |= self.write(&mut frame, values)?;
            }
            for pin in self.design.interface.pins.iter().filter(|_| self.has_wires) {
                let value = match self.read(&frame, &pin.drive).number().is_zero() {
                    true => self.read(&held, &pin.input),
                    false => self.read(&frame, &pin.out),
                };
                changed |= self.write(&mut frame, vec![(&pin.input, value)])?;
            }
            if !changed {
                self.start_ghosts(&mut frame)?;
                self.coming = Some(frame);
                return Ok(());
            }
        }
        Err(format!("a combinational loop in `{}` never settles", self.design.interface.name))
    }

    fn write(&self, frame: &mut Frame, values: Vec<(&Signal, Value)>) -> Result<bool, String> {
        let mut changed = false;
        for (signal, value) in values {
            let slot = &mut frame[self.position(signal)?];
            changed |= *slot != value;
            *slot = value;
        }
        Ok(changed)
    }

    /// Each round starts from what the process `held`, so a latch never catches a passing value.
    fn respond(
        &self,
        process: &'a Process,
        held: &Frame,
        frame: &Frame,
    ) -> Result<Vec<(&'a Signal, Value)>, String> {
        let before = |signal: &Signal| {
            self.read(if process.drives.contains(signal) { held } else { frame }, signal)
        };
        let mut body = Body::new(&before, false);
        body.run(&process.body)?;
        Ok(process.drives.iter().map(|signal| (signal, body.value(signal, 0))).collect())
    }

    fn drive_instance(
        &mut self,
        index: usize,
        frame: &Frame,
    ) -> Result<Vec<(&'a Signal, Value)>, String> {
        let instance = self.instances[index].0;
        let before = |signal: &Signal| self.read(frame, signal);
        let outer = Body::new(&before, false);
        let bound = || instance.inputs.iter().chain(&instance.picks);
        let values = bound().map(|(port, value)| outer.compute(value, port.ty()));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let timing = instance.wiring(self.design).timing().into_iter();
        let timing =
            timing.map(|(signal, value)| Ok((outer.compute(&value, signal.ty())?, signal)));
        let timing = timing.collect::<Result<Vec<_>, String>>()?;
        let own_clock = instance.clocks.first().filter(|_| timing.is_empty());
        let is_held = own_clock.is_some_and(|it| self.is(Timing::InReset, *it, frame));
        let inner = &mut self.instances[index].1;
        timing.into_iter().for_each(|(value, signal)| inner.give(&signal, value));
        for ((port, _), value) in bound().zip(values) {
            inner.give(port, value);
        }
        inner.set_reset(self.reset || is_held);
        inner.settle()?;
        let coming = inner.coming.as_ref().unwrap_or(&inner.given);
        let links = instance.outputs.iter().chain(&instance.hidden);
        Ok(links.map(|(port, outer)| (outer, inner.read(coming, port))).collect())
    }
}

/// The present run. A frame outside it reads as 0.
impl Frames for Simulator<'_> {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        Frames::value(self, signal, frame).packed(signal.ty()).unwrap_or_default()
    }

    fn value(&self, signal: &Signal, frame: i64) -> Value {
        if signal.role() == Role::Any {
            return self.now(signal);
        }
        let frame = usize::try_from(frame).ok().and_then(|frame| self.run.get(frame));
        frame.map(|frame| self.read(frame, signal)).unwrap_or_default()
    }
}

/// The run as it will be after the next step, whose frame is `now`.
struct Preview<'a> {
    simulator: &'a Simulator<'a>,
    now: i64,
}

impl Frames for Preview<'_> {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        Frames::value(self, signal, frame).packed(signal.ty()).unwrap_or_default()
    }

    fn value(&self, signal: &Signal, frame: i64) -> Value {
        match &self.simulator.coming {
            Some(coming) if frame >= self.now || signal.role() == Role::Any => {
                self.simulator.read(coming, signal)
            }
            _ => Frames::value(self.simulator, signal, frame),
        }
    }
}
