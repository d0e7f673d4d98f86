//! A design and its monitor as one circuit. They meet only here, so their names cannot clash.

use crate::bound::Bound;
use crate::circuit::graph::Bit;
use crate::circuit::words::Word;
use crate::circuit::{Builder, Circuit};
use crate::read::Source;
use crate::read::rtlil::Design;
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;
use stepwise_logic::Interface;
use stepwise_prover::Cancel;
use stepwise_verilog::monitor::{self, Clause, Monitor};

pub struct Watched<'a> {
    pub interface: &'a Interface,
    pub monitor: &'a Monitor,
    pub circuit: Circuit,
    pub bound: Bound,
    /// What each input of the monitor gets.
    pub taps: Vec<Word>,
    /// 1 in a frame where a promise is broken that nothing excuses.
    pub bad: Bit,
    /// 1 where T = 0.
    pub starts: Bit,
    /// With an `async` reset, an input: 1 if the cycle of reset is a pulse that meets no edge.
    pub pulse: Option<Bit>,
    pub warnings: Vec<String>,
    pub built: Built,
}

/// The builder's own bits for the same things.
pub struct Built {
    pub controls: Word,
    pub reset: Option<Bit>,
    pub signals: Vec<Word>,
    pub taps: Vec<Word>,
    pub starts: Bit,
}

/// A user of the module relies on these to keep `env`, so `env` does not excuse them.
pub fn is_pre(clause: &Clause) -> bool {
    clause.name.starts_with("pre_")
}

fn bare(name: &str) -> &str {
    name.trim_start_matches('\\').trim_end()
}

impl<'a> Watched<'a> {
    pub fn new(
        interface: &'a Interface,
        source: &Source,
        (monitor, netlist): (&'a Monitor, &Design),
        cancel: &Cancel,
    ) -> Outcome<Self> {
        let mut builder = Builder::new(cancel);
        let design = builder.top(&source.design, source.top(0)?, false)?;
        let mut bound = Bound::new(interface, &design, &mut builder)?;
        bound.may_hide_z = !interface.pins.is_empty() && source.may_hide_z();

        let lacks = |name: &str| Stop::misread(&format!("a monitor with no `{name}`"));
        let module =
            netlist.module(&format!("\\{}", bare(&monitor.name))).ok_or_else(|| lacks("module"))?;
        let scope = builder.top(netlist, module, true)?;
        let wire = |name: &str, width: usize| {
            scope.wire(bare(name)).filter(|it| it.len() == width).ok_or_else(|| lacks(name))
        };
        let mut taps = Vec::new();
        for input in &monitor.inputs {
            let width = input.width as usize;
            let bits = match &input.source {
                monitor::Source::Control(name) => bound.control(name).map(|it| vec![it]),
                monitor::Source::Signal(signal) => bound.bits(signal).cloned(),
                _ => Some(builder.inputs(width)),
            };
            let bits = bits.filter(|it| it.len() == width).ok_or_else(|| lacks(&input.name))?;
            builder.drive_all(wire(&input.name, width)?, &bits);
            taps.push(bits);
        }
        let (mut bad, starts) =
            (wire(&monitor.promise_broken, 1)?[0], wire(&monitor.starts, 1)?[0]);
        for clause in monitor.clauses.iter().filter(|it| is_pre(it)) {
            bad = builder.graph.or(bad, !wire(&clause.holds, 1)?[0]);
        }

        let warnings = std::mem::take(&mut builder.warnings);
        let built = Built {
            controls: bound.controls.iter().map(|it| it.1).collect(),
            reset: bound.reset(interface),
            signals: bound.signals.iter().map(|it| it.1.clone()).collect(),
            taps: taps.clone(),
            starts,
        };
        let mut circuit = builder.finish()?;
        bound.renew(interface, &circuit);
        bound.fits(interface, &circuit)?;
        let reset = bound.reset(interface).filter(|_| !interface.samples_at_reset());
        let pulse = reset.map(|it| circuit.allow_pulses(it));
        taps.iter_mut().flatten().for_each(|bit| *bit = circuit.bit(*bit));
        let (bad, starts) = (circuit.bit(bad), circuit.bit(starts));
        Ok(Self { interface, monitor, circuit, bound, taps, bad, starts, pulse, warnings, built })
    }

    /// Whether the cycle in which these leaves are 1 ends with no edge of the clock.
    pub fn has_no_edge(&self, ones: &FxHashSet<Bit>) -> bool {
        let is_one = |bit: Bit| ones.contains(&Bit::of(bit.node())) != bit.is_inverted();
        self.pulse.is_some_and(is_one) && self.bound.reset(self.interface).is_some_and(is_one)
    }

    /// Lets each register of the design start with any value.
    pub fn forget_first_values(&mut self) {
        let Circuit { registers, groups, .. } = &mut self.circuit;
        registers
            .iter_mut()
            .filter(|it| !groups[it.group].is_monitor)
            .for_each(|it| it.first = None);
    }

    /// Whether a register of the design in this cone has a power-up value.
    pub fn has_first_values(&self, cone: &[bool]) -> bool {
        let mut registers =
            self.circuit.graph.leaves(cone).filter_map(|it| self.circuit.register(it.1));
        registers.any(|it| it.first.is_some() && !self.circuit.groups[it.group].is_monitor)
    }
}
