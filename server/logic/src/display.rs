//! Source notation that parses again to the same meaning.

mod record;

use crate::design::{Assignment, Place};
use crate::{Binary, Binder, Expr, Holds, Kind, Role, Temporal, Type, Unary, Variable};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use record::{as_number, is_about_struct};
use std::fmt::{self, Display, Formatter};
use stepwise_base::quote_name;
use stepwise_number::cut;

/// A shared expression can stand for more text than memory holds. Past this, `…` stands for it.
const MOST_BYTES: usize = 1 << 22;

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Open,
    Iff,
    Implies,
    Or,
    And,
    Until,
    Compare,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Add,
    Multiply,
    Prefix,
    Atom,
}

/// The symbol, its level, and the least levels of its operands.
fn notation(operator: Binary) -> (&'static str, Level, Level, Level) {
    use Level::*;
    let compare = |symbol| (symbol, Compare, BitOr, BitOr);
    let leftwards = |symbol, level, tighter| (symbol, level, level, tighter);
    match operator {
        Binary::Iff => ("⇔", Iff, Implies, Implies),
        Binary::Implies => ("⇒", Implies, Or, Implies),
        Binary::Eq => compare("="),
        Binary::Ne => compare("≠"),
        Binary::Lt => compare("<"),
        Binary::Le => compare("≤"),
        Binary::Gt => compare(">"),
        Binary::Ge => compare("≥"),
        Binary::BitOr => leftwards("|", BitOr, BitXor),
        Binary::BitXor => leftwards("^", BitXor, BitAnd),
        Binary::BitAnd => leftwards("&", BitAnd, Shift),
        Binary::Shl => leftwards("<<", Shift, Add),
        Binary::Shr => leftwards(">>", Shift, Add),
        Binary::Add => leftwards("+", Add, Multiply),
        Binary::Sub => leftwards("-", Add, Multiply),
        Binary::Mul => leftwards("*", Multiply, Prefix),
        Binary::Div => leftwards("/", Multiply, Prefix),
        Binary::Mod => leftwards("%", Multiply, Prefix),
    }
}

pub fn letter(operator: Temporal) -> &'static str {
    match operator {
        Temporal::Always => "G",
        Temporal::Eventually => "F",
        Temporal::Until => "U",
        Temporal::Historically => "H",
        Temporal::Once => "O",
        Temporal::Since => "S",
    }
}

/// Before `(`, these three words begin a clause unless they are quoted.
fn callee(name: &str) -> String {
    if matches!(name, "assume" | "assert" | "reset") {
        format!("`{name}`")
    } else {
        quote_name(name)
    }
}

fn level(expr: &Expr) -> Level {
    match expr.kind() {
        _ if is_about_struct(expr) => Level::Atom,
        _ if expr.label().is_some() => Level::Atom,
        Kind::If(..) | Kind::Bind { .. } | Kind::Table(..) => Level::Open,
        Kind::Cast(ty, _) | Kind::Number { ty, .. } if ty.is_array() => Level::Open,
        Kind::Binary(operator, ..) => notation(*operator).1,
        Kind::Any(parts) if !parts.is_empty() => Level::Or,
        Kind::All(parts) if !parts.is_empty() => Level::And,
        Kind::Temporal { left: Some(_), .. } => Level::Until,
        Kind::Number { value, ty: Type::Int, .. } if value.is_negative() => Level::Prefix,
        Kind::Unary(..)
        | Kind::Next(_)
        | Kind::Previous { .. }
        | Kind::Temporal { .. }
        | Kind::Match { .. } => Level::Prefix,
        _ => Level::Atom,
    }
}

#[derive(Default)]
struct Printer {
    text: String,
    /// Puts bitwise operands of comparisons in parentheses, which Verilog would group otherwise.
    is_for_verilog: bool,
    /// The variables in scope, and the name that each is printed under.
    variables: Vec<(String, String)>,
}

