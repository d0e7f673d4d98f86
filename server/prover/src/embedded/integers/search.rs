//! Looks for integers that satisfy a system, by cases on the sign of a polynomial.
//!
//! It adds two kinds of fact: that a polynomial is negative, 0 or positive, which are all tried,
//! and that the product of two that are not negative is not negative. The rest only chooses.

use super::polynomial::{Polynomial, Unknown};
use super::simplex::{self, Point};
use super::system::{Bound, Derived, Reasons, Sign, Stop, System, in_products};
use crate::budget::{Clock, GaveUp};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use std::collections::BTreeMap;

const MAX_STEPS: usize = 150;
/// More bounds than this have too many products to try.
const MAX_FACTORS: usize = 80;

pub struct Search<'a> {
    /// The unknowns that stand for the results of divisions.
    pub quotients: &'a [Unknown],
    pub clock: &'a Clock,
    pub steps: usize,
}

impl Search<'_> {
    /// A solution. The reasons from bit `free` up are not in use.
    pub fn solve(&mut self, mut system: System, free: u64) -> Derived<BTreeMap<Unknown, BigInt>> {
        let polynomial = loop {
            self.steps += 1;
            if self.steps > MAX_STEPS {
                return Err(GaveUp::Size.into());
            }
            system.simplify(self.clock)?;
            let point = simplex::solve(&system, self.clock)?;
            let is_open = |it: &&Polynomial| point.at(it).is_some_and(|at| at.abs() < point.scale);
            if let Some(open) = system.not_zero.iter().map(|it| &it.0).rfind(is_open) {
                break open.clone();
            }
            let Some(wrong) = wrong_unknown(&system, &point) else {
                return Ok(solution(&system, &point));
            };
            if !add_products(&mut system, &point)? {
                break carry(&system).or_else(|| self.gap_to_quotient(&system)).unwrap_or(wrong);
            }
        };
        let (mut all, mut failure) = (Reasons::ZERO, None::<GaveUp>);
        for sign in [Sign::Zero, Sign::Positive, Sign::Negative] {
            let mut case = system.clone();
            let added = case.add(polynomial.clone(), sign, &(Reasons::from(1u8) << free));
            match added.and_then(|_| self.solve(case, free + 1)) {
                Err(Stop::Contradiction(reasons)) if reasons.bit(free) => all |= reasons,
                Err(Stop::GaveUp(reason)) => failure = Some(reason),
                // A contradiction that does not rest on the sign holds in the other cases too.
                settled => return settled,
            }
        }
        all.set_bit(free, false);
        Err(failure.map_or(Stop::Contradiction(all), Stop::GaveUp))
    }

    /// Where a polynomial has `divisor * (quotient - other)`, that difference, unless it has a bound.
    fn gap_to_quotient(&self, system: &System) -> Option<Polynomial> {
        system.not_zero.iter().map(|it| &it.0).chain(system.rows.keys()).find_map(|form| {
            form.iter().find_map(|(monomial, _)| {
                let &[a, b] = &monomial[..] else { return None };
                let (_, divisor) =
                    [(a, b), (b, a)].into_iter().find(|it| self.quotients.contains(&it.0))?;
                let gap = form.clone().factored(divisor).0;
                let key = gap.clone().form().0;
                (key.iter().len() > 1 && !system.rows.contains_key(&key)).then_some(gap)
            })
        })
    }
}

/// An unknown with a few values in a polynomial that is not 0, less its least value. It usually
/// says whether a sum overflows.
fn carry(system: &System) -> Option<Polynomial> {
    system.not_zero.iter().rev().flat_map(|it| it.0.unknowns()).find_map(|unknown| {
        let [low, high] = system.ends(unknown);
        (&high.value - &low.value < 3.into())
            .then(|| Polynomial::unknown(unknown).offset(-&low.value))
    })
}

/// Of the unknowns that are no integers or are in a product with a wrong value, the one with the
/// fewest values, less its value.
fn wrong_unknown(system: &System, point: &Point) -> Option<Polynomial> {
    let whole = |unknown: Unknown| point.values[&vec![unknown]].div_floor(&point.scale);
    let wrong = point.values.iter().filter(|&(monomial, value)| {
        monomial.iter().map(|&it| whole(it)).product::<BigInt>() * &point.scale != *value
    });
    let unknown = wrong.flat_map(|(monomial, _)| monomial).copied().min_by_key(|&unknown| {
        let [low, high] = system.ends(unknown);
        &high.value - &low.value
    })?;
    Some(Polynomial::unknown(unknown).offset(-whole(unknown)))
}

/// Adds the products of bounds that the point breaks and that bring no new monomial. Says whether
/// there were any.
fn add_products(system: &mut System, point: &Point) -> Derived<bool> {
    let factors = in_products(system.rows.keys());
    let mut slacks: Vec<(Polynomial, Reasons)> = Vec::new();
    for (form, bounds) in &system.rows {
        if form.degree() == 1 && form.unknowns().all(|it| factors.contains(&it)) {
            for (bound, direction) in bounds.iter().zip([1, -1]) {
                if let Some(Bound { value, reasons }) = bound {
                    slacks.push((form.clone().offset(-value).scaled(direction), reasons.clone()));
                }
            }
        }
    }
    slacks.truncate(MAX_FACTORS);
    let mut added = false;
    for (place, (a, first)) in slacks.iter().enumerate() {
        for (b, second) in &slacks[place..] {
            let product = a.times(b)?;
            if point.at(&product).is_some_and(|value| value.is_negative()) {
                added |= system.add(product, Sign::NotNegative, &(first | second))?;
            }
        }
    }
    Ok(added)
}

fn solution(system: &System, point: &Point) -> BTreeMap<Unknown, BigInt> {
    let unknowns = point.values.iter().filter(|(monomial, _)| monomial.len() == 1);
    let mut values: BTreeMap<Unknown, BigInt> =
        unknowns.map(|(monomial, value)| (monomial[0], value / &point.scale)).collect();
    for (unknown, definition) in system.removed.iter().rev() {
        values.insert(*unknown, definition.at(&values));
    }
    values
}
