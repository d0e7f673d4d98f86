//! Tables of constants, as functions of one `case`. Synthesis makes a ROM of that, and unlike an
//! `initial` block it also works where memories have no power-up value.

use super::function::Key;
use super::value::{range, width_of};
use super::{Builder, Storage};
use crate::term::Term;
use crate::tree::Statement;
use num_bigint::BigInt;
use stepwise_logic::{Binary, Expr, Kind, Type};
use stepwise_number::extract;

/// Yosys makes no ROM of fewer entries.
pub const SHORTEST_TABLE: usize = 8;

/// The labels and the value of each entry, and the value for all other addresses.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Table {
    entries: Vec<(Vec<Term>, Term)>,
    otherwise: Term,
}

/// The guards and the values of a chain of `if`s. The last value has no guard.
pub(super) fn chain(mut expr: &Expr, goes_on: impl Fn(&Expr) -> bool) -> (Vec<&Expr>, Vec<&Expr>) {
    let (mut guards, mut values) = (Vec::new(), Vec::new());
    while let Kind::If(guard, then, otherwise) = expr.kind()
        && goes_on(expr)
    {
        guards.push(guard);
        values.push(then);
        expr = otherwise;
    }
    values.push(expr);
    (guards, values)
}

impl Builder {
    /// A `match`, or a chain of `if`s on one subject, with many arms that are all constant.
    pub(super) fn tabulated_choice(&mut self, expr: &Expr, width: u32) -> Option<Term> {
        let (subject, patterns, values) = match expr.kind() {
            Kind::Match { subject, arms } => {
                let patterns = arms[..arms.len() - 1].iter().map(|arm| arm.0.clone()).collect();
                (subject, patterns, arms.iter().map(|arm| &arm.1).collect())
            }
            _ => {
                let (guards, values) = chain(expr, |_| true);
                let (subject, patterns) = super::statement::as_cases(guards.into_iter())?;
                (subject, patterns, values)
            }
        };
        if values.len() < SHORTEST_TABLE || values.iter().any(|it| it.constant().is_none()) {
            return None;
        }
        let patterns: Vec<&[Expr]> = patterns.iter().map(Vec::as_slice).collect();
        let (address, labels) = self.cases(subject, &patterns);
        let mut values: Vec<Term> = values.into_iter().map(|it| self.low(it, width)).collect();
        let otherwise = values.pop()?;
        let entries = labels.into_iter().zip(values).filter(|it| !it.0.is_empty()).collect();
        Some(self.look_up(&self.name_for("table"), Table { entries, otherwise }, address))
    }

    /// An element of a long constant array, at a computed index.
    pub(super) fn tabulated_element(&mut self, array: &Expr, index: &Expr) -> Option<Term> {
        let Type::Array { element, length } = array.ty() else { return None };
        let Kind::Table(ty, words) = array.kind() else {
            return self.tabulated(array, index, width_of(element), *length);
        };
        let (possible, address, width) = (range(index), self.exact(index), width_of(element));
        let words =
            words.elements(ty).0.into_iter().filter(|(at, _)| possible.contains(&(*at).into()));
        let entries = words.map(|(at, word)| {
            (vec![Term::number(at, address.width)], Term::literal(&word.number(), width, 16))
        });
        let table = Table { entries: entries.collect(), otherwise: Term::number(0, width) };
        Some(self.look_up(&self.table_name(array), table, address))
    }

    fn table_name(&self, table: &Expr) -> String {
        let name = table.label().filter(|it| !it.contains('"'));
        name.map_or_else(|| self.name_for("table"), |it| it.trim_matches('`').into())
    }

    /// The same for `constant[width * index +: width]`.
    pub(super) fn tabulated_slice(&mut self, base: &Expr, low: &Expr, width: u32) -> Option<Term> {
        let Kind::Binary(Binary::Mul, a, b) = low.kind() else { return None };
        let (index, _) =
            [(a, b), (b, a)].into_iter().find(|it| it.1.constant() == Some(width.into()))?;
        let is_plain = !range(base).is_signed();
        self.tabulated(
            base,
            index,
            width,
            range(base).width().div_ceil(width) * u32::from(is_plain),
        )
    }

    /// `whole` holds `length` entries of `width` bits, with nothing but zeros around them.
    fn tabulated(&mut self, whole: &Expr, index: &Expr, width: u32, length: u32) -> Option<Term> {
        if (length as usize) < SHORTEST_TABLE
            || self.counting(index).is_some()
            || self.known(index).is_some()
        {
            return None;
        }
        let (name, bits) = match whole.kind() {
            Kind::Signal(signal) => match self.storage(signal) {
                Storage::Table(bits) => (signal.name().to_string(), bits),
                _ => return None,
            },
            _ => (self.table_name(whole), self.fixed(whole)?),
        };
        let (possible, address) = (range(index), self.exact(index));
        let entries = (0..length).filter(|at| possible.contains(&BigInt::from(*at))).map(|at| {
            let value = Term::literal(&extract(&bits, at * width, width), width, 16);
            (vec![Term::number(at, address.width)], value)
        });
        let table = Table { entries: entries.collect(), otherwise: Term::number(0, width) };
        Some(self.look_up(&name, table, address))
    }

    fn look_up(&mut self, name: &str, table: Table, address: Term) -> Term {
        if address.known.is_some() || table.entries.is_empty() {
            let is_there = |it: &(Vec<Term>, Term)| it.0.iter().any(|it| it.known == address.known);
            return table.entries.into_iter().find(is_there).map_or(table.otherwise, |it| it.1);
        }
        let result = (name, table.otherwise.width, false);
        let inputs = vec![(("address", address.width, false), address)];
        self.apply(Key::Table(table.clone()), None, result, inputs, |this, result, inputs| {
            let mut give = |value: &Term| this.block(|this| this.set(result, value.clone()));
            let arms = table.entries.iter().map(|(labels, value)| (labels.clone(), give(value)));
            let (arms, otherwise) = (arms.collect(), give(&table.otherwise));
            this.emit(Statement::Case { subject: inputs[0].clone(), arms, otherwise });
        })
    }
}
