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
/// An unknown with more values is not taken one value at a time while there is another way.
const FEW_VALUES: u32 = 16;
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
                let is_quotient = |it| self.quotients.contains(&it);
                let has_many = wrong.unknowns().any(|it| span(&system, it) > FEW_VALUES.into());
                break (carry(&system).or_else(|| gap(&system, is_quotient)))
                    .or_else(|| gap(&system, |_| has_many))
                    .unwrap_or(wrong);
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
}

/// Where a polynomial has `divisor * (quotient - other)`, that difference, unless its sign is known.
fn gap(system: &System, is_quotient: impl Fn(Unknown) -> bool) -> Option<Polynomial> {
    system.not_zero.iter().map(|it| &it.0).chain(system.rows.keys()).find_map(|form| {
        let products = form.iter().filter_map(|(it, _)| <[Unknown; 2]>::try_from(&it[..]).ok());
        let mut pairs = products.flat_map(|[a, b]| [(a, b), (b, a)]).filter(|it| is_quotient(it.0));
        pairs.find_map(|(_, divisor)| {
            let gap = form.clone().factored(divisor).0;
            let (key, scale, constant) = gap.clone().form();
            let bounds = system.rows.get(&key).cloned().unwrap_or_default();
            let [low, high] =
                bounds.map(|it| Some((it?.value * &scale + &constant).signum() * scale.signum()));
            let is_known = low == Some(1.into())
                || high == Some((-1).into())
                || (low.is_some() && low == high);
            (key.iter().len() > 1 && !is_known).then_some(gap)
        })
    })
}

/// One less than the number of an unknown's values.
fn span(system: &System, unknown: Unknown) -> BigInt {
    let [low, high] = system.ends(unknown);
    &high.value - &low.value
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
    let unknown =
        wrong.flat_map(|(monomial, _)| monomial).copied().min_by_key(|&it| span(system, it))?;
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
