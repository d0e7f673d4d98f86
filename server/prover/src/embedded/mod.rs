//! The embedded engine: a word-level rewriter, a bit-blaster and CaDiCaL.

mod blast;
mod circuit;
mod decide;
mod sat;
mod table;
mod words;

use crate::budget::{Attempt, Clock};
use crate::{Model, Term, Terms};
use blast::Blaster;

pub(crate) fn solve(terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
    let mut blaster = Blaster::new(|_, _| false);
    let wires = blaster.assert(terms, formulas, clock)?;
    let Some(assignment) = decide::decide(&blaster.circuit, &wires, clock)? else {
        return Ok(None);
    };
    let mut model = Model::default();
    for &variable in &blaster.unknowns {
        model.set(variable, blaster.value(variable, &assignment).unwrap());
    }
    Ok(Some(model))
}
