//! The value of a formula on a whole run, read straight off the frames.

use super::{Expr, Frame, Op, Span, Var};

#[derive(Clone, Debug, Default)]
pub struct Specification {
    pub pre: Vec<Expr>,
    pub dur: Vec<Expr>,
    pub env: Vec<Expr>,
    /// Each with its `init` and its `next`.
    pub ghosts: Vec<(Var, i64, Expr)>,
}

/// The frames from T = 0 on.
#[derive(Clone, Default)]
pub struct Run {
    pub frames: Vec<Frame>,
    /// What `Y v` is at T = 0.
    pub unknown: Frame,
}

impl Run {
    pub fn now(&self) -> i64 {
        self.frames.len() as i64 - 1
    }

    /// Adds a frame, and gives the ghosts their values in it.
    pub fn push(&mut self, mut frame: Frame, ghosts: &[(Var, i64, Expr)]) {
        for (ghost, init, next) in ghosts {
            let value = if self.frames.is_empty() { *init } else { self.value(next, self.now()) };
            frame[ghost.slot] = ghost.ty.cut(value) as i8;
        }
        self.frames.push(frame);
    }

    /// Whether the instance of `clause` that is due in frame `n` holds, if there is one.
    pub fn meets(&self, clause: &Expr, n: i64) -> bool {
        n < clause.delay() || self.holds(clause, n - clause.delay())
    }

    pub fn holds(&self, formula: &Expr, n: i64) -> bool {
        self.value(formula, n) != 0
    }

    pub fn value(&self, expr: &Expr, n: i64) -> i64 {
        let frames = |span: &Span| {
            let (low, high) = span.bounds.unwrap_or((0, n));
            if span.future { n + low..=n + high } else { (n - high).max(0)..=n - low }
        };
        match expr {
            Expr::Var(var) => self.frames[n as usize][var.slot].into(),
            Expr::Time => n,
            Expr::Next(a) => self.value(a, n + 1),
            Expr::Previous(_) if n == 0 => 1,
            Expr::Previous(a) => self.value(a, n - 1),
            Expr::PreviousWord(var) if n == 0 => self.unknown[var.slot].into(),
            Expr::PreviousWord(var) => self.frames[n as usize - 1][var.slot].into(),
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
            _ => compute(expr, |part| self.value(part, n)),
        }
    }
}

/// The value of code in one frame.
pub fn value_in(expr: &Expr, frame: &[i8]) -> i64 {
    match expr {
        Expr::Var(var) => frame[var.slot].into(),
        _ => compute(expr, |part| value_in(part, frame)),
    }
}

fn compute(expr: &Expr, value: impl Fn(&Expr) -> i64) -> i64 {
    match expr {
        Expr::Bool(truth) => (*truth).into(),
        Expr::Number(number) => *number,
        Expr::Not(a) => (value(a) == 0).into(),
        Expr::Binary(op, two) => operate(*op, value(&two[0]), value(&two[1])),
        Expr::If(three) => value(&three[if value(&three[0]) != 0 { 1 } else { 2 }]),
        Expr::Cut(ty, a) => ty.cut(value(a)),
        Expr::Bit(ty, two) => match value(&two[1]) {
            index if (0..ty.width.into()).contains(&index) => value(&two[0]) >> index & 1,
            _ => 0,
        },
        Expr::Update(ty, three) => match (value(&three[0]), value(&three[1])) {
            (whole, index) if (0..ty.width.into()).contains(&index) => {
                ty.cut(whole & !(1 << index) | (value(&three[2]) & 1) << index)
            }
            (whole, _) => whole,
        },
        _ => panic!("`{expr}` has no value here"),
    }
}

fn operate(op: Op, a: i64, b: i64) -> i64 {
    let quotient = || if b == 0 { 0 } else { (a * b.signum()).div_euclid(b.abs()) };
    match op {
        Op::And | Op::BitAnd => a & b,
        Op::Or | Op::BitOr => a | b,
        Op::BitXor => a ^ b,
        Op::Implies => (a == 0 || b != 0).into(),
        Op::Iff | Op::Eq => (a == b).into(),
        Op::Ne => (a != b).into(),
        Op::Lt => (a < b).into(),
        Op::Le => (a <= b).into(),
        Op::Gt => (a > b).into(),
        Op::Ge => (a >= b).into(),
        Op::Shl | Op::Shr if b < 0 => 0,
        Op::Shl => a << b,
        Op::Shr => a >> b.min(63),
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div => quotient(),
        Op::Mod => a - b * quotient(),
    }
}
