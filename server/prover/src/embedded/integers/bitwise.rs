//! `&`, `|` and `^` of wide numbers, as sums of multiples of conjunctions.
//!
//! On bits, `x | y` is `x + y - xy`, `x ^ y` is `x + y - 2xy`, and `xx` is `x`. A number is a sum of
//! multiples of its bits, so the same holds for numbers with `&` as the product. Each conjunction
//! gets an unknown that is a function of older ones, and so rests on no premise.

use super::digits::Digits;
use super::polynomial::{Monomial, Polynomial};
use crate::budget::Attempt;
use std::collections::{BTreeMap, BTreeSet};
use stepwise_number::{Operator, Range};

/// As many as a full adder has.
const MAX_OPERANDS: usize = 3;

#[derive(Default)]
pub struct Bitwise {
    operands: Vec<Polynomial>,
    /// Each result, with its bit as a polynomial in those of `operands`, which are named by place.
    results: Vec<(Polynomial, Polynomial)>,
    conjunctions: BTreeMap<Monomial, Polynomial>,
}

/// `a & b`, `a | b` or `a ^ b`, given the first of these.
pub fn combined(op: Operator, a: Polynomial, b: &Polynomial, common: Polynomial) -> Polynomial {
    match op {
        Operator::And => common,
        _ => a.plus(b, 1).plus(&common, if op == Operator::Or { -1 } else { -2 }),
    }
}

impl Bitwise {
    pub fn apply(
        &mut self,
        digits: &mut Digits,
        op: Operator,
        both: [&Polynomial; 2],
    ) -> Attempt<Polynomial> {
        for known in self.operands.iter_mut().chain(self.results.iter_mut().map(|it| &mut it.0)) {
            *known = digits.resolve(known.clone())?;
        }
        let [mut x, mut y] = both.map(|value| self.bit_of(value));
        if x.unknowns().chain(y.unknowns()).collect::<BTreeSet<_>>().len() > MAX_OPERANDS {
            [x, y] = both.map(|value| self.operand(value));
        }
        let once =
            |monomial: &Monomial| BTreeSet::from_iter(monomial).into_iter().copied().collect();
        let common = x.times(&y)?.iter().map(|(it, times)| (once(it), times.clone())).collect();
        let (bit, mut value) = (combined(op, x, &y, common), Polynomial::default());
        for (monomial, times) in bit.iter() {
            value = value.plus(&self.conjunction(digits, monomial), times.clone());
        }
        self.results.push((value.clone(), bit));
        digits.resolve(value)
    }

    fn bit_of(&mut self, value: &Polynomial) -> Polynomial {
        let result = self.results.iter().find(|it| it.0 == *value);
        result.map(|it| it.1.clone()).unwrap_or_else(|| self.operand(value))
    }

    fn operand(&mut self, value: &Polynomial) -> Polynomial {
        Polynomial::unknown(self.operands.iter().position(|it| it == value).unwrap_or_else(|| {
            self.operands.push(value.clone());
            self.operands.len() - 1
        }))
    }

    fn conjunction(&mut self, digits: &mut Digits, places: &Monomial) -> Polynomial {
        if let [only] = places[..] {
            return self.operands[only].clone();
        }
        let new = || {
            let ranges = places.iter().map(|&place| digits.range(&self.operands[place]));
            let width = ranges.map(|range| range.signed_width()).max().unwrap_or(1);
            Polynomial::unknown(digits.unknown(Range::of_width(width, true)))
        };
        self.conjunctions.entry(places.clone()).or_insert_with(new).clone()
    }
}
