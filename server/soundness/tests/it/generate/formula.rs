//! Random temporal formulas.

use super::Generator;
use super::term::{COMPARISONS, CONNECTIVES};
use crate::meaning::{Expr, Op, Span, Ty, Var};

impl Generator {
    /// Any formula about a run; with `future` false, about its present and past.
    pub(super) fn formula(&mut self, vars: &[Var], depth: u32, future: bool) -> Expr {
        let is_word = |var: &Var| var.ty != Ty::BIT && !var.ty.is_array();
        let words: Vec<Var> = vars.iter().copied().filter(is_word).collect();
        match self.below(if depth == 0 { 12 } else { 30 }) {
            0 => Expr::binary(self.pick(&COMPARISONS), Expr::Time, self.below(4) as i64),
            1 if self.chance(0.5) => {
                let residue = Expr::binary(Op::Mod, Expr::Time, 2 + self.below(2) as i64);
                Expr::binary(self.pick(&COMPARISONS), residue, self.below(2) as i64)
            }
            1 => Expr::Init(self.test(vars, 0).into()),
            2 if !words.is_empty() => {
                let word = self.pick(&words);
                let other = match self.below(4) {
                    0 => Expr::Init(Box::new(word.into())),
                    1 if future => Expr::Next(Box::new(word.into())),
                    2 => Expr::PreviousOr([word.into(), self.constant(word.ty).into()].into()),
                    _ => Expr::PreviousWord(word),
                };
                Expr::binary(self.pick(&COMPARISONS), self.pick(&words), other)
            }
            3 if self.chance(self.richness) => {
                let (op, term, number) =
                    (self.pick(&COMPARISONS), self.term(vars, 0), self.below(3));
                let moved = self.moved((number as i64).into(), vars, future, 3);
                let other = if self.chance(0.5) {
                    moved
                } else {
                    self.application(vars, |_| moved.clone())
                };
                Expr::binary(op, term, other)
            }
            4 if self.richness > 0.0 => self.test(vars, 1),
            2..=11 => self.test(vars, 0),
            12 => self.formula(vars, depth - 1, future).negated(),
            13..=17 => {
                let (op, left) = (self.pick(&CONNECTIVES), self.formula(vars, depth - 1, future));
                Expr::binary(op, left, self.formula(vars, depth - 1, future))
            }
            _ => {
                let operand = self.formula(vars, depth - 1, future);
                self.shifted(operand, vars, future)
            }
        }
    }

    /// A constant under temporal operators, which leave its value alone unless this slips.
    pub(super) fn moved(&mut self, number: Expr, vars: &[Var], future: bool, depth: u32) -> Expr {
        if depth == 0 {
            let nothing = Expr::binary(Op::Mul, self.term(vars, 0), 0);
            return if self.chance(0.5) { number } else { Expr::binary(Op::Add, nothing, number) };
        }
        let depth = self.below_u32(depth);
        let mut inner = self.moved(number.clone(), vars, future, depth);
        if future && self.chance(0.5) {
            inner = Expr::Next(inner.into());
        }
        let first = if self.slip() || self.slip() { (self.below(3) as i64).into() } else { number };
        Expr::PreviousOr([Expr::binary(Op::Add, inner, 0), first].into())
    }

    /// `operand` under a temporal operator.
    pub(super) fn shifted(&mut self, operand: Expr, vars: &[Var], future: bool) -> Expr {
        let ahead = |part: &&Expr| match part {
            Expr::Every(span, _) | Expr::Some(span, _) | Expr::Until(span, _) => span.future,
            _ => matches!(part, Expr::Next(_)),
        };
        let future = future && self.chance(0.5);
        let bounded = future || operand.parts().iter().any(ahead) || self.chance(0.5);
        let (low, high) = self.pick(&[(0, 0), (0, 1), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)]);
        let span = Span { future, bounds: bounded.then_some((low, high)) };
        match self.below(7) {
            0..=2 if future => Expr::Next(operand.into()),
            0 => Expr::Previous(operand.into()),
            1 => Expr::PreviousOr([operand, Expr::Bool(self.chance(0.3))].into()),
            2 => Expr::PreviousOr([operand, self.test(vars, 0)].into()),
            3 => Expr::Every(span, operand.into()),
            4 => Expr::Some(span, operand.into()),
            5 => Expr::Until(span, [self.test(vars, 0), operand].into()),
            _ => Expr::Until(span, [operand, self.test(vars, 0)].into()),
        }
    }
}

/// Whether code may say this, given the signals that it may read.
pub(super) fn is_code(expr: &Expr, readable: &[Var]) -> bool {
    let timed = |part: &&Expr| matches!(part, Expr::Time | Expr::Init(_) | Expr::Old(_));
    !expr.is_temporal()
        && !expr.parts().iter().any(timed)
        && expr.vars().iter().all(|var| readable.contains(var))
}

/// The type of a formula, a cast or a signal.
pub(super) fn type_of(expr: &Expr) -> Option<Ty> {
    match expr {
        Expr::Cut(ty, _) => Some(*ty),
        Expr::Var(var) => Some(var.ty),
        Expr::Not(_) => Some(Ty::BIT),
        Expr::Index(ty, _) => Some(ty.element()),
        Expr::Binary(op, _) if COMPARISONS.contains(op) || CONNECTIVES.contains(op) => {
            Some(Ty::BIT)
        }
        _ => None,
    }
}