impl Printer {
    fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn expr(&mut self, expr: &Expr, least: Level) -> &mut Self {
        if self.text.len() > MOST_BYTES {
            self.put("…")
        } else if level(expr) < least {
            self.put("(").bare(expr).put(")")
        } else {
            self.bare(expr)
        }
    }

    fn any(&mut self, expr: &Expr) -> &mut Self {
        self.expr(expr, Level::Open)
    }

    fn list(&mut self, parts: &[Expr], separator: &str, least: Level) -> &mut Self {
        for (index, part) in parts.iter().enumerate() {
            self.put(if index == 0 { "" } else { separator }).expr(part, least);
        }
        self
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> &mut Self {
        self.put(name).put("(").list(arguments, ", ", Level::Open).put(")")
    }

    fn bare(&mut self, expr: &Expr) -> &mut Self {
        use std::slice::from_ref;
        if let Some(label) = expr.label() {
            return self.put(label);
        } else if let Some(elements) = expr.as_listed() {
            let elements: Vec<Expr> = elements.into_iter().cloned().collect();
            return self.put("[").list(&elements, ", ", Level::Open).put("]");
        } else if let Some((ahead, count, operand, first)) = expr.as_shifted() {
            self.put(if ahead { "X" } else { "Y" }).index(count);
            return match first {
                Some(first) => self.put("(").any(operand).put(", ").any(first).put(")"),
                None => self.put(" ").expr(operand, Level::Prefix),
            };
        }
        match expr.kind() {
            _ if is_about_struct(expr) => self.about_struct(expr),
            Kind::Old(operand) => self.old(operand),
            Kind::Init(operand) => self.call("init", from_ref(operand)),
            Kind::Unary(operator, operand) => self.unary(*operator, operand),
            Kind::Binary(operator, a, b) => {
                let (symbol, level, mut left, mut right) = notation(*operator);
                if self.is_for_verilog && level == Level::Compare {
                    (left, right) = (Level::Shift, Level::Shift);
                }
                let is_whole = a.ty() == b.ty() && matches!(operator, Binary::Eq | Binary::Ne);
                let [a, b] = [a, b].map(|it| if is_whole { it.clone() } else { as_number(it) });
                self.expr(&a, left).put(" ").put(symbol).put(" ").expr(&b, right)
            }
            Kind::All(parts) => self.junction(parts, " ∧ ", "true", Level::And),
            Kind::Any(parts) => self.junction(parts, " ∨ ", "false", Level::Or),
            Kind::If(condition, a, b) => {
                self.put("if ").expr(condition, Level::Iff).put(" then ").expr(a, Level::Iff);
                self.put(" else ").any(b)
            }
            Kind::Match { subject, arms } => self.choice(subject, arms),
            Kind::Cast(ty, operand) => self.cast(ty, operand),
            Kind::Index(base, index) => self.expr(&as_number(base), Level::Atom).index(index),
            Kind::Slice { base, low, width } => {
                self.expr(&as_number(base), Level::Atom).slice(low, *width)
            }
            Kind::Concat(parts) => {
                let parts: Vec<Expr> = parts.iter().map(as_number).collect();
                self.put("{").list(&parts, ", ", Level::Open).put("}")
            }
            Kind::Repeat(count, part) => self.repeat(*count, part),
            Kind::Bind { binder, variable, low, end, body } => {
                self.bind(*binder, variable, low, end, body)
            }
            Kind::Builtin(builtin, arguments) => self.call(builtin.name(), arguments),
            Kind::Call(function, arguments) => self.call(&callee(&function.name), arguments),
            Kind::Recurse(_, arguments) => self.call("itself", arguments),
            Kind::Next(operand) => self.put("X").operand(operand),
            Kind::Previous { operand, first: None } => self.put("Y").operand(operand),
            Kind::Previous { operand, first: Some(first) } => {
                self.put("Y(").any(operand).put(", ").any(first).put(")")
            }
            Kind::Temporal { operator, bounds, left, operand } => {
                self.temporal(*operator, *bounds, left.as_ref(), operand)
            }
            _ => {
                let text = self.leaf(expr);
                self.put(&text)
            }
        }
    }

    fn leaf(&self, expr: &Expr) -> String {
        match expr.kind() {
            Kind::Bool(value) => value.to_string(),
            Kind::Number { value, ty, radix } => number(value, ty, *radix),
            Kind::Table(ty, words) => {
                let arm = |(at, word): (u32, crate::Value)| {
                    format!("{at} => {}, ", number(&word.number(), ty.element(), 10))
                };
                let arms: String = words.elements(ty).0.into_iter().map(arm).collect();
                let zero = number(&BigInt::ZERO, ty.element(), 10);
                format!("array i in 0..{} • match i {{ {arms}_ => {zero} }}", ty.length())
            }
            Kind::Constant { name, .. } => quote_name(name),
            Kind::Variant { enumeration, code } => {
                let name = quote_name(&enumeration.variants[*code as usize]);
                if expr.is_qualified() { format!("{}.{name}", expr.ty()) } else { name }
            }
            Kind::Signal(signal) if signal.role() == Role::Timing || signal.is_at_reset() => {
                signal.name().into()
            }
            Kind::Signal(signal) => quote_name(signal.name()),
            Kind::Variable(variable) => {
                let bound = self.variables.iter().rfind(|(name, _)| **name == *variable.name);
                quote_name(bound.map_or(&variable.name, |(_, shown)| shown))
            }
            Kind::Time => "T".into(),
            Kind::StartTime => "t₀".into(),
            _ => unreachable!("`bare` takes the other kinds"),
        }
    }

    fn old(&mut self, operand: &Expr) -> &mut Self {
        match operand.kind() {
            Kind::Signal(it) if matches!(it.role(), Role::Local | Role::Fixed | Role::Any) => {
                self.bare(operand)
            }
            Kind::Signal(it) if it.name() != "t" && quote_name(it.name()) == it.name() => {
                self.put(it.name()).put("₀")
            }
            _ if operand.name_of_whole().is_some() && operand.holds(Holds::LOCAL) => {
                self.bare(operand)
            }
            _ => self.put("old(").any(operand).put(")"),
        }
    }

    fn unary(&mut self, operator: Unary, operand: &Expr) -> &mut Self {
        let (symbol, least) = match operator {
            Unary::Not => ("¬", Level::Prefix),
            Unary::Invert => ("~", Level::Prefix),
            Unary::Negate => ("-", Level::Atom),
        };
        self.put(symbol).expr(operand, least)
    }

    fn junction(&mut self, parts: &[Expr], symbol: &str, unit: &str, level: Level) -> &mut Self {
        match parts {
            [] => self.put(unit),
            // The unit keeps the type a bit.
            [only] => self.expr(only, level).put(symbol).put(unit),
            _ => self.list(parts, symbol, level),
        }
    }

    /// What follows `X`, `Y` or another prefix letter.
    fn operand(&mut self, operand: &Expr) -> &mut Self {
        let mut first = operand;
        loop {
            first = match (first.as_field(), first.kind()) {
                (Some((base, _)), _) | (_, Kind::Index(base, _) | Kind::Slice { base, .. }) => base,
                _ => break,
            };
        }
        // `Y (a + b)[0]` would read like a call that is then indexed.
        if level(operand) < Level::Prefix || (first != operand && level(first) < Level::Atom) {
            self.put("(").any(operand).put(")")
        } else {
            self.put(" ").any(operand)
        }
    }

    fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Option<(u32, u32)>,
        left: Option<&Expr>,
        operand: &Expr,
    ) -> &mut Self {
        let bounds = bounds.map_or(String::new(), |(low, high)| format!("[{low},{high}]"));
        let symbol = format!("{}{bounds}", letter(operator));
        match left {
            Some(left) => {
                self.expr(left, Level::Compare).put(" ").put(&symbol).put(" ");
                self.expr(operand, Level::Compare)
            }
            None if bounds.is_empty() => self.put(&symbol).operand(operand),
            None => self.put(&symbol).put(" ").expr(operand, Level::Prefix),
        }
    }

