//! The estimate for finished code, which may be a library part's.

use super::cost::{self, Tally};
use super::oracle::Oracle;
use super::terms::{as_signal, distinct, equal, leaves, mentions, not, read};
use stepwise_logic::design::{Code, CodeKind, Design, Place};
use stepwise_logic::{Builtin, Expr, Kind, Signal};

/// A value that is assigned, and when.
struct Case<'a> {
    tests: Vec<Expr>,
    place: &'a Place,
    value: Expr,
    is_clocked: bool,
}

fn collect<'a>(code: &'a Code, tests: &[Expr], is_clocked: bool, cases: &mut Vec<Case<'a>>) {
    match &code.kind {
        CodeKind::Assign(assignment) => {
            for (place, value) in &assignment.writes {
                let case = |(inner, value): (Vec<Expr>, Expr)| Case {
                    tests: [tests, &inner].concat(),
                    place,
                    value,
                    is_clocked,
                };
                cases.extend(
                    leaves(value).into_iter().filter(|it| it.1 != read(&place.signal)).map(case),
                );
            }
        }
        CodeKind::Sequence(parts) => {
            parts.iter().for_each(|it| collect(it, tests, is_clocked, cases))
        }
        CodeKind::Choice(arms) => {
            let mut tests = tests.to_vec();
            for (guard, arm) in arms {
                collect(
                    arm,
                    &[&tests[..], std::slice::from_ref(guard)].concat(),
                    is_clocked,
                    cases,
                );
                tests.push(not(guard.clone()));
            }
        }
        CodeKind::Local(_, body) => collect(body, tests, is_clocked, cases),
        CodeKind::Call(call) => collect(&call.procedure.body, tests, false, cases),
        CodeKind::Skip => {}
    }
}

pub(super) fn design(oracle: Oracle, design: &Design) -> f64 {
    let (mut tally, mut cases) = (Tally::default(), Vec::new());
    for process in &design.processes {
        collect(&process.body, &[], process.trigger.is_clocked(), &mut cases);
    }
    for signal in distinct(cases.iter().map(|it| &it.place.signal)) {
        let own = || cases.iter().filter(|it| it.place.signal == *signal);
        if let Some(cost) =
            block(oracle, signal, &cases).filter(|_| design.initial_value(signal).is_none())
        {
            tally.total += cost;
            tally.blocks.push(signal.clone());
            continue;
        }
        let values = distinct(own().map(|it| &it.value).filter(|it| it.single().is_none())).len();
        let word = if signal.ty().is_array() { signal.ty().element() } else { signal.ty() };
        tally.total +=
            cost::CHOICE * values.saturating_sub(1) as f64 * f64::from(word.width().unwrap_or(1));
        tally.total += if own().any(|it| it.is_clocked) { signal.width().into() } else { 0.0 };
    }
    for case in &cases {
        let exprs = case.tests.iter().chain(case.place.indexes()).chain([&case.value]);
        exprs.for_each(|it| tally.add(it, Some(&case.place.signal)));
    }
    tally.total + design.instances.iter().map(|it| self::design(oracle, &it.design)).sum::<f64>()
}

/// What `array` takes as a block RAM, if a register takes each word that is read.
fn block(oracle: Oracle, array: &Signal, cases: &[Case]) -> Option<f64> {
    let (writes, others): (Vec<&Case>, Vec<&Case>) =
        cases.iter().partition(|it| it.place.signal == *array);
    let written = |case: &Case| match (case.place.path.first(), case.value.kind()) {
        (Some(selector), _) => Some(selector.index().clone()),
        (None, Kind::Builtin(Builtin::Update, parts)) => Some(parts[1].clone()),
        _ => None,
    };
    let (mut total, (block, bypass)) = (0.0, cost::block(array)?);
    for case in others.iter().filter(|it| mentions(&it.value, array)) {
        let Kind::Index(base, address) = case.value.kind() else { return None };
        (case.is_clocked && as_signal(base) == Some(array)).then_some(())?;
        let misses = |write: &&Case| {
            let both = [&case.tests[..], &write.tests].concat();
            written(write).is_some_and(|it| oracle.excludes(&both, &equal(it, address.clone())))
        };
        total += block + if writes.iter().all(misses) { 0.0 } else { bypass };
    }
    Some(total)
}
