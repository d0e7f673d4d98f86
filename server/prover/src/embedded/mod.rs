//! The embedded engine: a word-level rewriter, lemmas for wide arithmetic, a bit-blaster, CaDiCaL.

mod algebra;
mod blast;
mod circuit;
mod decide;
mod functions;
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
use propagate::Eliminated;
use rewrite::Rewriter;

/// A model of the formulas, if there is one.
pub(crate) fn solve(terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
    let mut rewriter = Rewriter::new(clock);
    let simplified = (rewriter.import(terms, formulas))
        .and_then(|formulas| propagate::propagate(&mut rewriter, &formulas));
    match simplified {
        Ok(simplified) => {
            Ok(finish(&mut rewriter, simplified, clock)?.map(|it| rewriter.export(&it)))
        }
        // Rewriting can make a formula larger, and the one as written may still fit.
        Err(GaveUp::Size) if terms.calls(formulas).is_empty() => {
            drop(rewriter);
            solve_exactly(terms, formulas, clock)
        }
        Err(reason) => Err(reason),
    }
}

/// A model of the formulas that `propagate` was given.
fn finish(
    rewriter: &mut Rewriter,
    simplified: Option<(Vec<Term>, Eliminated)>,
    clock: &Clock,
) -> Attempt<Option<Model>> {
    let Some((facts, eliminated)) = simplified else { return Ok(None) };
    let found = if rewriter.terms.calls(&facts).is_empty() {
        let mut opaque = rewriter.terms.below(&facts);
        opaque.retain(|&term| algebra::is_opaque(&rewriter.terms, term));
        match opaque.is_empty() {
            true => solve_exactly(&rewriter.terms, &facts, clock)?,
            false => race::solve(rewriter, &facts, &opaque, clock)?,
        }
    } else {
        functions::solve(rewriter, &facts, |rewriter, facts| {
            let simplified = propagate::propagate(rewriter, facts)?;
            finish(rewriter, simplified, clock)
        })?
    };
    Ok(found.map(|mut model| {
        eliminated.restore(&rewriter.terms, &mut model);
        model
    }))
}

fn solve_exactly(terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
    let mut blaster = Blaster::new(|_, _| false);
    let wires = blaster.assert(terms, formulas, clock)?;
    let assignment = decide::decide(&blaster.circuit, &wires, clock)?;
    Ok(assignment.map(|assignment| blaster.model(terms, &assignment)))
}
