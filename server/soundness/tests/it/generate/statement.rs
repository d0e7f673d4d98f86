//! The statements and calls that finish a body.

use super::Generator;
use super::body::{Body, Values};
use super::formula::{is_code, type_of};
use crate::meaning::{Binder, Expr, Op, Ty, Var, list};

impl Generator {
    /// Gives the signals of the statement, if that is an assignment.
    pub(super) fn finish(&mut self, body: &Body) -> Option<Vec<Var>> {
        let mut todo = self.nearly_all(&body.todo());
        if self.slip() {
            todo.retain(|(var, value)| *value != (*var).into());
        }
        let Some((target, _)) = todo.first() else {
            self.step("Skip Statement", "");
            return None;
        };
        let callable = self.nesting < 2 && self.has_room();
        if callable
            && self.chance(0.1)
            && let Some(call) = self.call(body, &todo, true)
        {
            self.step("Procedure Specification", call);
            return None;
        }
        let rule = if is_register(body, *target) { "Non-Blocking" } else { "Blocking" };
        // Code that is rewritten must keep its effect from every state, so it relies on nothing.
        let plain = Body { beliefs: Vec::new(), now: Values::default(), ..body.clone() };
        let rewritten = self.chance(if todo.len() > 1 { 0.4 } else { 0.1 });
        let known = if rewritten && !self.slip() { &plain } else { body };
        let statement = self.assignment(known, &todo);
        self.step(&format!("{rule} Assignment"), statement);
        let calls = rewritten && callable && (todo.len() == 1 || self.chance(0.2));
        if calls && let Some(call) = self.call(body, &todo, false) {
            self.rewriting_step("Procedure Assignment", call);
            return None;
        }
        if rewritten && todo.len() > 1 {
            let (first, second) = todo.split_at(1 + self.below(todo.len() - 1));
            let later = Body { now: Values(first.to_vec()), ..plain.clone() };
            let statements = [self.assignment(&plain, first), self.assignment(&later, second)];
            self.rewriting_step("Leading Assignment", statements.join(" "));
            return None;
        }
        Some(todo.iter().map(|(var, _)| *var).collect())
    }

    pub(super) fn assignment(&mut self, body: &Body, writes: &[(Var, Expr)]) -> String {
        let (mut places, mut values) = (Vec::new(), Vec::new());
        for (var, value) in writes {
            let value = self.disguised(value, body);
            if var.ty == Ty::BIT || var.ty.variants > 0 || self.chance(0.85) {
                places.push(var.to_string());
                values.push(value);
                continue;
            }
            let variable = is_register(body, *var) || self.slip();
            let index = if variable { self.test(&body.readable, 0) } else { 0.into() };
            for index in self.nearly_all(&[index.clone(), Expr::binary(Op::Sub, 1, index)]) {
                places.push(format!("{var}[{index}]"));
                values.push(value.clone().cut(var.ty).index(var.ty, index));
            }
        }
        let operator = if is_register(body, writes[0].0) { "<==" } else { ":=" };
        format!("{} {operator} {};", list(places), list(values))
    }

    /// Code that equals `value` where the body starts, but perhaps nowhere else.
    pub(super) fn disguised(&mut self, value: &Expr, body: &Body) -> Expr {
        let mut code = value.clone();
        if let Some(belief) = self.pick_any(&body.beliefs).filter(|_| self.chance(0.5)) {
            let formula = is_formula(value);
            let other = match formula {
                true => value.clone().negated(),
                false if is_array(value) => 0.into(),
                false => Expr::binary(Op::Add, value.clone(), 1),
            };
            code = Expr::choice(belief, code, other);
        }
        // Code reads a register's value at t₀, not the one that is scheduled.
        let mut known = body.now.clone();
        known.0.retain(|(var, _)| !is_register(body, *var) || self.slip());
        if self.slip() || self.slip() {
            known.0.extend(body.stale.0.iter().cloned());
        }
        for (var, held) in known.0.iter().filter(|(var, held)| !held.reads(&[*var])) {
            if type_of(held) == Some(var.ty) && self.chance(0.8) {
                code = code.replace(held, &(*var).into());
            }
        }
        code
    }

