//! Reasons about wide products, quotients and memory reads without building their circuits.
//!
//! They start as unknowns. While the SAT solver's model is not a real one, lemmas rule it out.
//! Every lemma holds for all values of the variables, so a contradiction is a proof.

mod laws;

pub use laws::division;

use super::blast::{Blaster, Values};
use super::decide::FIRST_CONFLICTS;
use super::exact::Verdict;
use super::rewrite::Rewriter;
use super::sat::{Sat, Search};
use crate::budget::{Attempt, Clock};
use crate::model::Replay;
use crate::term::Node;
use crate::{Model, Term, Terms};
use rustc_hash::FxHashSet;
use stepwise_number::Operator;

pub struct Effort {
    rounds: usize,
    /// In each round.
    conflicts: i32,
}

impl Effort {
    pub const BRIEF: Self = Self { rounds: 100, conflicts: FIRST_CONFLICTS };
    pub const FULL: Self = Self { rounds: 2_000, conflicts: 100_000 };
}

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

impl Values<'_> {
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
}

/// The verdict, or `None` if lemmas are not enough.
pub fn solve(
    rewriter: &mut Rewriter,
    facts: &[Term],
    effort: Effort,
    clock: &Clock,
) -> Attempt<Verdict> {
    let (mut blaster, mut sat) = (Blaster::new(is_opaque), Sat::new(clock));
    let mut new = facts.to_vec();
    let mut asserted: FxHashSet<Term> = FxHashSet::from_iter([rewriter.terms.truth(true)]);
    let mut defined: usize = 0;
    for _ in 0..effort.rounds {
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
        }
        let assignment = match sat.search(&blaster.circuit, &[], effort.conflicts)? {
            Search::Impossible => return Ok(Some(None)),
            Search::Found(assignment) => assignment,
            Search::Unfinished => break,
        };
        let values = Values { blaster: &blaster, assignment };
        let model = values.model(&rewriter.terms);
        if Replay::new(&rewriter.terms, facts).accepts(&model) {
            return Ok(Some(Some(model)));
        }
        new = laws::orders(&mut rewriter.terms, &blaster.unknowns, &values, clock)?;
        new.extend(laws::congruences(&mut rewriter.terms, &blaster.unknowns, &values));
        debug_assert!(Replay::new(&rewriter.terms, &new).accepts(&model), "a lemma is false");
    }
    Ok(None)
}
