//! One design as one Verilog module.

use crate::arrays::{possible_memories, tables};
use crate::attributes;
use crate::clocked::clock_pin;
use crate::library::Library;
use crate::lower::{Builder, Steering, Storage};
use crate::names::Name;
use crate::pins::{is_of_pin, own_pins};
use crate::race::Plan;
use crate::slice::{Signals, reads};
use crate::term::{Relation, Term};
use crate::tree::{Class, Declaration, Item, Module, Port, Statement};
use crate::warning::is_verilator_word;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::design::StepId;
use stepwise_logic::design::{Design, Instance, Note, Trigger};
use stepwise_logic::{Expr, Interface, Role, Signal, Type};

/// A module, and the names in it.
pub struct Built {
    pub module: Module,
    /// By their names in the source.
    pub ports: FxHashMap<String, Name>,
    pub signals: FxHashMap<Signal, Declaration>,
    /// The arrays that are constants, and so have no declaration.
    pub tables: FxHashMap<Signal, BigInt>,
    /// One for each instance.
    pub instances: Vec<Name>,
}

/// A module while it is being written.
pub struct Writer<'a> {
    pub design: &'a Design,
    pub builder: Builder,
    /// Each starts as a wire, and becomes a `reg` once a block drives it.
    pub signals: FxHashMap<Signal, Declaration>,
    pub tables: &'a FxHashMap<Signal, BigInt>,
    pub plan: &'a Plan,
    /// For a clock, a test that is true in hardware. In a simulator it fails until the clock has had a level.
    pub had_level: FxHashMap<Signal, Term>,
    ports: FxHashMap<String, Name>,
    is_mapped: bool,
}

/// Spans are kept only if the design `is_mapped`: those of an imported one lie in another file.
pub fn build(
    design: &Design,
    is_mapped: bool,
    has_late_data: bool,
    library: &Library,
    steering: Option<&Steering>,
) -> Built {
    let mut memories = possible_memories(design, library.plan(design));
    let tables = tables(design);
    loop {
        let mut writer = Writer::new(design, is_mapped, &tables, &memories, library, steering);
        let instances: Vec<Name> =
            design.instances.iter().map(|it| writer.builder.names.fresh(&it.name)).collect();
        writer.late_inputs(has_late_data, library);
        writer.power_up();
        writer.pins();
        design.processes.iter().for_each(|process| writer.process(process));
        for (instance, name) in design.instances.iter().zip(&instances) {
            writer.instance(instance, name, library);
        }
        // How an array is used shows only in the code, so a wrong guess means starting again.
        let Builder { used_whole, written_by_word, addressed, .. } = &writer.builder;
        let before = memories.len();
        memories.retain(|it| {
            assert!(!it.ty().is_large() || !used_whole.contains(it), "`large` refuses this");
            it.ty().is_large()
                || !used_whole.contains(it)
                    && (written_by_word.contains(it) || attributes::has_any(design, it.name()))
                    && addressed.contains(it)
        });
        if memories.len() == before {
            let mut built = writer.finish(instances);
            attributes::attach(design, &mut built);
            return built;
        }
    }
}

pub fn wire(name: Name, ty: &Type) -> Declaration {
    let width = ty.width().expect("a signal has a finite type");
    Declaration { name, class: Class::Wire, width, signed: ty.is_signed() }
}

/// The signals that are no ports, in the order declared.
pub fn internal(design: &Design) -> impl Iterator<Item = &Signal> {
    let pins = own_pins(design).flat_map(|pin| pin.outputs());
    pins.chain(design.interface.with_role(Role::Var)).chain(&design.introduced)
}

/// The name in Verilog of each port.
pub fn exported(interface: &Interface) -> Vec<String> {
    interface.ports.iter().map(|port| interface.exported(port)).collect()
}

/// The input or output of this name.
pub fn port_signal<'a>(interface: &'a Interface, name: &str) -> Option<&'a Signal> {
    interface.signals.iter().find(|signal| signal.name() == name)
}

