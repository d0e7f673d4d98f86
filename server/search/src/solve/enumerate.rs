//! Code that tries some values in turn, and takes the first that meets the goals.

use super::cases::{Case, chain};
use super::{Solution, Solver};
use crate::oracle::Found;
use crate::simplify::assuming;
use crate::terms::{
    Values, all, bind, constant, counter, lowest_bit, make, mentions_any, not, substitute,
    substitute_one, variable, written_out,
};
use num_bigint::BigInt;
use stepwise_logic::{Binder, Builtin, Expr, Kind, Signal};

const FEW_BITS: u32 = 4;
const MOST_BITS: u32 = 8;
/// How many parts of guards are tested for being needed.
const MOST_TESTS: usize = 200;

/// When `values` meet `goals`, as far as code can tell.
pub(super) fn guard_for(solver: &Solver, goals: &[Expr], values: &Values) -> Vec<Expr> {
    let met = substitute(&all(goals.iter().cloned()), values);
    let met = written_out(&met, &|it| it.cost() < 2000 && it.is_formula());
    let mut parts = met.conjuncts();
    for at in 0..parts.len().min(64) {
        let others = [&parts[..at], &parts[at + 1..]].concat();
        parts[at] = assuming(&parts[at], &others);
    }
    all(parts).conjuncts().into_iter().filter(|it| solver.knows(it, &[])).collect()
}

/// The same as `every_value`, where that is quick and short.
pub(super) fn few_values(solver: &Solver, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
    let is_quantified = |it: &Expr| matches!(it.kind(), Kind::Bind { .. });
    let width: u32 = group.iter().map(Signal::width).sum();
    let is_few = width <= FEW_BITS
        && (width <= 2
            || !is_index(goals, group)
            || goals.iter().all(|it| it.find(is_quantified).is_none()));
    is_few.then(|| every_value(solver, goals, group))?
}

fn is_index(goals: &[Expr], group: &[Signal]) -> bool {
    let selects = |it: &Expr| match it.kind() {
        Kind::Index(_, at) | Kind::Slice { low: at, .. } => mentions_any(at, group),
        _ => false,
    };
    group.len() == 1 && goals.iter().any(|it| it.find(selects).is_some())
}

/// For an unknown that selects from something: a priority encoder over the values that meet the goals.
pub(super) fn first_index(solver: &Solver, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
    let unknown = group
        .first()
        .filter(|it| is_index(goals, group) && it.width() <= MOST_BITS && !it.ty().is_signed())?;
    let place = counter("place", 1 << unknown.width());
    let first = |goals: Vec<Expr>| {
        let hits =
            bind(Binder::Bits, &place, substitute_one(&all(goals), unknown, &variable(&place)));
        let first = make(Kind::Builtin(Builtin::Clog2, vec![lowest_bit(hits.clone())]));
        solver.knows(&hits, group).then(|| vec![(unknown.clone(), first)])
    };
    // What a quantifier says of the other places is often just that this one is the first.
    let is_plain = |it: &&Expr| it.find(|it| matches!(it.kind(), Kind::Bind { .. })).is_none();
    let plain = Vec::from_iter(goals.iter().filter(is_plain).cloned());
    let short = (!plain.is_empty() && plain.len() < goals.len()).then(|| first(plain)).flatten();
    short
        .filter(|it| matches!(solver.counterexample(goals, it), Found::Nothing))
        .or_else(|| first(goals.to_vec()))
}

/// Tries every combination of values, which always works if the goals are all readable.
pub(super) fn every_value(solver: &Solver, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
    let width = Some(group.iter().map(Signal::width).sum::<u32>()).filter(|it| *it <= MOST_BITS)?;
    let (mut arms, mut facts) = (Vec::new(), solver.facts.clone());
    for mut code in 0..1u32 << width {
        let mut values = Values::default();
        for unknown in group {
            values.insert(
                unknown.clone(),
                constant(unknown.ty(), &unknown.ty().cut(&BigInt::from(code))),
            );
            code >>= unknown.width();
        }
        let guard = guard_for(solver, goals, &values);
        if solver.oracle.stopped() {
            return None;
        }
        if !solver.oracle.excludes(&facts, &all(guard.iter().cloned())) {
            facts.push(not(all(guard.iter().cloned())));
            arms.push((guard, values));
        }
    }
    let solution = |arms: &[(Vec<Expr>, Values)]| {
        let column = |unknown: &Signal| {
            let case = |(guard, values): &(Vec<Expr>, Values)| Case {
                guard: guard.clone(),
                ..Case::plain(values[unknown].clone())
            };
            Some((unknown.clone(), chain(&arms.iter().map(case).collect::<Vec<_>>(), None)?))
        };
        group.iter().map(column).collect::<Option<Solution>>()
    };
    let works = |arms: &[(Vec<Expr>, Values)]| {
        solution(arms).is_some_and(|it| matches!(solver.counterexample(goals, &it), Found::Nothing))
    };
    works(&arms).then(|| solution(&shortened(arms, works)))?
}

/// Drops each part of a guard that `works` can do without.
pub(super) fn shortened<T>(
    mut arms: Vec<(Vec<Expr>, T)>,
    works: impl Fn(&[(Vec<Expr>, T)]) -> bool,
) -> Vec<(Vec<Expr>, T)> {
    let mut tests = 0..MOST_TESTS;
    for arm in 0..arms.len().saturating_sub(1) {
        for part in (0..arms[arm].0.len()).rev().zip(tests.by_ref()).map(|(part, _)| part) {
            let dropped = arms[arm].0.remove(part);
            if !works(&arms) {
                arms[arm].0.insert(part, dropped);
            }
        }
    }
    arms
}
