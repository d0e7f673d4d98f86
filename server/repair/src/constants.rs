//! The numbers that a module speaks of, under the names that it has for them.

use crate::exprs::{number as value, op, plus, shortest};
use std::collections::{BTreeMap, BTreeSet};
use stepwise_logic::{Binary, Expr, Interface, Kind, Type};

/// How many ways of naming are tried. Listed values tell the right name from one that merely has
/// the same default.
pub const SPELLINGS: usize = 3;

pub struct Constants {
    /// Those that stand in the text.
    pub written: BTreeSet<i128>,
    names: BTreeMap<i128, Vec<Expr>>,
    spelling: usize,
}

impl Constants {
    pub fn new(parts: &[Expr], interface: &Interface, spelling: usize) -> Self {
        let parameters = interface.parameters.iter().cloned();
        let parameters = parameters.map(|it| Expr::new(Kind::Constant { name: it.0, value: it.1 }));
        let numbers = parts.iter().filter(|it| it.is_closed() && !it.ty().is_array());
        let numbers = numbers.filter(|it| it.single().is_some()).cloned().chain(parameters);
        let numbers = Vec::from_iter(numbers);
        let written = numbers.iter().filter_map(value).chain([0, 1]).collect();

        let is_name = |it: &Expr| matches!(it.kind(), Kind::Constant { .. });
        let is_named = |it: &Expr| {
            *it.ty() == Type::Int && it.find(is_name).is_some() && it.signals().is_empty()
        };
        let sizes = interface.generics.sizes.iter().cloned();
        let named = shortest(numbers.into_iter().chain(sizes).filter(is_named), 64);
        let (one, two) = (Expr::number(1), Expr::number(2));
        let near = |it: &Expr| {
            let power = value(it).filter(|it| (1..100).contains(it));
            let power = power.and_then(|_| op(&one, Binary::Shl, it));
            [plus(it, -1), plus(it, 1), op(&two, Binary::Mul, it), power]
        };
        let mut names = BTreeMap::<_, Vec<_>>::new();
        for name in named.iter().cloned().chain(named.iter().flat_map(near).flatten()) {
            if let Some(known) = value(&name).map(|it| names.entry(it).or_default())
                && !known.contains(&name)
            {
                known.push(name);
            }
        }
        Self { written, names, spelling }
    }

    pub fn spelt(&self, value: i128) -> Expr {
        let mut ways = self.names.get(&value).cloned().unwrap_or_default();
        // A small number seldom means a parameter.
        let place = if value.abs() <= 2 { 0 } else { ways.len().min(SPELLINGS - 1) };
        ways.insert(place, Expr::number(value));
        let last = if value.abs() <= 1 { 0 } else { ways.len() - 1 };
        ways.swap_remove(self.spelling.min(last))
    }

    /// `term ≤ limit`, or with `<` if that spares a `- 1`.
    pub fn at_most(&self, term: &Expr, limit: i128) -> Option<Expr> {
        let is_plain =
            |it: i128| self.written.contains(&it) && self.spelt(it).children().is_empty();
        let is_strict = self.written.contains(&(limit + 1))
            && (!self.written.contains(&limit) || !is_plain(limit) && is_plain(limit + 1));
        match limit {
            0 if term.range().is_some_and(|it| !it.is_signed()) => {
                op(term, Binary::Eq, &Expr::number(0))
            }
            _ if is_strict => op(term, Binary::Lt, &self.spelt(limit + 1)),
            _ => op(term, Binary::Le, &self.spelt(limit)),
        }
    }

    /// `term + value`
    pub fn added(&self, term: &Expr, value: i128) -> Option<Expr> {
        match value {
            0 => Some(term.clone()),
            1.. => op(term, Binary::Add, &self.spelt(value)),
            _ => op(term, Binary::Sub, &self.spelt(-value)),
        }
    }

    /// `term % modulus`
    pub fn wrapped(&self, term: &Expr, modulus: i128) -> Option<Expr> {
        let is_cast = modulus.count_ones() == 1 && !self.names.contains_key(&modulus);
        match is_cast && modulus > 16 {
            true => term.clone().converted(&Type::unsigned(modulus.ilog2())).ok(),
            false => op(term, Binary::Mod, &self.spelt(modulus)),
        }
    }
}
