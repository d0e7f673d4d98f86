//! Steps on a body. The generator follows each signal's value as an expression.

use super::Generator;
use super::formula::type_of;
use super::process::Goal;
use crate::meaning::{Expr, Op, Trigger, Var, list};

/// Signals, each with a value in terms of those that the body cannot change.
#[derive(Clone, Default)]
pub(super) struct Values(pub Vec<(Var, Expr)>);

#[derive(Clone, Default)]
pub(super) struct Body {
    pub clocked: bool,
    pub frame: Vec<Var>,
    pub drives: Vec<Var>,
    pub locals: Vec<Var>,
    /// What earlier statements may have assigned.
    pub assigned: Vec<Var>,
    /// The values here, where they are known, and those that the body must end with.
    pub now: Values,
    pub end: Values,
    /// Values that signals had, and no longer have.
    pub stale: Values,
    /// The rest of `pre`, and the context.
    pub facts: Vec<Expr>,
    pub context: Vec<Expr>,
    pub beliefs: Vec<Expr>,
    pub readable: Vec<Var>,
}

impl Values {
    pub fn get(&self, var: Var) -> Option<&Expr> {
        self.0.iter().find(|(other, _)| *other == var).map(|(_, value)| value)
    }

    pub fn remove(&mut self, var: Var) {
        self.0.retain(|(other, _)| *other != var);
    }

    pub fn set(&mut self, var: Var, value: Expr) {
        self.remove(var);
        self.0.push((var, value));
    }
}

impl Body {
    /// The signals that do not have their final values yet.
    pub fn todo(&self) -> Vec<(Var, Expr)> {
        self.end
            .0
            .iter()
            .filter(|(var, value)| self.now.get(*var) != Some(value))
            .cloned()
            .collect()
    }

    /// A value or a guard, as a `pre` says it.
    pub fn as_pre(&self, code: &Expr) -> Expr {
        let own = |part: &Expr| matches!(part, Expr::Var(var) if self.drives.contains(var));
        code.rewrite(&mut |part| own(part).then(|| Expr::Old(part.clone().into())))
    }

    fn equations(&self, values: &Values) -> Vec<Expr> {
        values.0.iter().map(|(var, value)| Expr::equal(*var, self.as_pre(value))).collect()
    }

    fn pre(&self) -> Vec<Expr> {
        [self.facts.clone(), self.equations(&self.now)].concat()
    }

    fn post(&self) -> Vec<Expr> {
        let one = |(var, value): &(Var, Expr)| match self.clocked {
            true => Expr::equal(*var, Expr::Old(value.clone().into())),
            false => Expr::equal(*var, self.as_pre(value)),
        };
        self.end.0.iter().map(one).collect()
    }

    /// The case where `guard` has this value.
    pub fn given(&self, guard: &Expr, holds: bool) -> Self {
        fn decide(value: &Expr, guard: &Expr, holds: bool) -> Expr {
            match value {
                Expr::If(parts) if parts[0] == *guard => parts[if holds { 1 } else { 2 }].clone(),
                _ => value.clone(),
            }
        }
        let mut case = self.clone();
        case.end.0.iter_mut().for_each(|(_, value)| *value = decide(value, guard, holds));
        let fact = if holds { guard.clone() } else { guard.clone().negated() };
        case.facts.push(self.as_pre(&fact));
        case.beliefs.push(fact);
        case
    }
}

impl Generator {
    pub(super) fn whole_body(&mut self, goal: &Goal, inv: Vec<Expr>) -> Body {
        let (frame, readable) = (goal.frame(), self.readable(goal));
        let mut body = Body {
            clocked: goal.drivers[0].is_register(),
            drives: frame.clone(),
            frame,
            beliefs: self.beliefs(goal, &inv, &readable),
            context: goal.env.clone(),
            readable,
            ..Body::default()
        };
        let mut drivers = goal.drivers.clone();
        drivers.sort_by_key(|driver| driver.var.slot);
        for driver in drivers {
            let mut value = driver.value;
            for (var, earlier) in body.end.0.iter().filter(|_| !body.clocked) {
                value = value.replace(&(*var).into(), &earlier.clone().cut(var.ty));
            }
            body.end.set(driver.var, value);
            if driver.trigger != Trigger::Wire {
                body.now.set(driver.var, driver.var.into());
            }
        }
        if body.clocked {
            body.facts = inv.into_iter().map(|fact| Expr::Old(fact.into())).collect();
        }
        body
    }