    fn choice(&mut self, subject: &Expr, arms: &[(Vec<Expr>, Expr)]) -> &mut Self {
        self.put("match ").expr(subject, Level::Iff).put(" { ");
        let total = is_total(subject, arms);
        for (index, (patterns, value)) in arms.iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " });
            if index + 1 == arms.len() && (patterns.is_empty() || !total) {
                self.put("_");
            } else {
                self.list(patterns, " | ", Level::Prefix);
            }
            self.put(" => ").any(value);
        }
        self.put(" }")
    }

    /// No cast names an array type, so one between arrays is written element by element.
    fn cast(&mut self, ty: &Type, operand: &Expr) -> &mut Self {
        let (mut ty, mut indexes) = (ty, String::new());
        let outer = self.variables.len();
        while let Type::Array { element, length } = ty {
            let name = self.fresh("i", operand);
            self.put(&format!("array {name} in 0..{length} • "));
            indexes += &format!("[{name}]");
            self.variables.push((String::new(), name));
            ty = element;
        }
        let least = if indexes.is_empty() { Level::Open } else { Level::Atom };
        self.put(&ty.to_string()).put("(").expr(operand, least).put(&indexes).put(")");
        self.variables.truncate(outer);
        self
    }

    fn index(&mut self, index: &Expr) -> &mut Self {
        self.put("[").any(index).put("]")
    }

    fn slice(&mut self, low: &Expr, width: u32) -> &mut Self {
        match low.kind() {
            Kind::Number { value, ty: Type::Int, .. } if !value.is_negative() => {
                self.put(&format!("[{}:{value}]", value + width - 1))
            }
            _ => self.put("[").expr(low, Level::Iff).put(&format!(" +: {width}]")),
        }
    }

    fn repeat(&mut self, count: u32, part: &Expr) -> &mut Self {
        self.put(&format!("{{{count}"));
        match part.kind() {
            Kind::Concat(parts) if parts.len() > 1 => self.bare(part).put("}"),
            _ => self.put("{").any(part).put("}}"),
        }
    }

    fn bind(
        &mut self,
        binder: Binder,
        variable: &Variable,
        low: &BigInt,
        end: &BigInt,
        body: &Expr,
    ) -> &mut Self {
        let word = match binder {
            Binder::Forall => "∀",
            Binder::Exists => "∃",
            Binder::Sum => "sum",
            Binder::Bits => "bits",
            Binder::Array => "array",
        };
        let name = self.fresh(&variable.name, body);
        let domain = match &variable.ty {
            Type::Int => format!(" in {low}..{end}"),
            ty => format!(": {ty}"),
        };
        self.put(&format!("{word} {}{domain} • ", quote_name(&name)));
        self.variables.push((variable.name.to_string(), name));
        self.any(body).variables.pop();
        self
    }

    /// A name for a variable that hides nothing `body` uses.
    fn fresh(&self, wanted: &str, body: &Expr) -> String {
        let hides = |name: &str| {
            let uses = |expr: &Expr| match expr.kind() {
                Kind::Signal(signal) => signal.name().split('.').next() == Some(name),
                _ if expr
                    .label()
                    .is_some_and(|it| it.split(['.', '₀']).next() == Some(&quote_name(name))) =>
                {
                    true
                }
                Kind::Constant { name: other, .. } => other == name,
                Kind::Variant { enumeration, code } => enumeration.variants[*code as usize] == name,
                _ => false,
            };
            self.variables.iter().any(|(_, shown)| shown == name) || body.find(uses).is_some()
        };
        let numbered = (1..).map(|number| format!("{wanted}_{number}"));
        let mut names = [wanted.to_string()].into_iter().chain(numbered);
        names.find(|name| !hides(name)).unwrap_or_default()
    }
}

