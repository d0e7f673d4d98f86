//! What an instance's unknowns that stay the same through a run are, in the module around it.

use crate::module::Module;
use crate::reads::{is_steady, signals_read};
use crate::refinement::Instantiated;
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::substitute;
use stepwise_logic::{Expr, Interface, Signal};

/// The inner proof holds for each value of a ghost of `any` value, so also for the one that an
/// expression has in this run. One that is not bound stays unknown, so this module's proofs hold for each.
pub(super) fn picked(inner: &Interface, bound: &[(Signal, Expr)]) -> Applied<Vec<(Signal, Expr)>> {
    let pick = |(ghost, value): &(Signal, Expr)| {
        require(is_steady(value), || Refusal::PickChanges(ghost.clone()))?;
        Ok((ghost.clone(), Expr::cast(ghost.ty(), value.clone())))
    };
    bound.iter().filter(|(it, _)| inner.any.contains(it)).map(pick).collect()
}

/// The formula with each value that is bound in the place of its ghost's stand-in.
pub(super) fn with_picks<'a>(formula: &Expr, all: impl Iterator<Item = &'a Instantiated>) -> Expr {
    let values = all.flat_map(|it| {
        it.picks.iter().filter_map(|(ghost, value)| {
            Some((it.hidden.iter().find(|it| it.0 == *ghost)?.1.clone(), value.clone()))
        })
    });
    substitute(formula, &values.collect())
}

/// Both runs start at one edge, and there each port had the value that is bound to it. With several
/// clocks the inner run starts again at each edge under its reset, so no one value would do.
pub(super) fn ports_at_reset(
    outer: &Interface,
    inner: &Module,
    inputs: &[(Signal, Expr)],
) -> Applied<Vec<(Signal, Expr)>> {
    let (interface, contract) = (inner.root().interface(), inner.root().contract());
    if !interface.samples_at_reset() {
        return Ok(Vec::new());
    }
    let said = contract.dur.iter().chain(&contract.env).chain([&contract.pre]);
    let said = said.chain(interface.ghosts.iter().flat_map(|it| [&it.init, &it.next]));
    let read = signals_read(said, &inner.world().ghosts);
    let one = |(port, value): &(Signal, Expr)| {
        require(outer.samples_at_reset(), || Refusal::OtherStart(port.at_reset()))?;
        Ok((port.at_reset(), value.at_reset()))
    };
    inputs.iter().filter(|(port, _)| read.contains(&port.at_reset())).map(one).collect()
}
