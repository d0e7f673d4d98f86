//! Random changes of a design's inputs, within what `docs/export.md` lets the hardware rely on,
//! and the outputs that the interpreter expects once they have settled.

use crate::meaning::{Frame, Hardware, Machine, Partial, Port, SLOTS, Ty, Value, Var, zeros};
use rand::prelude::*;

pub const DELTAS: usize = 3;
const CYCLES: usize = 40;
const EVENTS: usize = 160;

pub struct Script {
    /// All that the bench drives: the inputs, the clock and the reset.
    pub driven: Vec<Port>,
    /// One for each port that is driven.
    pub moments: Vec<Moment>,
    pub outputs: Vec<Var>,
    pub ticks: Vec<Tick>,
}

/// When an input changes, within a step of simulated time.
#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    /// After so many delta steps, by `=` or by `<=`.
    Delta { steps: usize, blocking: bool },
    /// Right after the clock's edge, as the output of a register would.
    Launched,
}

/// One step of simulated time.
pub struct Tick {
    /// One for each port that is driven.
    pub levels: Vec<Value>,
    /// One for each output; or none in the middle of a frame.
    pub expected: Vec<Partial>,
}

pub fn port_type(port: Port) -> Ty {
    match port {
        Port::Input(var) | Port::Output(var) => var.ty,
        _ => Ty::BIT,
    }
}

pub fn script(machine: &Machine, rng: &mut StdRng) -> Script {
    let output = |port: &Port| if let Port::Output(var) = port { Some(*var) } else { None };
    let mut script = Script {
        driven: machine.ports.iter().copied().filter(|port| output(port).is_none()).collect(),
        moments: Vec::new(),
        outputs: machine.ports.iter().filter_map(output).collect(),
        ticks: Vec::new(),
    };
    let clocked = machine.ports.iter().any(|port| matches!(port, Port::Clock { .. }));
    for port in &script.driven {
        script.moments.push(match script.moments.last() {
            _ if clocked && !matches!(port, Port::Clock { .. }) && rng.random_bool(0.3) => {
                Moment::Launched
            }
            Some(&same) if !clocked && rng.random_bool(0.4) => same,
            _ => Moment::Delta { steps: rng.random_range(0..DELTAS), blocking: rng.random() },
        });
    }
    let hardware = Hardware::new(machine);
    if machine.has_events() {
        script.events(hardware, &machine.clocks(), rng);
    } else {
        script.cycles(hardware, rng);
    }
    script
}

impl Script {
    fn tick(&mut self, levels: &[Value]) {
        self.ticks.push(Tick { levels: levels.to_vec(), expected: Vec::new() });
    }

    /// Makes the last tick the end of a frame.
    fn settle(&mut self, hardware: &mut Hardware, floating: &[Var]) {
        let (tick, mut inputs): (_, Frame) = (self.ticks.last_mut().unwrap(), zeros(SLOTS));
        for (port, level) in self.driven.iter().zip(&tick.levels) {
            if let Port::Input(var) = port {
                inputs[var.slot] = level.clone();
            }
        }
        hardware.step(&inputs, floating);
        tick.expected = self.outputs.iter().map(|var| hardware.read(*var)).collect();
    }

    /// Each change is a frame. A clock changes alone, and other inputs may change at one moment.
    fn events(&mut self, mut hardware: Hardware, clocks: &[(Var, bool)], rng: &mut StdRng) {
        let (ports, moments) = (self.driven.clone(), self.moments.clone());
        let edges = |index: usize| {
            let port = ports[index];
            clocks.iter().filter(move |(clock, _)| port == Port::Input(*clock)).map(|it| it.1)
        };
        // Verilator has no `x` before the first level, so a 1 there would be a true edge.
        let first = |index: usize| match edges(index).any(|rising| rising) {
            true => Value::ZERO,
            false => port_type(ports[index]).random(rng),
        };
        let mut levels: Vec<Value> = (0..ports.len()).map(first).collect();
        for _ in 0..EVENTS {
            self.tick(&levels);
            self.settle(&mut hardware, &[]);
            let chosen = rng.random_range(0..ports.len());
            for (index, level) in levels.iter_mut().enumerate() {
                let data = edges(index).chain(edges(chosen)).next().is_none();
                if index == chosen
                    || data && moments[index] == moments[chosen] && rng.random_bool(0.3)
                {
                    let ty = port_type(ports[index]);
                    *level = match ty == Ty::BIT || rng.random_bool(0.3) {
                        true => ty.cut(&*level ^ Value::from(1) << rng.random_range(0..ty.bits())),
                        false => ty.random(rng),
                    };
                }
            }
        }
    }

    /// Within a cycle the inputs change in any order, alone or together, and some by a detour.
    fn cycles(&mut self, mut hardware: Hardware, rng: &mut StdRng) {
        let ports = self.driven.clone();
        let reset = ports.iter().find_map(|port| match port {
            Port::Reset { asynchronous, .. } => Some(*asynchronous),
            _ => None,
        });
        let mut levels: Vec<Value> = Vec::new();
        for cycle in 0..CYCLES {
            let resets = reset.is_some() && cycle > 0 && (cycle == 1 || rng.random_bool(0.08));
            let wanted = ports.iter().enumerate().map(|(index, port)| match port {
                Port::Clock { rising } => (!rising).into(),
                Port::Reset { low, .. } => (resets != *low).into(),
                _ if cycle > 0 && rng.random_bool(0.25) => levels[index].clone(),
                _ => port_type(*port).random(rng),
            });
            let wanted: Vec<Value> = wanted.collect();
            let mut floating = Vec::new();
            if cycle == 0 {
                self.tick(&wanted);
                floating.extend(ports.iter().zip(&self.moments).filter_map(|it| match it {
                    (Port::Input(var), Moment::Launched) => Some(*var),
                    _ => None,
                }));
            } else {
                self.change(levels, &wanted, rng);
            }
            levels = wanted;
            if resets && reset == Some(true) {
                hardware.reset();
            }
            self.settle(&mut hardware, &floating);
            if resets {
                hardware.reset();
            } else if cycle == 0 && reset.is_some() {
                hardware.perhaps_reset();
            }
        }
    }

    /// The clock's edge, and then the way to the levels of the next cycle.
    fn change(&mut self, mut levels: Vec<Value>, wanted: &[Value], rng: &mut StdRng) {
        let mut changes = Vec::new();
        for (index, port) in self.driven.iter().enumerate() {
            match port {
                _ if self.moments[index] == Moment::Launched => {
                    levels[index] = wanted[index].clone()
                }
                Port::Clock { rising } => levels[index] = (*rising).into(),
                Port::Input(_) if rng.random_bool(0.15) => changes.push(index),
                _ => {}
            }
            changes.extend(
                (levels[index] != wanted[index] || changes.contains(&index)).then_some(index),
            );
        }
        self.tick(&levels);
        changes.shuffle(rng);
        while let Some(index) = changes.pop() {
            levels[index] = match changes.contains(&index) {
                true => port_type(self.driven[index]).random(rng),
                false => wanted[index].clone(),
            };
            if changes.is_empty() || rng.random_bool(0.6) {
                self.tick(&levels);
            }
        }
    }
}
