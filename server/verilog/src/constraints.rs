//! A timing constraint for each crossing, in the SDC that FPGA tools read.

use crate::library::Library;
use crate::names::bare;
use crate::slice::{Slice, reads};
use crate::{HEADER, Modules};
use std::collections::BTreeSet;
use stepwise_logic::design::{Design, Trigger};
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
            crossings(member.design(), (&pins, ""), library, &mut lines);
        }
        let name = library.outermost(design).module_name();
        text += &format!("\nproc constrain_{} {{top}} {{\n  global clock period\n", word(name));
        text.extend(lines);
        text += "}\n";
    }
    text
}

/// `pins` has the outermost module's pin for each clock of this one.
fn crossings(
    design: &Design,
    (pins, path): (&[&str], &str),
    library: &Library,
    lines: &mut BTreeSet<String>,
) {
    let entry = if path.is_empty() { library.outermost(design) } else { library.inner(design) };
    let clocks = &design.interface.clocks;
    let clock_of = |signal: &Signal| {
        let driver = design.processes.iter().find(|it| it.drives.contains(signal));
        let ticks = driver
            .and_then(|it| if let Trigger::Tick(clock) = it.trigger { Some(clock) } else { None });
        clocks.of(signal).or(ticks)
    };
    for process in &design.processes {
        let Trigger::Tick(own) = process.trigger else { continue };
        for register in &process.drives {
            let Some(declared) = entry.built.signals.get(register) else { continue };
            let cells = format!("[get_cells ${{top}}{path}{}_reg*]", word(bare(&declared.name)));
            let to = word(pins[own]);
            for signal in reads(&Slice::of(&process.body, register).code) {
                let (from, limit) = match clock_of(&signal).map(|it| word(pins[it])) {
                    Some(from) if from == to => continue,
                    Some(from) => {
                        (format!("$clock({from})"), format!("min($period({from}), $period({to}))"))
                    }
                    None if signal.role() == Role::Input => {
                        lines.insert(format!("  # {cells} catches an input that may change at any time: constrain it where it is driven.\n"));
                        continue;
                    }
                    None => continue,
                };
                lines.insert(format!(
                    "  set_max_delay -datapath_only -from [get_clocks {from}] -to {cells} [expr {{{limit}}}]\n"
                ));
            }
        }
    }
    for (instance, name) in design.instances.iter().zip(&entry.built.instances) {
        if !instance.design.interface.clocks.is_empty() {
            let pins: Vec<&str> = instance.clocks.iter().map(|it| pins[*it]).collect();
            crossings(
                &instance.design,
                (&pins, &format!("{path}{}/", word(bare(name)))),
                library,
                lines,
            );
        }
    }
}

/// A user's name must not become Tcl. `?` matches any character in a pattern.
fn word(name: &str) -> String {
    name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "?")
}
