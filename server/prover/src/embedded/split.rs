//! Takes each value of a pointer in turn, so that many reads near it become plain elements.
//!
//! The values cover the variable's range, so every model is one of some case.

use super::rewrite::Rewriter;
use crate::budget::Attempt;
use crate::term::Node;
use crate::{Model, Term, Terms};
use std::collections::BTreeMap;

/// Fewer reads are cheap as they are.
const MIN_READS: usize = 8;
const MAX_BITS: u32 = 6;

/// The narrow variable that alone decides the most places that are read, if those are many.
pub fn pointer(terms: &Terms, facts: &[Term]) -> Option<Term> {
    let mut reads: BTreeMap<Term, usize> = BTreeMap::new();
    for term in terms.below(facts) {
        if let Node::Select(_, index, shape) = *terms.node(term)
            && shape.width > 1
            && let [variable] = terms.variables(&[index])[..]
            && terms.range(variable).width() <= MAX_BITS
        {
            *reads.entry(variable).or_default() += 1;
        }
    }
    reads.into_iter().filter(|it| it.1 >= MIN_READS).max_by_key(|it| it.1).map(|it| it.0)
}

/// A model of the facts, given a way to `solve` them once the variable has a value.
pub fn solve(
    rewriter: &mut Rewriter,
    facts: &[Term],
    variable: Term,
    solve: impl Fn(&mut Rewriter, &[Term]) -> Attempt<Option<Model>>,
) -> Attempt<Option<Model>> {
    let range = rewriter.terms.range(variable).clone();
    let mut value = range.low;
    while value <= range.high {
        let constant = rewriter.terms.constant(value.clone());
        let case = rewriter.eq(variable, constant)?;
        if let Some(model) = solve(rewriter, &[&[case], facts].concat())? {
            return Ok(Some(model));
        }
        value += 1;
    }
    Ok(None)
}
