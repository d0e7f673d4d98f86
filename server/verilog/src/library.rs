//! A file of modules: each once, under a name of its own, and before its users.

use crate::general::{self, General, Lines};
use crate::lower::Steering;
use crate::module::{self, Built};
use crate::names::{Name, Names, bare, is_class_word};
use crate::print::Printer;
use crate::race::{Plan, Plans, plans};
use crate::tree::Item;
use crate::{Export, HEADER, Obstacle, comment, external, warning};
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::{replace, take};
use std::rc::Rc;
use stepwise_kernel::{Leaves, Modules};
use stepwise_logic::design::Design;
use stepwise_logic::{Expr, Ghost, Interface, Role};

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
    /// For a design with listed values, those for all of them, the default first.
    families: FxHashMap<*const Design, Rc<[&'a Design]>>,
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
    text: Text,
    is_instantiated: bool,
}

impl Entry<'_> {
    /// Without the values that `name` gives its parameters.
    pub fn module_name(&self) -> &str {
        bare(self.name.split_once(" #(").map_or(&self.name, |it| it.0))
    }
}

#[derive(PartialEq)]
enum Text {
    /// The module without its name, to tell whether two designs came out the same.
    Plain(String),
    /// With parameters, for these and all other listed values.
    General([Lines; 2]),
    /// In the entry for the default values.
    Shared,
    /// It is existing Verilog.
    Elsewhere,
}

impl<'a> Library<'a> {
    fn new(
        designs: impl Iterator<Item = &'a Design> + Clone,
        families: Vec<Rc<[&'a Design]>>,
    ) -> Self {
        let members = || families.iter().flat_map(|it| it.iter().map(move |member| (*member, it)));
        let parameters = members().flat_map(|it| &it.0.interface.parameters).map(|it| it.0.clone());
        let interfaces = designs.clone().map(|design| &design.interface);
        let outer_names =
            interfaces.flat_map(|it| module::exported(it).into_iter().chain([it.name.clone()]));
        let mut tops: FxHashSet<String> =
            designs.clone().map(|it| it.interface.name.clone()).collect();
        for instance in designs.clone().flat_map(|design| &design.instances) {
            tops.remove(&instance.design.interface.name);
        }
        let mut names = Names::default();
        let externs = designs.clone().chain(members().map(|it| it.0)).flat_map(Design::externs);
        for design in externs {
            let top = design.interface.external.iter().map(|it| &it.top);
            top.chain(&design.existing_modules).for_each(|it| names.avoid(it));
        }
        Self {
            tops,
            names,
            outer_names: Rc::new(outer_names.chain(parameters).collect()),
            plans: plans(designs.chain(members().map(|it| it.0))),
            families: members().map(|(it, all)| (std::ptr::from_ref(it), all.clone())).collect(),
            own: Vec::new(),
            entries: Vec::new(),
            by_key: FxHashMap::default(),
            started: FxHashSet::default(),
        }
    }

    pub fn of(modules: &'a Modules) -> Result<Self, Obstacle> {
        let designs = modules.iter().map(|module| &**module.design());
        let families =
            modules.families.iter().map(|it| it.iter().map(|it| &**it.design()).collect());
        let mut library = Self::new(designs.clone(), families.collect());
        let names = library.names.public(designs.clone().map(|it| it.interface.name.as_str()));
        library.own = designs.clone().zip(names).collect();
        for design in designs {
            library.add(design, true)?;
        }
        Ok(library)
    }

    pub fn of_leaves(leaves: &'a [Leaves]) -> Result<Self, Obstacle> {
        let families =
            leaves.iter().flat_map(|it| it.parts().iter().map(|part| it.family_of(part).collect()));
        let families = families.filter(|it: &Rc<[&Design]>| it.len() > 1).collect();
        let mut library = Self::new(leaves.iter().flat_map(|it| it.parts()), families);
        leaves
            .iter()
            .filter(|it| !it.is_finished())
            .for_each(|it| library.names.avoid(it.module()));
        for unfinished in leaves {
            for (position, part) in unfinished.parts().iter().enumerate() {
                let label = part.processes.first().and_then(|process| process.label.clone());
                let label = label.unwrap_or_else(|| (position + 1).to_string());
                let name = library.names.fresh(&format!("{}_part_{label}", unfinished.module()));
                library.own.push((part, name));
                let entry = library.add(part, true)?;
                let (cause, whole) = match unfinished.is_finished() {
                    true => ("The file is not verified".into(), unfinished.module()),
                    false => (format!("{} is not finished", unfinished.module()), "it"),
                };
                let mut warning = format!(
                    "{cause}. This is one part of {whole}, proved against its own specification alone."
                );
                let clocks = &part.interface.clocks;
                for (input, clock) in clocks.at.iter().filter(|it| it.0.role() == Role::Input) {
                    let input = part.interface.exported(input.name());
                    warning += &format!(" {input} must change only with {}.", clocks.name(*clock));
                }
                library.entries[entry].preface.splice(0..0, comment::lines("PARTIAL:", &warning));
            }
        }
        Ok(library)
    }

    pub fn plan(&self, design: &Design) -> &Plan {
        &self.plans[&std::ptr::from_ref(design)]
    }

    fn key(&self, design: &Design, is_outermost: bool) -> Key {
        let (alone, family) = ([design], self.families.get(&std::ptr::from_ref(design)));
        let mut all = family.map_or(&alone[..], |it| it).iter();
        (design, is_outermost && all.any(|it| self.plan(it).needs_late_data()))
    }

    /// A module of the file.
    pub fn outermost(&self, design: &Design) -> &Entry<'a> {
        &self.entries[self.by_key[&self.key(design, true)]]
    }