impl<'a> Writer<'a> {
    fn new(
        design: &'a Design,
        is_mapped: bool,
        tables: &'a FxHashMap<Signal, BigInt>,
        memories: &Signals,
        library: &'a Library,
        steering: Option<&Steering>,
    ) -> Self {
        let (interface, mut builder) = (&design.interface, Builder::default());
        let mut names = builder.names.public(exported(interface).iter().map(String::as_str));
        // Only this export connects to an imported module, so its ports can give way.
        for (port, name) in interface.ports.iter().zip(&mut names) {
            if !is_mapped && is_verilator_word(port) {
                *name = builder.names.fresh(port);
            }
        }
        library.tops.iter().chain([&interface.name]).for_each(|name| builder.names.avoid(name));
        steering.into_iter().for_each(|it| builder.steer(it, &interface.parameters));
        builder.names.outer = library.outer_names.clone();
        let ports: FxHashMap<String, Name> = interface.ports.iter().cloned().zip(names).collect();
        let mut signals = FxHashMap::default();
        for signal in interface.signals.iter().filter(|signal| ports.contains_key(signal.name())) {
            signals.insert(signal.clone(), wire(ports[signal.name()].clone(), signal.ty()));
        }
        for signal in internal(design) {
            if let Some(bits) = tables.get(signal) {
                builder.signals.insert(signal.clone(), Storage::Table(bits.clone()));
                continue;
            }
            let name = builder.names.fresh(signal.name());
            let declaration = match signal.ty() {
                Type::Array { element, length } if memories.contains(signal) => Declaration {
                    class: Class::Memory(*length),
                    signed: false,
                    ..wire(name, element)
                },
                ty => wire(name, ty),
            };
            signals.insert(signal.clone(), declaration);
        }
        for (signal, declaration) in &signals {
            let storage = match declaration.class {
                Class::Memory(_) => Storage::Memory(declaration.name.clone()),
                _ => Storage::Vector(declaration.term(false)),
            };
            builder.signals.insert(signal.clone(), storage);
        }
        let (plan, had_level) = (library.plan(design), FxHashMap::default());
        for (name, value) in &interface.lets {
            builder.declare_let(name, value, |it| plan.is_on_ring(it));
        }
        Self { design, builder, signals, tables, plan, had_level, ports, is_mapped }
    }

    /// The signals whose values something reads. Waiting for an edge does not count.
    fn read_as_data(&self, library: &Library) -> Signals {
        let by_processes = self.design.processes.iter().flat_map(|process| {
            let is_own_clock =
                |it: &Signal| matches!(&process.trigger, Trigger::Edge { signal, .. } if signal == it);
            reads(&process.body).into_iter().filter(move |it| !is_own_clock(it))
        });
        let by_instances = self.design.instances.iter().flat_map(|instance| {
            let clocks = &library.plan(&instance.design).clocks;
            let data = instance.inputs.iter().filter(|(port, _)| !clocks.contains(port));
            data.flat_map(|(_, value)| value.signals())
        });
        by_processes.chain(by_instances).collect()
    }

    /// Makes the copies that the plan asks for, and lets all that reads those inputs read them.
    fn late_inputs(&mut self, has_late_data: bool, library: &Library) {
        let (design, mut delayed) = (self.design, Signals::default());
        if self.plan.has_late_clocks() {
            delayed = self.read_as_data(library);
            delayed.retain(|it| has_late_data || self.plan.clocks.contains(it));
        }
        let guarded: Vec<Signal> =
            design.processes.iter().filter_map(|it| self.clock_to_guard(it)).collect();
        let clocks = design.interface.each_clock().into_iter().map(|it| clock_pin(&it.0.name));
        let inputs = clocks.chain(design.interface.with_role(Role::Input).cloned());
        let inputs: Vec<Signal> =
            inputs.filter(|it| delayed.contains(it) || guarded.contains(it)).collect();
        if inputs.is_empty() {
            return;
        }
        self.heading(&[], design.step);
        let power_on = self.builder.power_on();
        self.builder
            .item(Item::comment("Wires that a simulator updates together with the registers."));
        let mut copies = Vec::new();
        // A simulator without `x` has only this to tell that time 0 is not over.
        let started = (!guarded.is_empty()).then(|| {
            let name = self.builder.names.fresh("started");
            let started = Declaration { class: Class::Reg, ..wire(name, &Type::BIT) };
            self.builder.item(Item::Declare(started.clone()));
            copies.push((started.term(false), power_on));
            started.term(false)
        });
        for input in &inputs {
            let name = self.builder.names.fresh(&format!("{}_late", input.name()));
            let copy = Declaration { class: Class::Reg, ..wire(name, input.ty()) };
            if delayed.contains(input) {
                self.builder.signals.insert(input.clone(), Storage::Vector(copy.term(false)));
            }
            if let Some(started) = started.clone().filter(|_| guarded.contains(input)) {
                let is_known = copy.term(false).compare_as_written(Relation::Eq, copy.term(false));
                self.had_level.insert(input.clone(), started.and(is_known));
            }
            let port = self.signals.get(input).map(|it| it.term(false));
            copies.push((copy.term(false), port.unwrap_or_else(|| self.control(input.name()))));
            self.builder.item(Item::Declare(copy));
        }
        let body = self.builder.body(self.scope(false), |builder| {
            for (target, value) in copies {
                builder.emit(Statement::Assign { target, value, blocking: false });
            }
        });
        self.builder.on_change("late", body, &[]);
    }

