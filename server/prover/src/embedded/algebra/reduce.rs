//! Lemmas that restate a comparison after subtracting known equations from it.
//!
//! Each has the form "on this path, where these equations hold, that comparison is this simpler
//! one". The model picks the path and the equations; the lemma is true whatever it picks.

use super::Values;
use super::expand::{Expander, power_of_two};
use super::polynomial::{Monomial, Polynomial};
use crate::budget::{Attempt, Clock};
use crate::embedded::rewrite::Rewriter;
use crate::term::Node;
use crate::{Term, Terms};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use stepwise_number::Operator;

const MAX_PASSES: usize = 16;

/// The difference of two terms, where the premises have the values that the model gives them.
struct Difference {
    polynomial: Polynomial,
    premises: BTreeSet<Term>,
}

/// Differences that are 0, each with the monomial that it removes.
#[derive(Default)]
struct Equations(Vec<(Difference, Monomial)>);

impl Equations {
    fn reduce(&self, difference: &mut Difference) {
        for _ in 0..MAX_PASSES {
            let mut changed = false;
            for (zero, pivot) in &self.0 {
                if let Some(less) = difference.polynomial.reduced(&zero.polynomial, pivot) {
                    difference.polynomial = less;
                    difference.premises.extend(&zero.premises);
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
    }

    /// `zero` is 0 because `reason` has the value that the model gives it.
    fn add(&mut self, mut zero: Difference, reason: Term) {
        zero.premises.insert(reason);
        if let Some(pivot) = zero.polynomial.pivot() {
            self.0.push((zero, pivot));
        }
    }
}

/// A lemma for each comparison above an `opaque` term that the model needs to satisfy `roots`.
pub fn lemmas(
    rewriter: &mut Rewriter,
    roots: &[Term],
    opaque: &[Term],
    values: &Values,
    clock: &Clock,
) -> Attempt<Vec<Term>> {
    let mut comparisons: Vec<(Term, Difference)> = Vec::new();
    for (comparison, a, b) in needed_comparisons(&rewriter.terms, roots, opaque, values) {
        clock.check()?;
        comparisons.push((comparison, difference(rewriter, values, a, b)?));
    }
    let mut equations = Equations::default();
    let path: BTreeSet<Term> =
        comparisons.iter().flat_map(|(_, difference)| &difference.premises).copied().collect();
    for fixed in path {
        clock.check()?;
        let value = rewriter.terms.constant(values.of(fixed));
        let mut zero = difference(rewriter, values, fixed, value)?;
        equations.reduce(&mut zero);
        equations.add(zero, fixed);
    }
    let holds_equal = |terms: &Terms, comparison: Term| {
        matches!(terms.node(comparison), Node::Eq(..)) && values.of(comparison).is_one()
    };
    comparisons.sort_by_key(|&(comparison, _)| !holds_equal(&rewriter.terms, comparison));
    let mut lemmas: Vec<Term> = Vec::new();
    for (comparison, mut difference) in comparisons {
        clock.check()?;
        equations.reduce(&mut difference);
        let restated = restate(rewriter, comparison, difference.polynomial.clone())?;
        let same = rewriter.terms.eq(comparison, restated);
        let premises: Vec<Term> =
            difference.premises.iter().map(|&term| values.pin(&mut rewriter.terms, term)).collect();
        let premises = rewriter.terms.all(premises);
        lemmas.push(rewriter.terms.implies(premises, same));
        if holds_equal(&rewriter.terms, comparison) {
            equations.add(difference, comparison);
        }
    }
    Ok(lemmas)
}

fn difference(rewriter: &mut Rewriter, values: &Values, a: Term, b: Term) -> Attempt<Difference> {
    let mut expander = Expander::new(rewriter, values);
    Ok(Difference { polynomial: expander.difference(a, b)?, premises: expander.path })
}

fn needed_comparisons(
    terms: &Terms,
    roots: &[Term],
    opaque: &[Term],
    values: &Values,
) -> Vec<(Term, Term, Term)> {
    let mut unvisited: FxHashSet<Term> = terms.dependents(&terms.below(roots), opaque);
    let above_opaque = unvisited.clone();
    let (mut found, mut pending) = (Vec::new(), roots.to_vec());
    while let Some(term) = pending.pop() {
        if !unvisited.remove(&term) {
            continue;
        }
        let node = terms.node(term);
        match *node {
            Node::All(ref parts) if values.of(term).is_zero() => {
                let false_parts = parts.iter().filter(|&&part| values.of(part).is_zero());
                pending.extend(false_parts.min_by_key(|part| above_opaque.contains(part)));
            }
            Node::Ite(c, a, b) => pending.extend([c, if values.of(c).is_zero() { b } else { a }]),
            _ => node.for_each_operand(|operand| pending.push(operand)),
        }
        if let Node::Eq(a, b) | Node::Lt(a, b) = *node
            && !(terms.range(a).is_bit() && terms.range(b).is_bit())
        {
            found.push((term, a, b));
        }
    }
    found.sort_unstable();
    found
}

/// The comparison, given that its first operand minus its second is `polynomial`.
fn restate(rewriter: &mut Rewriter, comparison: Term, polynomial: Polynomial) -> Attempt<Term> {
    let polynomial = with_disjoint_slices(rewriter, polynomial)?;
    let Node::Eq(a, b) = *rewriter.terms.node(comparison) else {
        let (added, taken) = sides(rewriter, &polynomial, &BigInt::one())?;
        return rewriter.lt(added, taken);
    };
    // The difference is a multiple of `step`, so if it is too small to be another, it is 0.
    let step = polynomial.iter().fold(BigInt::ZERO, |step, (_, times)| step.gcd(times));
    let (x, y) = (rewriter.terms.range(a), rewriter.terms.range(b));
    if step.is_zero() || (&x.high - &y.low < step && &y.high - &x.low < step) {
        return Ok(rewriter.terms.truth(true));
    }
    let (added, taken) = sides(rewriter, &polynomial, &step)?;
    rewriter.eq(added, taken)
}

/// What the polynomial adds and what it takes away, both divided by a common `divisor`.
fn sides(
    rewriter: &mut Rewriter,
    polynomial: &Polynomial,
    divisor: &BigInt,
) -> Attempt<(Term, Term)> {
    let mut sides = [rewriter.terms.constant(0); 2];
    for (monomial, times) in polynomial.iter() {
        let mut product = rewriter.terms.constant(1);
        for factor in monomial {
            let factor = rewriter.apply_constant(Operator::Shr, factor.term, factor.shift)?;
            product = rewriter.apply(Operator::Mul, product, factor)?;
        }
        let multiple = rewriter.apply_constant(Operator::Mul, product, times.abs() / divisor)?;
        let side = &mut sides[usize::from(times.is_negative())];
        *side = rewriter.apply(Operator::Add, *side, multiple)?;
    }
    Ok((sides[0], sides[1]))
}

/// Where `t >> i` and `t >> j` are both factors, writes the longer as the shorter and a slice.
/// Then `a * (t >> i) - 2 * a * (t >> i + 1)` becomes `a` times one bit.
fn with_disjoint_slices(
    rewriter: &mut Rewriter,
    mut polynomial: Polynomial,
) -> Attempt<Polynomial> {
    let factors: BTreeSet<_> =
        polynomial.iter().flat_map(|(monomial, _)| monomial).copied().collect();
    for (long, short) in factors.iter().zip(factors.iter().skip(1)) {
        if long.term == short.term {
            let width = short.shift - long.shift;
            let slice = rewriter.extract(long.term, long.shift, width)?;
            let zero = Polynomial::factor(long.term, long.shift)
                .plus(&Polynomial::factor(short.term, short.shift), &-power_of_two(width))
                .plus(&Polynomial::factor(slice, 0), &-BigInt::one());
            if slice != long.term {
                polynomial = polynomial.reduced(&zero, &vec![*long]).unwrap_or(polynomial);
            }
        }
    }
    Ok(polynomial)
}
