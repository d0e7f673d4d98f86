//! Reasons about wide products, quotients and memory reads without building their circuits.
//!
//! They start as unknowns. While the SAT solver's model is not a real one, lemmas rule it out.
//! Every lemma holds for all values of the variables, so a contradiction is a proof.

mod expand;
mod laws;
mod polynomial;
mod reduce;

use super::blast::Blaster;
use super::circuit::Assignment;
use super::rewrite::Rewriter;
use super::sat::{Sat, Search};
use crate::budget::{Attempt, Clock};
use crate::model::Replay;
use crate::term::Node;
use crate::{Model, Term, Terms};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use stepwise_number::Operator;

const MAX_ROUNDS: usize = 2_000;
const MAX_CONFLICTS: i32 = 100_000;

/// Narrower operations make circuits that SAT handles well.
pub fn is_opaque(terms: &Terms, term: Term) -> bool {
    let width =
        |term: Term| if terms.value(term).is_some() { 0 } else { terms.range(term).width() };
    match *terms.node(term) {
        Node::Apply(Operator::Mul, a, b) => width(a).min(width(b)) >= 3,
        Node::Apply(Operator::Div | Operator::Mod, n, d) => width(d) >= 3 || width(n) > 20,
        Node::Select(array, ..) => width(array) > 256,
        _ => false,
    }
}

/// A model of the circuit, in which an opaque term may have a wrong value.
struct Values<'a> {
    blaster: &'a Blaster,
    assignment: Assignment,
}

impl Values<'_> {
    fn of(&self, term: Term) -> BigInt {
        self.blaster.value(term, &self.assignment)
    }

    /// The variables' values, with each array made to hold what was read from it.
    fn model(&self, terms: &Terms) -> Model {
        let mut model = self.blaster.model(terms, &self.assignment);
        for &read in &self.blaster.unknowns {
            if let Node::Select(array, index, shape) = *terms.node(read)
                && let Some(old) = model.get(array)
            {
                let new = shape.stored(old, &self.of(index), &self.of(read));
                if terms.range(array).contains(&new) {
                    model.set(array, new);
                }
            }
        }
        model
    }

    /// The formula that the term has its value in this model.
    fn pin(&self, terms: &mut Terms, term: Term) -> Term {
        let value = terms.constant(self.of(term));
        terms.eq(term, value)
    }
}

/// The verdict, or `None` if lemmas are not enough.
pub fn solve(
    rewriter: &mut Rewriter,
    facts: &[Term],
    clock: &Clock,
) -> Attempt<Option<Option<Model>>> {
    let (mut blaster, mut sat) = (Blaster::new(is_opaque), Sat::new(clock));
    // The formulas whose comparisons get restated. Restated ones are not among them.
    let mut roots = facts.to_vec();
    let mut new = facts.to_vec();
    let mut asserted: FxHashSet<Term> = FxHashSet::from_iter([rewriter.terms.truth(true)]);
    let mut defined: usize = 0;
    for _ in 0..MAX_ROUNDS {
        new.retain(|&formula| asserted.insert(formula));
        if new.is_empty() {
            break;
        }
        while !new.is_empty() {
            let wires = blaster.assert(&rewriter.terms, &std::mem::take(&mut new), clock)?;
            sat.require_all(&blaster.circuit, &wires)?;
            for &term in &blaster.unknowns[defined..] {
                if let Node::Apply(Operator::Div | Operator::Mod, n, d) = *rewriter.terms.node(term)
                {
                    new.push(laws::division(rewriter, n, d)?);
                }
            }
            defined = blaster.unknowns.len();
            roots.extend(&new);
        }
        let assignment = match sat.search(&blaster.circuit, &[], Some(MAX_CONFLICTS))? {
            Search::Impossible => return Ok(Some(None)),
            Search::Found(assignment) => assignment,
            Search::Unfinished => break,
        };
        let values = Values { blaster: &blaster, assignment };
        let model = values.model(&rewriter.terms);
        if Replay::new(&rewriter.terms, facts).accepts(&model) {
            return Ok(Some(Some(model)));
        }
        let mut arithmetic = blaster.unknowns.clone();
        arithmetic.retain(|&term| matches!(rewriter.terms.node(term), Node::Apply(..)));
        let (single, paired) = laws::orders(&mut rewriter.terms, &arithmetic, &values, clock)?;
        new = reduce::lemmas(rewriter, &roots, &arithmetic, &values, clock)?;
        new.extend(laws::congruences(&mut rewriter.terms, &blaster.unknowns, &values));
        new.extend(single.iter().chain(&paired));
        roots.extend(paired);
        debug_assert!(Replay::new(&rewriter.terms, &new).accepts(&model), "a lemma is false");
    }
    Ok(None)
}
