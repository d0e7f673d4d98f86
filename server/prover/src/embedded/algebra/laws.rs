//! Instances of the laws that products, quotients and array reads obey.

use super::Values;
use crate::budget::{Attempt, Clock};
use crate::embedded::rewrite::Rewriter;
use crate::term::Node;
use crate::{Term, Terms};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use stepwise_number::Operator::*;

/// What defines `n / d` and `n % d`.
pub fn division(rewriter: &mut Rewriter, n: Term, d: Term) -> Attempt<Term> {
    let (quotient, remainder) = (rewriter.apply(Div, n, d)?, rewriter.apply(Mod, n, d)?);
    let product = rewriter.apply(Mul, quotient, d)?;
    let total = rewriter.apply(Add, product, remainder)?;
    let adds_up = rewriter.eq(total, n)?;
    let terms = &mut rewriter.terms;
    let zero = terms.constant(0);
    let cases = [
        [terms.lt(zero, d), terms.le(zero, remainder), terms.lt(remainder, d)],
        [terms.lt(d, zero), terms.le(remainder, zero), terms.lt(d, remainder)],
        [terms.eq(d, zero), terms.eq(quotient, zero), terms.eq(remainder, n)],
    ];
    let cases = cases.map(|case| terms.all(case));
    let bounded = terms.any(cases);
    Ok(terms.and(adds_up, bounded))
}

/// Equal operands give equal results: the instances of this that the model breaks.
pub fn congruences(terms: &mut Terms, opaque: &[Term], values: &Values) -> Vec<Term> {
    let mut first: FxHashMap<Node, Term> = FxHashMap::default();
    let mut lemmas: Vec<Term> = Vec::new();
    for &term in opaque {
        let node = terms.node(term).clone();
        let evaluated = match node {
            Node::Select(array, index, shape) => {
                Node::Select(array, terms.constant(values.of(index)), shape)
            }
            Node::Apply(Div | Mod, ..) => node.map(|operand| terms.constant(values.of(operand))),
            _ => continue,
        };
        let other = *first.entry(evaluated).or_insert(term);
        if values.of(term) != values.of(other) {
            let mut operands: Vec<Term> = Vec::new();
            node.for_each_operand(|operand| operands.push(operand));
            terms.node(other).for_each_operand(|operand| operands.push(operand));
            let equal = [terms.eq(operands[0], operands[2]), terms.eq(operands[1], operands[3])];
            let (premise, same) = (terms.all(equal), terms.eq(term, other));
            lemmas.push(terms.implies(premise, same));
        }
    }
    lemmas
}

/// `total = count * unit`, with the values that the model gives `count` and `total`.
struct Product {
    count: Term,
    unit: Term,
    total: Term,
    count_value: BigInt,
    total_value: BigInt,
}

/// Of two multiples of one unit, the one with the greater count is at least a unit further from
/// 0: the instances of this that the model breaks. Those against 0 and 1 come first.
pub fn orders(
    terms: &mut Terms,
    opaque: &[Term],
    values: &Values,
    clock: &Clock,
) -> Attempt<Vec<Term>> {
    let (zero, one) = (terms.constant(0), terms.constant(1));
    let mut by_unit: FxHashMap<BigInt, Vec<Product>> = FxHashMap::default();
    let (mut single, mut paired) = (Vec::new(), Vec::new());
    for &total in opaque {
        clock.check()?;
        let Node::Apply(Mul, a, b) = *terms.node(total) else { continue };
        for (count, unit) in [(a, b), (b, a)] {
            let (count_value, total_value) = (values.of(count), values.of(total));
            let own = Product { count, unit, total, count_value, total_value };
            let size = values.of(unit);
            for (count, total, times) in [(zero, zero, 0), (one, unit, 1)] {
                let (count_value, total_value) = (times.into(), &size * times);
                let other = Product { count, unit, total, count_value, total_value };
                single.extend(order(terms, &own, &other, &size)?);
            }
            let others = by_unit.entry(size.clone()).or_default();
            for other in others.iter() {
                paired.extend(order(terms, &own, other, &size)?);
            }
            others.push(own);
        }
    }
    Ok(if single.is_empty() { paired } else { single })
}

/// The law for two products whose units are both `size` in the model, if the model breaks it.
fn order(terms: &mut Terms, a: &Product, b: &Product, size: &BigInt) -> Attempt<Option<Term>> {
    let gap = &b.total_value - &a.total_value;
    let (premise, conclusion) = match a.count_value.cmp(&b.count_value) {
        Ordering::Greater => return order(terms, b, a, size),
        Ordering::Equal if a.total_value == b.total_value => return Ok(None),
        Ordering::Equal => (terms.eq(a.count, b.count), terms.eq(a.total, b.total)),
        Ordering::Less if if size.is_negative() { gap <= *size } else { gap >= *size } => {
            return Ok(None);
        }
        Ordering::Less => {
            let (zero, next) = (terms.constant(0), terms.apply(Add, a.total, a.unit)?);
            let (sign, further) = if size.is_negative() {
                (terms.le(a.unit, zero), terms.le(b.total, next))
            } else {
                (terms.le(zero, a.unit), terms.le(next, b.total))
            };
            let fewer = terms.lt(a.count, b.count);
            (terms.and(fewer, sign), further)
        }
    };
    let same_unit = terms.eq(a.unit, b.unit);
    let premise = terms.and(same_unit, premise);
    Ok(Some(terms.implies(premise, conclusion)))
}
