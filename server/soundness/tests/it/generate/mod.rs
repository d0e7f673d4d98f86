//! Random modules with random derivations, some right and some nearly so.
//!
//! A module starts from a planned circuit. Its specification holds what short runs of that circuit
//! suggest, and its steps lead back to the circuit by a random route. Now and then a step *slips*:
//! it says or believes something false, and the later steps build on that. So a wrong design is
//! often one condition away from `verified`. Such modules are small; `circuit` makes larger ones.

mod body;
mod chain;
mod circuit;
mod formula;
mod ghosts;
mod hints;
mod instance;
mod module;
mod notation;
mod plan;
mod process;
mod record;
mod statement;
mod synthesis;
mod term;

pub use synthesis::MARK;

use crate::meaning::{Expr, Function, SLOTS, Specification, Ty, Var, list, variant};
use rand::prelude::*;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::Arc;

pub struct Document {
    /// The name of the module at the top. No two seeds share the name of a module.
    pub top: String,
    /// All that it uses, which could stand in a file of its own.
    pub parts: String,
    /// Its declarations and its root specification.
    pub head: String,
    pub steps: String,
    /// The name and the text of each hex file.
    pub files: Vec<(String, String)>,
    pub specification: Specification,
    /// Whether it has few enough states to visit them all.
    pub is_small: bool,
    /// Among its parts, and perhaps not used.
    pub has_false_lemma: bool,
    /// What it holds that its finished program does not show.
    pub features: BTreeSet<&'static str>,
}

impl Document {
    pub fn text(&self) -> String {
        [&*self.parts, &self.head, &self.steps].concat()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    Small,
    Circuit,
}

struct Generator {
    rng: StdRng,
    seed: u64,
    top: String,
    /// What signals may have. A type that stands twice is twice as likely.
    types: Vec<Ty>,
    /// How likely a term is more than plain arithmetic.
    richness: f64,
    functions: Vec<Arc<Function>>,
    /// The variables of the binders around this point.
    bound: Vec<usize>,
    features: BTreeSet<&'static str>,
    /// How likely each chance to slip is taken.
    carelessness: f64,
    /// A false clause of the root, which the steps try to prove from itself.
    bluff: Option<Expr>,
    /// Constants, functions, and finished procedures and inner modules.
    declarations: String,
    files: Vec<(String, String)>,
    /// The steps of what is being derived.
    steps: String,
    /// The label that each step names, once goals are taken out of order.
    anchor: Option<String>,
    hints: hints::Hints,
    slots: usize,
    names: usize,
    /// Whether the text will be checked in a folder that has `files`.
    has_folder: bool,
    /// How many procedures and instances enclose this point.
    nesting: usize,
}

pub fn document(seed: u64, size: Size) -> Document {
    let is_small = size == Size::Small;
    let mut generator = generator(seed, is_small);
    generator.has_folder = true;
    let (mut head, specification) = match size {
        Size::Small => generator.small_module(),
        Size::Circuit if seed % 11 == 5 => generator.chain(),
        Size::Circuit if seed % 23 == 9 => generator.record(),
        Size::Circuit => generator.circuit(),
    };
    generator.name_parts(&mut head, &specification);
    generator.add_attributes(&mut head);
    let Generator { top, declarations: parts, steps, files, features, hints, .. } = generator;
    let has_false_lemma = hints.has_false_lemma;
    Document { top, parts, head, steps, files, specification, is_small, has_false_lemma, features }
}

/// A file of lemmas alone, and whether one is false.
pub fn lemmas(seed: u64) -> (String, bool) {
    let mut generator = generator(seed, true);
    let types = Vec::from_iter(generator.types.iter().rev().copied().take(5));
    let vars = Vec::from_iter(types.into_iter().map(|ty| generator.var(ty)));
    generator.declare_lemmas(&vars, 1.0, 0.4);
    (generator.declarations, generator.hints.has_false_lemma)
}

fn generator(seed: u64, is_small: bool) -> Generator {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut generator = Generator {
        carelessness: if is_small {
            *[0.0, 0.01, 0.03, 0.06].choose(&mut rng).unwrap()
        } else {
            0.1
        },
        richness: *if is_small { [0.0, 0.15, 0.3] } else { [0.15, 0.35, 0.5] }
            .choose(&mut rng)
            .unwrap(),
        rng,
        seed,
        top: format!("top_{seed}"),
        types: Vec::new(),
        functions: Vec::new(),
        bound: Vec::new(),
        features: BTreeSet::new(),
        bluff: None,
        declarations: String::new(),
        files: Vec::new(),
        steps: String::new(),
        anchor: None,
        hints: hints::Hints::new(seed),
        slots: 0,
        names: 0,
        has_folder: false,
        nesting: 0,
    };
    generator.types = if is_small { generator.small_types() } else { generator.circuit_types() };
    if let Some(ty) = generator.types.iter().find(|ty| ty.variants > 0) {
        generator.declarations =
            format!("enum Mode {{ {} }}\n", list((0..ty.variants).map(variant)));
    }
    generator
}

impl Generator {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn slip(&mut self) -> bool {
        self.chance(self.carelessness)
    }

    fn below(&mut self, end: usize) -> usize {
        self.rng.random_range(0..end)
    }

    fn below_u32(&mut self, end: u32) -> u32 {
        self.rng.random_range(0..end)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn pick_any<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.choose(&mut self.rng).cloned()
    }

    fn some<T: Clone>(&mut self, items: &[T], probability: f64) -> Vec<T> {
        items.iter().filter(|_| self.chance(probability)).cloned().collect()
    }

    /// All of them, unless this slips.
    fn nearly_all<T: Clone>(&mut self, items: &[T]) -> Vec<T> {
        let mut items = items.to_vec();
        if !items.is_empty() && self.slip() {
            items.remove(self.below(items.len()));
        }
        items
    }

    fn var(&mut self, ty: Ty) -> Var {
        self.slots += 1;
        assert!(self.slots <= SLOTS);
        Var { slot: self.slots - 1, ty }
    }

    fn has_room(&self) -> bool {
        self.slots + 12 < SLOTS
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}_{}", self.names, self.seed)
    }

    /// `rest` is what follows the rule's name: arguments, then the result.
    fn step(&mut self, rule: &str, rest: impl Display) {
        let at = self.anchor.as_ref().map_or(String::new(), |label| format!(" at {label}"));
        let rest = self.with_hints(rest.to_string());
        self.steps += &format!("⊑ \"{rule}\"{at} {rest}\n");
    }

    /// A step that rewrites the code of the one before.
    fn rewriting_step(&mut self, rule: &str, result: impl Display) {
        self.steps += &format!("⊑ \"{rule}\" {result}\n");
    }

    /// Adds a procedure or an inner module: its head, and the steps that `derive` makes.
    fn declare(&mut self, head: &str, derive: impl FnOnce(&mut Self)) {
        let ((), steps) = self.apart(derive);
        self.declarations += &format!("{head}{steps}\n");
    }

    /// What `derive` gives, and its steps, which belong to a procedure or an inner module.
    fn apart<T>(&mut self, derive: impl FnOnce(&mut Self) -> T) -> (T, String) {
        let outer = (std::mem::take(&mut self.steps), self.anchor.take());
        self.nesting += 1;
        let result = (derive(self), std::mem::take(&mut self.steps));
        self.nesting -= 1;
        (self.steps, self.anchor) = outer;
        result
    }
}
