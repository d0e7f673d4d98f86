//! Random lemmas, true or false at a few points, and random hints for them and for steps.

use super::Generator;
use crate::meaning::{Expr, Frame, Op, SLOTS, Var, list, value_in, zeros};
use num_traits::Zero;
use rand::prelude::*;

/// What the steps of the module at the top may be given.
pub(super) struct Hints {
    /// Its own, so that a seed's design does not depend on its hints.
    rng: StdRng,
    /// What a hint may read.
    vars: Vec<Var>,
    /// Each with its parameters, which are named like signals.
    lemmas: Vec<(String, Vec<Var>)>,
    pub has_false_lemma: bool,
}

impl Hints {
    pub fn new(seed: u64) -> Self {
        let rng = StdRng::seed_from_u64(seed.rotate_left(32) ^ 1);
        Self { rng, vars: Vec::new(), lemmas: Vec::new(), has_false_lemma: false }
    }
}

impl Generator {
    /// With plain terms, which declare nothing.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.rng, &mut self.hints.rng);
        let richness = std::mem::replace(&mut self.richness, 0.0);
        let result = work(self);
        self.richness = richness;
        std::mem::swap(&mut self.rng, &mut self.hints.rng);
        result
    }

    /// With this `chance`, declares some lemmas about such signals, and lets later steps have hints.
    pub(super) fn declare_lemmas(&mut self, vars: &[Var], chance: f64, falsehood: f64) {
        self.aside(|this| {
            let numbers = Vec::from_iter(vars.iter().copied().filter(|it| !it.ty.is_array()));
            if this.chance(chance) {
                this.hints.vars = vars.to_vec();
                (0..=this.below(2)).for_each(|_| this.lemma(&numbers, falsehood));
            }
        });
    }

    fn lemma(&mut self, vars: &[Var], falsehood: f64) {
        let count = 1 + self.below(3);
        let parameters = Vec::from_iter(vars.choose_multiple(&mut self.rng, count).copied());
        let name = format!("fact{}_{}", self.hints.lemmas.len(), self.seed);
        let is_false = self.chance(falsehood);
        let formula = self.statement_of(&parameters, is_false);
        let mut hints = self.some_hints(&parameters, |this| this.term(&parameters, 1));
        if self.chance(0.3) {
            hints += &format!(" induction {}", self.pick(&parameters));
        } else if self.chance(0.4) {
            let (measure, own) = (self.term(&parameters, 1), (name.clone(), parameters.clone()));
            let mut hypothesis = || self.use_of(&own, &parameters, |it| it.term(&parameters, 1));
            hints += &format!(" induction {measure} using {}, {}", hypothesis(), hypothesis());
        }
        let typed = list(parameters.iter().map(|it| format!("{it}: {}", it.ty)));
        self.declarations += &format!("lemma {name}({typed}): {formula}{hints}\n");
        self.hints.lemmas.push((name, parameters));
        self.hints.has_false_lemma |= is_false;
    }

    /// Random conjuncts, each excused wherever it fails. One that `is_false` also rules out one point.
    fn statement_of(&mut self, parameters: &[Var], is_false: bool) -> Expr {
        let mut points = vec![zeros(SLOTS)];
        for var in parameters {
            let with = |(frame, value): (&Frame, _)| {
                let mut frame = frame.clone();
                frame[var.slot] = value;
                frame
            };
            let pairs =
                points.iter().flat_map(|it| var.ty.values().into_iter().map(move |v| (it, v)));
            points = pairs.map(with).collect();
        }
        let is_at = |point: &Frame| {
            let each = |var: &Var| Expr::equal(*var, Expr::Number(point[var.slot].clone()));
            Expr::all(parameters.iter().map(each))
        };
        let mut conjuncts = Vec::new();
        for _ in 0..=self.below(2) {
            let test = self.test(parameters, 1);
            let failures = points.iter().filter(|point| value_in(&test, point).is_zero());
            conjuncts
                .push(failures.fold(test.clone(), |all, it| Expr::binary(Op::Or, all, is_at(it))));
        }
        // This is false of an argument that was not cut.
        let var = self.pick(parameters);
        let most = var.ty.values().into_iter().max().unwrap();
        conjuncts.push(Expr::binary(Op::Le, var, Expr::Number(most)));
        conjuncts.extend(is_false.then(|| is_at(&self.pick(&points)).negated()));
        conjuncts.shuffle(&mut self.rng);
        Expr::all(conjuncts)
    }

    fn use_of(
        &mut self,
        (name, parameters): &(String, Vec<Var>),
        vars: &[Var],
        mut value: impl FnMut(&mut Self) -> Expr,
    ) -> String {
        if parameters.iter().all(|it| vars.contains(it)) && self.chance(0.2) {
            return name.clone();
        }
        let (binder, offset) = self.pick(&[("", "0"), ("", "0"), ("∀ k in -1..3 • ", "k")]);
        let arguments = parameters.iter().map(|_| format!("{} + {offset}", value(self)));
        format!("{binder}{name}({})", list(Vec::from_iter(arguments)))
    }

    fn some_hints(&mut self, vars: &[Var], value: impl Fn(&mut Self) -> Expr) -> String {
        let mut hints = String::new();
        for lemma in self.some(&self.hints.lemmas.clone(), 0.5) {
            hints += &format!(" using {}", self.use_of(&lemma, vars, &value));
        }
        for _ in 0..self.below(3) {
            hints += &format!(" split {}", value(self));
        }
        hints
    }

    /// `rest` follows a rule's name. Hints go after its arguments, where their end is easy to find.
    pub(super) fn with_hints(&mut self, mut rest: String) -> String {
        let end = if rest.starts_with("with") { rest.find('\n').unwrap_or(rest.len()) } else { 0 };
        let (vars, has_result) = (self.hints.vars.clone(), rest[..end].contains([';', ':']));
        if vars.is_empty() || self.nesting > 0 || has_result {
            return rest;
        }
        let words = Vec::from_iter(vars.iter().copied().filter(|it| !it.ty.is_array()));
        let value = |this: &mut Self| match this.below(4) {
            0 => this.formula(&vars, 1, true),
            1 => Expr::PreviousWord(this.pick(&words)),
            _ => this.term(&vars, 0),
        };
        let hints = self.aside(|this| this.some_hints(&vars, value));
        self.features.extend(hints.contains("using").then_some("a lemma"));
        self.features.extend(hints.contains("split").then_some("a split"));
        rest.insert_str(end, &format!("{hints} "));
        rest
    }
}
