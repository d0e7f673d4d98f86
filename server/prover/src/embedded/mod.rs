//! The embedded engine: a word-level rewriter, reasoning about integers, a bit-blaster, CaDiCaL.

mod algebra;
mod blast;
mod circuit;
mod data;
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
pub(crate) mod simulate;
mod split;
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
    let again = |rewriter: &mut Rewriter, facts: &[Term]| {
        let simplified = propagate::propagate(rewriter, facts)?;
        finish(rewriter, simplified, clock)
    };
    let found = if !rewriter.terms.calls(&facts).is_empty() {
        functions::solve(rewriter, &facts, again)?
    } else if let Some(class) = data::class(&rewriter.terms, &facts) {
        data::solve(rewriter, &facts, class, again)?
    } else if rewriter.has_reads
        && let Some(pointer) = split::pointer(&rewriter.terms, &facts)
    {
        split::solve(rewriter, &facts, pointer, again)?
    } else {
        race::solve(rewriter, &facts, clock)?
    };
    Ok(found.map(|mut model| {
        eliminated.restore(&rewriter.terms, &mut model);
        model
    }))
}
