//! Existing Verilog, which the export instantiates and does not define.

use crate::comment;
use crate::library::contract;
use crate::module::{Built, exported, wire};
use crate::names::{Name, Names};
use crate::tree::Module;
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;
use stepwise_logic::design::Design;
use stepwise_logic::{External, Interface};

/// What stands before an instance's name. Every parameter is set, since the Verilog's defaults may be others.
pub fn instance_head(interface: &Interface, top: &str) -> String {
    let top = Names::default().public([top].into_iter()).remove(0);
    let names = Names::default().public(interface.parameters.iter().map(|it| it.0.as_str()));
    let set =
        |(name, (_, value)): (&Name, &(String, BigInt))| format!(".{name}({})", literal(value));
    match Vec::from_iter(names.iter().zip(&interface.parameters).map(set)).join(", ") {
        values if values.is_empty() => top.to_string(),
        values => format!("{top} #({values})"),
    }
}

/// A parameter's value as Verilog reads a plain number: signed, and of at least 32 bits.
pub fn literal(value: &BigInt) -> String {
    match value.bits() {
        ..32 => value.to_string(),
        bits => {
            format!("{}{}'sd{}", if value.is_negative() { "-" } else { "" }, bits + 1, value.abs())
        }
    }
}

/// Its ports alone, whose names cannot give way to anything.
pub fn built(interface: &Interface) -> Built {
    let names = Names::default().public(exported(interface).iter().map(String::as_str));
    let ports: FxHashMap<String, Name> = interface.ports.iter().cloned().zip(names).collect();
    let signals = interface.signals.iter().filter_map(|signal| {
        Some((signal.clone(), wire(ports.get(signal.name())?.clone(), signal.ty())))
    });
    let signals = signals.collect();
    let module =
        Module { ports: Vec::new(), attributes: Vec::new(), items: Vec::new(), span: None };
    Built { module, ports, signals, tables: FxHashMap::default(), instances: Vec::new() }
}

/// The lines that follow the file's first: what it rests on, and what a build must add to it.
pub fn header(designs: &[&Design]) -> Vec<String> {
    let mut lines = Vec::new();
    for is_assumed in [true, false] {
        for (external, all) in
            by_module(designs.iter().copied().filter(|it| it.is_assumed == is_assumed))
        {
            let mut heads =
                Vec::from_iter(all.iter().map(|it| instance_head(&it.interface, &external.top)));
            heads.dedup();
            let (heads, source) = (heads.join(", "), source(external));
            lines.extend(match is_assumed {
                true => comment::lines("ASSUMED:", &format!(
                    "This file is proved only if {heads} keeps its contract, and that is not proved. {source}"
                )),
                false => comment::lines("Existing:", &format!(
                    "{heads} was proved to keep its contract, as its files were at this export. {source}"
                )),
            });
        }
    }
    lines
}

/// The contract of each, as paragraphs of comments.
pub fn contracts(designs: &[&Design]) -> Vec<Vec<String>> {
    let paragraph = |(external, all): (&External, Vec<&Design>)| {
        let head = instance_head(&all[0].interface, &external.top);
        let mut lines =
            comment::lines("The contract of", &format!("{head}, which is defined elsewhere."));
        let interface = &all[0].interface;
        let registered =
            Vec::from_iter(interface.registered.iter().map(|it| interface.exported(it.name())));
        if !registered.is_empty() {
            lines.extend(comment::lines("Registered:", &registered.join(", ")));
        }
        let starts = all[0].contract.pre.conjuncts();
        lines.extend(starts.iter().flat_map(|it| crate::library::clause("Starts with:", it)));
        [lines, contract(all[0])].concat()
    };
    by_module(designs.iter().copied()).into_iter().map(paragraph).collect()
}

fn source(external: &External) -> String {
    let list = |lead: &str, all: &[String]| match all {
        [] => String::new(),
        _ => format!(" {lead} {}", all.join(", ")),
    };
    format!(
        "Add its Verilog to the build{}{}{}.",
        list("from", &external.files),
        list("with the defines", &external.defines),
        list("with includes in", &external.includes)
    )
}

/// Each declaration, with its designs for several values of its parameters.
fn by_module<'a>(
    designs: impl Iterator<Item = &'a Design>,
) -> Vec<(&'a External, Vec<&'a Design>)> {
    let mut groups: Vec<(&External, Vec<&Design>)> = Vec::new();
    for design in designs {
        let Some(external) = &design.interface.external else { continue };
        let name = &design.interface.name;
        match groups.iter_mut().find(|it| it.0 == external && it.1[0].interface.name == *name) {
            Some(group) => group.1.push(design),
            None => groups.push((external, vec![design])),
        }
    }
    groups
}
