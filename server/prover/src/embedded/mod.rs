//! The embedded engine: a word-level rewriter, reasoning about integers, a bit-blaster, CaDiCaL.

mod algebra;
mod blast;
mod circuit;
mod decide;
mod exact;
mod functions;
mod integers;
mod linear;
mod parity;
mod propagate;
mod race;
mod rewrite;
mod sat;
mod simulate;
mod table;
mod words;

use crate::budget::{Attempt, Clock, GaveUp};
use crate::{Model, Term, Terms};
use exact::Exact;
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
            Exact::new(formulas, clock.clone()).finish(terms)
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
        race::solve(rewriter, &facts, clock)?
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
