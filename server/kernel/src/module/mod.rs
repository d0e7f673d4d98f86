//! A tree to which no step will be added, and the conditions that no single step sees.

pub(crate) mod bits;
mod clocks;
mod escape;
mod external;
mod flow;
mod narrow;
mod pins;
mod registered;
mod split;
mod start;

pub use external::ProvedOutside;
pub(crate) use flow::Signals;
pub use registered::Detour;

use crate::claim::World;
use crate::condition::Obligation;
use crate::refinement::{Instantiated, Refinement, Shape};
use crate::root::Root;
use crate::tree::{GoalId, Remarks, Tree};
use flow::Sources;
use rustc_hash::FxHashSet;
use std::sync::{Arc, OnceLock};
use stepwise_logic::design::{Design, Instance, Process, StepId, Trigger};
use stepwise_logic::{Attribute, Expr, Role, Signal};

/// A module or a procedure as its steps leave it. It may be unfinished or wrong.
#[derive(Debug)]
pub struct Module {
    tree: Tree,
    findings: Arc<Findings>,
    design: OnceLock<Option<Arc<Design>>>,
}

/// A structural condition on the module that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    Undeclared(Signal, StepId),
    ReadBeforeAssigned(Signal, StepId),
    /// A combinational signal that some path does not assign.
    Unassigned(Signal, StepId),
    /// A latch reads it, and does not wait for it.
    NotWaitedFor(Signal, StepId),
    LatchUnderClock(StepId),
    /// It has a reset value.
    NotARegister(Signal),
    /// Each follows the next within a frame, and the last the first. They may be pieces of signals.
    Loop(Vec<Signal>, StepId),
    /// It is declared at one clock, but may change with this other, or at any time.
    NotAtItsClock(Signal, Option<usize>, StepId),
    /// An input of an instance, and a signal of another clock than that input's that is bound to it.
    PortAtOtherClock(Signal, Signal, StepId),
    /// Another clock catches it, and it is logic.
    MayGlitch(Signal, StepId),
    /// It is declared at no clock, and another than its own reads it.
    CrossesUndeclared(Signal, StepId),
    /// It has a reset value, or `pre` gave it one, but not both.
    OtherFirstValue(Signal, StepId),
    /// It has a first value, but its clock has no reset, and another has.
    NoResetFor(Signal, usize),
    /// The module has this `inout`, and an edge or a latch.
    PinWithEvents(String, StepId),
    /// Code reads what an instance drives on a pin.
    PinInsideInstance(Signal, StepId),
    /// It is declared `registered`, and this is in the way.
    NotRegistered(Signal, Detour, StepId),
    /// An `extern module` has an `inout`.
    ExternalPin,
    /// An `extern module` has no clock, and a contract that needs state.
    ExternalWithoutClock,
    /// The `pre` of an instance reads this, which existing Verilog computes from the reset.
    PreFollowsReset(Signal, StepId),
    /// This signal of an instance with one clock follows a reset that the other edge may release.
    ReleasedAtEitherEdge(Signal, StepId),
    /// No order of choosing the inputs keeps a clause of `env`, since `signal` follows `input`.
    Escape {
        clause: Expr,
        signal: Signal,
        input: Signal,
    },
}

#[derive(Debug, Default)]
struct Findings {
    finished: bool,
    faults: Vec<Fault>,
    obligations: Vec<Obligation>,
    introduced: Vec<Signal>,
    initial: Vec<(Signal, Expr)>,
    /// By whole signals, so it has a ring where only other bits follow a signal's own.
    sources: Sources,
    /// The parts that are finished processes with no fault, each with its trigger. A latch that
    /// holds nothing is combinational.
    processes: Vec<(GoalId, Trigger)>,
    /// The inputs whose edges it waits on, through its instances too.
    clocks: Vec<Signal>,
    has_events: bool,
    domains: clocks::Domains,
    has_first_values: bool,
    /// Whether it is, or holds, existing Verilog whose contract is only assumed.
    rests_on_assumption: bool,
    /// What existing Verilog, here or in an instance, may compute from a reset.
    from_reset: Signals,
    /// Whether all this depends on more of the code than which bits each statement reads and writes.
    reads_values: bool,
}

/// The finished processes, and the instances.
pub(crate) struct Built<'a> {
    processes: Vec<Process>,
    instances: Vec<(&'a Instantiated, StepId)>,
}

impl Built<'_> {
    /// What each process and each instance reads.
    fn reads(&self) -> impl Iterator<Item = (Vec<Signal>, StepId)> {
        let in_code = self.processes.iter().map(|it| (it.body.signals_read(), it.step));
        let bound = self.instances.iter().map(|(instance, step)| {
            (instance.inputs.iter().flat_map(|(_, value)| value.signals()).collect(), *step)
        });
        in_code.chain(bound)
    }
}

