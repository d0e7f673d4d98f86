//! The value of a formula on a whole run, read straight off the frames.

use super::compute::{compute, value_in};
use super::{Expr, Frame, Span, Value, Var};

#[derive(Clone, Debug, Default)]
pub struct Specification {
    pub pre: Vec<Expr>,
    pub dur: Vec<Expr>,
    pub env: Vec<Expr>,
    pub ghosts: Vec<Ghost>,
    /// Those of the ghosts that stand for an input in the last cycle of the reset, and that input.
    pub at_reset: Vec<(Var, Var)>,
    /// The outputs that are declared not to follow the inputs within a frame.
    pub registered: Vec<Var>,
}

/// With its `init` and its `next`. One that is its own `init` has any value.
pub type Ghost = (Var, Expr, Expr);

pub fn is_any((ghost, init, _): &Ghost) -> bool {
    *init == (*ghost).into()
}

/// The frames from T = 0 on.
#[derive(Clone, Default)]
pub struct Run {
    pub frames: Vec<Frame>,
    /// What `Y v` is at T = 0, and the value of a ghost that may have any.
    pub unknown: Frame,
}

impl Specification {
    /// The clauses of `env` that some input must be able to meet, whatever the module has done:
    /// those that read its own signals, and those that share a signal with them.
    ///
    /// There are none if one of them reads no signal in the frame where it is due, since an
    /// earlier input may then have doomed it.
    pub fn keepable(&self, inputs: &[Var]) -> Vec<&Expr> {
        let is_ghost = |slot: usize| self.ghosts.iter().any(|(ghost, ..)| ghost.slot == slot);
        let reads = |clause: &Expr| {
            let mut vars = clause.vars();
            for (ghost, init, next) in self.ghosts.iter().rev() {
                let read = vars.contains(ghost).then(|| [init.vars(), next.vars()].concat());
                vars.extend(read.into_iter().flatten());
            }
            vars.into_iter().map(|var| var.slot).filter(|slot| !is_ghost(*slot)).collect::<Vec<_>>()
        };
        let mut tied: Vec<usize> = self.env.iter().flat_map(reads).collect();
        tied.retain(|slot| inputs.iter().all(|input| input.slot != *slot));
        let mut clauses = Vec::new();
        for _ in &self.env {
            let is_tied = |clause: &&Expr| reads(clause).iter().any(|it| tied.contains(it));
            clauses = self.env.iter().filter(is_tied).collect();
            tied = clauses.iter().copied().flat_map(reads).collect();
        }
        // A ghost that starts from a signal counts as one.
        let starts = |(_, init, _): &&Ghost| init.vars().iter().any(|it| !is_ghost(it.slot));
        let started = Vec::from_iter(self.ghosts.iter().filter(starts).map(|it| it.0));
        let is_signal = |part: &Expr| matches!(part, Expr::Var(var) if !is_ghost(var.slot) || started.contains(var));
        let punctual = |clause: &&Expr| clause.latest_read(&is_signal) == Some(clause.delay());
        if clauses.iter().all(punctual) { clauses } else { Vec::new() }
    }
}

impl Run {
    pub fn now(&self) -> i64 {
        self.frames.len() as i64 - 1
    }

    /// Adds a frame, and gives the ghosts their values in it.
    pub fn push(&mut self, mut frame: Frame, ghosts: &[Ghost]) {
        for it @ (ghost, init, next) in ghosts {
            let value = match self.frames.is_empty() {
                true if is_any(it) => self.unknown[ghost.slot].clone(),
                true => value_in(init, &frame),
                false => self.value(next, self.now()),
            };
            frame[ghost.slot] = ghost.ty.cut(value);
        }
        self.frames.push(frame);
    }

    /// Whether the instance of `clause` that is due in frame `n` holds, if there is one.
    pub fn meets(&self, clause: &Expr, n: i64) -> bool {
        n < clause.delay() || self.holds(clause, n - clause.delay())
    }

    pub fn holds(&self, formula: &Expr, n: i64) -> bool {
        self.value(formula, n) != Value::ZERO
    }

    pub fn value(&self, expr: &Expr, n: i64) -> Value {
        compute(expr, &|part| self.timed(part, n))
    }

    fn timed(&self, expr: &Expr, n: i64) -> Value {
        let frames = |span: &Span| {
            let (low, high) = span.bounds.unwrap_or((0, n));
            if span.future { n + low..=n + high } else { (n - high).max(0)..=n - low }
        };
        match expr {
            Expr::Var(var) => self.frames[n as usize][var.slot].clone(),
            Expr::Time => n.into(),
            Expr::Next(a) => self.value(a, n + 1),
            Expr::Previous(_) if n == 0 => 1.into(),
            Expr::Previous(a) => self.value(a, n - 1),
            Expr::PreviousWord(var) if n == 0 => self.unknown[var.slot].clone(),
            Expr::PreviousWord(var) => self.frames[n as usize - 1][var.slot].clone(),
            Expr::PreviousOr(two) if n == 0 => self.value(&two[1], 0),
            Expr::PreviousOr(two) => self.value(&two[0], n - 1),
            Expr::Init(a) => self.value(a, 0),
            Expr::Every(span, a) => frames(span).all(|at| self.holds(a, at)).into(),
            Expr::Some(span, a) => frames(span).any(|at| self.holds(a, at)).into(),
            Expr::Until(span, two) => {
                let between = |at: i64| if span.future { n..at } else { at + 1..n + 1 };
                let ends =
                    |at| self.holds(&two[1], at) && between(at).all(|k| self.holds(&two[0], k));
                frames(span).any(ends).into()
            }
            _ => panic!("`{expr}` has no value on a run"),
        }
    }
}
