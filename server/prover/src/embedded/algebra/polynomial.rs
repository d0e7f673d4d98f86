//! Polynomials with integer coefficients.

use crate::Term;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

const MAX_MONOMIALS: usize = 2_000;
const MAX_DEGREE: usize = 8;

/// The value of `term >> shift`. Any slice is the difference of two of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Factor {
    pub term: Term,
    pub shift: u32,
}

/// Sorted, with repeats. The empty one is 1.
pub type Monomial = Vec<Factor>;

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(BTreeMap<Monomial, BigInt>);

impl Polynomial {
    pub fn constant(value: BigInt) -> Self {
        Self::default().plus(&Self::single(Vec::new()), &value)
    }

    pub fn factor(term: Term, shift: u32) -> Self {
        Self::single(vec![Factor { term, shift }])
    }

    fn single(monomial: Monomial) -> Self {
        Self(BTreeMap::from([(monomial, BigInt::one())]))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Monomial, &BigInt)> {
        self.0.iter()
    }

    fn add(&mut self, monomial: Monomial, coefficient: BigInt) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    /// `self + times * other`.
    pub fn plus(mut self, other: &Self, times: &BigInt) -> Self {
        other.iter().for_each(|(monomial, own)| self.add(monomial.clone(), own * times));
        self
    }

    /// The product, unless it is too large to be worth having.
    pub fn times(&self, other: &Self) -> Option<Self> {
        if self.0.len() * other.0.len() > MAX_MONOMIALS {
            return None;
        }
        let mut product = Self::default();
        for ((a, x), (b, y)) in self.iter().flat_map(|a| other.iter().map(move |b| (a, b))) {
            let mut monomial = [&a[..], &b[..]].concat();
            if monomial.len() > MAX_DEGREE {
                return None;
            }
            monomial.sort_unstable();
            product.add(monomial, x * y);
        }
        Some(product)
    }

    /// The monomial to solve `self = 0` for: its coefficient is ±1, and it divides no other.
    pub fn pivot(&self) -> Option<Monomial> {
        let divides_another = |own: &Monomial| {
            self.0.keys().any(|other| other != own && quotient(other, own).is_some())
        };
        (self.iter())
            .filter(|(own, coefficient)| !own.is_empty() && coefficient.abs().is_one())
            .map(|(own, _)| own)
            .filter(|own| !divides_another(own))
            .max_by_key(|own| own.len())
            .cloned()
    }

    /// Takes away the multiple of `zero` that clears the monomials which its `pivot` divides.
    /// `None` if there are none, or the result would be too large.
    pub fn reduced(&self, zero: &Self, pivot: &Monomial) -> Option<Self> {
        let mut multiple = Self::default();
        for (monomial, coefficient) in self.iter() {
            if let Some(rest) = quotient(monomial, pivot) {
                multiple.add(rest, coefficient.clone());
            }
        }
        if multiple.0.is_empty() || self.0.len() > MAX_MONOMIALS {
            return None;
        }
        Some(self.clone().plus(&multiple.times(zero)?, &-&zero.0[pivot]))
    }
}

fn quotient(monomial: &Monomial, divisor: &Monomial) -> Option<Monomial> {
    let mut rest = monomial.clone();
    for factor in divisor {
        rest.remove(rest.binary_search(factor).ok()?);
    }
    Some(rest)
}
