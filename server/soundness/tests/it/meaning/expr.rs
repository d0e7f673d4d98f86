//! Formulas and terms, and their source text.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty {
    pub width: u32,
    pub signed: bool,
}

/// A signal. Its name follows from its slot: `a` to `z`, then `aa` to `zz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub slot: usize,
    pub ty: Ty,
}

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
    Number(i64),
    Var(Var),
    Time,
    Not(Box<Expr>),
    Binary(Op, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Cut(Ty, Box<Expr>),
    /// A vector of this type, and an index.
    Bit(Ty, Box<[Expr; 2]>),
    /// A vector of this type, an index and a bit.
    Update(Ty, Box<[Expr; 3]>),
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

impl Ty {
    pub const BIT: Self = Self { width: 1, signed: false };

    pub fn cut(self, value: i64) -> i64 {
        let low = value.rem_euclid(1 << self.width);
        if self.signed && low >= 1 << (self.width - 1) { low - (1 << self.width) } else { low }
    }

    pub fn values(self) -> impl Iterator<Item = i8> + Clone {
        (0..1 << self.width).map(move |bits| self.cut(bits) as i8)
    }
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

    pub fn cut(self, ty: Ty) -> Self {
        Self::Cut(ty, self.into())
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
            Bool(_) | Number(_) | Var(_) | Time | PreviousWord(_) | Name(_) => &[],
            Not(a)
            | Cut(_, a)
            | Next(a)
            | Previous(a)
            | Init(a)
            | Every(_, a)
            | Some(_, a)
            | Old(a) => std::slice::from_ref(a),
            Binary(_, two) | Bit(_, two) | PreviousOr(two) | Until(_, two) => &**two,
            If(three) | Update(_, three) => &**three,
        }
    }

    fn children_mut(&mut self) -> &mut [Self] {
        use Expr::*;
        match self {
            Bool(_) | Number(_) | Var(_) | Time | PreviousWord(_) | Name(_) => &mut [],
            Not(a)
            | Cut(_, a)
            | Next(a)
            | Previous(a)
            | Init(a)
            | Every(_, a)
            | Some(_, a)
            | Old(a) => std::slice::from_mut(a),
            Binary(_, two) | Bit(_, two) | PreviousOr(two) | Until(_, two) => &mut **two,
            If(three) | Update(_, three) => &mut **three,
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
        self.latest_read().unwrap_or(0).max(0)
    }

    fn latest_read(&self) -> Option<i64> {
        let at = |part: &Self, offset: i64| Some(part.latest_read()? + offset);
        let far = |span: &Span| match (span.future, span.bounds.unwrap_or((0, i64::MAX))) {
            (true, (_, high)) => high,
            (false, (low, _)) => -low,
        };
        match self {
            Self::Var(_) | Self::Time => Some(0),
            Self::PreviousWord(_) => Some(-1),
            Self::Init(_) => None,
            Self::Next(a) => at(a, 1),
            Self::Previous(a) => at(a, -1),
            Self::PreviousOr(two) => at(&two[0], -1).max(at(&two[1], 0)),
            Self::Every(span, a) | Self::Some(span, a) => at(a, far(span)),
            Self::Until(Span { bounds: Some((_, 0)), .. }, two) => at(&two[1], 0),
            Self::Until(span, two) => {
                at(&two[0], if span.future { far(span) - 1 } else { 0 }).max(at(&two[1], far(span)))
            }
            _ => self.children().iter().filter_map(Self::latest_read).max(),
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
        Self::Number(number)
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.signed, self.width) {
            (false, 1) => f.write_str("bit"),
            (signed, width) => write!(f, "{}{width}", if signed { 's' } else { 'u' }),
        }
    }
}

impl fmt::Display for Var {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let letter = char::from(b'a' + (self.slot % 26) as u8);
        f.write_str(&letter.to_string().repeat(1 + self.slot / 26))
    }
}

impl Op {
    fn symbol(self) -> &'static str {
        const SYMBOLS: &str = "∧ ∨ ⇒ ⇔ = ≠ < ≤ > ≥ & | ^ << >> + - * / %";
        SYMBOLS.split(' ').nth(self as usize).unwrap()
    }
}

impl Span {
    fn written(self, future: char, past: char) -> String {
        let letter = if self.future { future } else { past };
        self.bounds.map_or(letter.into(), |(low, high)| format!("{letter}[{low},{high}]"))
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(value @ ..0) => write!(f, "({value})"),
            Self::Number(value) => write!(f, "{value}"),
            Self::Var(var) => write!(f, "{var}"),
            Self::Time => f.write_str("T"),
            Self::Not(a) => write!(f, "(¬{a})"),
            Self::Binary(op, two) => write!(f, "({} {} {})", two[0], op.symbol(), two[1]),
            Self::If(it) => write!(f, "(if {} then {} else {})", it[0], it[1], it[2]),
            Self::Cut(ty, a) => write!(f, "{ty}({a})"),
            Self::Bit(_, two) => write!(f, "{}[{}]", two[0], two[1]),
            Self::Update(_, it) => write!(f, "update({}, {}, {})", it[0], it[1], it[2]),
            Self::Next(a) => write!(f, "(X {a})"),
            Self::Previous(a) => write!(f, "(Y {a})"),
            Self::PreviousWord(var) => write!(f, "(Y {var})"),
            Self::PreviousOr(two) => write!(f, "Y({}, {})", two[0], two[1]),
            Self::Init(a) => write!(f, "init({a})"),
            Self::Every(span, a) => write!(f, "({} {a})", span.written('G', 'H')),
            Self::Some(span, a) => write!(f, "({} {a})", span.written('F', 'O')),
            Self::Until(span, two) => {
                write!(f, "({} {} {})", two[0], span.written('U', 'S'), two[1])
            }
            Self::Old(a) => write!(f, "old({a})"),
            Self::Name(name) => f.write_str(name),
        }
    }
}
