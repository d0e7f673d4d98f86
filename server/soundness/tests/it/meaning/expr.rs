//! Formulas and terms.

use super::{Ty, Value, Var};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    And,
    Or,
    Implies,
    Iff,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Min,
    Max,
}

/// Some need the type of their operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Abs,
    Clog2,
    Invert(Ty),
    Popcount(Ty),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    Forall,
    Exists,
    Sum,
    Bits,
    /// With the type of an element.
    Array(Ty),
}

/// A binder's variable, which goes from `low` to just below `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub number: usize,
    pub low: i64,
    pub end: i64,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub name: String,
    /// They have the first slots, in order.
    pub parameters: Vec<Var>,
    pub result: Ty,
    pub body: Expr,
}

/// The frames that a temporal operator looks at. `None` reaches back to T = 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub future: bool,
    pub bounds: Option<(i64, i64)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Bool(bool),
    Number(Value),
    /// A constant, a parameter, a variant or a sized literal, as it is spelled.
    Named(String, Value),
    Var(Var),
    /// The innermost binder's variable with this number.
    Bound(usize),
    Time,
    Not(Box<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Op, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Cut(Ty, Box<Expr>),
    /// The patterns of each arm; then the subject, and the value of each arm.
    Match(Vec<Vec<Expr>>, Vec<Expr>),
    /// A value of this type, and an index.
    Index(Ty, Box<[Expr; 2]>),
    /// So many bits of a value of this type, from an index up.
    Slice(Ty, u32, Box<[Expr; 2]>),
    /// A value of this type, an index and an element.
    Update(Ty, Box<[Expr; 3]>),
    Concat(Vec<Ty>, Vec<Expr>),
    Repeat(u32, Ty, Box<Expr>),
    Bind(Binder, Variable, Box<Expr>),
    Call(Arc<Function>, Vec<Expr>),
    Next(Box<Expr>),
    /// `Y e`, where `e` is a bit.
    Previous(Box<Expr>),
    /// `Y v` on a wider signal, which is unknown at T = 0.
    PreviousWord(Var),
    /// `Y(e, d)`
    PreviousOr(Box<[Expr; 2]>),
    Init(Box<Expr>),
    /// `G` or `H`
    Every(Span, Box<Expr>),
    /// `F` or `O`
    Some(Span, Box<Expr>),
    /// `U` or `S`
    Until(Span, Box<[Expr; 2]>),
    /// Only steps hold these last two, so they are printed and never evaluated.
    Old(Box<Expr>),
    Name(String),
}

impl Expr {
    pub fn binary(op: Op, left: impl Into<Self>, right: impl Into<Self>) -> Self {
        Self::Binary(op, Box::new([left.into(), right.into()]))
    }

    pub fn equal(left: impl Into<Self>, right: impl Into<Self>) -> Self {
        Self::binary(Op::Eq, left, right)
    }

    pub fn choice(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::If(Box::new([condition, then, otherwise]))
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().reduce(|a, b| Self::binary(Op::And, a, b)).unwrap_or(Self::Bool(true))
    }

    pub fn negated(self) -> Self {
        Self::Not(self.into())
    }

    /// Source text cannot cast an array, so one must have the type already.
    pub fn cut(self, ty: Ty) -> Self {
        if ty.is_array() { self } else { Self::Cut(ty, self.into()) }
    }

    pub fn index(self, ty: Ty, index: impl Into<Self>) -> Self {
        Self::Index(ty, [self, index.into()].into())
    }

    /// Whether each binder's variable that this reads is bound in it.
    pub fn is_closed(&self) -> bool {
        fn closed(expr: &Expr, bound: &[usize]) -> bool {
            match expr {
                Expr::Bound(number) => bound.contains(number),
                Expr::Bind(_, it, body) => closed(body, &[bound, &[it.number]].concat()),
                _ => expr.children().iter().all(|child| closed(child, bound)),
            }
        }
        closed(self, &[])
    }