    /// A module that another instantiates.
    pub fn inner(&self, design: &Design) -> &Entry<'a> {
        &self.entries[self.by_key[&self.key(design, false)]]
    }

    /// Gives the entry whose text has the design.
    fn add(&mut self, design: &'a Design, is_outermost: bool) -> Result<usize, Obstacle> {
        let family = self.families.get(&std::ptr::from_ref(design)).cloned();
        let design = family.as_ref().map_or(design, |it| it[0]);
        let (key, interface) = (self.key(design, is_outermost), &design.interface);
        if let Some(entry) = self.by_key.get(&key) {
            return Ok(*entry);
        }
        if let Some(external) = &interface.external {
            return self.add_external(design, &external.top);
        }
        self.started.insert(key);
        for instance in family.as_deref().unwrap_or(&[design]).iter().flat_map(|it| &it.instances) {
            let entry = self.add(&instance.design, false)?;
            self.entries[entry].is_instantiated = true;
        }
        let own_name =
            self.own.iter().find(|it| self.key(it.0, true) == key).map(|it| it.1.clone());
        let source =
            self.own.iter().map(|it| it.0).find(|own| own.interface.name == interface.name);
        // An instance may have a design of its own that equals a module of this file.
        if let Some(source) = source.filter(|it| !self.started.contains(&self.key(it, true))) {
            self.add(source, true)?;
        }
        if let Some(family) = family {
            let name = own_name.unwrap_or_else(|| self.names.fresh(&interface.name));
            return self.add_family(&family, &name, source.is_some(), key.1);
        }
        let built = module::build(design, source.is_some(), key.1, self, None);
        let mut printer = Printer::default();
        printer.module("", &built.module);
        let text = Text::Plain(printer.finish().text);
        let twin = self.entries.iter().position(|entry| {
            let other = &entry.design.interface;
            (&other.name, &other.parameters, &entry.text)
                == (&interface.name, &interface.parameters, &text)
        });
        let entry = twin.filter(|_| own_name.is_none()).unwrap_or_else(|| {
            let name =
                own_name.unwrap_or_else(|| self.names.fresh(&specialised(interface, |_| true)));
            let preface = preface(design, None);
            self.entries.push(Entry { name, built, design, preface, text, is_instantiated: false });
            self.entries.len() - 1
        });
        self.by_key.insert(key, entry);
        Ok(entry)
    }

    fn add_external(&mut self, design: &'a Design, top: &str) -> Result<usize, Obstacle> {
        let interface = &design.interface;
        if self.own.iter().any(|it| bare(&it.1) == top) {
            let clash = format!("is the Verilog module `{top}`, and so is a module of this file");
            return Err(Obstacle::new(interface, &clash));
        }
        let is_own = |name: &&String| self.own.iter().any(|it| bare(&it.1) == *name);
        if let Some(name) = design.existing_modules.iter().find(is_own) {
            let clash = format!("has a module `{name}` in its Verilog, and so has this file");
            return Err(Obstacle::new(interface, &clash));
        }
        let (name, built) =
            (external::instance_head(interface, top).into(), external::built(interface));
        let (preface, text) = (Vec::new(), Text::Elsewhere);
        self.by_key.insert((design, false), self.entries.len());
        self.entries.push(Entry { name, built, design, preface, text, is_instantiated: true });
        Ok(self.entries.len() - 1)
    }

    /// One text for the designs, and an entry for each, whose name sets the parameters.
    fn add_family(
        &mut self,
        family: &[&'a Design],
        name: &str,
        is_mapped: bool,
        is_late: bool,
    ) -> Result<usize, Obstacle> {
        let build = |row: usize, steering: &Steering| {
            let is_late = is_late && self.plan(family[row]).needs_late_data();
            module::build(family[row], is_mapped, is_late, self, Some(steering))
        };
        let (General { lines, values, overrides }, built) =
            general::module(name, family, &self.outer_names, build)?;
        let (first, mut text) = (self.entries.len(), Text::General(lines));
        let mut preface = preface(family[0], Some(&values));
        for ((&design, built), overrides) in family.iter().zip(built).zip(overrides) {
            let (name, is_instantiated) =
                (format!("{name} {overrides}").into(), text == Text::Shared);
            let (preface, text) = (take(&mut preface), replace(&mut text, Text::Shared));
            self.by_key.insert((design, is_late), self.entries.len());
            self.entries.push(Entry { name, built, design, preface, text, is_instantiated });
        }
        Ok(first)
    }

    pub fn print(&self) -> Export {
        let mut printer = Printer::default();
        printer.item(&Item::comment(HEADER));
        let externs = self.entries.iter().filter(|it| it.text == Text::Elsewhere);
        let externs = Vec::from_iter(externs.map(|it| it.design));
        external::header(&externs).iter().for_each(|line| printer.item(&Item::comment(line)));
        let has_tops = self.entries.iter().filter(|entry| !entry.is_instantiated).count() > 1;
        if has_tops {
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
        for paragraph in external::contracts(&externs) {
            printer.blank();
            paragraph.iter().for_each(|line| printer.item(&Item::comment(line)));
        }
        for entry in
            self.entries.iter().filter(|it| !matches!(it.text, Text::Shared | Text::Elsewhere))
        {
            printer.blank();
            entry.preface.iter().for_each(|line| printer.item(&Item::comment(line)));
            match &entry.text {
                Text::General(lines) => {
                    printer.copy(&lines[usize::from(has_tops && entry.is_instantiated)])
                }
                _ => printer.module(&entry.name, &entry.built.module),
            }
        }
        let warnings =
            self.own.iter().flat_map(|(it, name)| warning::about(bare(name), &it.interface.ports));
        let resets = self.entries.iter().flat_map(|entry| warning::long_resets(entry.design));
        let encodings = self.entries.iter().flat_map(|entry| warning::encodings(entry.design));
        let starts = self.entries.iter().filter_map(|entry| {
            warning::first_level(entry.design, self.plans.get(&std::ptr::from_ref(entry.design))?)
        });
        let mut warnings = Vec::from_iter(warnings.chain(resets).chain(encodings).chain(starts));
        warnings.dedup();
        Export { warnings, ..printer.finish() }
    }
}

/// `adder_W8` for `adder` with `W = 8`.
pub fn specialised(interface: &Interface, counts: impl Fn(&str) -> bool) -> String {
    let suffixes = interface.parameters.iter().filter(|it| counts(&it.0)).map(|(name, value)| {
        format!("_{name}{}{}", if value.is_negative() { "m" } else { "" }, value.abs())
    });
    interface.name.clone() + &suffixes.collect::<String>()
}

/// What was proved, and why the module is as it is. `listed` are all the values that are proved.
fn preface(design: &Design, listed: Option<&str>) -> Vec<String> {
    let mut lines = Vec::new();
    let values =
        design.interface.parameters.iter().map(|(name, value)| format!("{name} = {value}"));
    let values: Vec<String> = values.collect();
    if let Some(listed) = listed {
        let text =
            format!("{listed}. The numbers in its clauses here are for {}.", values.join(", "));
        lines.extend(comment::lines("The proof holds for", &text));
    } else if !values.is_empty() {
        lines
            .extend(comment::lines("The proof holds for", &format!("{} only.", values.join(", "))));
    }
    lines.extend(contract(design));
    lines.extend(comment::why(design.notes.iter().map(|note| note.text.as_str())));
    lines
}

/// Its specification as comments.
pub fn contract(design: &Design) -> Vec<String> {
    let mut lines = Vec::new();
    for (name, value) in &design.interface.lets {
        lines.extend(comment::lines("Let:", &format!("{name} = {}", spelt(&value.labelled(None)))));
    }
    for ghost in &design.interface.any {
        lines.extend(comment::lines("Ghost:", &format!("{} has any one value.", ghost.name())));
    }
    for Ghost { signal, init, next, .. } in &design.interface.ghosts {
        let first = match init.single() {
            _ if init.label().is_some() => spelt(init),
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
    lines
}

/// A clause as a comment.
pub fn clause(lead: &str, clause: &Expr) -> Vec<String> {
    comment::lines(lead, &spelt(clause))
}

/// In the language's ASCII spelling, with the parentheses that a reader of Verilog needs.
pub fn spelt(clause: &Expr) -> String {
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
