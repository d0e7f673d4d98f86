//! Has Yosys read Verilog, and looks for whatever it would read otherwise than a simulator.

mod blocks;
mod confined;
mod counters;
mod effects;
mod errors;
mod fields;
mod fills;
mod guards;
mod indexes;
mod integers;
mod miscompiled;
mod names;
mod packages;
mod parts;
mod ports;
mod resets;
mod respell;
pub mod rtlil;
mod text;
pub mod tree;
mod unroll;
mod writes;
mod yosys;

pub use respell::fills_of_ports;
pub use text::words;
pub use yosys::{Files, Instance, Reading, Yosys};

use crate::stop::{Outcome, Stop};
use guards::Loose;
use rtlil::{Design, Module};
use std::path::PathBuf;
use tree::Node;

/// All that one run of Yosys showed.
#[derive(Default)]
pub struct Source {
    /// The modules in use, once for each choice of their parameters.
    pub design: Design,
    /// The syntax of every module.
    pub trees: Vec<Node>,
    /// The name of every module, with the listed file that defines it.
    pub modules: Vec<(String, PathBuf)>,
    /// Each file after the preprocessor.
    texts: Vec<String>,
    pub warnings: Vec<String>,
    pub has_parallel_case: bool,
}

impl Source {
    pub fn tree(&self, name: &str) -> Option<&Node> {
        self.trees.iter().find(|it| it.name == name)
    }

    /// Whether it has a `z` that the netlist may show as an `x`: any but an arm of `?:` or a `case` item.
    pub fn may_hide_z(&self) -> bool {
        let parents = self.trees.iter().flat_map(Node::all);
        let others = parents.filter(|it| !it.is("TERNARY") && !it.kind.starts_with("COND"));
        let arms = self.trees.iter().flat_map(Node::all).filter(|it| it.is("TERNARY"));
        let repeated = Vec::from_iter(arms.flat_map(|it| it.with_kind("REPLICATE")));
        let mut others = others.filter(|it| {
            !repeated.iter().any(|arm| arm.all().any(|inner| std::ptr::eq(inner, *it)))
        });
        others.any(|it| it.children.iter().any(|it| it.digits.iter().any(|it| b"z?".contains(it))))
    }

    pub fn fills_a_port(&self) -> bool {
        let mut nodes = self.trees.iter().flat_map(Node::all);
        nodes.any(|it| it.is("ARGUMENT") && it.children.iter().any(Node::is_fill))
    }

    pub fn hides_code(&self) -> bool {
        self.texts.iter().any(|it| it.contains("translate_off"))
    }

    /// The module of each instance that was asked for.
    pub fn top(&self, place: usize) -> Outcome<&Module> {
        let wrapper = self.design.module(&format!("\\{}", yosys::WRAPPER));
        let cell =
            wrapper.and_then(|it| it.cells.iter().find(|it| it.name == format!("\\u{place}")));
        cell.and_then(|it| self.design.module(&it.kind))
            .ok_or_else(|| Stop::misread("no top module"))
    }

    /// Refuses the first thing in a module in use that the netlist does not show, or marks it as `x`.
    /// Gives the accesses that need a guard.
    fn audit(&mut self, is_synthesis_alone: bool) -> Outcome<Vec<Loose>> {
        let (mut loose, shifted) = (Vec::new(), fields::shifted(&self.texts));
        integers::mark(&mut self.trees, &self.texts);
        let is_used = |name: &str| self.design.modules.iter().any(|it| it.source_name == name);
        let packaged = self.texts.iter().map(|it| text::audit(it, &is_used, is_synthesis_alone));
        let packaged = packaged.collect::<Outcome<Vec<_>>>()?.concat();
        packages::audit(&self.texts, &self.trees)?;
        for at in 0..self.design.modules.len() {
            let module = &self.design.modules[at];
            if module.source_name == yosys::WRAPPER {
                continue;
            }
            if let Some(place) = module.undefined_items.first() {
                let what =
                    "an item of this `case` has an `x` or a `z`, which Yosys takes for a wildcard";
                return Err(Stop::refusal(place, what, "write `casez` and `?`"));
            }
            let tree = self.trees.iter().find(|it| it.name == module.source_name);
            let tree = tree.ok_or_else(|| Stop::misread("a module with no syntax"))?;
            let unrolled = unroll::unroll(tree, module);
            let names = names::Names::new(&unrolled);
            miscompiled::audit(&names, module, &packaged)?;
            let idle = blocks::audit(&names)?;
            loose.extend(indexes::audit(&names, module)?);
            counters::audit(&names)?;
            integers::audit(&names)?;
            resets::audit(&names)?;
            fields::audit(&names, &shifted)?;
            ports::audit(&names, module, &self.design, &self.warnings)?;
            let module = &mut self.design.modules[at];
            for (Node { place, .. }, target) in idle {
                let what = format!(
                    "this block reads no signal, so a simulator never runs it and `{}` stays `x`",
                    target.name
                );
                let help = "write `assign`, or `always_comb`";
                let is_whole = target.scope == 0 && target.children.is_empty();
                let wire = module.find(&target.name).filter(|_| is_whole);
                module.undefine(wire.ok_or_else(|| Stop::refusal(place, &what, help))?);
                self.warnings.push(format!("{place}: {what}; {help}"));
            }
        }
        // Yosys makes a new wire of one bit, which is connected to nothing.
        for warning in self.warnings.iter().filter(|it| it.contains("implicitly declared")) {
            let Some((place, rest)) = warning.split_once(": Identifier `\\") else { continue };
            if let Some((name, _)) = rest.split_once('\'').filter(|it| it.0.contains('.')) {
                let what = format!("Yosys cannot follow the hierarchical name `{name}`");
                return Err(Stop::refusal(place, &what, "connect it through ports"));
            }
        }
        Ok(loose)
    }
}
