//! Finds reset values.

use super::context::{Context, Start};
use super::oracle::Found;
use super::step::{Step, in_words};
use super::terms::{
    Values, all, constant, equal, int, mentions, mentions_any, not, read, substitute,
};
use num_bigint::BigInt;
use stepwise_check::{ProcessSpec, RuleId};
use stepwise_logic::{Binary, Expr, Kind, Signal};

const ROUNDS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Liking {
    Zeros,
    /// Large and different values, from which a design has somewhere to go.
    Spread,
}

pub(super) fn equation((signal, value): &(Signal, BigInt)) -> Expr {
    Expr::binary(stepwise_logic::Binary::Eq, read(signal), constant(signal.ty(), value))
}

/// The step that loads a register from the inputs, where the root's `pre` asks for that.
pub(super) fn loading(context: &Context, spec: &ProcessSpec) -> Option<Step> {
    let load = |fact: Expr| {
        let Kind::Binary(Binary::Eq, register, value) = fact.kind() else { return None };
        let (Kind::Signal(register), read) = (register.kind(), value.signals()) else {
            return None;
        };
        let is_open = spec.frame.contains(register) && !context.is_initialized(register);
        (is_open && !read.is_empty() && read.iter().all(Signal::is_at_reset)).then(|| {
            let value = context.derivation.interface.during_reset(value);
            let step = Step::new(RuleId::Initialization).with(register.name(), &value);
            step.by(format!("the reset loads {}", register.name()))
        })
    };
    context.derivation.contract.pre.conjuncts().into_iter().find_map(load)
}

/// Values for just those registers that the root's `pre` or `clauses` need one for.
pub(super) fn values(
    context: &Context,
    spec: &ProcessSpec,
    registers: &[Signal],
    clauses: &[Expr],
    liking: Liking,
) -> Result<Start, String> {
    let open: Vec<Signal> =
        registers.iter().filter(|it| !context.is_initialized(it)).cloned().collect();
    let mut history = context.history(&Vec::new());
    history.counts_windows = true;
    let mut lower = |formulas: Vec<Expr>| {
        formulas
            .iter()
            .filter_map(|it| history.due(it, 0).ok())
            .flat_map(|it| it.conjuncts())
            .collect::<Vec<_>>()
    };
    let duties = context
        .derivation
        .contract
        .pre
        .conjuncts()
        .into_iter()
        .filter(|it| mentions_any(it, &open));
    // What also speaks of another process is settled when that one gets its values.
    let is_ours = |it: &Signal| {
        spec.frame.contains(it)
            || context.initial.contains_key(it)
            || context.ghosts.contains_key(it)
    };
    let (own, shared): (Vec<Expr>, Vec<Expr>) =
        duties.partition(|it| it.signals().iter().all(is_ours));
    let duty = all(lower([own, clauses.to_vec()].concat()));
    let mut demands =
        [lower(shared.clone()), lower(spec.pre.conjuncts()), vec![duty.clone()]].concat();
    let env = spec.env.iter().map(|it| it.clause.clone()).filter(|it| !mentions_any(it, &open));
    let mut facts = lower(env.collect());
    facts.extend(context.initial.clone().into_iter().map(|it| equation(&it)));
    facts.extend(history.facts().into_iter().chain([equal(Expr::time(), int(0))]));

    let wanted: Vec<Signal> = open
        .iter()
        .filter(|it| demands.iter().any(|demand| mentions(demand, it)))
        .cloned()
        .collect();
    if wanted.is_empty() {
        return Ok(Start::new());
    }
    let pinned = |start: &[(Signal, BigInt)]| {
        facts.iter().cloned().chain(start.iter().map(equation)).collect::<Vec<_>>()
    };
    let fault = || format!("no reset values were found for {}", in_words(&wanted));
    for _ in 0..ROUNDS {
        let mut start = liked(context, &[facts.clone(), demands.clone()].concat(), &wanted, liking)
            .ok_or_else(fault)?;
        if let Found::At(point) =
            context.oracle.find(pinned(&start).iter().chain([&not(duty.clone())]))
        {
            let others = point.values.iter().filter(|(it, _)| !wanted.contains(it));
            let others: Values =
                others.map(|(it, value)| (it.clone(), constant(it.ty(), value))).collect();
            demands.push(substitute(&duty, &others));
            continue;
        }
        for at in (0..start.len()).rev().filter(|_| liking == Liking::Zeros) {
            let dropped = start.remove(at);
            if shared.iter().any(|it| mentions(it, &dropped.0))
                || !context.oracle.entails(&pinned(&start), &duty)
            {
                start.insert(at, dropped);
            }
        }
        return Ok(start);
    }
    Err(fault())
}

fn liked(
    context: &Context,
    demands: &[Expr],
    registers: &[Signal],
    liking: Liking,
) -> Option<Start> {
    let (mut demands, mut start) = (demands.to_vec(), Start::new());
    for (index, register) in registers.iter().enumerate() {
        let high = register.ty().range()?.high;
        let spread = (liking == Liking::Spread).then(|| high * 2 / (2 * index + 3));
        let mut likes = spread
            .into_iter()
            .chain([0, 1].map(BigInt::from))
            .map(|it| (register.clone(), register.ty().cut(&it)));
        let allowed = |it: &(Signal, BigInt)| {
            matches!(context.oracle.find(demands.iter().chain([&equation(it)])), Found::At(_))
        };
        let chosen = likes.find(allowed).or_else(|| match context.oracle.find(&demands) {
            Found::At(point) => Some((register.clone(), point.value(&read(register))?)),
            _ => None,
        })?;
        demands.push(equation(&chosen));
        start.push(chosen);
    }
    Some(start)
}

/// `next`, after an Initialization step if there is anything to initialize.
pub(super) fn before(context: &Context, start: &Start, next: Vec<Step>) -> Vec<Step> {
    if start.is_empty() {
        return next;
    }
    let when =
        if context.derivation.interface.has_reset() { "after a reset" } else { "at power-up" };
    let names = in_words(&Vec::from_iter(start.iter().map(|it| it.0.clone())));
    let step = Step::new(RuleId::Initialization)
        .by(format!("the specification needs a known value of {names} {when}"));
    let with = |step: Step, (signal, value): &(Signal, BigInt)| {
        step.with(signal.name(), &constant(signal.ty(), value))
    };
    vec![start.iter().fold(step, with).then(next)]
}
