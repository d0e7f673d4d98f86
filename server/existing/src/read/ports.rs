//! An expression in a wider port is computed in the port's width by some tools, and in its own by
//! others, and so is one that a wider parameter gets. This refuses one for which that matters.

use super::indexes::keeps_its_value;
use super::names::{Names, is_constant};
use super::rtlil::{Cell, Design, Module};
use super::unroll::context;
use crate::stop::{Outcome, Stop};

pub fn audit(names: &Names, module: &Module, design: &Design, warnings: &[String]) -> Outcome<()> {
    parameters(names, design)?;
    for instance in names.tree.all().filter(|it| it.is("CELL")) {
        for (position, argument) in instance.with_kind("ARGUMENT").enumerate() {
            let Some(value) = argument.children.first() else { continue };
            if context(value).is_empty() || keeps_its_value(names, value) {
                continue;
            }
            // A loop makes several cells of one instance.
            let cells = module.cells.iter().filter(|it| own_name(it) == instance.name);
            let ports = Vec::from_iter(cells.filter_map(|cell| {
                let ports = design.module(&cell.kind)?.ports();
                let (name, _, wire) = match &*argument.name {
                    "" => *ports.get(position)?,
                    name => *ports.iter().find(|it| it.0 == name)?,
                };
                Some((cell, name, wire.width))
            }));
            let least = names.least_width(value) as usize;
            let is_narrow = names.width(value).is_some() && ports.iter().all(|it| least < it.2);
            // Yosys warns of each value that it widens, but for a constant.
            let wider = ports.iter().find(|(cell, port, width)| {
                let is_told = |it: &String| widens(it, module, cell, port);
                least < *width && (is_narrow || is_constant(value) || warnings.iter().any(is_told))
            });
            if let Some((_, port, width)) = wider {
                let what = format!(
                    "this value is narrower than the port `{port}` of `{}`, and tools differ on the width in which they compute it",
                    instance.name
                );
                let help = format!("assign it to a wire of {width} bits, and connect that");
                return Err(Stop::refusal(&instance.place, &what, &help));
            }
        }
    }
    Ok(())
}

fn parameters(names: &Names, design: &Design) -> Outcome<()> {
    // Each value, with the module and the parameter that it is for. Either may be unnamed.
    let mut given = Vec::new();
    for node in names.tree.all() {
        match &node.children[..] {
            [target, value] if node.is("DEFPARAM") => {
                given.push(("", target.name.rsplit('.').next().unwrap_or_default(), value))
            }
            [module, ..] if node.is("CELL") => given.extend(
                node.with_kind("PARASET")
                    .filter_map(|it| Some((&*module.name, &*it.name, it.children.first()?))),
            ),
            _ => {}
        }
    }
    for (module, name, value) in given.into_iter().filter(|it| !keeps_its_value(names, it.2)) {
        let modules =
            design.modules.iter().filter(|it| module.is_empty() || it.source_name == module);
        let all = modules.flat_map(|it| &it.wires).filter(|it| it.is_parameter);
        let mut named = all.filter(|it| name.is_empty() || it.name[1..] == *name);
        if let Some(wire) = named.find(|it| it.width > names.least_width(value) as usize) {
            let what = format!(
                "Yosys would compute this value in its own width, not in that of the parameter `{}`",
                &wire.name[1..]
            );
            let help = format!("give it as a `localparam` of {} bits", wire.width);
            return Err(Stop::refusal(&value.place, &what, &help));
        }
    }
    Ok(())
}

fn own_name(cell: &Cell) -> &str {
    cell.name.rsplit(['.', '\\']).next().unwrap_or_default()
}

/// `Resizing cell port top.u.p from 4 bits to 8 bits.`
fn widens(warning: &str, module: &Module, cell: &Cell, port: &str) -> bool {
    let [module, cell] = [&module.name, &cell.name].map(|it| it.trim_start_matches('\\'));
    warning.split_once(&format!("{module}.{cell}.{port} from ")).is_some_and(|(_, rest)| {
        let mut widths = rest.split(' ').filter_map(|it| it.parse::<usize>().ok());
        widths.next() < widths.next()
    })
}