    /// Gives the signals of the last statement, if that is one assignment.
    pub(super) fn body(&mut self, mut body: Body, fuel: u32) -> Option<Vec<Var>> {
        let todo = body.todo();
        // Only a latch has a value that code cannot read: its own.
        let holds = |(var, value): &(Var, Expr)| !body.clocked && value.reads(&[*var]);
        if todo.iter().any(holds)
            && matches!(todo.iter().find(|it| holds(it)), Some((_, Expr::If(_))))
        {
            return self.alternate(&body, fuel);
        }
        let local = |(var, _): &&(Var, Expr)| body.locals.contains(var);
        if body.clocked && (1..todo.len()).contains(&todo.iter().filter(local).count()) {
            return self.sequence(body, fuel.max(1));
        }
        if fuel > 0 && body.locals.iter().any(|it| body.now.get(*it).is_some()) && self.chance(0.2)
        {
            self.restate_body(&mut body);
            return self.sequence(body, fuel);
        }
        match if fuel == 0 { 30 } else { self.below(30) } {
            0..=3 => return self.alternate(&body, fuel),
            4..=8 => return self.sequence(body, fuel),
            9..=11 if !todo.is_empty() => return self.follow(body, fuel),
            12..=14 if self.has_room() => {
                let parts = self.useful_values(&body);
                let ty =
                    self.pick_any(&parts).and_then(|it| type_of(&it)).unwrap_or_else(|| self.ty());
                let local = self.var(ty);
                self.step("Introduce Variable", format!("with {local}: {ty}"));
                body.locals.push(local);
                body.frame.push(local);
                self.sequence(body, fuel + 1);
                return None;
            }
            15..=17 => self.change_frame(&mut body),
            18..=22 => self.restate_body(&mut body),
            23 if self.chance(0.3) => self.step("Feasibility", ""),
            _ => return self.finish(&body),
        }
        self.body(body, fuel - 1)
    }

    /// Parts of the final values that a local could hold.
    fn useful_values(&self, body: &Body) -> Vec<Expr> {
        let parts = body.end.0.iter().flat_map(|(_, value)| value.parts());
        let readable = |part: &&Expr| body.clocked || !part.reads(&body.drives);
        parts
            .filter(|part| type_of(part).is_some() && part.is_closed())
            .filter(readable)
            .cloned()
            .collect()
    }

    /// The condition of a final value, or any test.
    pub(super) fn guard(&mut self, body: &Body) -> Expr {
        let conditions = body.todo().into_iter().filter_map(|(var, value)| match &value {
            Expr::If(parts) => Some((!body.clocked && value.reads(&[var]), parts[0].clone())),
            _ => None,
        });
        match conditions.max_by_key(|(needed, _)| *needed) {
            Some((needed, condition)) if needed || self.chance(0.7) => condition,
            _ => self.test(&body.readable, 1),
        }
    }

    fn alternate(&mut self, body: &Body, fuel: u32) -> Option<Vec<Var>> {
        let guard = self.guard(body);
        let mut cases = vec![(guard.clone(), body.given(&guard, true))];
        let mut rest = body.given(&guard, false);
        let mut last = if self.chance(0.3) { Expr::Bool(true) } else { guard.negated() };
        if self.chance(0.2) || self.slip() {
            let second = self.test(&body.readable, 0);
            cases.push((second.clone(), rest.given(&second, true)));
            (rest, last) = (rest.given(&second, false), Expr::all([last, second.negated()]));
        }
        if cases.len() == 1 || !self.slip() && !self.slip() {
            cases.push((last, rest));
        }
        let guards = cases.iter().enumerate().map(|(index, (guard, _))| {
            format!("G{} == {}", index + 1, self.disguised(guard, body))
        });
        let guards = list(guards.collect::<Vec<_>>());
        self.step("Alternation", format!("with {guards}"));
        for (_, case) in cases {
            self.body(case, fuel.saturating_sub(1));
        }
        None
    }

    fn sequence(&mut self, mut body: Body, fuel: u32) -> Option<Vec<Var>> {
        let mut first = Body { end: body.now.clone(), ..body.clone() };
        let (todo, useful) = (body.todo(), self.useful_values(&body));
        let locals_first = todo.iter().any(|(var, _)| body.locals.contains(var)) && body.clocked;
        for var in body.frame.clone() {
            let local = body.locals.contains(&var);
            let wanted =
                todo.iter().find(|(other, _)| *other == var).map(|(_, value)| value.clone());
            let fitting: Vec<Expr> =
                useful.iter().filter(|it| type_of(it) == Some(var.ty)).cloned().collect();
            let restorable = body.end.get(var).is_none_or(|it| body.clocked || !it.reads(&[var]));
            let value = match wanted {
                _ if locals_first => wanted.filter(|_| local),
                Some(value) if self.chance(0.5) => Some(value),
                None if local && self.chance(0.7) && !fitting.is_empty() => {
                    Some(self.pick(&fitting))
                }
                _ if restorable && self.chance(0.3) => Some(self.value(var.ty, &body.readable)),
                _ => None,
            };
            if let Some(value) = value {
                body.stale.0.extend(body.now.get(var).map(|old| (var, old.clone())));
                first.end.set(var, value);
            }
        }
        body.now = first.end.clone();
        if self.slip() {
            first.end = Values(self.nearly_all(&first.end.0));
            body.facts.push(self.test(&body.readable, 0));
            body.beliefs.extend(body.facts.last().cloned());
        }
        let mid = Expr::all(self.nearly_all(&body.pre()));
        self.step("Sequential Composition", format!("with mid == {mid}"));
        body.assigned.extend(body.frame.iter().filter(|var| !body.locals.contains(var)));
        // The context may still say what a local was.
        for (local, value) in &body.stale.0 {
            let said = body.context.iter().any(|clause| clause.reads(&[*local]));
            if said && body.locals.contains(local) && self.chance(0.3) {
                body.beliefs.push(Expr::equal(*local, value.clone()));
            }
        }
        body.context.retain(|clause| !clause.reads(&body.locals));
        let before = self.body(first, fuel - 1);
        let after = self.body(body.clone(), fuel - 1);
        self.merge(&body, before, after)
    }

