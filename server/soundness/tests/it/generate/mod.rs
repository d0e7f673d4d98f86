//! Random modules with random derivations, some right and some nearly so.
//!
//! A module starts from a planned circuit. Its specification holds what short runs of that circuit
//! suggest, and its steps lead back to the circuit by a random route. Now and then a step *slips*:
//! it says or believes something false, and the later steps build on that. So a wrong design is
//! often one condition away from `verified`.

mod body;
mod formula;
mod instance;
mod module;
mod plan;
mod process;
mod statement;

use crate::meaning::{Expr, SLOTS, Specification, Ty, Var};
use rand::prelude::*;
use std::fmt::Display;

pub struct Document {
    /// The procedures and inner modules, then the module `top` with its root specification.
    pub declarations: String,
    /// The steps of `top`.
    pub steps: String,
    pub specification: Specification,
}

impl Document {
    pub fn text(&self) -> String {
        [&*self.declarations, &self.steps].concat()
    }
}

struct Generator {
    rng: StdRng,
    /// How likely each chance to slip is taken.
    carelessness: f64,
    /// A false clause of the root, which the steps try to prove from itself.
    bluff: Option<Expr>,
    /// Finished procedures and inner modules.
    declarations: String,
    /// The steps of what is being derived.
    steps: String,
    /// The label that each step names, once goals are taken out of order.
    anchor: Option<String>,
    slots: usize,
    names: usize,
    /// How many procedures and instances enclose this point.
    nesting: usize,
}

pub fn document(seed: u64) -> Document {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut generator = Generator {
        carelessness: *[0.0, 0.01, 0.03, 0.06].choose(&mut rng).unwrap(),
        rng,
        bluff: None,
        declarations: String::new(),
        steps: String::new(),
        anchor: None,
        slots: 0,
        names: 0,
        nesting: 0,
    };
    let (head, specification) = generator.top();
    Document { declarations: generator.declarations + &head, steps: generator.steps, specification }
}

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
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
        format!("{stem}{}n", self.names)
    }

    /// `rest` is what follows the rule's name: arguments, then the result.
    fn step(&mut self, rule: &str, rest: impl Display) {
        let at = self.anchor.as_ref().map_or(String::new(), |label| format!(" at {label}"));
        self.steps += &format!("⊑ \"{rule}\"{at} {rest}\n");
    }

    /// A step that rewrites the code of the one before.
    fn rewriting_step(&mut self, rule: &str, result: impl Display) {
        self.steps += &format!("⊑ \"{rule}\" {result}\n");
    }

    /// Adds a procedure or an inner module: its head, and the steps that `derive` makes.
    fn declare(&mut self, head: &str, derive: impl FnOnce(&mut Self)) {
        let outer = (std::mem::take(&mut self.steps), self.anchor.take());
        self.nesting += 1;
        derive(self);
        self.nesting -= 1;
        self.declarations += &format!("{head}{}\n", self.steps);
        (self.steps, self.anchor) = outer;
    }
}
