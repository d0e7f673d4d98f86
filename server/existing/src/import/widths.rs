//! Parameters, and the widths that are written with them.

use super::is_name;
use crate::read::rtlil::{Module, Wire};
use crate::read::tree::Node;
use rustc_hash::FxHashMap;
use stepwise_base::quote_name;

/// For local parameters that are written with one another.
const DEEPEST: usize = 8;

pub struct Widths<'a> {
    tree: &'a Node,
    values: FxHashMap<&'a str, i128>,
}

impl<'a> Widths<'a> {
    pub fn new(tree: &'a Node, module: &'a Module) -> Self {
        Self { tree, values: module.constants() }
    }

    /// Its value, if it is a parameter that a specification can have.
    fn parameter(&self, node: &Node) -> Option<i128> {
        let is_text =
            node.children.first().is_some_and(|it| it.is("CONSTANT") && !it.name.is_empty());
        self.values
            .get(&*node.name)
            .copied()
            .filter(|_| node.is("PARAMETER") && is_name(&node.name) && !is_text)
    }

    fn value(&self, node: &Node) -> Option<i128> {
        node.value(&|it| self.values.get(&*it.name).copied().filter(|_| it.children.is_empty()))
    }

    pub fn parameters(&self) -> Vec<String> {
        let declaration = |(place, node): (usize, &Node)| {
            let (value, default) = (self.parameter(node)?, node.children.first()?);
            let is_later = |it: &Node| {
                self.tree.children[place..]
                    .iter()
                    .any(|later| it.is("IDENTIFIER") && later.name == it.name)
            };
            let is_faithful = self.value(default) == Some(value) && !default.all().any(is_later);
            let text = self.text(default, DEEPEST, false).filter(|_| is_faithful);
            Some(format!(
                "param {} = {}",
                quote_name(&node.name),
                text.unwrap_or(value.to_string())
            ))
        };
        self.tree.children.iter().enumerate().filter_map(declaration).collect()
    }

    pub fn type_of(&self, name: &str, wire: &Wire) -> String {
        let sign = if wire.signed { 's' } else { 'u' };
        match self.width(name, wire) {
            Some(width) if width.parse::<usize>().is_err() => format!("{sign}int<{width}>"),
            _ if wire.width == 1 && !wire.signed => "bit".into(),
            _ => format!("{sign}{}", wire.width),
        }
    }

    /// `W` for `[W-1:0]`.
    fn width(&self, name: &str, wire: &Wire) -> Option<String> {
        let declarations = self.tree.with_kind("WIRE").filter(|it| it.name == name);
        let [a, b] = &declarations.flat_map(|it| it.with_kind("RANGE")).next()?.children[..] else {
            return None;
        };
        let (high, low) = if wire.upto { (b, a) } else { (a, b) };
        let is_fixed = |it: &Node| !it.all().any(|it| it.is("IDENTIFIER"));
        if self.value(high)? - self.value(low)? + 1 != wire.width as i128
            || is_fixed(high) && is_fixed(low)
        {
            return None;
        }
        let Some(low) = self.value(low).filter(|_| is_fixed(low)) else {
            return Some(format!(
                "{} - {} + 1",
                self.text(high, DEEPEST, true)?,
                self.text(low, DEEPEST, true)?
            ));
        };
        let (base, more) = match (high.kind.as_str(), &high.children[..]) {
            ("SUB", [base, less]) if is_fixed(less) => (base, 1 - low - self.value(less)?),
            ("ADD", [base, more]) if is_fixed(more) => (base, 1 - low + self.value(more)?),
            _ => (high, 1 - low),
        };
        let is_loose = !["ADD", "SUB", "MUL", "DIV"].contains(&&*base.kind);
        let base = self.text(base, DEEPEST, is_loose)?;
        Some(if more == 0 {
            base
        } else {
            format!("{base} {} {}", if more < 0 { '-' } else { '+' }, more.abs())
        })
    }

    fn text(&self, node: &Node, room: usize, is_operand: bool) -> Option<String> {
        let operand = |it: &Node| self.text(it, room, true);
        let text = match (node.kind.as_str(), &node.children[..]) {
            ("CONSTANT", _) => return self.value(node).map(|it| it.to_string()),
            ("IDENTIFIER", []) => {
                let declared = self.tree.children.iter().find(|it| it.name == node.name)?;
                let value =
                    declared.children.first().filter(|it| self.value(it) == self.value(node));
                return match self.parameter(declared) {
                    Some(_) => Some(quote_name(&node.name)),
                    None => self.text(value?, room.checked_sub(1)?, is_operand),
                };
            }
            ("FCALL", [a]) if node.name == "$clog2" => {
                return Some(format!("clog2({})", self.text(a, room, false)?));
            }
            ("POW", [a, b]) if a.value(&|_| None) == Some(2) => format!("1 << {}", operand(b)?),
            ("TERNARY", [condition, a, b]) => {
                let is_test = ["EQ", "NE", "LT", "LE", "GT", "GE"].contains(&&*condition.kind);
                let test = if is_test {
                    self.text(condition, room, false)?
                } else {
                    operand(condition)? + " ≠ 0"
                };
                format!("if {test} then {} else {}", operand(a)?, operand(b)?)
            }
            (kind, [a, b]) => {
                let kinds = [
                    "ADD",
                    "SUB",
                    "MUL",
                    "DIV",
                    "MOD",
                    "SHIFT_LEFT",
                    "SHIFT_RIGHT",
                    "EQ",
                    "NE",
                    "LT",
                    "LE",
                    "GT",
                    "GE",
                ];
                let symbols = ["+", "-", "*", "/", "%", "<<", ">>", "=", "≠", "<", "≤", ">", "≥"];
                format!(
                    "{} {} {}",
                    operand(a)?,
                    symbols[kinds.iter().position(|it| *it == kind)?],
                    operand(b)?
                )
            }
            _ => return None,
        };
        Some(if is_operand { format!("({text})") } else { text })
    }
}
