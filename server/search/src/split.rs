//! Divides a process by which signals its clauses tie together.

use super::Step;
use super::context::Context;
use super::terms::{connected, distinct, mentions_any, mentions_time, read};
use super::watch::is_watch;
use stepwise_check::{ProcessSpec, RuleId};
use stepwise_kernel::reads::{has_history, lookback, signals_read};
use stepwise_logic::{Expr, Role, Signal};

/// Parts that share no signal and no ghost. Unless `fine`, all that need no state stay together.
pub(super) fn independent(context: &Context, spec: &ProcessSpec, fine: bool) -> Option<Step> {
    let reads = |clause: &Expr| signals_read([clause], &context.ghosts);
    let stored = |it: &Signal| spec.frame.contains(it) || it.role() == Role::Ghost;
    let pre = context.derivation.contract.pre.conjuncts();
    let ties = spec.dur.iter().chain(spec.env.iter().map(|it| &it.clause)).chain(&pre);
    let mut ties: Vec<Vec<Signal>> =
        ties.map(|it| reads(it).into_iter().filter(stored).collect()).collect();
    // Which words of a memory are in use may rest on what the outside promises about the outputs.
    for promise in spec.env.iter().map(|it| reads(&it.clause)) {
        let is_steered = |ghost: &&Signal| {
            let steers = |it: &Signal| it.role() == Role::Input && promise.contains(it);
            (ghost.ty().is_array() || reads(&read(ghost)).iter().any(is_watch))
                && reads(&read(ghost)).iter().any(steers)
        };
        let memories = context.ghosts.keys().filter(is_steered);
        ties.push(memories.chain(promise.iter().filter(|it| stored(it))).cloned().collect());
    }
    // Clauses that count cycles, or that remember the same signal, can share registers.
    let remembered = |clause: &Expr| {
        let counts = mentions_time(clause).then_some(None);
        let looks_back = lookback(clause) > 0 || clause.lookahead() > 1;
        clause
            .signals()
            .into_iter()
            .filter(|_| looks_back)
            .map(Some)
            .chain(counts)
            .collect::<Vec<_>>()
    };
    let clocked = spec.dur.iter().filter(|_| context.derivation.interface.clock.is_some());
    let needs: Vec<(&Expr, Vec<Option<Signal>>)> = clocked.map(|it| (it, remembered(it))).collect();
    for shared in distinct(needs.iter().flat_map(|(_, all)| all)) {
        ties.push(
            needs
                .iter()
                .filter(|(_, all)| all.contains(shared))
                .flat_map(|(it, _)| reads(it))
                .filter(stored)
                .collect(),
        );
    }
    let signals: Vec<&Signal> = spec.frame.iter().chain(context.ghosts.keys()).collect();
    let is_plain = |it: &Signal| {
        !spec.dur.iter().any(|clause| has_history(clause) && reads(clause).contains(it))
    };
    let plain: Vec<bool> =
        signals.iter().map(|it| !fine && spec.frame.contains(it) && is_plain(it)).collect();
    let linked = |a: usize, b: usize| {
        plain[a] && plain[b]
            || ties.iter().any(|it| it.contains(signals[a]) && it.contains(signals[b]))
    };
    let own = |group: Vec<usize>| {
        group.into_iter().filter_map(|at| spec.frame.get(at).cloned()).collect()
    };
    let mut frames: Vec<Vec<Signal>> =
        connected(signals.len(), linked).into_iter().map(own).collect();
    frames.retain(|it| !it.is_empty());
    let step =
        Step::new(RuleId::ParallelComposition).by("these signals do not depend on each other");
    (frames.len() > 1 && context.spares(spec).is_empty())
        .then(|| divided(context, step, spec, &frames))
}

/// One signal at a time, each with the clauses that speak only of it and those before it.
pub(super) fn in_order(context: &Context, spec: &ProcessSpec) -> Option<Step> {
    let (mut frames, mut left) = (Vec::new(), spec.frame.clone());
    let stands_alone = |signal: &Signal, left: &[Signal]| {
        let others: Vec<Signal> = left.iter().filter(|it| *it != signal).cloned().collect();
        spec.dur
            .iter()
            .any(|it| mentions_any(it, std::slice::from_ref(signal)) && !mentions_any(it, &others))
    };
    while let Some(at) = left.iter().position(|it| stands_alone(it, &left)) {
        frames.push(vec![left.remove(at)]);
    }
    frames.extend(Some(left).filter(|it| !it.is_empty()));
    let step =
        Step::new(RuleId::PipingComposition).by("each signal depends only on those before it");
    (frames.len() > 1).then(|| divided(context, step, spec, &frames))
}

/// Each clause goes to the last part that it reads.
fn divided(context: &Context, mut step: Step, spec: &ProcessSpec, frames: &[Vec<Signal>]) -> Step {
    let owner = |clause: &Expr| {
        let reads = signals_read([clause], &context.ghosts);
        frames.iter().rposition(|frame| frame.iter().any(|it| reads.contains(it))).unwrap_or(0)
    };
    for (index, frame) in frames.iter().enumerate() {
        let dur: Vec<Expr> = spec.dur.iter().filter(|it| owner(it) == index).cloned().collect();
        step = step.part(&format!("{}_part", frame[0].name()), frame, &spec.pre, &dur);
    }
    step.divides = true;
    step
}
