//! What several rules demand of their arguments.

use crate::refusal::{Applied, Refusal, require};
use crate::spec::Position;
use rustc_hash::FxHashSet;
use stepwise_logic::design::{Assignment, Code, CodeKind};
use stepwise_logic::{Expr, Role, Signal};

pub(crate) fn is_code<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Applied<()> {
    exprs.into_iter().try_for_each(|it| require(it.is_code(), || Refusal::NotCode(it.clone())))
}

pub(crate) fn is_constant(value: &Expr) -> Applied<()> {
    let is_known = value.is_code() && value.is_closed() && value.signals().is_empty();
    require(is_known, || Refusal::NotCode(value.clone()))
}

/// A ghost's `init` reads one frame, and no ghost that could start from this one.
pub(crate) fn of_one_frame(init: &Expr) -> Applied<()> {
    let is_plain = |it: &Signal| !matches!(it.role(), Role::Ghost | Role::Timing);
    let holds = !init.is_timed() && init.is_closed() && init.signals().iter().all(is_plain);
    require(holds, || Refusal::NotCode(init.clone()))
}

pub(crate) fn about_runs<'a>(formulas: impl IntoIterator<Item = &'a Expr>) -> Applied<()> {
    let one = |it: &Expr| require(!it.speaks_of_a_body(), || Refusal::NotAboutRuns(it.clone()));
    formulas.into_iter().try_for_each(one)
}

/// A formula about a frame and those before it: a process's `pre`, or an invariant.
pub(crate) fn state_formula(formula: &Expr) -> Applied<()> {
    require(formula.lookahead() == 0, || Refusal::LooksAhead(formula.clone()))?;
    about_runs([formula])
}

pub(crate) fn all_declared<'a>(
    read: impl IntoIterator<Item = Signal>,
    declared: impl IntoIterator<Item = &'a Signal>,
) -> Applied<()> {
    let declared = FxHashSet::from_iter(declared);
    read.into_iter().try_for_each(|it| require(declared.contains(&it), || Refusal::Undeclared(it)))
}

/// Signals that may stand in a frame, each once.
pub(crate) fn drivable(signals: &[Signal]) -> Applied<()> {
    let mut seen = FxHashSet::default();
    for signal in signals {
        let drivable = matches!(signal.role(), Role::Output | Role::Var | Role::Local);
        require(drivable, || Refusal::NotDrivable(signal.clone()))?;
        require(seen.insert(signal), || Refusal::ListedTwice(signal.clone()))?;
    }
    Ok(())
}

pub(crate) fn in_frame(signal: &Signal, frame: &[Signal]) -> Applied<()> {
    require(frame.contains(signal), || Refusal::NotInFrame(signal.clone(), frame.to_vec()))
}

/// `drivers` has each signal of `frame` once, and no other.
pub(crate) fn same_signals<'a>(
    drivers: impl IntoIterator<Item = &'a Signal>,
    frame: &[Signal],
) -> Applied<()> {
    let (all, mut driven) = (FxHashSet::from_iter(frame), FxHashSet::default());
    for signal in drivers {
        require(all.contains(signal), || Refusal::NotInFrame(signal.clone(), frame.to_vec()))?;
        require(driven.insert(signal), || Refusal::TwoDrivers(signal.clone()))?;
    }
    let rest: Vec<Signal> = frame.iter().filter(|it| !driven.contains(it)).cloned().collect();
    require(rest.is_empty(), || Refusal::Undriven(rest))
}

/// An assignment of code to signals of `frame`, with the operator that each of them takes.
pub(crate) fn assigns(statement: &Assignment, frame: &[Signal], at: &Position) -> Applied<()> {
    for (place, value) in &statement.writes {
        in_frame(&place.signal, frame)?;
        let register = at.is_clocked() && place.signal.role() != Role::Local;
        require(register != statement.blocking, || {
            Refusal::OtherOperator(place.signal.clone(), register)
        })?;
        is_code(place.indexes().chain([value]))?;
    }
    Ok(())
}

/// Such assignments, `skip` and `if`.
pub(crate) fn plain_code(code: &Code, frame: &[Signal], at: &Position) -> Applied<()> {
    match &code.kind {
        CodeKind::Skip => Ok(()),
        CodeKind::Assign(statement) => assigns(statement, frame, at),
        CodeKind::Sequence(parts) => parts.iter().try_for_each(|it| plain_code(it, frame, at)),
        CodeKind::Choice(arms) => {
            is_code(arms.iter().map(|(guard, _)| guard))?;
            arms.iter().try_for_each(|(_, arm)| plain_code(arm, frame, at))
        }
        CodeKind::Local(..) | CodeKind::Call(_) => Err(Refusal::NotOneAssignment),
    }
}