    fn follow(&mut self, body: Body, fuel: u32) -> Option<Vec<Var>> {
        let (var, value) = self.pick(&body.todo());
        let mut first = body.clone();
        first.end.remove(var);
        // The statement reads what the part before it leaves.
        let after = Body { now: first.end.clone(), stale: body.now.clone(), ..body.clone() };
        let statement = self.assignment(&after, &[(var, value)]);
        self.step("Following Assignment", statement);
        let before = self.body(first, fuel - 1);
        self.merge(&body, before, Some(vec![var]))
    }

    fn merge(&mut self, body: &Body, a: Option<Vec<Var>>, b: Option<Vec<Var>>) -> Option<Vec<Var>> {
        let (a, b) = a.zip(b)?;
        let alike = !body.clocked || body.locals.contains(&a[0]) == body.locals.contains(&b[0]);
        let fits = alike && a.iter().all(|var| !b.contains(var));
        (fits && self.chance(0.6) || self.slip()).then(|| {
            self.rewriting_step("Concurrent Assignment", "");
            [a, b].concat()
        })
    }

    fn change_frame(&mut self, body: &mut Body) {
        let var = self.pick(&[body.drives.clone(), body.locals.clone()].concat());
        if body.frame.contains(&var) {
            if body.frame.len() > 1
                && (body.todo().iter().all(|(other, _)| *other != var) || self.slip())
            {
                self.step("Contract Frame", format!("with signal == {var}"));
                body.frame.retain(|other| *other != var);
            }
            if self.chance(0.5) {
                return;
            }
        }
        let kept = Expr::Name(format!("{var}_kept"));
        let again = body.facts.iter().any(|fact| fact.parts().contains(&&kept));
        let Some(value) =
            body.now.get(var).filter(|_| !body.frame.contains(&var) && !again).cloned()
        else {
            return;
        };
        self.step("Expand Frame", format!("with signal == {var}"));
        if body.locals.contains(&var) || body.assigned.contains(&var) {
            body.facts.push(Expr::equal(kept, body.as_pre(&value)));
        }
        body.frame.push(var);
        let start = body.stale.get(var).filter(|_| self.slip() || self.slip()).cloned();
        body.end.set(var, start.unwrap_or(value));
    }

    /// A step that leaves one body.
    fn restate_body(&mut self, body: &mut Body) {
        let part = self.below(4);
        if self.slip() {
            let (lie, ends) = (self.test(&body.readable, 0), self.nearly_all(&body.end.0));
            match part {
                0 | 3 => body.facts.push(body.as_pre(&lie)),
                1 => body.context.push(lie.clone()),
                _ => body.end = Values(ends),
            }
            body.beliefs.push(lie);
        }
        if part % 2 == 1 {
            // A context may repeat what `pre` says, of locals too.
            let mut known = body.now.clone();
            known.0.retain(|(var, _)| body.locals.contains(var));
            body.context
                .extend(self.some(&[body.equations(&known), body.facts.clone()].concat(), 0.7));
            body.context = self.nearly_all(&body.context);
        }
        let [pre, context, post] = [body.pre(), body.context.clone(), body.post()].map(Expr::all);
        match part {
            0 => self.step("Weaken Precondition", format!("with pre == {pre}")),
            1 => self.step("Weaken Context", format!("with context == {context}")),
            2 if body.clocked && self.slip() => {
                let rank =
                    Expr::binary(Op::Add, self.term(&body.drives, 0), self.term(&body.readable, 0));
                self.step("Strengthen Postcondition", format!("with ranking function {rank}"));
            }
            2 => self.step("Strengthen Postcondition", format!("with post == {post}")),
            _ => {
                let rule = self.pick(&["Rewriting", "Unfolding"]);
                self.step(rule, format!("{}:[{pre}, {context}, {post}]", list(&body.frame)));
            }
        }
    }
}
