//! All of a run that its specification can still ask about.
//!
//! Two runs that agree on this, and on the machine's state, have the same futures. It only decides
//! which runs need no second visit: every verdict comes from a whole run.

use super::{Expr, Ghost, Op, Run, Specification, Value, Var, is_any};

#[derive(Default)]
pub struct Memory {
    /// Each expression, and for how many of the latest frames its value is needed.
    recent: Vec<(Expr, i64)>,
    /// From this frame on, `T` matters only modulo `period`.
    settled: i64,
    period: i64,
    /// The signals whose `Y` is unknown at T = 0, and the ghosts of any value.
    pub unknown: Vec<Var>,
}

impl Memory {
    pub fn of(specification: &Specification) -> Self {
        let Specification { dur, env, ghosts, at_reset, .. } = specification;
        let mut memory = Self { period: 1, ..Self::default() };
        dur.iter().chain(env).for_each(|clause| memory.follow(clause, clause.delay()));
        let is_free = |it: &&Ghost| is_any(it) && at_reset.iter().all(|(kept, _)| *kept != it.0);
        memory.unknown.extend(ghosts.iter().filter(is_free).map(|it| it.0));
        for (ghost, _, next) in ghosts {
            memory.keep(&next.clone().cut(ghost.ty), 1);
            memory.follow(&(*ghost).into(), 0);
            memory.follow(next, 0);
        }
        memory
    }

    pub fn summary(&self, run: &Run) -> Vec<Value> {
        let now = run.now();
        let mut summary = vec![now.min(self.settled).into(), (now % self.period).into()];
        if now < self.settled {
            summary.extend(self.unknown.iter().map(|var| run.unknown[var.slot].clone()));
        }
        for (expr, frames) in &self.recent {
            summary.extend(((now + 1 - frames).max(0)..=now).map(|at| run.value(expr, at)));
        }
        summary
    }

    fn keep(&mut self, expr: &Expr, frames: i64) {
        match self.recent.iter_mut().find(|(other, _)| other == expr) {
            Some((_, known)) => *known = frames.max(*known),
            None => self.recent.push((expr.clone(), frames)),
        }
    }

    /// `expr` will be read again in the `back` latest frames, and in those to come.
    fn follow(&mut self, expr: &Expr, back: i64) {
        self.settled = self.settled.max(back);
        if !expr.is_temporal() && expr.is_closed() {
            self.keep(expr, back);
            return self.follow_time(expr);
        }
        match expr {
            Expr::Next(a) => self.follow(a, back - 1),
            Expr::Previous(a) => self.follow(a, back + 1),
            Expr::PreviousWord(var) => {
                self.follow(&(*var).into(), back + 1);
                if !self.unknown.contains(var) {
                    self.unknown.push(*var);
                }
            }
            Expr::PreviousOr(two) => {
                self.follow(&two[0], back + 1);
                self.follow(&two[1], back);
            }
            Expr::Every(span, _) | Expr::Some(span, _) | Expr::Until(span, _) => {
                let back = match span.bounds {
                    Some(_) if span.future => back,
                    Some((_, high)) => back + high,
                    // Its later values follow from its latest one.
                    None => {
                        self.keep(expr, back.max(1));
                        0
                    }
                };
                expr.children().iter().for_each(|child| self.follow(child, back));
            }
            _ => expr.children().iter().for_each(|child| self.follow(child, back)),
        }
    }

    fn follow_time(&mut self, expr: &Expr) {
        match (expr, expr.children()) {
            (Expr::Init(_), _) => self.keep(expr, 1),
            (Expr::Binary(Op::Mod, _), [Expr::Time, Expr::Number(modulus)]) => {
                let modulus = i64::try_from(modulus).unwrap();
                self.period =
                    (1..).map(|it| it * self.period).find(|it| it % modulus == 0).unwrap();
            }
            (
                Expr::Binary(Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge, _),
                [Expr::Time, Expr::Number(limit)],
            ) => self.settled = self.settled.max(i64::try_from(limit).unwrap() + 1),
            (Expr::Time, _) => panic!("`T` may only be compared with a number, or reduced by one"),
            (_, children) => children.iter().for_each(|child| self.follow_time(child)),
        }
    }
}