    pub fn conjuncts(&self) -> Vec<Self> {
        match self {
            Self::Binary(Op::And, parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            other => vec![other.clone()],
        }
    }

    pub fn children(&self) -> &[Self] {
        use Expr::*;
        match self {
            Bool(_) | Number(_) | Named(..) | Var(_) | Bound(_) | Time | PreviousWord(_)
            | Name(_) => &[],
            Not(a)
            | Unary(_, a)
            | Cut(_, a)
            | Repeat(_, _, a)
            | Bind(_, _, a)
            | Next(a)
            | Previous(a)
            | Init(a)
            | Every(_, a)
            | Some(_, a)
            | Old(a) => std::slice::from_ref(a),
            Binary(_, two) | Index(_, two) | Slice(_, _, two) | PreviousOr(two) | Until(_, two) => {
                &**two
            }
            If(three) | Update(_, three) => &**three,
            Match(_, many) | Concat(_, many) | Call(_, many) => many,
        }
    }

    fn children_mut(&mut self) -> &mut [Self] {
        use Expr::*;
        match self {
            Bool(_) | Number(_) | Named(..) | Var(_) | Bound(_) | Time | PreviousWord(_)
            | Name(_) => &mut [],
            Not(a)
            | Unary(_, a)
            | Cut(_, a)
            | Repeat(_, _, a)
            | Bind(_, _, a)
            | Next(a)
            | Previous(a)
            | Init(a)
            | Every(_, a)
            | Some(_, a)
            | Old(a) => std::slice::from_mut(a),
            Binary(_, two) | Index(_, two) | Slice(_, _, two) | PreviousOr(two) | Until(_, two) => {
                &mut **two
            }
            If(three) | Update(_, three) => &mut **three,
            Match(_, many) | Concat(_, many) | Call(_, many) => many,
        }
    }

    /// This expression and everything in it.
    pub fn parts(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children().iter().flat_map(Self::parts)).collect()
    }

    pub fn vars(&self) -> Vec<Var> {
        let var = |part: &Self| match part {
            Self::Var(var) | Self::PreviousWord(var) => Some(*var),
            _ => None,
        };
        self.parts().into_iter().filter_map(var).collect()
    }

    pub fn reads(&self, any_of: &[Var]) -> bool {
        self.vars().iter().any(|var| any_of.contains(var))
    }

    /// From the top down, puts what `replacement` gives in the place of a part.
    pub fn rewrite(&self, replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        replacement(self).unwrap_or_else(|| {
            let mut copy = self.clone();
            copy.children_mut().iter_mut().for_each(|child| *child = child.rewrite(replacement));
            copy
        })
    }

    pub fn replace(&self, old: &Self, new: &Self) -> Self {
        self.rewrite(&mut |part| (part == old).then(|| new.clone()))
    }

    pub fn rename(&self, old: Var, new: Var) -> Self {
        self.replace(&old.into(), &new.into())
            .replace(&Self::PreviousWord(old), &Self::PreviousWord(new))
    }

    /// Whether this holds an operator that moves to another frame.
    pub fn is_temporal(&self) -> bool {
        use Expr::*;
        matches!(
            self,
            Next(_)
                | Previous(_)
                | PreviousWord(_)
                | PreviousOr(_)
                | Every(..)
                | Some(..)
                | Until(..)
        ) || self.children().iter().any(Self::is_temporal)
    }

    /// How many frames after its own an instance of this clause is due.
    pub fn delay(&self) -> i64 {
        self.latest_read(&|_| true).unwrap_or(0).max(0)
    }

    /// The last frame, counted from this one, in which it reads `T` or a signal that `counts`.
    pub(super) fn latest_read(&self, counts: &impl Fn(&Self) -> bool) -> Option<i64> {
        let at = |part: &Self, offset: i64| Some(part.latest_read(counts)? + offset);
        let far = |span: &Span| match (span.future, span.bounds.unwrap_or((0, i64::MAX))) {
            (true, (_, high)) => high,
            (false, (low, _)) => -low,
        };
        match self {
            Self::Var(_) | Self::Time => counts(self).then_some(0),
            Self::PreviousWord(var) => at(&(*var).into(), -1),
            Self::Init(_) => None,
            Self::Next(a) => at(a, 1),
            Self::Previous(a) => at(a, -1),
            Self::PreviousOr(two) => at(&two[0], -1).max(at(&two[1], 0)),
            Self::Every(span, a) | Self::Some(span, a) => at(a, far(span)),
            Self::Until(Span { bounds: Some((_, 0)), .. }, two) => at(&two[1], 0),
            Self::Until(span, two) => {
                at(&two[0], if span.future { far(span) - 1 } else { 0 }).max(at(&two[1], far(span)))
            }
            _ => self.children().iter().filter_map(|child| at(child, 0)).max(),
        }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<i64> for Expr {
    fn from(number: i64) -> Self {
        Self::Number(number.into())
    }
}
