//! Which forms each module needs, so that no order of events can change what it computes.
//!
//! `docs/export-argument.md` says why. This file finds its three hazards: a ring of blocks, an edge
//! that reads what a clock changes, and a latch that could catch a passing value.

use crate::slice::{Signals, Slice, reads};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Design, Instance, Process, Trigger};
use stepwise_logic::{Role, Signal};

/// Each form is right wherever one before it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LatchForm {
    /// Assigns with `=`. It reads only the inputs of the outermost module.
    Plain,
    /// Assigns with `<=`, so that only its last run counts.
    Settled,
    /// The same, with a path around it, so that another latch need not wait for it.
    Bypassed,
}

/// What a module needs for its own sake, or for that of a module around it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Precautions {
    has_late_clocks: bool,
    latches: LatchForm,
    /// An output may come back to an input, so no block may drive two signals.
    is_on_ring: bool,
}

/// How to write one design.
pub struct Plan {
    precautions: Precautions,
    /// The inputs on whose edges something waits, here or in an instance.
    pub clocks: Signals,
    /// The declared clocks, by number, whose pin has both its edges in use here or in a module around.
    pub both_edges: FxHashSet<usize>,
    has_latch: bool,
    /// What is driven on a ring of blocks, or between two rings.
    on_ring: Signals,
}

impl Plan {
    /// Whether only edges see a clock itself, and all else a copy that changes with the registers.
    pub fn has_late_clocks(&self) -> bool {
        self.precautions.has_late_clocks
    }

    pub fn latches(&self) -> LatchForm {
        let least = if self.has_late_clocks() { LatchForm::Settled } else { LatchForm::Plain };
        self.precautions.latches.max(least)
    }

    pub fn is_on_ring(&self, signal: &Signal) -> bool {
        self.precautions.is_on_ring || self.on_ring.contains(signal)
    }

    /// Whether there are both edges, and blocks that assign with `<=` on any change.
    pub fn mixes_changes_with_edges(&self) -> bool {
        !self.clocks.is_empty() && self.latches() != LatchForm::Plain
    }

    /// Whether the other inputs must be as late as the clocks, where nothing outside delays them.
    pub fn needs_late_data(&self) -> bool {
        self.precautions.has_late_clocks && self.has_latch && !self.clocks.is_empty()
    }
}

pub type Plans = FxHashMap<*const Design, Plan>;

/// A plan for each of these designs, and for each that they instantiate.
pub fn plans<'a>(designs: impl Iterator<Item = &'a Design>) -> Plans {
    let mut survey = Survey::default();
    designs.for_each(|design| survey.add(design));
    let Survey { mut plans, order, .. } = survey;
    let uses =
        order.into_iter().rev().flat_map(|outer| outer.instances.iter().map(move |it| (outer, it)));
    let uses: Vec<(&Design, &Instance)> = uses.collect();
    // A module is written once for all its users, so one of them can raise the needs of another.
    while uses.iter().filter(|(outer, instance)| agree(&mut plans, outer, instance)).count() > 0 {}
    plans
}

/// Whether the module or its instance had to take another precaution for the other's sake.
fn agree(plans: &mut Plans, design: &Design, instance: &Instance) -> bool {
    let [Some(outer), Some(inner)] =
        plans.get_disjoint_mut([&std::ptr::from_ref(design), &address(instance)])
    else {
        unreachable!("both have been surveyed");
    };
    let before = [outer.precautions, inner.precautions];
    if !inner.clocks.is_empty() {
        let has_late_clocks = before.iter().any(|it| it.has_late_clocks);
        outer.precautions.has_late_clocks = has_late_clocks;
        inner.precautions.has_late_clocks = has_late_clocks;
    }
    inner.precautions.latches = inner.precautions.latches.max(outer.latches());
    inner.precautions.is_on_ring |= instance.outputs.iter().any(|(_, it)| outer.is_on_ring(it));
    let (known, clocks) = (inner.both_edges.len(), 0..instance.design.interface.each_clock().len());
    let has_both = |it: &usize| outer.both_edges.contains(instance.clocks.get(*it).unwrap_or(&0));
    inner.both_edges.extend(clocks.filter(has_both));
    before != [outer.precautions, inner.precautions] || known != inner.both_edges.len()
}

