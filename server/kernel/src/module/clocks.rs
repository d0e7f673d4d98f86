//! The conditions on a module with several clocks: each signal changes only with the clock that the
//! proofs took it to have, and what crosses to another clock comes straight from a register.

use super::flow::behind;
use super::registered::only_copies;
use super::{Fault, Findings, Signals};
use crate::refinement::{Blocks, Instantiated};
use crate::rules::bound_clocks::at_clocks;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use stepwise_logic::clocks::Wiring;
use stepwise_logic::design::{Place, Process, StepId, Trigger};
use stepwise_logic::{Interface, Role, Signal};

/// The clocks with whose edges a signal may change. `None` is any time at all.
pub(crate) type Changes = BTreeSet<Option<usize>>;

#[derive(Debug, Default)]
pub(super) struct Domains {
    /// What comes from registers, here or in an instance, through nothing but wiring.
    pub registers: Signals,
    /// What an instance drives, in some part, from logic.
    from_logic: Signals,
    /// With several clocks, for those and for the other outputs of clocked instances.
    pub clocked: FxHashMap<Signal, Changes>,
    /// The inputs that some register catches while they change, so that they must not glitch.
    pub crossed: Signals,
    /// The inputs that existing Verilog is taken to read with their own clock alone.
    pub perhaps_crossed: Signals,
    /// Each such port of an instance that is bound to logic.
    pub unsure: Vec<(Signal, StepId)>,
    pub crossings: Vec<(Signal, usize)>,
    /// Whether some proof knew that each frame ends with an edge.
    pub fills_every_frame: bool,
}

impl Findings {
    pub(super) fn changes(&self, signal: &Signal, interface: &Interface) -> Changes {
        let own = |it: &Signal| match it.role() {
            Role::Input => Changes::from([interface.clocks.of(it)]),
            _ => self.domains.clocked.get(it).cloned().unwrap_or_default(),
        };
        behind([signal], &self.sources).iter().chain([signal]).flat_map(own).collect()
    }

    pub(super) fn is_glitch_free(&self, signal: &Signal) -> bool {
        let Domains { registers, from_logic, .. } = &self.domains;
        signal.role() == Role::Input || registers.contains(signal) && !from_logic.contains(signal)
    }

    /// Whether an open goal is still to say what drives it.
    fn is_open(&self, signal: &Signal) -> bool {
        let is_driven = self.is_glitch_free(signal) || self.sources.contains_key(signal);
        !self.finished && !is_driven
    }

    /// A pin shows what the module drives. It is as clean as that if only one of `out` and `drive`
    /// can change, and a register of their own clock reads it once it has settled.
    fn may_glitch(
        &self,
        signal: &Signal,
        interface: &Interface,
        is_own: impl Fn(&Option<usize>) -> bool,
    ) -> bool {
        let Some(pin) = interface.pins.iter().find(|it| it.input == *signal) else {
            return !self.is_glitch_free(signal);
        };
        let moves = |it: &&Signal| !self.changes(it, interface).is_empty();
        let moving = Vec::from_iter(pin.outputs().into_iter().filter(moves));
        let settles = moving.iter().all(|it| self.changes(it, interface).iter().all(&is_own));
        !settles && !matches!(moving[..], [one] if self.is_glitch_free(one))
    }

    pub(super) fn add_registers(&mut self, process: &Process) {
        for register in process.drives.iter().filter(|_| process.trigger.is_clocked()) {
            self.domains.registers.insert(register.clone());
            if let Trigger::Tick(clock) = process.trigger {
                self.domains.clocked.insert(register.clone(), Changes::from([Some(clock)]));
            }
        }
    }

    /// Each bit of a signal that only copies registers is one of theirs, or a constant. A copy of
    /// an input is not, since a parent may bind that to logic.
    pub(super) fn add_wires(&mut self, processes: &[Process]) {
        let logic = processes.iter().filter(|it| it.trigger == Trigger::Combinational);
        let mut pending =
            Vec::from_iter(logic.flat_map(|it| it.drives.iter().map(move |signal| (it, signal))));
        loop {
            let is_register = |it: &Signal| it.role() != Role::Input && self.is_glitch_free(it);
            let is_ready =
                |it: &Signal| self.sources.get(it).is_some_and(|it| it.iter().all(is_register));
            let (mut ready, waiting): (Vec<_>, _) =
                pending.into_iter().partition(|it| is_ready(it.1));
            ready.retain(|(process, signal)| only_copies(process, signal, is_register));
            if ready.is_empty() {
                return;
            }
            self.domains.registers.extend(ready.into_iter().map(|it| it.1.clone()));
            pending = waiting;
        }
    }

