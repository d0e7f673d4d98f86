//! A file of modules: each once, under a name of its own, and before its users.

use crate::module::{self, Built};
use crate::names::{Name, Names, bare, is_class_word};
use crate::print::Printer;
use crate::race::{Plan, Plans, plans};
use crate::tree::Item;
use crate::{Export, HEADER, comment, warning};
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use stepwise_kernel::{Leaves, Verified};
use stepwise_logic::design::Design;
use stepwise_logic::{Expr, Ghost};

/// A clause with more nodes is too long to repeat in a comment.
const LONGEST_CLAUSE: usize = 700;

pub struct Library<'a> {
    pub names: Names,
    /// The names and the ports of the modules that can be a top module.
    pub outer_names: Rc<FxHashSet<String>>,
    /// The modules of the file that no other instantiates.
    pub tops: FxHashSet<String>,
    plans: Plans,
    /// The modules of the source file.
    own: Vec<(&'a Design, Name)>,
    entries: Vec<Entry<'a>>,
    by_key: FxHashMap<Key, usize>,
    started: FxHashSet<Key>,
}

/// A design, and whether it delays all its inputs, as only an outermost module may.
type Key = (*const Design, bool);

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
    fn new(designs: impl Iterator<Item = &'a Design> + Clone) -> Self {
        let interfaces = designs.clone().map(|design| &design.interface);
        let outer_names =
            interfaces.flat_map(|it| module::exported(it).into_iter().chain([it.name.clone()]));
        let mut tops: FxHashSet<String> =
            designs.clone().map(|it| it.interface.name.clone()).collect();
        for instance in designs.clone().flat_map(|design| &design.instances) {
            tops.remove(&instance.design.interface.name);
        }
        Self {
            tops,
            names: Names::default(),
            outer_names: Rc::new(outer_names.collect()),
            plans: plans(designs),
            own: Vec::new(),
            entries: Vec::new(),
            by_key: FxHashMap::default(),
            started: FxHashSet::default(),
        }
    }

    pub fn of(modules: &'a [Verified]) -> Self {
        let designs = modules.iter().map(|module| &**module.design());
        let mut library = Self::new(designs.clone());
        let names = library.names.public(designs.clone().map(|it| it.interface.name.as_str()));
        library.own = designs.clone().zip(names).collect();
        for design in designs {
            library.add(design, true);
        }
        library
    }

    pub fn of_leaves(leaves: &'a [Leaves]) -> Self {
        let mut library = Self::new(leaves.iter().flat_map(|it| it.parts()));
        leaves.iter().for_each(|it| library.names.avoid(it.module()));
        for unfinished in leaves {
            for (position, part) in unfinished.parts().iter().enumerate() {
                let label = part.processes.first().and_then(|process| process.label.clone());
                let label = label.unwrap_or_else(|| (position + 1).to_string());
                let name = library.names.fresh(&format!("{}_part_{label}", unfinished.module()));
                library.own.push((part, name));
                let entry = library.add(part, true);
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

    pub fn plan(&self, design: &Design) -> &Plan {
        &self.plans[&std::ptr::from_ref(design)]
    }

    fn key(&self, design: &Design, is_outermost: bool) -> Key {
        (design, is_outermost && self.plan(design).needs_late_data())
    }

    /// A module of the file.
    pub fn outermost(&self, design: &Design) -> &Entry<'a> {
        &self.entries[self.by_key[&self.key(design, true)]]
    }

    /// A module that another instantiates.
    pub fn inner(&self, design: &Design) -> &Entry<'a> {
        &self.entries[self.by_key[&self.key(design, false)]]
    }

    fn add(&mut self, design: &'a Design, is_outermost: bool) -> usize {
        let (key, interface) = (self.key(design, is_outermost), &design.interface);
        if let Some(entry) = self.by_key.get(&key) {
            return *entry;
        }
        self.started.insert(key);
        for instance in &design.instances {
            let entry = self.add(&instance.design, false);
            self.entries[entry].is_instantiated = true;
        }
        let own_name =
            self.own.iter().find(|it| self.key(it.0, true) == key).map(|it| it.1.clone());
        let source =
            self.own.iter().map(|it| it.0).find(|own| own.interface.name == interface.name);
        // An instance may have a design of its own that equals a module of this file.
        if let Some(source) = source.filter(|it| !self.started.contains(&self.key(it, true))) {
            self.add(source, true);
        }
        let built = module::build(design, source.is_some(), key.1, self);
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
        self.by_key.insert(key, entry);
        entry
    }

    pub fn print(&self) -> Export {
        let mut printer = Printer::default();
        printer.item(&Item::comment(HEADER));
        if self.entries.iter().filter(|entry| !entry.is_instantiated).count() > 1 {
            printer.item(&Item::lint(false, "MULTITOP"));
        }
        // A port keeps its name even if that hides a top module's, or one of SystemVerilog's.
        let mut ports = self.entries.iter().flat_map(|entry| &entry.design.interface.ports);
        if ports.any(|port| self.tops.contains(port) || is_class_word(port)) {
            printer.item(&Item::lint(false, "VARHIDDEN"));
        }
        // Verilator takes a list of changes for an asynchronous reset, and reports the signal at
        // its source, which may be in any module.
        if self.plans.values().any(Plan::mixes_changes_with_edges) {
            printer.item(&Item::lint(false, "SYNCASYNCNET"));
        }
        for entry in &self.entries {
            printer.blank();
            entry.preface.iter().for_each(|line| printer.item(&Item::comment(line)));
            printer.module(&entry.name, &entry.built.module);
        }
        let warnings =
            self.own.iter().flat_map(|(it, name)| warning::about(bare(name), &it.interface.ports));
        let resets = self.entries.iter().flat_map(|entry| warning::long_resets(entry.design));
        Export { warnings: warnings.chain(resets).collect(), ..printer.finish() }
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
    for Ghost { signal, init, next, .. } in &design.interface.ghosts {
        let first = match init.single() {
            Some(value) if signal.ty().is_array() && value.is_zero() => "0".into(),
            Some(value) => signal.ty().show(value),
            None => spelt(init),
        };
        let text = format!("{} init {first} next {}", signal.name(), spelt(next));
        lines.extend(comment::lines("Ghost:", &text));
    }
    let contract = &design.contract;
    for (lead, clauses) in [("Assumes:", &contract.env), ("Guarantees:", &contract.dur)] {
        lines.extend(clauses.iter().flat_map(|it| clause(lead, it)));
    }
    lines.extend(comment::why(design.notes.iter().map(|note| note.text.as_str())));
    lines
}

/// A clause as a comment.
pub fn clause(lead: &str, clause: &Expr) -> Vec<String> {
    comment::lines(lead, &spelt(clause))
}

/// In the language's ASCII spelling, with the parentheses that a reader of Verilog needs.
fn spelt(clause: &Expr) -> String {
    if !crate::lower::is_within(clause, LONGEST_CLAUSE) {
        return "a clause too long to repeat here.".into();
    }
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
    symbols.iter().fold(format!("{clause:#}"), |text, (from, to)| text.replace(from, to))
}