/// Whether the patterns leave no value over, unused codes of an enum aside.
fn is_total(subject: &Expr, arms: &[(Vec<Expr>, Expr)]) -> bool {
    first_unmatched(subject, arms.iter().flat_map(|(patterns, _)| patterns)).is_none()
}

/// The least value of `subject` that no pattern names, unused codes of an enum aside.
pub fn first_unmatched<'a>(
    subject: &Expr,
    patterns: impl Iterator<Item = &'a Expr>,
) -> Option<BigInt> {
    let named: rustc_hash::FxHashSet<&BigInt> = patterns.filter_map(Expr::single).collect();
    let (mut value, high) = match (subject.ty(), subject.range()) {
        (Type::Enum(it), _) => (BigInt::zero(), Some(BigInt::from(it.variants.len()) - 1)),
        (_, Some(range)) => (range.low.clone(), Some(range.high.clone())),
        (_, None) => (BigInt::zero(), None),
    };
    while named.contains(&value) {
        value += 1;
    }
    high.is_none_or(|high| value <= high).then_some(value)
}

fn number(value: &BigInt, ty: &Type, radix: u32) -> String {
    let (prefix, letter) = match radix {
        2 => ("0b", 'b'),
        8 => ("", 'o'),
        16 => ("0x", 'h'),
        _ => ("", 'd'),
    };
    match ty {
        Type::Int if prefix.is_empty() => value.to_string(),
        Type::Int => {
            let sign = if value.is_negative() { "-" } else { "" };
            format!("{sign}{prefix}{}", value.magnitude().to_str_radix(radix))
        }
        Type::Vector { signed: true, .. } if radix == 10 => format!("{ty}({value})"),
        Type::Vector { width, signed } => {
            let digits = cut(value, *width, false).to_str_radix(radix);
            let least = if radix == 2 && *width <= 64 { *width as usize } else { 0 };
            format!("{width}'{}{letter}{digits:0>least$}", if *signed { "s" } else { "" })
        }
        Type::Enum(it) => match value.to_usize().and_then(|code| it.variants.get(code)) {
            Some(variant) => format!("{ty}.{}", quote_name(variant)),
            None => format!("{ty}({value})"),
        },
        Type::Struct(it) => record::literal(it, value, radix),
        Type::Array { element, length } => {
            let parts = if ty.is_large() { vec![value.clone()] } else { ty.unpack(value) };
            let last = &parts[parts.len() - 1];
            let shown = |part: &BigInt| number(part, element, radix);
            let others = parts.iter().enumerate().filter(|(_, part)| *part != last);
            let arms: String =
                others.map(|(at, part)| format!("{at} => {}, ", shown(part))).collect();
            match arms.is_empty() {
                true => format!("array i in 0..{length} • {}", shown(last)),
                false => {
                    format!("array i in 0..{length} • match i {{ {arms}_ => {} }}", shown(last))
                }
            }
        }
    }
}

impl Expr {
    /// As it is written between two `∧`.
    pub fn as_conjunct(&self) -> String {
        std::mem::take(&mut Printer::default().expr(self, Level::And).text)
    }
}

/// `{:#}` is for readers of Verilog.
impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mut printer = Printer { is_for_verilog: f.alternate(), ..Printer::default() };
        f.write_str(&printer.any(self).text)
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mut printer = Printer::default();
        printer.place(self);
        f.write_str(&printer.text)
    }
}

/// A whole statement, with its `;`.
impl Display for Assignment {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let write = |(place, value): &(Place, Expr)| {
            let mut printer = Printer::default();
            let ty = printer.place(place);
            (printer.text, record::assigned(value, &ty).to_string())
        };
        let (places, values): (Vec<String>, Vec<String>) = self.writes.iter().map(write).unzip();
        let symbol = if self.blocking { ":=" } else { "<==" };
        write!(f, "{} {symbol} {};", places.join(", "), values.join(", "))
    }
}
