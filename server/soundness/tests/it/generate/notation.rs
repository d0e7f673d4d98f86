//! `let`, constant tables and recursion, which the interpreter knows only as what they stand for.

use super::Generator;
use crate::meaning::{Expr, Function, Op, Specification, Ty, Value, Var, list};
use std::sync::Arc;

const DEEPEST: i64 = 3;

impl Generator {
    /// Gives some parts of the root a name, wherever the module's text has them.
    pub(super) fn name_parts(&mut self, head: &mut String, root: &Specification) {
        let is_closed = |it: &Expr| !it.parts().iter().any(|part| matches!(part, Expr::Bound(_)));
        let parts = root.dur.iter().chain(&root.env).flat_map(Expr::parts);
        let parts =
            parts.filter(|it| matches!(it, Expr::Binary(..) | Expr::If(_)) && is_closed(it));
        let texts = parts.map(Expr::to_string);
        let texts = Vec::from_iter(texts.filter(|it| it.starts_with('(') && head.contains(it)));
        let mut lets = String::new();
        while let Some(text) = self.pick_any(&texts).filter(|_| self.chance(0.3)) {
            let name = self.name("named");
            let is_in_steps = self.steps.contains(&text);
            self.features.extend(is_in_steps.then_some("a module's let in a step"));
            for part in [&mut *head, &mut self.steps, &mut lets] {
                *part = part.replace(&text, &format!("({name})"));
            }
            lets += &format!("  let {name} = {text}\n");
        }
        *head = head.replacen("{\n", &format!("{{\n{lets}"), 1);
    }

    /// A `const` of this many random elements.
    pub(super) fn constant_table(&mut self, element: Ty, length: u32) -> Expr {
        let (name, (words, whole)) = (self.name("Table"), self.words(element, length));
        let (feature, value) = match self.has_folder && self.chance(0.5) {
            true => ("a table from a hex file", self.hex_file(element, &words)),
            false => ("a constant table", format!("[{}]", list(&words))),
        };
        self.declarations += &format!("const {name}: {element}[{length}] = {value}\n");
        self.features.insert(feature);
        Expr::Named(name, whole)
    }

    /// Random elements, and the array of them.
    pub(super) fn words(&mut self, element: Ty, length: u32) -> (Vec<Value>, Value) {
        let words = Vec::from_iter((0..length).map(|_| element.random(&mut self.rng)));
        let push = |all: Value, word| all << element.bits() | element.pattern(word);
        let whole = words.iter().cloned().rev().fold(Value::ZERO, push);
        (words, whole)
    }

    /// A call with a constant measure. The interpreter gets one function for each level.
    pub(super) fn recursion(&mut self, vars: &[Var]) -> Expr {
        let (ty, name) = (self.vector_ty(), self.name("rounds"));
        let [data, count, inner] =
            [(0, ty), (1, Ty::unsigned(2)), (2, ty)].map(|(slot, ty)| Var { slot, ty });
        // Its terms are plain, and so declare no function in turn.
        let outer = (std::mem::take(&mut self.bound), std::mem::take(&mut self.richness));
        let (last, passed) = (self.term(&[data], 1), self.term(&[data, count], 1));
        let (op, rest) =
            (self.pick(&[Op::Add, Op::Sub, Op::BitXor]), self.term(&[data, count, inner], 1));
        (self.bound, self.richness) = outer;
        let level =
            |body| Function { name: name.clone(), parameters: vec![data, count], result: ty, body };
        let mut function = level(last.clone());
        for _ in 0..DEEPEST {
            let call =
                Expr::Call(function.into(), vec![passed.clone(), Expr::binary(Op::Sub, count, 1)]);
            let step = Expr::binary(op, inner, rest.clone()).replace(&inner.into(), &call);
            function = level(Expr::choice(Expr::equal(count, 0), last.clone(), step));
        }
        let text = function.to_string().replacen(" = ", &format!(" decreases {count} = "), 1);
        self.declarations += &format!("{text}\n");
        self.features.insert("a recursion");
        let depth = self.below(DEEPEST as usize + 1) as i64;
        Expr::Call(Arc::new(function), vec![self.term(vars, 0), depth.into()])
    }
}
