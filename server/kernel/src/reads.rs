//! Which signals a formula reads, and in which frames.

use crate::encode::Ghosts;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Digest, Expr, Kind, Role, Signal, Temporal};

/// Every signal that `exprs` read, and all that the ghosts among those read in turn.
pub fn signals_read<'a>(exprs: impl IntoIterator<Item = &'a Expr>, ghosts: &Ghosts) -> Vec<Signal> {
    let mut seen = FxHashSet::default();
    let mut all: Vec<Signal> =
        exprs.into_iter().flat_map(Expr::signals).filter(|it| seen.insert(it.clone())).collect();
    let mut next = 0;
    while let Some(signal) = all.get(next) {
        next += 1;
        if let Some(ghost) = ghosts.get(signal) {
            let read = [&ghost.next, &ghost.init].into_iter().flat_map(Expr::signals);
            all.extend(read.filter(|it| seen.insert(it.clone())));
        }
    }
    all
}

/// The signals that a `pre` names, and those that its ghosts start from.
pub(crate) fn read_at_start(pre: &Expr, ghosts: &Ghosts) -> Vec<Signal> {
    let mut all = pre.signals();
    let behind = all.iter().filter_map(|it| ghosts.get(it)).flat_map(|it| it.init.signals());
    for signal in Vec::from_iter(behind) {
        all.extend((!all.contains(&signal)).then_some(signal));
    }
    all
}

/// For each signal other than a defined ghost, the last offset at which `clause` can read it.
/// The clause holds no `old`. What stays the same through a run is read in no frame.
pub fn last_reads(clause: &Expr, ghosts: &Ghosts) -> FxHashMap<Signal, i64> {
    let mut last = FxHashMap::default();
    let mut visited: FxHashMap<Digest, i64> = FxHashMap::default();
    let mut pending = vec![(clause, 0)];
    while let Some((expr, offset)) = pending.pop() {
        if visited.get(&expr.digest()).is_some_and(|seen| *seen >= offset) {
            continue;
        }
        visited.insert(expr.digest(), offset);
        match expr.kind() {
            Kind::Signal(signal) if signal.role() == Role::Any => {}
            Kind::Signal(signal) => match ghosts.get(signal) {
                Some(ghost) => pending.extend([(&ghost.next, offset - 1), (&ghost.init, offset)]),
                None => {
                    last.insert(signal.clone(), offset);
                }
            },
            // T = 0 is never later than the clause's own frame.
            Kind::Init(operand) => pending.push((operand, offset.min(0))),
            _ => pending.extend(
                shifts(expr).into_iter().map(|(child, _, latest)| (child, offset + latest)),
            ),
        }
    }
    last
}

/// The signals that `clause` reads in the frame where it is due.
pub fn read_when_due(clause: &Expr, ghosts: &Ghosts) -> Vec<Signal> {
    let due = i64::from(clause.lookahead());
    last_reads(clause, ghosts)
        .into_iter()
        .filter(|(_, last)| *last >= due)
        .map(|(signal, _)| signal)
        .collect()
}

/// How many frames before its own a formula reads. Ghosts and the unbounded past count for none.
pub fn lookback(expr: &Expr) -> u32 {
    fn earliest(expr: &Expr, known: &mut FxHashMap<Digest, i64>) -> i64 {
        if !expr.is_timed() {
            return 0;
        }
        if let Some(found) = known.get(&expr.digest()) {
            return *found;
        }
        let found = shifts(expr)
            .into_iter()
            .map(|(child, first, _)| first + earliest(child, known))
            .min()
            .unwrap_or(0);
        known.insert(expr.digest(), found);
        found
    }
    u32::try_from(-earliest(expr, &mut FxHashMap::default())).unwrap_or(0)
}

/// The most frames that lie between the first and the last that one of these reads.
pub fn extent<'a>(formulas: impl IntoIterator<Item = &'a Expr>) -> u32 {
    let timed = formulas.into_iter().filter(|formula| formula.is_timed());
    timed.map(|formula| lookback(formula) + formula.lookahead()).max().unwrap_or(0)
}

/// Whether a formula says something about any frame but its own.
pub fn has_history(expr: &Expr) -> bool {
    expr.is_timed()
        || expr
            .find(|it| matches!(it.kind(), Kind::Signal(signal) if signal.role() == Role::Ghost))
            .is_some()
}

/// Whether a formula reads an earlier frame, or depends on when T = 0 was.
pub(crate) fn looks_back(formula: &Expr) -> bool {
    let back = |expr: &Expr| match expr.kind() {
        Kind::Temporal { operator, .. } => !stepwise_logic::looks_ahead(*operator),
        Kind::Signal(signal) => signal.role() == Role::Ghost,
        kind => matches!(kind, Kind::Time | Kind::Init(_) | Kind::Previous { .. }),
    };
    formula.find(back).is_some()
}

/// Whether an expression has one value through a run.
pub(crate) fn is_steady(expr: &Expr) -> bool {
    !expr.is_timed() && expr.signals().iter().all(|it| it.role() == Role::Any)
}

pub(crate) fn is_temporal(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Next(_) | Kind::Previous { .. } | Kind::Temporal { .. })
}

/// Each child, with the first and the last offset at which `expr` reads it.
fn shifts(expr: &Expr) -> Vec<(&Expr, i64, i64)> {
    match expr.kind() {
        Kind::Next(operand) => vec![(operand, 1, 1)],
        Kind::Previous { operand, first } => {
            [(operand, -1, -1)].into_iter().chain(first.iter().map(|it| (it, 0, 0))).collect()
        }
        Kind::Temporal { operator, bounds, left, operand } => {
            let (low, high) =
                bounds.map_or((0, 0), |(low, high)| (i64::from(low), i64::from(high)));
            let (outer, inner) = match operator {
                Temporal::Always | Temporal::Eventually | Temporal::Until => {
                    ((low, high), (0, (high - 1).max(0)))
                }
                Temporal::Historically | Temporal::Once | Temporal::Since => {
                    ((-high, -low), ((1 - high).min(0), 0))
                }
            };
            [(operand, outer.0, outer.1)]
                .into_iter()
                .chain(left.iter().map(|it| (it, inner.0, inner.1)))
                .collect()
        }
        _ => expr.children().into_iter().map(|child| (child, 0, 0)).collect(),
    }
}