fn address(instance: &Instance) -> *const Design {
    std::sync::Arc::as_ptr(&instance.design)
}

/// What some values follow with no register between.
#[derive(Clone, Default)]
struct Sources {
    signals: Signals,
    /// One on the edge of an input.
    has_register: bool,
    has_latch: bool,
}

impl Sources {
    fn of(signals: impl IntoIterator<Item = Signal>) -> Self {
        Self { signals: signals.into_iter().collect(), ..Self::default() }
    }

    fn join(&mut self, other: Self) {
        self.signals.extend(other.signals);
        self.has_register |= other.has_register;
        self.has_latch |= other.has_latch;
    }

    /// The same, in the terms of the module around `instance`.
    fn outside(&self, instance: &Instance) -> Self {
        let bound = instance.inputs.iter().filter(|(port, _)| self.signals.contains(port));
        Self { signals: bound.flat_map(|(_, value)| value.signals()).collect(), ..*self }
    }
}

/// The blocks of one module, each with what it reads. An instance counts as one for each output.
#[derive(Default)]
struct Blocks {
    reads: Vec<Sources>,
    drivers: FxHashMap<Signal, usize>,
    read_at_edges: Sources,
    read_by_latches: Sources,
}

#[derive(Default)]
struct Survey<'a> {
    plans: Plans,
    blocks: FxHashMap<*const Design, Blocks>,
    /// Each design comes after those that it instantiates.
    order: Vec<&'a Design>,
    /// The inputs behind each output of a design that is instantiated.
    outputs: FxHashMap<(*const Design, Signal), Sources>,
}

impl<'a> Survey<'a> {
    fn add(&mut self, design: &'a Design) {
        if self.plans.contains_key(&std::ptr::from_ref(design)) {
            return;
        }
        let (mut blocks, mut clocks) = (Blocks::default(), Signals::default());
        for process in &design.processes {
            blocks.add_process(process);
            if let Trigger::Edge { signal, .. } = &process.trigger {
                clocks.insert(signal.clone());
            }
        }
        // Existing Verilog may compute each output from every input.
        let interface = &design.interface;
        for output in interface.with_role(Role::Output).filter(|_| interface.external.is_some()) {
            let inputs =
                interface.with_role(Role::Input).filter(|_| !interface.registered.contains(output));
            blocks.add(std::slice::from_ref(output), Sources::of(inputs.cloned()));
        }
        for pin in &design.interface.pins {
            blocks.add(
                std::slice::from_ref(&pin.input),
                Sources::of(pin.outputs().map(Signal::clone)),
            );
        }
        let latches =
            || design.processes.iter().filter(|it| matches!(it.trigger, Trigger::Latch(_)));
        let mut has_inner_latch = false;
        for instance in &design.instances {
            self.add(&instance.design);
            self.add_instance(instance, &mut blocks);
            let inner = &self.plans[&address(instance)];
            clocks.extend(Sources::of(inner.clocks.clone()).outside(instance).signals);
            has_inner_latch |= inner.has_latch;
        }
        blocks.read_at_edges = blocks.inputs_behind(&blocks.read_at_edges);
        blocks.read_by_latches = blocks.inputs_behind(&blocks.read_by_latches);

        let has_latch = has_inner_latch || latches().next().is_some();
        let has_late_clocks = blocks.read_by_latches.has_register
            || !blocks.read_at_edges.signals.is_disjoint(&clocks);
        let reads_logic = latches().any(|latch| {
            let is_inside = |it: &Signal| it.role() == Role::Local || latch.drives.contains(it);
            reads(&latch.body).iter().any(|it| it.role() != Role::Input && !is_inside(it))
        });
        let latches = if blocks.read_by_latches.has_latch {
            LatchForm::Bypassed
        } else if has_inner_latch || reads_logic {
            LatchForm::Settled
        } else {
            LatchForm::Plain
        };
        let precautions = Precautions { has_late_clocks, latches, is_on_ring: false };
        let has_twin = |it: &usize| interface.clocks.twin(*it).is_some();
        let both_edges = interface.clocks.all().filter(has_twin).collect();
        let plan = Plan { precautions, clocks, both_edges, has_latch, on_ring: blocks.on_ring() };
        self.plans.insert(design, plan);
        self.blocks.insert(design, blocks);
        self.order.push(design);
    }

