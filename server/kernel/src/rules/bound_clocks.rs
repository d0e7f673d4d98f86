//! "Instantiation" where the inner module or the outer one has several clocks.

use super::instance::Member;
use crate::module::Module;
use crate::reads::read_when_due;
use crate::refinement::Instantiated;
use crate::refusal::{Applied, Refusal, require};
use stepwise_logic::clocks::{Cycles, Timing, Wiring, steady};
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Reset, Role, Signal};

/// Each inner clock is given an edge and a reset of its own kinds, so that the outer module's runs
/// keep to the laws that the inner proof assumed.
pub(super) fn fit(wiring: &Wiring, inner: &Module) -> Applied<()> {
    let (own, outer) = (&wiring.inner.clocks, &wiring.outer.clocks);
    let clocks = wiring.inner.each_clock();
    let count = if outer.is_empty() { 0 } else { clocks.len() };
    require(wiring.bound.len() == count, || Refusal::OtherClock)?;
    // A proof knows only whether a reset is asserted. Where the levels differ, the export inverts it.
    let kind = |reset: &Reset| reset.asynchronous;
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
    let is_idle_at_times = !own.is_empty() && has_own_frames(wiring, inner);
    for input in wiring.inner.with_role(Role::Input).filter(|_| is_idle_at_times) {
        require(own.of(input).is_some(), || Refusal::NotEveryClock(input.clone()))?;
    }
    Ok(())
}

/// Whether the outer module has frames that the inner proof did not know: those in which no inner
/// clock has an edge. Nothing in the inner module changes there, so its run simply leaves them out.
pub(super) fn has_own_frames(wiring: &Wiring, inner: &Module) -> bool {
    let is_filled = wiring.inner.clock.is_some() || inner.fills_every_frame();
    is_filled && !wiring.has_every_clock()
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
    let (module, clocks) = (member.instance.module.clone(), &wiring.outer.clocks);
    let (halved, edges) = (at_either_edge(wiring, &member.instance), wiring.inner.clocks.edges());
    for (signal, clock) in at_clocks(wiring) {
        let moves = match halved.contains(&signal) {
            true => clocks.either_edge(clock),
            false => clocks.formula(Timing::Edge, clock),
        };
        member.wires.push(steady(&here(&Expr::signal(&signal)), &moves));
    }
    if !member.instance.has_own_frames {
        return Ok(());
    }
    let [mut ticks, mut held] = [Timing::Tick, Timing::InReset].map(|it| wiring.formula(it, 0));
    if is_several {
        (ticks, held) = (wiring.some_edge(), Expr::bool(false));
        let others = wiring.inner.signals.iter().filter(|it| wiring.inner.clocks.of(it).is_none());
        member.wires.extend(others.map(|it| steady(&here(&Expr::signal(it)), &ticks)));
    }
    // These have their value for a cycle only in its last frame.
    let late = [&halved[..], &edges].concat();
    for read in wiring.inner.ghosts.iter().flat_map(|it| it.init.signals()) {
        require(!late.contains(&read), || Refusal::StartsMidCycle(read.clone()))?;
    }
    let mut cycles = Cycles::new(&member.instance.name, ticks, held);
    for ghost in &mut member.ghosts {
        *ghost = cycles.ghost(ghost).ok_or_else(|| Refusal::NotInCycles(ghost.next.clone()))?;
    }
    let reads = |clause: &Expr, signals: &[Signal]| {
        read_when_due(clause, &module.world().ghosts).iter().any(|it| signals.contains(it))
    };
    let Contract { dur, env, .. } = module.root().contract();
    for (clause, own) in member.env.iter_mut().zip(env) {
        let said = if reads(own, &late) { cycles.at_tick(clause) } else { cycles.clause(clause) };
        *clause = said.ok_or_else(|| Refusal::NotInCycles(clause.clone()))?;
    }
    // The inner proof covers the run in which the present cycle ends with this frame's inputs and
    // some edge. That is of use before the tick only if `env` is known there by then.
    let waits = env.iter().any(|it| reads(it, &late));
    let mut said = |it: &Expr, own: &Expr| {
        if waits || reads(own, &edges) {
            cycles.at_tick(it)
        } else if reads(own, &halved) {
            cycles.if_last(it)
        } else {
            cycles.clause(it)
        }
    };
    // To leave a promise out only assumes less.
    let promises = member.dur.iter().zip(dur);
    member.dur = promises.filter_map(|((it, lent), own)| Some((said(it, own)?, *lent))).collect();
    // The first frame here need not end as the inner one does.
    let ends = if is_several { clocks.edges() } else { Vec::new() };
    let is_kept = |fact: &Expr| !fact.signals().iter().any(|it| ends.contains(it));
    member.pre = Expr::all(member.pre.conjuncts().into_iter().filter(is_kept));
    member.instance.starts.retain(is_kept);
    member.instance.promises.retain(is_kept);
    member.wires.extend(member.pre.conjuncts().iter().filter_map(|it| cycles.at_first(it)));
    member.ghosts.extend(cycles.into_ghosts());
    Ok(())
}

/// The inner inputs that may change at the other edge of the clock too, and all that follows them.
fn at_either_edge(wiring: &Wiring, instance: &Instantiated) -> Vec<Signal> {
    let ports = instance.inputs.iter().filter(|(_, value)| wiring.takes_either_edge(value));
    let ports = Vec::from_iter(ports.map(|(port, _)| port.clone()));
    let follows =
        |it: &&Signal| instance.module.inputs_behind(it).iter().any(|it| ports.contains(it));
    let behind = wiring.inner.signals.iter().filter(|_| !ports.is_empty()).filter(follows);
    ports.iter().chain(behind).cloned().collect()
}
