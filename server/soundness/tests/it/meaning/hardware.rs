//! What `docs/export.md` promises of a program's Verilog, frame by frame from power-up.
//!
//! It promises nothing of a bit that follows a register or a latch which has no value yet.

use super::shadow::Shadows;
use super::{Frame, Machine, Port, Start, State, Value, Var, zeros};

/// The bits of a signal, and a 1 for each of them that is promised.
#[derive(Clone, Default)]
pub struct Partial {
    pub bits: Value,
    pub known: Value,
}

pub struct Hardware<'a> {
    plain: &'a Machine,
    shadows: Shadows,
    shadowed: Machine,
    state: State,
    /// The latest frame, with its shadows.
    frame: Frame,
}

impl<'a> Hardware<'a> {
    pub fn new(plain: &'a Machine) -> Self {
        let shadows = Shadows(plain.slots);
        let has_reset = plain.ports.iter().any(|port| matches!(port, Port::Reset { .. }));
        let mut state = State::holding(zeros(2 * plain.slots));
        for (var, start) in &plain.stored {
            match start {
                Start::Value(value) if !has_reset => state.set(*var, value.clone()),
                Start::PowerUp(value) => state.set(*var, value.clone()),
                _ => state.set(shadows.of(*var), var.ty.cut(-1)),
            }
        }
        Self { plain, shadows, shadowed: shadows.machine(plain), state, frame: Frame::new() }
    }

    /// Gives the registers their reset values for the next frame.
    pub fn reset(&mut self) {
        for (var, start) in &self.plain.stored {
            if let Start::Value(value) = start {
                self.state.set(*var, value.clone());
                self.state.set(self.shadows.of(*var), Value::ZERO);
            }
        }
        for (var, wire) in self.plain.loaded() {
            self.state.set(var, self.frame[wire.slot].clone());
            self.state.set(self.shadows.of(var), self.frame[self.shadows.of(wire).slot].clone());
        }
    }

    /// After a frame in which the reset had no level, its registers may hold anything.
    pub fn perhaps_reset(&mut self) {
        for (var, start) in &self.plain.stored {
            if let Start::Value(_) | Start::Loaded(_) = start {
                self.state.set(self.shadows.of(*var), var.ty.cut(-1));
            }
        }
    }

    /// Moves on to a frame with these inputs, of which those in `floating` have no value yet.
    pub fn step(&mut self, inputs: &Frame, floating: &[Var]) {
        let mut inputs = inputs.clone();
        inputs.resize(self.shadowed.slots, Value::ZERO);
        floating.iter().for_each(|var| inputs[self.shadows.of(*var).slot] = var.ty.cut(-1));
        (self.frame, self.state) = self.shadowed.step_with(&self.state, &inputs, 0).unwrap();
    }

    pub fn read(&self, var: Var) -> Partial {
        let known = var.ty.pattern(!&self.frame[self.shadows.of(var).slot]);
        Partial { bits: &self.frame[var.slot] & &known, known }
    }
}
