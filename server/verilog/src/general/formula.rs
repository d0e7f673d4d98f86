//! Constant expressions over a module's parameters, in Verilog's `integer`.

use crate::names::Name;
use num_traits::ToPrimitive;
use std::rc::Rc;
use stepwise_logic::{Binary, Builtin, Expr, Kind};

/// A value for each listed parameter.
pub type Row = Vec<i64>;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Number(i64),
    /// With its place in a row.
    Parameter(Name, usize),
    /// A `localparam`.
    Named(Name, Rc<Self>),
    Infix(Sign, Rc<Self>, Rc<Self>),
    Clog2(Rc<Self>),
    If(Rc<Self>, Rc<Self>, Rc<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Shl,
    Shr,
    BitAnd,
    Eq,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

/// How a formula is printed.
#[derive(Clone, Copy, Default)]
pub struct Style {
    /// With no spaces around arithmetic, as in `[W-1:0]`.
    pub is_tight: bool,
    /// Among the ports, no `localparam` is declared yet.
    pub is_expanded: bool,
}

impl Sign {
    /// Whether an operand with this operator needs no parentheses.
    fn can_hold(self, inner: Self, is_left: bool) -> bool {
        match (self, inner) {
            (Self::And, Self::And) | (Self::Or, Self::Or) => true,
            (Self::Add | Self::Sub, Self::Add | Self::Sub) | (Self::Mul, Self::Mul) => is_left,
            _ => (1..inner.symbol().1).contains(&self.symbol().1),
        }
    }

    /// With how tightly it binds. Those that readers mix up share a level, and so get parentheses.
    fn symbol(self) -> (&'static str, u8) {
        match self {
            Self::Mul => ("*", 4),
            Self::Div => ("/", 4),
            Self::Mod => ("%", 4),
            Self::Add => ("+", 3),
            Self::Sub => ("-", 3),
            Self::Eq => ("==", 2),
            Self::Lt => ("<", 2),
            Self::Le => ("<=", 2),
            Self::Gt => (">", 2),
            Self::Ge => (">=", 2),
            Self::And => ("&&", 1),
            Self::Or => ("||", 1),
            Self::Shl => ("<<", 0),
            Self::Shr => (">>", 0),
            Self::BitAnd => ("&", 0),
        }
    }
}

impl From<i64> for Formula {
    fn from(value: i64) -> Self {
        Self::Number(value)
    }
}

impl Formula {
    pub fn with(&self, sign: Sign, other: impl Into<Self>) -> Self {
        Self::Infix(sign, Rc::new(self.clone()), Rc::new(other.into()))
    }

    pub fn clog2(&self) -> Self {
        Self::Clog2(Rc::new(self.clone()))
    }

    pub fn choose(self, then: Self, otherwise: Self) -> Self {
        Self::If(Rc::new(self), Rc::new(then), Rc::new(otherwise))
    }

    /// The greater of the two for `Gt`, and the lesser for `Lt`.
    pub fn extreme(&self, sign: Sign, other: &Self) -> Self {
        self.with(sign, other.clone()).choose(self.clone(), other.clone())
    }

    /// A constant of the source. `named` gives the formula of a parameter.
    pub fn of(expr: &Expr, named: &dyn Fn(&str) -> Option<Self>) -> Option<Self> {
        let of = |it: &Expr| Self::of(it, named);
        Some(match expr.kind() {
            Kind::Constant { name, value } => named(name).or(value.to_i64().map(Self::Number))?,
            Kind::Number { value, .. } => Self::Number(value.to_i64()?),
            Kind::Binary(operator, a, b) => {
                let sign = match operator {
                    Binary::Add => Sign::Add,
                    Binary::Sub => Sign::Sub,
                    Binary::Mul => Sign::Mul,
                    Binary::Div => Sign::Div,
                    Binary::Mod => Sign::Mod,
                    Binary::Shl => Sign::Shl,
                    Binary::Shr => Sign::Shr,
                    _ => return None,
                };
                of(a)?.with(sign, of(b)?)
            }
            Kind::If(test, then, otherwise) => {
                let (sign, a, b) = match test.kind() {
                    Kind::Binary(Binary::Eq, a, b) => (Sign::Eq, a, b),
                    Kind::Binary(Binary::Lt, a, b) => (Sign::Lt, a, b),
                    Kind::Binary(Binary::Le, a, b) => (Sign::Le, a, b),
                    Kind::Binary(Binary::Gt, a, b) => (Sign::Gt, a, b),
                    Kind::Binary(Binary::Ge, a, b) => (Sign::Ge, a, b),
                    _ => return None,
                };
                of(a)?.with(sign, of(b)?).choose(of(then)?, of(otherwise)?)
            }
            Kind::Builtin(builtin, arguments) => match (builtin, &arguments[..]) {
                (Builtin::Clog2, [a]) => of(a)?.clog2(),
                (Builtin::Max, [a, b]) => of(a)?.extreme(Sign::Gt, &of(b)?),
                (Builtin::Min, [a, b]) => of(a)?.extreme(Sign::Lt, &of(b)?),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Its value in Verilog, unless that could depend on the sign of its neighbours: nothing
    /// overflows 32 bits, and no operator that looks at a sign gets a negative number.
    pub fn at(&self, row: &[i64]) -> Option<i64> {
        let value = match self {
            Self::Number(value) => *value,
            Self::Parameter(_, place) => row[*place],
            Self::Named(_, formula) => formula.at(row)?,
            Self::Clog2(a) => u64::try_from(a.at(row)?).ok()?.next_power_of_two().ilog2().into(),
            Self::If(test, a, b) => if test.at(row)? != 0 { a } else { b }.at(row)?,
            Self::Infix(sign, a, b) => match (sign, a.at(row)?, b.at(row)?) {
                (Sign::Add, a, b) => a + b,
                (Sign::Sub, a, b) => a - b,
                (Sign::Mul, a, b) => a * b,
                (Sign::Div, a @ 0.., b @ 1..) => a / b,
                (Sign::Mod, a @ 0.., b @ 1..) => a % b,
                (Sign::Shl, a @ 0.., b @ 0..32) => a << b,
                (Sign::Shr, a @ 0.., b @ 0..32) => a >> b,
                (Sign::Div | Sign::Mod | Sign::Shl | Sign::Shr, ..) => return None,
                (Sign::BitAnd, a, b) => a & b,
                (Sign::Eq, a, b) => (a == b).into(),
                (Sign::Lt, a, b) => (a < b).into(),
                (Sign::Le, a, b) => (a <= b).into(),
                (Sign::Gt, a, b) => (a > b).into(),
                (Sign::Ge, a, b) => (a >= b).into(),
                (Sign::And, a, b) => (a != 0 && b != 0).into(),
                (Sign::Or, a, b) => (a != 0 || b != 0).into(),
            },
        };
        (value.unsigned_abs() <= i32::MAX as u64).then_some(value)
    }

    pub fn text(&self, style: Style) -> String {
        match self {
            Self::Number(value) => value.to_string(),
            Self::Named(_, formula) if style.is_expanded => formula.text(style),
            Self::Parameter(name, _) | Self::Named(name, _) => name.to_string(),
            Self::Clog2(a) => format!("$clog2({})", a.text(style)),
            Self::If(..) => format!("({})", self.arms(style).join(" ")),
            Self::Infix(sign, a, b) => {
                let (symbol, level) = sign.symbol();
                let side = |it: &Self, is_left: bool| match it.outermost(style) {
                    Some(inner) if sign.can_hold(inner, is_left) => it.text(style),
                    _ => it.operand(style),
                };
                let gap = if style.is_tight && level > 2 { "" } else { " " };
                format!("{}{gap}{symbol}{gap}{}", side(a, true), side(b, false))
            }
        }
    }

    /// A chain of choices, in pieces that may each start a line.
    pub fn arms(&self, style: Style) -> Vec<String> {
        let (mut pieces, mut rest, mut colon) = (Vec::new(), self, "");
        while let Self::If(test, then, otherwise) = rest {
            pieces.push(format!("{colon}{} ? {}", test.text(style), then.text(style)));
            (rest, colon) = (otherwise, ": ");
        }
        pieces.push(format!("{colon}{}", rest.text(style)));
        pieces
    }

    /// Safe beside any operator.
    pub fn operand(&self, style: Style) -> String {
        let text = self.text(style);
        match self.outermost(style).is_some() || text.starts_with('-') {
            true => format!("({text})"),
            false => text,
        }
    }

    fn outermost(&self, style: Style) -> Option<Sign> {
        match self {
            Self::Infix(sign, ..) => Some(*sign),
            Self::Named(_, formula) if style.is_expanded => formula.outermost(style),
            _ => None,
        }
    }
}