    fn add_instance(&mut self, instance: &Instance, blocks: &mut Blocks) {
        let key = address(instance);
        let inner = &self.blocks[&key];
        for (port, signal) in &instance.outputs {
            let behind = || inner.inputs_behind(&Sources::of([port.clone()]));
            let sources = self.outputs.entry((key, port.clone())).or_insert_with(behind);
            blocks.add(std::slice::from_ref(signal), sources.outside(instance));
        }
        blocks.read_at_edges.join(inner.read_at_edges.outside(instance));
        blocks.read_by_latches.join(inner.read_by_latches.outside(instance));
    }
}

impl Blocks {
    fn add(&mut self, drives: &[Signal], reads: Sources) {
        self.drivers.extend(drives.iter().map(|signal| (signal.clone(), self.reads.len())));
        self.reads.push(reads);
    }

    fn add_process(&mut self, process: &Process) {
        let Process { trigger, drives, body, .. } = process;
        match trigger {
            Trigger::Clock | Trigger::Tick(_) => {}
            Trigger::Edge { signal: clock, .. } => {
                // Its own clock is a constant to it.
                self.read_at_edges.signals.extend(reads(body).into_iter().filter(|it| it != clock));
                self.add(drives, Sources { has_register: true, ..Sources::default() });
            }
            Trigger::Combinational => {
                let own: FxHashSet<&Signal> = drives.iter().collect();
                self.add(
                    drives,
                    Sources::of(reads(body).into_iter().filter(|it| !own.contains(it))),
                );
            }
            Trigger::Latch(_) => {
                for signal in drives {
                    let needs = Slice::of(body, signal).needs;
                    let has_latch = needs.contains(signal);
                    let reads = Sources::of(needs.into_iter().filter(|it| !drives.contains(it)));
                    if has_latch {
                        self.read_by_latches.join(reads.clone());
                    }
                    self.add(std::slice::from_ref(signal), Sources { has_latch, ..reads });
                }
            }
        }
    }

    fn inputs_behind(&self, start: &Sources) -> Sources {
        let (mut all, mut seen) = (start.clone(), FxHashSet::default());
        let mut pending: Vec<&Signal> = start.signals.iter().collect();
        while let Some(signal) = pending.pop() {
            if let Some(&block) = self.drivers.get(signal).filter(|block| seen.insert(**block)) {
                all.join(self.reads[block].clone());
                pending.extend(&self.reads[block].signals);
            }
        }
        all.signals.retain(|signal| signal.role() == Role::Input);
        all
    }

    fn on_ring(&self) -> Signals {
        let links = self.reads.iter().enumerate().flat_map(|(block, reads)| {
            reads.signals.iter().filter_map(|it| self.drivers.get(it)).map(move |it| (*it, block))
        });
        let after = after_a_ring(self.reads.len(), links.clone());
        let before = after_a_ring(self.reads.len(), links.map(|(from, to)| (to, from)));
        let inside = self.drivers.iter().filter(|(_, block)| after[**block] && before[**block]);
        inside.map(|(signal, _)| signal.clone()).collect()
    }
}

/// For each node, whether it is left once those that nothing leads to have gone, one by one.
fn after_a_ring(nodes: usize, links: impl Iterator<Item = (usize, usize)>) -> Vec<bool> {
    let (mut onward, mut waiting) = (vec![Vec::new(); nodes], vec![0_usize; nodes]);
    for (from, to) in links {
        onward[from].push(to);
        waiting[to] += 1;
    }
    let mut free: Vec<usize> = (0..nodes).filter(|node| waiting[*node] == 0).collect();
    while let Some(node) = free.pop() {
        for &next in &onward[node] {
            waiting[next] -= 1;
            free.extend((waiting[next] == 0).then_some(next));
        }
    }
    waiting.into_iter().map(|count| count > 0).collect()
}