    pub fn span(&self, span: StepId) -> Option<StepId> {
        self.is_mapped.then_some(span)
    }

    /// The clock or the reset.
    pub fn control(&self, name: &str) -> Term {
        Term::name(self.ports[name].clone(), 1, false, false)
    }

    /// Starts a paragraph with its design decisions.
    pub fn heading(&mut self, decisions: &[Note], step: StepId) {
        self.builder.item(Item::Blank);
        for note in decisions {
            self.builder.scope.span = self.span(note.step);
            self.builder.item(Item::Why(note.text.clone()));
        }
        self.builder.scope.span = self.span(step);
    }

    fn instance(&mut self, instance: &Instance, name: &Name, library: &Library) {
        self.heading(&instance.notes, instance.step);
        let entry = library.inner(&instance.design);
        let port = |name: &str| entry.built.ports[name].clone();
        // The calculus has checked that edges agree.
        let pins = instance.wiring(self.design).pins().into_iter();
        let controls = pins.map(|(inner, outer, is_inverted)| {
            let pin = self.control(outer);
            (port(inner), if is_inverted { pin.not() } else { pin })
        });
        let mut inputs: Vec<(Name, Term)> = controls.collect();
        let edges = &library.plan(&instance.design).clocks;
        for (input, value) in &instance.inputs {
            let value = match edges.contains(input) {
                true => self.signals[&value.signals()[0]].term(false),
                false => {
                    self.connection(&format!("{}_{}", instance.name, input.name()), value, input)
                }
            };
            inputs.push((port(input.name()), value));
        }
        let outputs = instance.outputs.iter().filter(|(output, _)| !is_of_pin(instance, output));
        let outputs =
            outputs.map(|(output, signal)| (port(output.name()), self.signals[signal].term(false)));
        let (module, name) = (entry.name.clone(), name.clone());
        self.builder.item(Item::Instance { module, name, inputs, outputs: outputs.collect() });
    }

    /// Tools disagree on the sign of an expression in a port, so it gets a wire.
    fn connection(&mut self, name: &str, value: &Expr, port: &Signal) -> Term {
        let term = self.builder.settled(name, value, port.width());
        if term.is_wiring() { term } else { self.builder.wire(name, term) }
    }

    fn finish(self, instances: Vec<Name>) -> Built {
        let interface = &self.design.interface;
        let by_name: FxHashMap<_, _> = interface.signals.iter().map(|it| (it.name(), it)).collect();
        let ports = interface.ports.iter().map(|name| match by_name.get(name.as_str()) {
            Some(&signal) => Port {
                is_input: signal.role() == Role::Input,
                declaration: self.signals[signal].clone(),
            },
            None => {
                Port { is_input: true, declaration: wire(self.ports[name].clone(), &Type::BIT) }
            }
        });
        let variables =
            internal(self.design).filter_map(|it| self.signals.get(it)).cloned().collect();
        let (ports, span) = (ports.collect(), self.span(self.design.step));
        let module = self.builder.finish(ports, variables, span);
        Built {
            module,
            ports: self.ports,
            signals: self.signals,
            tables: self.tables.clone(),
            instances,
        }
    }
}