    pub(super) fn add_clocked_outputs(&mut self, instance: &Instantiated) {
        let (inner, interface) = (&instance.module.findings, instance.module.root().interface());
        let Domains { registers, from_logic, clocked, fills_every_frame, .. } = &mut self.domains;
        let shares_frames = !instance.clocks.is_empty() && !instance.has_own_frames;
        *fills_every_frame |= inner.domains.fills_every_frame && shares_frames;
        for (port, Place { signal, .. }) in &instance.outputs {
            if inner.is_glitch_free(port) { &mut *registers } else { &mut *from_logic }
                .insert(signal.clone());
            // What follows an input at no clock is among the signal's sources.
            let own = match interface.clock {
                Some(_) => Changes::from([Some(0)]),
                None => inner.changes(port, interface),
            };
            let outer =
                own.into_iter().filter_map(|it| instance.clocks.get(it?)).map(|it| Some(*it));
            clocked.entry(signal.clone()).or_default().extend(outer);
        }
    }

    /// Its inputs are what its proof assumed.
    pub(super) fn instance_fits(
        &mut self,
        outer: &Interface,
        instance: &Instantiated,
        step: StepId,
    ) {
        let (inner, bound) = (&instance.module, &instance.clocks[..]);
        let wiring = Wiring { inner: inner.root().interface(), outer, bound };
        let declared = at_clocks(&wiring);
        for (port, value) in instance.inputs.iter().filter(|_| !bound.is_empty()) {
            let clock = declared.iter().find(|it| it.0 == *port).map(|it| it.1);
            let twin = clock.filter(|_| wiring.takes_either_edge(value));
            let other = twin.map_or(clock, |it| outer.clocks.twin(it));
            for signal in value.signals() {
                let is_allowed = |it: &Option<usize>| *it == clock || *it == other;
                let fits = clock.is_none() || self.changes(&signal, outer).iter().all(is_allowed);
                self.check(fits, || Fault::PortAtOtherClock(port.clone(), signal.clone(), step));
            }
            let is_caught = inner.findings.domains.crossed.contains(port);
            if is_caught || inner.findings.domains.perhaps_crossed.contains(port) {
                // What drives an inner pin has been judged there.
                let is_pin = inner.root().interface().pins.iter().any(|it| it.input == *port);
                let glitches =
                    |it: &Signal| !self.is_open(it) && self.may_glitch(it, outer, |_| false);
                let is_clean = is_pin || value.is_wiring() && !value.signals().iter().any(glitches);
                self.check(is_clean || !is_caught, || Fault::MayGlitch(port.clone(), step));
                let Domains { crossed, perhaps_crossed, unsure, .. } = &mut self.domains;
                unsure.extend((!is_clean && !is_caught).then(|| (port.clone(), step)));
                if is_caught { crossed } else { perhaps_crossed }
                    .extend(value.signals().into_iter().filter(|it| it.role() == Role::Input));
            }
        }
    }

    pub(super) fn each_at_its_clock(&mut self, interface: &Interface, step: StepId) {
        for (signal, clock) in &interface.clocks.at {
            let other = self.changes(signal, interface).into_iter().find(|it| *it != Some(*clock));
            self.check(other.is_none(), || {
                Fault::NotAtItsClock(signal.clone(), other.flatten(), step)
            });
        }
    }

    /// What `on_clocks` took on trust.
    pub(super) fn blocks_fit(&mut self, interface: &Interface, made: &Blocks, process: &Process) {
        let (clocks, step) = (&interface.clocks, process.step);
        let Trigger::Tick(clock) = process.trigger else { return };
        for register in &process.drives {
            let starts = self.initial.iter().any(|(it, _)| it == register);
            let has_reset = clocks.reset(clock).is_some();
            let is_known = made.with_reset.contains(register) == (starts && has_reset);
            self.check(is_known, || Fault::OtherFirstValue(register.clone(), step));
            // A run starts with the resets, which may be long after power-up.
            let can_start = has_reset || !clocks.has_reset();
            self.check(!starts || can_start, || Fault::NoResetFor(register.clone(), clock));
        }
        let mut seen = Signals::default();
        for signal in process.body.signals_read().into_iter().filter(|it| seen.insert(it.clone())) {
            let is_own =
                |it: &Option<usize>| it.is_some_and(|it| clocks.source(it) == clocks.source(clock));
            let is_foreign = !self.changes(&signal, interface).iter().all(is_own);
            if is_foreign && self.may_glitch(&signal, interface, is_own) {
                self.check(false, || Fault::MayGlitch(signal, step));
            } else if is_foreign {
                let is_known = made.crossed.contains(&(signal.clone(), clock));
                self.check(is_known, || Fault::CrossesUndeclared(signal.clone(), step));
                self.domains.crossings.push((signal.clone(), clock));
                self.domains.crossed.extend((signal.role() == Role::Input).then_some(signal));
            }
        }
    }
}
