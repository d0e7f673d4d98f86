//! "Instantiation" where the inner module or the outer one has several clocks.

use super::instance::Member;
use crate::module::Module;
use crate::refusal::{Applied, Refusal, require};
use stepwise_logic::clocks::{Cycles, Timing, Wiring, steady};
use stepwise_logic::{Expr, Reset, Signal};

/// Each inner clock is given an edge and a reset of its own kinds, so that the outer module's runs
/// keep to the laws that the inner proof assumed.
pub(super) fn fit(wiring: &Wiring, inner: &Module) -> Applied<()> {
    let (own, outer) = (&wiring.inner.clocks, &wiring.outer.clocks);
    let clocks = wiring.inner.each_clock();
    let count = if outer.is_empty() { 0 } else { clocks.len() };
    require(wiring.bound.len() == count, || Refusal::OtherClock)?;
    let kind = |reset: &Reset| (reset.asynchronous, reset.low);
    for (place, (clock, reset)) in clocks.into_iter().enumerate() {
        let given = wiring.around(place).filter(|it| it.0.negedge == clock.negedge);
        require(given.is_some(), || Refusal::OtherClock)?;
        let given = given.and_then(|it| it.1);
        require(reset.is_none() || reset.map(kind) == given.map(kind), || Refusal::OtherReset)?;
        if own.is_empty() {
            continue;
        }
        // A clock with both edges may have its reset released at either.
        let (twin, outer_twin) =
            (own.twin(place), wiring.bound.get(place).and_then(|it| outer.twin(*it)));
        let is_paired = match twin {
            Some(twin) => outer_twin.is_some() && outer_twin == wiring.bound.get(twin).copied(),
            None => outer_twin.is_none() || reset.is_none(),
        };
        require(is_paired, || Refusal::OtherEdges)?;
    }
    let has_all = outer.all().all(|it| wiring.bound.contains(&it));
    require(has_all || !inner.fills_every_frame(), || Refusal::NotEveryClock)
}

/// The inner ports and `var`s that change only with a clock, each with that clock.
pub(crate) fn at_clocks(wiring: &Wiring) -> Vec<(Signal, usize)> {
    let (inner, bound) = (wiring.inner, wiring.bound);
    let clock = |it: &Signal| if inner.clock.is_some() { Some(0) } else { inner.clocks.of(it) };
    inner.signals.iter().filter_map(|it| Some((it.clone(), *bound.get(clock(it)?)?))).collect()
}

/// Restates the specification in the outer module's frames. `here` gives its names there. That the
/// inputs change only with their clocks is a condition on the outer module.
pub(super) fn in_frames(
    wiring: &Wiring,
    member: &mut Member,
    here: impl Fn(&Expr) -> Expr,
) -> Applied<()> {
    let is_several = !wiring.inner.clocks.is_empty();
    // Before the reset nothing is known of how the clocks and the inputs behave.
    let assumes = is_several || !wiring.bound.is_empty() && !member.env.is_empty();
    require(!member.counts_from_power_up || !assumes, || Refusal::CountsFromPowerUp)?;
    for (signal, clock) in at_clocks(wiring) {
        let edge = wiring.outer.clocks.formula(Timing::Edge, clock);
        member.wires.push(steady(&here(&Expr::signal(&signal)), &edge));
    }
    if is_several || wiring.bound.is_empty() {
        return Ok(());
    }
    let [ticks, held] = [Timing::Tick, Timing::InReset].map(|it| wiring.formula(it, 0));
    let mut cycles = Cycles::new(&member.instance.name, ticks, held);
    for ghost in &mut member.ghosts {
        *ghost = cycles.ghost(ghost).ok_or_else(|| Refusal::NotInCycles(ghost.next.clone()))?;
    }
    for clause in &mut member.env {
        *clause = cycles.clause(clause).ok_or_else(|| Refusal::NotInCycles(clause.clone()))?;
    }
    // To leave a promise out only assumes less.
    member.dur = member
        .dur
        .iter()
        .filter_map(|(it, is_lent)| Some((cycles.clause(it)?, *is_lent)))
        .collect();
    member.wires.extend(member.pre.conjuncts().iter().filter_map(|it| cycles.at_first(it)));
    member.ghosts.extend(cycles.into_ghosts());
    Ok(())
}
