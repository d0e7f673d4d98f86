//! Source text.

use super::{Binder, Code, Expr, Function, Op, Place, Selector, Span, Ty, Unary, Var, Variable};
use num_traits::Signed;
use std::fmt::{self, Display};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// The names after `z`: words of Verilog and C++, and some that an export might make up.
const AWKWARD: &str = "begin wire reg byte logic edge table time bool signal unused value result \
    index word a_before b_before c_before a_next a_2 always case small new delete switch";

pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// A variant of `Mode`, the one enum of a file.
pub fn variant(code: u32) -> Expr {
    Expr::Named(format!("Mode{}", char::from(b'A' + code as u8)), code.into())
}

impl Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.signed, self.width) {
            _ if self.is_array() => write!(f, "{}[{}]", self.element(), self.length()),
            _ if self.variants > 0 => f.write_str("Mode"),
            (_, 0) => f.write_str("int"),
            (false, 1) => f.write_str("bit"),
            (signed, width) => write!(f, "{}{width}", if signed { 's' } else { 'u' }),
        }
    }
}

impl Display for Var {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.slot {
            ..26 => write!(f, "{}", char::from(b'a' + self.slot as u8)),
            slot => match AWKWARD.split(' ').nth(slot - 26) {
                Some(name) => f.write_str(name),
                None => write!(f, "#{slot}"),
            },
        }
    }
}

impl Op {
    pub fn symbol(self) -> &'static str {
        const SYMBOLS: &str = "∧ ∨ ⇒ ⇔ = ≠ < ≤ > ≥ & | ^ << >> + - * / % min max";
        SYMBOLS.split(' ').nth(self as usize).unwrap()
    }
}

impl Span {
    fn written(self, future: char, past: char) -> String {
        let letter = if self.future { future } else { past };
        self.bounds.map_or(letter.into(), |(low, high)| format!("{letter}[{low},{high}]"))
    }
}

fn slice(low: &Expr, width: u32) -> String {
    match low {
        Expr::Number(low) if !low.is_negative() => format!("[{}:{low}]", low + width - 1),
        _ => format!("[{low} +: {width}]"),
    }
}

