//! A timing constraint for each crossing, in the SDC that FPGA tools read.

use crate::library::Library;
use crate::names::bare;
use crate::slice::{Signals, Slice, reads};
use crate::{HEADER, Modules};
use std::collections::BTreeSet;
use stepwise_logic::design::{Design, Instance, Process, Trigger};
use stepwise_logic::{Role, Signal};

const PREFACE: &str = "\
# Each line limits the delay of one crossing to the shorter of its clocks' periods, as the proof
# assumes. Set `top` to the module's path, such as \"core/fifo/\" or \"\", and `clock(NAME)` and
# `period(NAME)` to the name and the period of the clock on each pin. Declare no false path or
# asynchronous clock group between these clocks: it would override the limits.
";

pub fn text(modules: &Modules, library: &Library) -> String {
    let mut text = format!("# {HEADER}\n{PREFACE}");
    for module in modules.iter().filter(|it| !it.design().interface.clocks.is_empty()) {
        let design = module.design();
        let clocks = &design.interface.clocks;
        let pins: Vec<&str> = clocks.all().map(|it| clocks.name(clocks.source(it))).collect();
        let mut lines = BTreeSet::new();
        for member in modules.family_of(module) {
            let (design, pins, path) = (&**member.design(), pins.clone(), String::new());
            Placed { design, pins, path, parent: None }.crossings(library, &mut lines);
        }
        let name = library.outermost(design).module_name();
        text += &format!("\nproc constrain_{} {{top}} {{\n  global clock period\n", word(name));
        text.extend(lines);
        text += "}\n";
    }
    text
}

/// A design, as the outermost module holds it.
struct Placed<'a> {
    design: &'a Design,
    /// The outermost module's pin for each clock of this one.
    pins: Vec<&'a str>,
    path: String,
    parent: Option<(&'a Placed<'a>, &'a Instance)>,
}

impl<'a> Placed<'a> {
    fn inner(&'a self, instance: &'a Instance, name: &str) -> Self {
        let pins = instance.clocks.iter().map(|it| self.pins[*it]).collect();
        let path = format!("{}{}/", self.path, word(name));
        Self { design: &instance.design, pins, path, parent: Some((self, instance)) }
    }

    /// The pins with which a signal changes. `None` is any time at all.
    fn sources(&self, signal: &Signal) -> Vec<Option<String>> {
        self.sources_of_new(signal, &mut Signals::default())
    }

    fn sources_of_new(&self, signal: &Signal, seen: &mut Signals) -> Vec<Option<String>> {
        if !seen.insert(signal.clone()) {
            return Vec::new();
        }
        let design = self.design;
        let clock = match design.processes.iter().find(|it| it.drives.contains(signal)) {
            Some(Process { trigger: Trigger::Tick(clock), .. }) => Some(*clock),
            _ if design.interface.clock.is_some() => Some(0),
            _ => design.interface.clocks.of(signal),
        };
        if let Some(pin) = clock.and_then(|it| self.pins.get(it)) {
            return vec![Some(word(pin))];
        } else if signal.role() == Role::Input {
            let Some((parent, instance)) = self.parent else { return vec![None] };
            let bound = instance.inputs.iter().filter(|it| it.0 == *signal);
            return bound
                .flat_map(|it| it.1.signals())
                .flat_map(|it| parent.sources(&it))
                .collect();
        }
        // Wiring may pick and join the bits of registers, and of what instances drive.
        let logic = design.processes.iter().filter(|it| it.drives.contains(signal));
        let parts = logic.filter(|it| it.trigger == Trigger::Combinational);
        let parts = parts.flat_map(|it| reads(&Slice::of(&it.body, signal).code));
        let mut found = Vec::from_iter(parts.flat_map(|it| self.sources_of_new(&it, seen)));
        for instance in design.instances.iter().filter(|it| !it.clocks.is_empty()) {
            let ports = instance.outputs.iter().filter(|it| it.1 == *signal);
            let inner = Placed { parent: None, ..self.inner(instance, "") };
            found.extend(ports.flat_map(|it| inner.sources(&it.0)).flatten().map(Some));
        }
        found
    }

    fn crossings(&self, library: &Library, lines: &mut BTreeSet<String>) {
        let (design, path) = (self.design, &self.path);
        let entry = if path.is_empty() { library.outermost(design) } else { library.inner(design) };
        for process in &design.processes {
            let Trigger::Tick(own) = process.trigger else { continue };
            for register in &process.drives {
                let Some(declared) = entry.built.signals.get(register) else { continue };
                let cells =
                    format!("[get_cells ${{top}}{path}{}_reg*]", word(bare(&declared.name)));
                let (to, read) =
                    (word(self.pins[own]), reads(&Slice::of(&process.body, register).code));
                let sources = read.into_iter().flat_map(|it| self.sources(&it));
                lines.extend(sources.filter(|it| it.as_ref() != Some(&to)).map(|from| match from {
                    Some(from) => format!(
                        "  set_max_delay -datapath_only -from [get_clocks $clock({from})] -to {cells} [expr {{min($period({from}), $period({to}))}}]\n"
                    ),
                    None => format!("  # {cells} catches an input that may change at any time: constrain it where it is driven.\n"),
                }));
            }
        }
        for (instance, name) in design.instances.iter().zip(&entry.built.instances) {
            let interface = &instance.design.interface;
            if interface.external.is_some() && !interface.clocks.is_empty() {
                let name = word(bare(name));
                lines.insert(format!("  # {path}{name} is existing Verilog: constrain the crossings in it as its maker says.\n"));
            } else if !interface.clocks.is_empty() {
                self.inner(instance, bare(name)).crossings(library, lines);
            }
        }
    }
}

/// A user's name must not become Tcl. `?` matches any character in a pattern.
fn word(name: &str) -> String {
    name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "?")
}
