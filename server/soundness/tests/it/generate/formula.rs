//! Random code and random temporal formulas.

use super::Generator;
use crate::meaning::{Expr, Op, Span, Ty, Var};

const COMPARISONS: [Op; 8] = [Op::Eq, Op::Eq, Op::Ne, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge];
const CONNECTIVES: [Op; 5] = [Op::And, Op::Or, Op::Or, Op::Implies, Op::Iff];
const ARITHMETIC: [Op; 11] = {
    use Op::*;
    [Add, Add, Add, Sub, Sub, BitAnd, BitOr, BitXor, Mul, Div, Mod]
};

impl Generator {
    pub(super) fn ty(&mut self) -> Ty {
        let word = |signed| Ty { width: 2, signed };
        self.pick(&[Ty::BIT, Ty::BIT, Ty::BIT, Ty::BIT, word(false), word(false), word(true)])
    }

    pub(super) fn constant(&mut self, ty: Ty) -> i64 {
        ty.cut(self.below(6).saturating_sub(2) as i64)
    }

    /// Code of exactly this type.
    pub(super) fn value(&mut self, ty: Ty, vars: &[Var]) -> Expr {
        if ty == Ty::BIT { self.test(vars, 2) } else { self.term(vars, 2).cut(ty) }
    }

    fn term(&mut self, vars: &[Var], depth: u32) -> Expr {
        match self.below(if depth == 0 { 4 } else { 12 }) {
            0 => Expr::Number(self.below(4) as i64),
            1..=5 => self.pick_any(vars).map_or(1.into(), Expr::Var),
            6..=9 => {
                let op = self.pick(&ARITHMETIC);
                Expr::binary(op, self.term(vars, depth - 1), self.term(vars, depth - 1))
            }
            _ => {
                let condition = self.test(vars, 0);
                Expr::choice(condition, self.term(vars, depth - 1), self.term(vars, depth - 1))
            }
        }
    }

    /// A formula that is code.
    pub(super) fn test(&mut self, vars: &[Var], depth: u32) -> Expr {
        let Some(var) = self.pick_any(vars) else { return Expr::Bool(self.chance(0.5)) };
        match self.below(if depth == 0 { 5 } else { 10 }) {
            0 => self.test(vars, 0).negated(),
            1..=3 if var.ty == Ty::BIT => var.into(),
            1 => Expr::Bit(var.ty, [var.into(), self.term(vars, 0)].into()),
            2 | 3 => Expr::binary(self.pick(&COMPARISONS), var, self.constant(var.ty)),
            4 => Expr::binary(self.pick(&COMPARISONS), var, self.pick(vars)),
            5 => {
                let condition = self.test(vars, 0);
                Expr::choice(condition, self.test(vars, depth - 1), self.test(vars, 0))
            }
            _ => {
                let op = self.pick(&CONNECTIVES);
                Expr::binary(op, self.test(vars, depth - 1), self.test(vars, 0))
            }
        }
    }

    /// Any formula about a run; with `future` false, about its present and past.
    pub(super) fn formula(&mut self, vars: &[Var], depth: u32, future: bool) -> Expr {
        let words: Vec<Var> = vars.iter().copied().filter(|var| var.ty != Ty::BIT).collect();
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
        Expr::Not(_) | Expr::Bit(..) => Some(Ty::BIT),
        Expr::Binary(op, _) if COMPARISONS.contains(op) || CONNECTIVES.contains(op) => {
            Some(Ty::BIT)
        }
        _ => None,
    }
}