    /// Finished code, to stand as a step's result.
    pub(super) fn written_code(&mut self, body: &Body, depth: u32) -> String {
        let todo = body.todo();
        let conditional = todo.iter().any(|(_, value)| matches!(value, Expr::If(_)));
        if depth > 0 && (conditional || self.chance(0.3)) {
            let guard = self.guard(body);
            let [then, otherwise] =
                [true, false].map(|it| self.written_code(&body.given(&guard, it), depth - 1));
            return format!("{{ if {guard} then {{ {then} }} else {{ {otherwise} }} }}");
        }
        let plain = Body { now: Values::default(), ..body.clone() };
        let statements =
            self.nearly_all(&todo).into_iter().map(|write| self.assignment(&plain, &[write]));
        format!("{{ skip; {} }}", statements.collect::<Vec<_>>().join(" "))
    }

    /// A call of a new procedure that makes these writes. If it `assumes`, it may have a `pre`.
    fn call(&mut self, body: &Body, writes: &[(Var, Expr)], assumes: bool) -> Option<String> {
        let targets: Vec<Var> = writes.iter().map(|(var, _)| *var).collect();
        let mut pre = self.pick_any(&body.beliefs).filter(|_| assumes || self.slip());
        if self.slip() {
            pre = Some(self.test(&body.readable, 0));
        }
        let mut said: Vec<Expr> =
            writes.iter().map(|(_, value)| value.clone()).chain(pre.clone()).collect();
        let all = Expr::all(said.clone());
        let mut arguments = all.vars();
        arguments.sort_by_key(|var| var.slot);
        arguments.dedup();
        let named = all.parts().iter().any(|part| matches!(part, Expr::Name(_)));
        if named || all.reads(&targets) && !self.slip() {
            return None;
        }
        // The parameters take the first names, which mean other things to the caller.
        let parameter = |(slot, var): (usize, &Var)| Var { slot, ty: var.ty };
        let parameters: Vec<Var> =
            arguments.iter().chain(&targets).enumerate().map(parameter).collect();
        let (inputs, outputs) = parameters.split_at(arguments.len());
        self.slots = self.slots.max(parameters.len());
        for formula in &mut said {
            *formula = formula.rewrite(&mut |part| {
                arguments.iter().position(|var| *part == (*var).into()).map(|at| inputs[at].into())
            });
        }
        let pre: Vec<Expr> = said.split_off(writes.len());
        let end = Values(outputs.iter().copied().zip(said).collect());
        let mut post: Vec<Expr> =
            end.0.iter().map(|(var, value)| Expr::equal(*var, value.clone())).collect();
        let mut inner = Body {
            frame: outputs.to_vec(),
            drives: outputs.to_vec(),
            end,
            beliefs: pre.iter().filter(|fact| is_code(fact, inputs)).cloned().collect(),
            facts: pre.clone(),
            readable: inputs.to_vec(),
            ..Body::default()
        };
        if self.slip() {
            inner.end.set(outputs[0], self.value(outputs[0].ty, inputs));
            post.drain(..self.below(2));
        }
        let name = self.name("routine");
        let typed = |var: &Var| {
            format!("{}{var}: {}", if outputs.contains(var) { "out " } else { "" }, var.ty)
        };
        let (pre, post) = (Expr::all(pre), Expr::all(post));
        let root = format!("{}:[{pre}, true, {post}]", list(outputs));
        let head = format!("procedure {name}({}) == {root}\n", list(parameters.iter().map(typed)));
        self.declare(&head, |generator| drop(generator.body(inner, 1)));
        Some(format!("{name}({});", list(arguments.iter().chain(&targets))))
    }
}

fn is_formula(value: &Expr) -> bool {
    match value {
        Expr::If(parts) => is_formula(&parts[1]) && is_formula(&parts[2]),
        Expr::Bool(_) | Expr::Bind(Binder::Forall | Binder::Exists, ..) => true,
        _ => type_of(value) == Some(Ty::BIT),
    }
}

fn is_array(value: &Expr) -> bool {
    match value {
        Expr::If(parts) => is_array(&parts[1]),
        Expr::Bind(binder, ..) => matches!(binder, Binder::Array(_)),
        Expr::Update(ty, _) => ty.is_array(),
        _ => type_of(value).is_some_and(Ty::is_array),
    }
}

fn is_register(body: &Body, var: Var) -> bool {
    body.clocked && !body.locals.contains(&var)
}