impl Module {
    pub(crate) fn close(tree: Tree) -> Self {
        let mut found = Findings { finished: true, ..Findings::default() };
        if tree.root.interface().external.is_some() {
            found.finished = tree.grafts.is_empty();
            found.domains.fills_every_frame = tree.root.interface().clocks.fills_every_frame();
            found.add_external(&tree.root);
            escape::answerable(&tree.root, &mut found);
            return Self { tree, findings: Arc::new(found), design: OnceLock::new() };
        }
        for graft in &tree.grafts {
            found.introduced.extend(graft.refinement.introduced.iter().cloned());
            found.initial.extend(graft.refinement.initial.iter().cloned());
        }
        found.has_first_values = !found.initial.is_empty();
        let mut built = Built { processes: Vec::new(), instances: Vec::new() };
        let (interface, mut blocks) = (tree.root.interface(), Vec::new());
        found.domains.fills_every_frame = interface.clocks.fills_every_frame();
        found.add_pins(interface);
        for part in tree.parts().0 {
            if let Some(process) = tree.process(&part) {
                found.add_process(part.goal, &process, &tree.root);
                built.processes.push(process);
            } else if let Some((made, processes)) = tree.blocks(&part) {
                blocks.extend(processes.iter().map(|it| (made, it.clone())));
                built.processes.extend(processes);
            } else if let Some((instances, step)) = instances_at(&tree, part.goal) {
                instances.iter().for_each(|it| found.add_instance(it, &it.module));
                built.instances.extend(instances.iter().map(|it| (it, step)));
            } else {
                found.finished = false;
            }
        }
        built.processes.iter().for_each(|process| found.add_registers(process));
        built.instances.iter().for_each(|(it, _)| found.add_clocked_outputs(it));
        found.add_wires(&built.processes);
        built.instances.iter().for_each(|(it, step)| found.instance_fits(interface, it, *step));
        blocks.iter().for_each(|(made, process)| found.blocks_fit(interface, made, process));
        found.each_at_its_clock(interface, tree.step(Tree::DECLARATION));
        built.instances.iter().for_each(|(it, step)| found.external_fits(interface, it, *step));
        found.all_declared(&tree.root, &built);
        found.pins_fit(interface, &built, tree.step(Tree::ROOT));
        found.only_registers_start(&built);
        found.no_loop(&tree, &built);
        escape::answerable(&tree.root, &mut found);
        start::established(&tree, &built, &mut found);
        let has_registered = !interface.registered.is_empty();
        found.reads_values |= has_registered;
        let mut module = Self { tree, findings: Arc::new(found), design: OnceLock::new() };
        if has_registered && module.faults().is_empty() {
            let detours = module.design().map(|it| registered::detours(it)).unwrap_or_default();
            let found = Arc::get_mut(&mut module.findings).expect("nothing shares them yet");
            for (output, detour, step) in detours {
                found.check(false, || Fault::NotRegistered(output, detour, step));
            }
        }
        module
    }

    /// The same module with another refinement at this place among the grafts. `None` unless every
    /// finding stands: the new one has the same shape, and its code reads and writes the same bits.
    pub(crate) fn amended(
        &self,
        place: usize,
        new: Arc<Refinement>,
        remarks: Remarks,
    ) -> Option<Self> {
        let old = &self.tree.grafts.get(place)?.refinement;
        let same_flow = match (&old.shape, &new.shape) {
            (Shape::Sequence, Shape::Sequence) => true,
            (Shape::Parts { circular: a }, Shape::Parts { circular: b }) => a == b,
            (Shape::Process(a), Shape::Process(b)) => a == b,
            (Shape::Locals(a), Shape::Locals(b)) => a == b,
            (Shape::Choice(a), Shape::Choice(b)) => a == b,
            (Shape::Code(a), Shape::Code(b)) => flow::alike(a, b) && !self.findings.reads_values,
            _ => false,
        };
        let tree = self.tree.amended(place, new, remarks).filter(|_| same_flow)?;
        Some(Self { tree, findings: self.findings.clone(), design: OnceLock::new() })
    }

    /// The code, once no goal is left. It may be wrong.
    pub fn design(&self) -> Option<&Arc<Design>> {
        self.design
            .get_or_init(|| self.is_finished().then(|| self.assemble(None)).flatten())
            .as_ref()
    }

