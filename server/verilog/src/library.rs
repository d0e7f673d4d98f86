//! A file of modules: each once, under a name of its own, and before its users.

use crate::module::{self, Built};
use crate::names::{Name, Names, plain};
use crate::print::Printer;
use crate::tree::Item;
use crate::{Export, HEADER, comment};
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_calculus::{Leaves, Verified};
use stepwise_logic::design::Design;
use stepwise_logic::{Expr, Ghost};

/// A clause with more nodes is too long to repeat in a comment.
const LONGEST_CLAUSE: usize = 700;

#[derive(Default)]
pub struct Library<'a> {
    pub names: Names,
    /// The modules of the source file.
    own: Vec<(&'a Design, Name)>,
    entries: Vec<Entry<'a>>,
    by_address: FxHashMap<*const Design, usize>,
    started: FxHashSet<*const Design>,
}

pub struct Entry<'a> {
    pub name: Name,
    pub built: Built,
    design: &'a Design,
    /// The comment above it.
    preface: Vec<String>,
    /// The module without its name, to tell whether two designs came out the same.
    text: String,
    is_instantiated: bool,
}

impl<'a> Library<'a> {
    pub fn of(modules: &'a [Verified]) -> Self {
        let mut library = Self::default();
        let designs = modules.iter().map(|module| &**module.design());
        let names = library.names.public(designs.clone().map(|it| it.interface.name.as_str()));
        library.own = designs.clone().zip(names).collect();
        for design in designs {
            library.add(design);
        }
        library
    }

    pub fn of_leaves(leaves: &'a [Leaves]) -> Self {
        let mut library = Self::default();
        leaves.iter().for_each(|it| library.names.avoid(it.module()));
        for unfinished in leaves {
            for (position, part) in unfinished.parts().iter().enumerate() {
                let label = part.processes.first().and_then(|process| process.label.clone());
                let label = label.unwrap_or_else(|| (position + 1).to_string());
                let name = library.names.fresh(&format!("{}_part_{label}", unfinished.module()));
                library.own.push((part, name));
                let entry = library.add(part);
                let warning = format!(
                    "{} is not finished. This is one of its processes, proved against its own \
                     specification alone.",
                    unfinished.module()
                );
                library.entries[entry].preface.splice(0..0, comment::lines("PARTIAL:", &warning));
            }
        }
        library
    }

    /// A design that is in the file, or that one there instantiates.
    pub fn entry(&self, design: &Design) -> &Entry<'a> {
        &self.entries[self.by_address[&std::ptr::from_ref(design)]]
    }

    fn add(&mut self, design: &'a Design) -> usize {
        let (address, interface) = (std::ptr::from_ref(design), &design.interface);
        if let Some(entry) = self.by_address.get(&address) {
            return *entry;
        }
        self.started.insert(address);
        for instance in &design.instances {
            let entry = self.add(&instance.design);
            self.entries[entry].is_instantiated = true;
        }
        let own_name = self.own.iter().find(|it| std::ptr::eq(it.0, design)).map(|it| it.1.clone());
        let source = self.own.iter().map(|it| it.0).find(|own| {
            (&own.interface.name, own.interface.span) == (&interface.name, interface.span)
        });
        // An instance may have a design of its own that equals a module of this file.
        if let Some(source) = source.filter(|it| !self.started.contains(&std::ptr::from_ref(*it))) {
            self.add(source);
        }
        let built = module::build(design, source.is_some(), self);
        let mut printer = Printer::default();
        printer.module("", &built.module);
        let text = printer.finish().text;
        let twin = self.entries.iter().position(|entry| {
            let other = &entry.design.interface;
            (&other.name, &other.parameters, &entry.text)
                == (&interface.name, &interface.parameters, &text)
        });
        let entry = twin.filter(|_| own_name.is_none()).unwrap_or_else(|| {
            let name = own_name.unwrap_or_else(|| self.names.fresh(&specialised(design)));
            let preface = preface(design);
            self.entries.push(Entry { name, built, design, preface, text, is_instantiated: false });
            self.entries.len() - 1
        });
        self.by_address.insert(address, entry);
        entry
    }

    pub fn print(&self) -> Export {
        let mut printer = Printer::default();
        printer.item(&Item::comment(HEADER));
        if self.entries.iter().filter(|entry| !entry.is_instantiated).count() > 1 {
            printer.item(&Item::lint(false, "MULTITOP"));
        }
        for entry in &self.entries {
            printer.blank();
            entry.preface.iter().for_each(|line| printer.item(&Item::comment(line)));
            printer.module(&entry.name, &entry.built.module);
        }
        printer.finish()
    }
}

/// `adder_W8` for `adder` with `W = 8`.
fn specialised(design: &Design) -> String {
    let suffixes = design.interface.parameters.iter().map(|(name, value)| {
        format!("_{name}{}{}", if value.is_negative() { "m" } else { "" }, value.abs())
    });
    design.interface.name.clone() + &suffixes.collect::<String>()
}

/// What was proved, and why the module is as it is.
fn preface(design: &Design) -> Vec<String> {
    let mut lines = Vec::new();
    let values =
        design.interface.parameters.iter().map(|(name, value)| format!("{name} = {value}"));
    let values: Vec<String> = values.collect();
    if !values.is_empty() {
        lines
            .extend(comment::lines("The proof holds for", &format!("{} only.", values.join(", "))));
    }
    for Ghost { signal, init, next } in &design.interface.ghosts {
        let first = if signal.ty().is_array() && init.is_zero() {
            "0".into()
        } else {
            signal.ty().show(init)
        };
        lines.extend(clause(&format!("Ghost: {} init {first} next", plain(signal.name())), next));
    }
    let contract = &design.contract;
    for (lead, clauses) in [("Assumes:", &contract.env), ("Guarantees:", &contract.dur)] {
        lines.extend(clauses.iter().flat_map(|it| clause(lead, it)));
    }
    lines.extend(crate::lower::notes(&design.notes).map(|(line, _)| line));
    lines
}

/// A clause as a comment, in the language's ASCII spelling.
pub fn clause(lead: &str, clause: &Expr) -> Vec<String> {
    if !crate::lower::is_within(clause, LONGEST_CLAUSE) {
        return comment::lines(lead, "a clause too long to repeat here.");
    }
    comment::lines(lead, &ascii(clause))
}

fn ascii(clause: &Expr) -> String {
    let symbols = [
        ("∧", "&&"),
        ("∨", "||"),
        ("¬", "!"),
        ("⇒", "==>"),
        ("⇔", "<==>"),
        ("≠", "!="),
        ("≤", "<="),
        ("≥", ">="),
        ("∀", "forall"),
        ("∃", "exists"),
        ("•", "::"),
    ];
    symbols.iter().fold(clause.to_string(), |text, (from, to)| text.replace(from, to))
}
