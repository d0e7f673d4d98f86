//! The embedded engine: a word-level rewriter, lemmas for wide arithmetic, a bit-blaster, CaDiCaL.

mod algebra;
mod blast;
mod circuit;
mod decide;
mod parity;
mod propagate;
mod race;
mod rewrite;
mod sat;
mod table;
mod words;

use crate::budget::{Attempt, Clock, GaveUp};
use crate::{Model, Term, Terms};
use blast::Blaster;
use rewrite::Rewriter;

/// A model of the formulas, if there is one.
pub(crate) fn solve(terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
    let mut rewriter = Rewriter::new(clock);
    let simplified = (rewriter.import(terms, formulas))
        .and_then(|formulas| propagate::propagate(&mut rewriter, &formulas));
    let (facts, eliminated) = match simplified {
        Ok(Some(simplified)) => simplified,
        Ok(None) => return Ok(None),
        // Rewriting can make a formula larger, and the one as written may still fit.
        Err(GaveUp::Size) => {
            drop(rewriter);
            return solve_exactly(terms, formulas, clock);
        }
        Err(reason) => return Err(reason),
    };
    let mut opaque = rewriter.terms.below(&facts);
    opaque.retain(|&term| algebra::is_opaque(&rewriter.terms, term));
    let found = match opaque.is_empty() {
        true => solve_exactly(&rewriter.terms, &facts, clock)?,
        false => race::solve(&mut rewriter, &facts, &opaque, clock)?,
    };
    Ok(found.map(|mut model| {
        eliminated.restore(&rewriter.terms, &mut model);
        rewriter.export(&model)
    }))
}

fn solve_exactly(terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
    let mut blaster = Blaster::new(|_, _| false);
    let wires = blaster.assert(terms, formulas, clock)?;
    let assignment = decide::decide(&blaster.circuit, &wires, clock)?;
    Ok(assignment.map(|assignment| blaster.model(terms, &assignment)))
}
