//! Polynomials with integer coefficients.

use crate::budget::{Attempt, GaveUp};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use stepwise_number::extract;

const MAX_MONOMIALS: usize = 5_000;
const MAX_DEGREE: usize = 6;

/// An integer that a case must find a value for.
pub type Unknown = usize;

/// Sorted, with repeats. The empty one is 1.
pub type Monomial = Vec<Unknown>;

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(BTreeMap<Monomial, BigInt>);

impl FromIterator<(Monomial, BigInt)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, BigInt)>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.into_iter().for_each(|(monomial, times)| sum.add(monomial, times));
        sum
    }
}

impl Polynomial {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::default().offset(value)
    }

    pub fn unknown(unknown: Unknown) -> Self {
        Self::from_iter([(vec![unknown], BigInt::one())])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Monomial, &BigInt)> {
        self.0.iter()
    }

    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        self.0.keys().flatten().copied()
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    pub fn value(&self) -> Option<BigInt> {
        (self.degree() == 0).then(|| self.0.values().sum())
    }

    /// Every unknown of the polynomial has one of the `values`.
    pub fn at(&self, values: &BTreeMap<Unknown, BigInt>) -> BigInt {
        let value = |monomial: &Monomial| monomial.iter().map(|it| &values[it]).product::<BigInt>();
        self.iter().map(|(monomial, times)| value(monomial) * times).sum()
    }

    /// The monomial that the polynomial is, if it is one.
    pub fn monomial(&self) -> Option<&Monomial> {
        let (monomial, times) = self.0.first_key_value()?;
        (self.0.len() == 1 && times.is_one()).then_some(monomial)
    }

    fn add(&mut self, monomial: Monomial, times: BigInt) {
        match self.0.entry(monomial) {
            _ if times.is_zero() => {}
            Entry::Vacant(entry) => _ = entry.insert(times),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += times;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    pub fn offset(mut self, constant: impl Into<BigInt>) -> Self {
        self.add(Vec::new(), constant.into());
        self
    }

    /// `self + times * other`.
    pub fn plus(mut self, other: &Self, times: impl Into<BigInt>) -> Self {
        let times = times.into();
        other.iter().for_each(|(monomial, own)| self.add(monomial.clone(), own * &times));
        self
    }

    pub fn scaled(&self, times: impl Into<BigInt>) -> Self {
        Self::default().plus(self, times)
    }

    pub fn times(&self, other: &Self) -> Attempt<Self> {
        if self.0.len() * other.0.len() > MAX_MONOMIALS
            || self.degree() + other.degree() > MAX_DEGREE
        {
            return Err(GaveUp::Size);
        }
        let pairs = self.iter().flat_map(|a| other.iter().map(move |b| (a, b)));
        let product = pairs.map(|((a, x), (b, y))| {
            let mut monomial = [&a[..], &b[..]].concat();
            monomial.sort_unstable();
            (monomial, x * y)
        });
        Ok(product.collect())
    }

    /// `(q, r)` with `self = unknown * q + r`, where `r` does not mention the unknown.
    pub fn factored(mut self, unknown: Unknown) -> (Self, Self) {
        let mut quotient = Self::default();
        self.0.retain(|monomial, times| {
            let Ok(place) = monomial.binary_search(&unknown) else { return true };
            quotient
                .add([&monomial[..place], &monomial[place + 1..]].concat(), std::mem::take(times));
            false
        });
        (quotient, self)
    }

    /// With `value`, which does not mention the unknown, in its place.
    pub fn substituted(self, unknown: Unknown, value: &Self) -> Attempt<Self> {
        let (quotient, rest) = self.factored(unknown);
        if quotient.0.is_empty() {
            return Ok(rest);
        }
        Ok(rest.plus(&quotient.substituted(unknown, value)?.times(value)?, 1))
    }

    /// `(q, r)` with `self = 2^shift * q + r`. Each monomial but 1 goes whole to one of them.
    pub fn split(&self, shift: u32) -> (Self, Self) {
        let divides = |times: &BigInt| times.trailing_zeros() >= Some(shift.into());
        let (mut quotient, mut rest) = (Self::default(), Self::default());
        for (monomial, times) in self.iter() {
            if monomial.is_empty() || divides(times) {
                quotient.add(monomial.clone(), times >> shift);
            }
            if !divides(times) {
                let left =
                    if monomial.is_empty() { extract(times, 0, shift) } else { times.clone() };
                rest.add(monomial.clone(), left);
            }
        }
        (quotient, rest)
    }

    /// `(f, k, c)` with `self = k * f + c`. All polynomials that differ only in `k` and `c` get
    /// the same `f`. `k` is 0 for a constant.
    pub fn form(mut self) -> (Self, BigInt, BigInt) {
        let constant = self.0.remove(&Vec::new()).unwrap_or_default();
        let mut scale = common_divisor(self.0.values());
        if self.0.values().next().is_some_and(Signed::is_negative) {
            scale = -scale;
        }
        if !scale.is_one() {
            self.0.values_mut().for_each(|times| *times /= &scale);
        }
        (self, scale, constant)
    }
}

pub fn power_of_two(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

/// The greatest one. A remainder first spares the binary algorithm a step for each bit.
pub fn common_divisor<'a>(numbers: impl IntoIterator<Item = &'a BigInt>) -> BigInt {
    let mut divisor = BigInt::ZERO;
    for number in numbers {
        if divisor.is_zero() {
            divisor = number.abs();
        } else if divisor.is_one() {
            break;
        } else {
            divisor = divisor.gcd(&(number % &divisor));
        }
    }
    divisor
}