    /// All the code, or that of one part.
    pub(crate) fn assemble(&self, only: Option<GoalId>) -> Option<Arc<Design>> {
        let ((parts, notes), mut seen) = (self.tree.parts(), FxHashSet::default());
        let lemmas = self.tree.grafts.iter().flat_map(|graft| &graft.refinement.lemmas);
        let is_external = self.root().interface().external.is_some();
        let mut design = Design {
            interface: self.root().interface().clone(),
            introduced: self.introduced().to_vec(),
            pieces: Vec::new(),
            initial: self.initial().to_vec(),
            processes: Vec::new(),
            instances: Vec::new(),
            contract: self.root().contract().clone(),
            is_assumed: is_external && self.rests_on_assumption(),
            existing_modules: self
                .root()
                .proved_outside
                .iter()
                .flat_map(|it| it.modules.clone())
                .collect(),
            lemmas: lemmas.filter(|lemma| seen.insert(lemma.digest())).cloned().collect(),
            notes,
            attributes: self.attributes(),
            step: self.tree.step(Tree::DECLARATION),
        };
        if is_external {
            return Some(Arc::new(design));
        }
        let mut triggers = self.findings.processes.iter().peekable();
        let (mut instances, mut notes) = (Vec::new(), Vec::new());
        for mut part in parts.into_iter().filter(|part| only.is_none_or(|it| it == part.goal)) {
            if let Some((all, step)) = instances_at(&self.tree, part.goal) {
                instances.extend(all.iter().map(|it| (it, step)));
                notes.extend(all.iter().map(|_| std::mem::take(&mut part.notes)));
                continue;
            }
            if let Some((_, processes)) = self.tree.blocks(&part) {
                design.processes.extend(processes);
                continue;
            }
            let mut process = self.tree.process(&part)?;
            if let Some((_, trigger)) = triggers.next_if(|(goal, _)| *goal == part.goal) {
                process.trigger = trigger.clone();
            }
            design.processes.push(process);
        }
        let built = Built { processes: design.processes, instances };
        let split =
            split::split(&built, &self.findings.declared(&self.tree), &self.findings.sources);
        design.processes = split.processes;
        design.introduced.extend(split.pieces.clone());
        design.pieces = split.pieces;
        for (((it, step), ports), notes) in built.instances.into_iter().zip(split.ports).zip(notes)
        {
            design.instances.push(Instance {
                name: it.name.clone(),
                clocks: it.clocks.clone(),
                has_own_frames: it.has_own_frames,
                design: it.module.design()?.clone(),
                inputs: ports.inputs,
                outputs: ports.outputs,
                picks: it.picks.clone(),
                hidden: it.hidden.clone(),
                notes,
                step,
            });
        }
        Some(Arc::new(design))
    }

    /// Those that the steps give.
    pub(crate) fn attributes(&self) -> Vec<Attribute> {
        self.tree.grafts.iter().flat_map(|graft| graft.remarks.attributes.clone()).collect()
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn root(&self) -> &Root {
        &self.tree.root
    }

    pub fn world(&self) -> &Arc<World> {
        self.root().process.world()
    }

    pub fn is_finished(&self) -> bool {
        self.findings.finished
    }

    pub fn faults(&self) -> &[Fault] {
        &self.findings.faults
    }

    /// The conditions on the root and on the whole.
    pub fn obligations(&self) -> impl Iterator<Item = &Obligation> {
        self.root().obligations.iter().chain(&self.findings.obligations)
    }

    pub fn introduced(&self) -> &[Signal] {
        &self.findings.introduced
    }

    pub fn initial(&self) -> &[(Signal, Expr)] {
        &self.findings.initial
    }

    /// The parts that are finished processes with no fault, each with its trigger.
    pub fn processes(&self) -> &[(GoalId, Trigger)] {
        &self.findings.processes
    }

    /// The inputs that `signal` follows within a frame.
    pub(crate) fn inputs_behind(&self, signal: &Signal) -> Vec<Signal> {
        inputs_behind(signal, &self.findings.sources)
    }

    /// All that these signals follow within a frame.
    pub(crate) fn behind(&self, signals: &[Signal]) -> Signals {
        flow::behind(signals, &self.findings.sources)
    }

    pub(crate) fn fills_every_frame(&self) -> bool {
        self.findings.domains.fills_every_frame
    }

    /// Each signal that a register catches while it may change, with the register's clock.
    pub fn crossings(&self) -> &[(Signal, usize)] {
        &self.findings.domains.crossings
    }

    /// Each port of an instance that takes logic, which existing Verilog might hand to another clock.
    pub fn logic_into_externs(&self) -> &[(Signal, StepId)] {
        &self.findings.domains.unsure
    }

    /// The inputs whose edges it waits on, where it has no `clock`.
    pub fn clocks(&self) -> &[Signal] {
        &self.findings.clocks
    }

    /// What an output follows within a frame, where the inputs have these values.
    pub(crate) fn follows(&self, output: &Signal, inputs: &[(Signal, Expr)]) -> Signals {
        let behind = self.inputs_behind(output);
        let values = inputs.iter().filter(|(port, _)| behind.contains(port));
        values.flat_map(|(_, value)| value.signals()).collect()
    }

    pub(crate) fn rests_on_assumption(&self) -> bool {
        self.findings.rests_on_assumption
    }

    /// Whether it has an edge or a latch.
    pub(crate) fn has_events(&self) -> bool {
        self.findings.has_events
    }

    /// Whether no register in it or in its instances has a first value.
    pub(crate) fn starts_anywhere(&self) -> bool {
        !self.findings.has_first_values
    }
}

fn instances_at(tree: &Tree, goal: GoalId) -> Option<(&[Instantiated], StepId)> {
    let graft = tree.fate(goal)?;
    let Shape::Instances(instances) = &graft.refinement.shape else { return None };
    Some((instances, graft.step))
}

fn inputs_behind(signal: &Signal, sources: &Sources) -> Vec<Signal> {
    let mut inputs = Vec::from_iter(flow::behind([signal], sources));
    inputs.retain(|it| it.role() == Role::Input);
    inputs.sort_by(|a, b| a.name().cmp(b.name()));
    inputs
}

impl Findings {
    fn check(&mut self, holds: bool, fault: impl FnOnce() -> Fault) {
        self.faults.extend((!holds).then(fault));
    }