impl Expr {
    /// Some expressions, always the same ones, are written in a notation that stands for them.
    fn other_spelling(&self) -> Option<String> {
        let is_chosen = |odds: u64| {
            BuildHasherDefault::<DefaultHasher>::default().hash_one(self).is_multiple_of(odds)
        };
        let binds = |it: &Self| it.parts().iter().any(|part| matches!(part, Self::Bind(..)));
        Some(match self {
            Self::Binary(op @ (Op::Add | Op::Sub | Op::BitXor | Op::Lt), two) if is_chosen(8) => {
                format!("(let v0 = {} • v0 {} {})", two[0], op.symbol(), two[1])
            }
            Self::Bind(Binder::Array(_), Variable { number, end: end @ ..=40, .. }, body)
                if !binds(body) && is_chosen(2) =>
            {
                let element = |at: i64| body.replace(&Self::Bound(*number), &at.into());
                format!("([{}])", list((0..*end).map(element)))
            }
            Self::Next(a) if is_chosen(4) => match &**a {
                Self::Next(a) => format!("(X[2] {a})"),
                _ => format!("(X[1] {a})"),
            },
            Self::Previous(a) if is_chosen(4) => format!("(∃ v1 in 0..2 • v1 = 1 ∧ Y[v1] {a})"),
            Self::PreviousWord(var) if is_chosen(4) => format!("(Y[1] {var})"),
            Self::PreviousOr(two) if is_chosen(3) => match &two[0] {
                Self::PreviousOr(inner) if inner[1] == two[1] => {
                    format!("Y[2]({})", list(&**inner))
                }
                _ => format!("Y[1]({})", list(&**two)),
            },
            _ => return None,
        })
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(text) = self.other_spelling() {
            return f.write_str(&text);
        }
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(value) if value.is_negative() => write!(f, "({value})"),
            Self::Number(value) => write!(f, "{value}"),
            Self::Var(var) => write!(f, "{var}"),
            Self::Bound(number) => write!(f, "k{}", number + 1),
            Self::Time => f.write_str("T"),
            Self::Not(a) => write!(f, "(¬{a})"),
            Self::Unary(Unary::Negate, a) => write!(f, "(-{a})"),
            Self::Unary(Unary::Invert(_), a) => write!(f, "(~{a})"),
            Self::Unary(Unary::Abs, a) => write!(f, "abs({a})"),
            Self::Unary(Unary::Clog2, a) => write!(f, "clog2({a})"),
            Self::Unary(Unary::Popcount(_), a) => write!(f, "popcount({a})"),
            Self::Binary(op @ (Op::Min | Op::Max), two) => {
                write!(f, "{}({})", op.symbol(), list(&**two))
            }
            Self::Binary(op, two) => write!(f, "({} {} {})", two[0], op.symbol(), two[1]),
            Self::If(it) => write!(f, "(if {} then {} else {})", it[0], it[1], it[2]),
            Self::Cut(ty, a) => write!(f, "{ty}({a})"),
            Self::Match(patterns, parts) => {
                let arms = patterns.iter().zip(&parts[1..]).map(|(patterns, value)| {
                    let patterns = list(patterns).replace(", ", " | ");
                    format!("{} => {value}", if patterns.is_empty() { "_" } else { &patterns })
                });
                write!(f, "(match {} {{ {} }})", parts[0], list(arms))
            }
            Self::Index(_, two) => write!(f, "{}[{}]", two[0], two[1]),
            Self::Slice(_, width, two) => write!(f, "{}{}", two[0], slice(&two[1], *width)),
            Self::Update(_, three) => write!(f, "update({})", list(&**three)),
            Self::Concat(_, parts) => write!(f, "{{{}}}", list(parts)),
            Self::Repeat(count, _, a) => write!(f, "{{{count}{{{a}}}}}"),
            Self::Bind(binder, Variable { number, low, end }, body) => {
                let word = match binder {
                    Binder::Forall => "∀",
                    Binder::Exists => "∃",
                    Binder::Sum => "sum",
                    Binder::Bits => "bits",
                    Binder::Array(_) => "array",
                };
                write!(f, "({word} {} in {low}..{end} • {body})", Self::Bound(*number))
            }
            Self::Call(function, arguments) => write!(f, "{}({})", function.name, list(arguments)),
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
            Self::Name(name) | Self::Named(name, _) => f.write_str(name),
        }
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parameters = list(self.parameters.iter().map(|it| format!("{it}: {}", it.ty)));
        write!(f, "fn {}({parameters}): {} = {}", self.name, self.result, self.body)
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.var)?;
        self.path.iter().try_for_each(|selector| match selector {
            Selector::Index(index) => write!(f, "[{index}]"),
            Selector::Slice(low, width) => f.write_str(&slice(low, *width)),
        })
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Assign { blocking, writes } => {
                let places = list(writes.iter().map(|(place, _)| place));
                // The assignment makes an outer cast needless.
                let values = list(writes.iter().map(|(place, value)| match value {
                    Expr::Cut(ty, value) if *ty == place.ty() && ty.is_vector() => value,
                    _ => value,
                }));
                write!(f, "{places} {} {values};", if *blocking { ":=" } else { "<==" })
            }
            Self::Sequence(parts) if parts.is_empty() => f.write_str("skip;"),
            Self::Sequence(parts) => parts.iter().try_for_each(|part| write!(f, "\n  {part}")),
            Self::Choice(arms) => {
                let ((_, last), guarded) = arms.split_last().unwrap();
                for (guard, arm) in guarded {
                    write!(f, "if {guard} then {{ {arm} }} else ")?;
                }
                write!(f, "{{ {last} }}")
            }
        }
    }
}
