//! Steps for a module with no clock, whose state is in latches and in flip-flops on its inputs.

use super::context::Context;
use super::history::later;
use super::process::{combinational, pinned};
use super::simplify::assuming;
use super::sketch::held;
use super::solve::{Solver, closed};
use super::start::{self, Liking};
use super::step::{Step, in_words, listed};
use super::terms::{all, assigned, choose, fitted, mentions, not, read, substitute_one};
use super::{Offer, Proposed, split};
use stepwise_check::{ProcessSpec, RuleId};
use stepwise_kernel::reads::{has_history, read_when_due, signals_read};
use stepwise_logic::{Expr, Kind, Role, Signal, Type};
use stepwise_syntax::quote_name;

pub(super) fn propose(context: &Context, spec: &ProcessSpec, offer: Offer) -> Proposed {
    let names = in_words(&spec.frame);
    let mut sources = signals_read(&spec.dur, &context.ghosts);
    sources.retain(|it| !spec.frame.contains(it) && it.role() != Role::Ghost);
    let due: Vec<Signal> =
        spec.dur.iter().flat_map(|it| read_when_due(it, &context.ghosts)).collect();
    let clocks = sources
        .iter()
        .filter(|it| it.role() == Role::Input && *it.ty() == Type::BIT && due.contains(it));

    let mut ways = Vec::new();
    if pinned(context, spec).is_empty() {
        let event = format!("event == change({})", listed(&sources, |it| quote_name(it.name())));
        ways.extend([
            combinational(&spec.frame),
            Step::new(RuleId::Iteration).argument(event).by(format!("a latch for {names}")),
        ]);
    }
    let held = held(context, spec, &spec.frame);
    if let Ok(start) = start::values(context, spec, &spec.frame, &held, Liking::Zeros) {
        for (clock, (event, word)) in clocks
            .clone()
            .flat_map(|it| [(it, ("posedge", "rising")), (it, ("negedge", "falling"))])
        {
            let step = Step::new(RuleId::Iteration)
                .argument(format!("event == {event}({})", quote_name(clock.name())));
            let step = step
                .with_invariant(&held)
                .by(format!("flip-flops for {names}, on the {word} edge of {}", clock.name()));
            ways.extend(start::before(context, &start, vec![step]));
        }
    }
    if ways.into_iter().any(&mut *offer)
        || clocks.filter_map(|it| on_both_edges(context, spec, it)).any(&mut *offer)
    {
        return Ok(());
    }
    // Logic has no first value of its own, but the registers that it reads may give it one.
    let follows = !pinned(context, spec).is_empty() && !spec.dur.iter().any(has_history);
    if follows && offer(combinational(&spec.frame)) {
        return Ok(());
    }
    if context.spares(spec).is_empty() && split::in_order(context, spec).is_some_and(offer) {
        return Ok(());
    }
    Err(format!(
        "no logic, latch or flip-flop was found for {names}; the module declares no `clock`, \
         and only a `reset … async` beside a `clock` can set a flip-flop between its edges"
    ))
}

/// One flip-flop for each edge, and the clock's level tells which was loaded last.
fn on_both_edges(context: &Context, spec: &ProcessSpec, clock: &Signal) -> Option<Step> {
    let mut spares = context.spares(spec);
    let [output] = &spec.frame.iter().filter(|it| !spares.contains(it)).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let is_new = spares.is_empty();
    if is_new {
        let fresh = |edge: &str| {
            Signal::new(
                context.fresh_name(&format!("{}_{edge}", output.name()), &[]),
                output.ty().clone(),
                Role::Var,
            )
        };
        spares = vec![fresh("rose"), fresh("fell")];
    }
    let [rose, fell] = &spares[..] else { return None };
    let mut history = context.history(&Vec::new());
    let goal = all(spec
        .dur
        .iter()
        .map(|it| history.lower(it, 1 - i64::from(it.lookahead())).ok())
        .collect::<Option<Vec<_>>>()?);
    let readable = |it: &Signal| !matches!(it.role(), Role::Fixed | Role::Any | Role::Ghost);
    let flip_flop = |own: &Signal, other: &Signal, rising: bool| {
        let edge = |after: Expr| {
            if rising { [not(read(clock)), after] } else { [read(clock), not(after)] }
        };
        let goals = [assuming(&goal, &edge(read(&later(clock))))];
        let solution = Solver::new(context.oracle, Vec::new(), &readable)
            .solve(&goals, &[later(output)])
            .ok()?;
        let value = substitute_one(&closed(&solution)[&later(output)], output, &read(other));
        let value = fitted(own.ty(), value);
        let next = Expr::new(Kind::If(Expr::all(edge(Expr::next(read(clock)))), value, read(own)));
        Some(assigned(Expr::next(read(own)), next))
    };
    let (yes, both) =
        (Expr::bool(true), [flip_flop(rose, fell, true)?, flip_flop(fell, rose, false)?]);
    let select = assigned(read(output), choose(read(clock), read(rose), read(fell)));
    let step =
        Step::new(RuleId::PipingComposition).by("the clock's level tells which edge came last");
    let own = [(*output).clone()];
    let first = start::values(context, spec, &own, &[], Liking::Zeros).ok()?.pop();
    let first = first.filter(|_| is_new).map(|it| it.1);
    let start = Vec::from_iter(spares.iter().filter_map(|it| Some((it.clone(), first.clone()?))));
    let pre = Expr::all(start.iter().map(start::equation));
    let mut step = step.part("edges", &spares, &pre, &both).part("select", &own, &yes, &[select]);
    if mentions(&both[0], fell) && mentions(&both[1], rose) {
        let apart = Step::new(RuleId::BidirectionalComposition)
            .by("each flip-flop goes on from what the other holds")
            .part("rising", &spares[..1], &pre, &both[..1])
            .part("falling", &spares[1..], &pre, &both[1..]);
        step = step.then(vec![apart]);
    }
    let step = start::before(context, &start, vec![step]).pop()?;
    let declare =
        |step: Step, it: &Signal| step.argument(format!("{}: {}", quote_name(it.name()), it.ty()));
    Some(match is_new {
        true => spares
            .iter()
            .fold(Step::new(RuleId::IntroduceVariable), declare)
            .by("one flip-flop for each edge")
            .then(vec![step]),
        false => step,
    })
}