    fn add_process(&mut self, goal: GoalId, process: &Process, root: &Root) {
        let (sources, holds) = match flow::analyse(process) {
            Ok(found) => found,
            Err(fault) => return self.faults.push(fault),
        };
        self.sources.extend(sources);
        let faults = self.faults.len();
        self.check(!holds || !root.interface().has_clock(), || {
            Fault::LatchUnderClock(process.step)
        });
        if let Trigger::Edge { signal, .. } = &process.trigger {
            self.clocks.push(signal.clone());
        }
        self.has_events |= holds || matches!(process.trigger, Trigger::Edge { .. });
        let stateless = !holds && !process.trigger.is_clocked();
        let trigger = if stateless { Trigger::Combinational } else { process.trigger.clone() };
        self.processes.extend((self.faults.len() == faults).then_some((goal, trigger)));
    }

    fn add_instance(&mut self, instance: &Instantiated, inner: &Module) {
        for (port, place) in &instance.outputs {
            let sources = self.sources.entry(place.signal.clone()).or_default();
            sources.extend(inner.follows(port, &instance.inputs));
            let reads_reset = inner.findings.follows_reset(port);
            self.from_reset.extend(reads_reset.then(|| place.signal.clone()));
        }
        let clocks = instance.inputs.iter().filter(|(port, _)| inner.clocks().contains(port));
        self.clocks.extend(clocks.flat_map(|(_, value)| value.signals()));
        self.has_events |= inner.has_events();
        self.rests_on_assumption |= inner.rests_on_assumption();
        self.has_first_values |= !inner.starts_anywhere();
    }

    /// A signal of another type or role under a declared name would be another signal in proofs only.
    fn all_declared(&mut self, root: &Root, built: &Built) {
        let declared: Signals =
            root.interface().signals.iter().chain(&self.introduced).cloned().collect();
        for (read, step) in built.reads() {
            let unknown =
                read.into_iter().find(|it| it.role() != Role::Local && !declared.contains(it));
            self.faults.extend(unknown.map(|signal| Fault::Undeclared(signal, step)));
        }
    }

    fn only_registers_start(&mut self, built: &Built) {
        let unclocked = built.processes.iter().filter(|process| !process.trigger.is_clocked());
        let outputs = built.instances.iter().flat_map(|(it, _)| it.drives());
        let mut initialized: Signals = self.initial.iter().map(|(it, _)| it.clone()).collect();
        for signal in unclocked.flat_map(|process| &process.drives).chain(outputs) {
            self.check(!initialized.remove(signal), || Fault::NotARegister(signal.clone()));
        }
    }

    fn declared(&self, tree: &Tree) -> Vec<Signal> {
        [&tree.root.interface().signals[..], &self.introduced].concat()
    }

    fn no_loop(&mut self, tree: &Tree, built: &Built) {
        let declared = self.declared(tree);
        if flow::ring(&self.sources, declared.iter()).is_empty() {
            return;
        }
        // Which bits follow which depends on the operators too.
        self.reads_values = true;
        let split::Split { processes, ports, ring, .. } =
            split::split(built, &declared, &self.sources);
        self.check(ring.is_empty(), || {
            let on_ring: Signals = ring.iter().cloned().collect();
            let drivers =
                processes.iter().filter(|it| it.drives.iter().any(|it| on_ring.contains(it)));
            let instance =
                ports.iter().rposition(|it| it.outputs.iter().any(|it| on_ring.contains(&it.1)));
            let step = drivers.map(|it| it.step).max().or(instance.map(|at| built.instances[at].1));
            Fault::Loop(ring.clone(), step.unwrap_or(tree.step(Tree::ROOT)))
        });
    }
}
