//! Restates a formula for another place in a body. Each function keeps the formula's meaning.

use crate::encode::is_timeless;
use crate::reads::is_temporal;
use crate::spec::Position;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use stepwise_logic::design::{Assignment, Selector, Trigger};
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Signal, Temporal, Type, Variable};
use stepwise_number::Range;

/// A code expression, as a `pre` says it: code reads a register's value at t₀, not what is scheduled.
pub(crate) fn code_as_pre(code: &Expr, position: &Position) -> Expr {
    if !position.is_clocked() || position.assigned.is_empty() {
        return code.clone();
    }
    code.rewrite(&mut |expr| match expr.kind() {
        Kind::Signal(signal) if position.assigned.contains(signal) => Some(Expr::old(expr.clone())),
        _ => None,
    })
}

/// A code expression, as a `post` says it.
pub(crate) fn code_as_post(code: &Expr, position: &Position) -> Expr {
    if position.is_clocked() { at_start(code, &[]) } else { code.clone() }
}

/// A `mid`, as a `post` says it.
pub(crate) fn mid_as_post(mid: &Expr, position: &Position) -> Expr {
    if position.is_clocked() { at_start(mid, &position.process.drives) } else { mid.clone() }
}

/// Pins everything to t₀, but for locals and the plain uses of `scheduled`.
fn at_start(formula: &Expr, scheduled: &[Signal]) -> Expr {
    formula.rewrite(&mut |expr| match expr.kind() {
        Kind::Signal(signal) if is_timeless(signal) || scheduled.contains(signal) => {
            Some(expr.clone())
        }
        Kind::Old(_) | Kind::Init(_) => Some(expr.clone()),
        Kind::Time => Some(Expr::new(Kind::StartTime)),
        Kind::Signal(_) => Some(Expr::old(expr.clone())),
        _ => is_temporal(expr).then(|| Expr::old(expr.clone())),
    })
}

/// What a conjunct of `pre` still says once the signals of `frame` may have been assigned.
pub(crate) fn surviving(fact: &Expr, frame: &[Signal], position: &Position) -> Option<Expr> {
    let mut lost = false;
    let kept = fact.rewrite(&mut |expr| match expr.kind() {
        Kind::Signal(signal) if frame.contains(signal) => {
            lost |=
                is_timeless(signal) || position.assigned.contains(signal) || !position.is_clocked();
            Some(Expr::old(expr.clone()))
        }
        kind if matches!(kind, Kind::Old(_))
            || position.is_clocked() && (is_temporal(expr) || matches!(kind, Kind::Init(_))) =>
        {
            lost |=
                expr.signals().iter().any(|signal| is_timeless(signal) && frame.contains(signal));
            Some(expr.clone())
        }
        _ => None,
    });
    (!lost).then_some(kept)
}

/// Read in any frame, this says that the instance of `clause` due there holds, if there is one.
pub(crate) fn when_due(clause: &Expr) -> Expr {
    match clause.lookahead() {
        0 => clause.clone(),
        frames => Expr::new(Kind::Temporal {
            operator: Temporal::Historically,
            bounds: Some((frames, frames)),
            left: None,
            operand: clause.clone(),
        }),
    }
}

/// What combinational code knows of its own past, where some clause of `dur` spans several frames:
/// the other clauses held in the earlier ones. That is induction on the frame.
pub(crate) fn kept_so_far(dur: &[Expr]) -> Option<Expr> {
    let frames = dur.iter().map(Expr::lookahead).max().filter(|it| *it > 0)?;
    let operand = Expr::all(dur.iter().filter(|it| it.lookahead() == 0).cloned());
    let (operator, bounds) = (Temporal::Historically, Some((1, frames)));
    (!operand.is_true())
        .then(|| Expr::new(Kind::Temporal { operator, bounds, left: None, operand }))
}

/// `when_due` for a clocked `post`, where `X q = d` reads better as `q = d₀`.
pub(crate) fn clause_as_post(clause: &Expr) -> Expr {
    if clause.lookahead() == 1 { retime(clause, -1) } else { when_due(clause) }
}

/// `formula` as read `offset` frames from t₀ + 1. No frame before t₀ is asked for.
fn retime(formula: &Expr, offset: i64) -> Expr {
    formula.rewrite(&mut |expr| match expr.kind() {
        Kind::Next(operand) => Some(retime(operand, offset + 1)),
        Kind::Previous { operand, .. } if offset >= 0 && operand.ty() == expr.ty() => {
            Some(retime(operand, offset - 1))
        }
        Kind::Init(_) => Some(expr.clone()),
        Kind::Time if offset == -1 => Some(Expr::new(Kind::StartTime)),
        Kind::Signal(_) | Kind::Time | Kind::Previous { .. } | Kind::Temporal { .. } => {
            Some(match offset {
                -1 if expr.lookahead() == 0 => Expr::old(expr.clone()),
                -1 => one_earlier(expr),
                _ => (0..offset).fold(expr.clone(), |expr, _| Expr::next(expr)),
            })
        }
        _ => None,
    })
}

/// `Y expr`, for a place that is never read at T = 0. The unknown there would widen its range, on
/// which the expression around it may rely, so a value within the range takes its place.
fn one_earlier(expr: &Expr) -> Expr {
    let plain = Expr::previous(expr.clone());
    match expr.range().filter(|range| Some(*range) != plain.range()) {
        Some(range) => {
            let first = Some(Expr::literal(expr.ty(), &range.low));
            Expr::new(Kind::Previous { operand: expr.clone(), first })
        }
        None => plain,
    }
}

/// Whether a process runs its body in the frame where this is read.
pub(crate) fn fires(trigger: &Trigger) -> Expr {
    let Trigger::Edge { signal, rising } = trigger else { return Expr::bool(true) };
    let (before, after) = (Expr::signal(signal), Expr::next(Expr::signal(signal)));
    Expr::all(if *rising { [Expr::not(before), after] } else { [before, Expr::not(after)] })
}

/// All of `whole`, once `value` is written to the part that `path` selects.
pub(crate) fn written(whole: Expr, path: &[Selector], value: &Expr) -> Expr {
    let ty = whole.ty().clone();
    let after = match path.split_first() {
        None => value.clone(),
        Some((Selector::Index(index), rest)) => {
            let element =
                written(Expr::new(Kind::Index(whole.clone(), index.clone())), rest, value);
            Expr::new(Kind::Builtin(Builtin::Update, vec![whole, index.clone(), element]))
        }
        Some((Selector::Slice { low, width }, rest)) => {
            let part = written(slice(&whole, low.clone(), *width), rest, value);
            spliced(&whole, low, *width, part)
        }
    };
    Expr::cast(&ty, after)
}

fn slice(base: &Expr, low: Expr, width: u32) -> Expr {
    Expr::new(Kind::Slice { base: base.clone(), low, width })
}

fn spliced(whole: &Expr, low: &Expr, width: u32, part: Expr) -> Expr {
    let all = whole.ty().width().expect("a place has a finite type");
    let fixed =
        low.constant().and_then(|low| low.to_u32()).filter(|low| low.saturating_add(width) <= all);
    if let Some(low) = fixed {
        let above =
            (low + width < all).then(|| slice(whole, Expr::number(low + width), all - low - width));
        let below = (low > 0).then(|| slice(whole, Expr::number(0), low));
        return Expr::new(Kind::Concat(above.into_iter().chain([part]).chain(below).collect()));
    }
    let variable =
        Variable { name: "bit_place".into(), ty: Type::Int, range: Some(Range::new(0, all - 1)) };
    let place = Expr::new(Kind::Variable(variable.clone()));
    let within = Expr::binary(Binary::Sub, place.clone(), low.clone());
    let inside = Expr::all([
        Expr::binary(Binary::Ge, within.clone(), Expr::number(0)),
        Expr::binary(Binary::Lt, within.clone(), Expr::number(width)),
    ]);
    let (new, old) =
        (Expr::new(Kind::Index(part, within)), Expr::new(Kind::Index(whole.clone(), place)));
    let body = Expr::new(Kind::If(inside, new, old));
    Expr::new(Kind::Bind { binder: Binder::Bits, variable, low: 0.into(), end: all.into(), body })
}

/// Each assigned signal's new value in terms of the values before. `read` restates what code reads.
pub(crate) fn effect(
    assignment: &Assignment,
    read: impl Fn(&Expr) -> Expr,
) -> FxHashMap<Signal, Expr> {
    let mut values = FxHashMap::default();
    for (place, value) in &assignment.writes {
        let whole = values.remove(&place.signal).unwrap_or_else(|| Expr::signal(&place.signal));
        values.insert(
            place.signal.clone(),
            written(whole, &map_path(&place.path, &read), &read(value)),
        );
    }
    values
}

pub(crate) fn map_path(path: &[Selector], change: &impl Fn(&Expr) -> Expr) -> Vec<Selector> {
    path.iter().map(|selector| selector.at(change(selector.index()))).collect()
}

/// Puts each value for its signal, everywhere and at once.
pub(crate) fn substitute(formula: &Expr, values: &FxHashMap<Signal, Expr>) -> Expr {
    formula.rewrite(&mut |expr| match expr.kind() {
        Kind::Signal(signal) => values.get(signal).cloned(),
        _ => None,
    })
}

/// What must hold before `assignment` for `post` to hold after it. The error is a part of `post`
/// that cannot be restated so.
pub(crate) fn before(
    post: &Expr,
    assignment: &Assignment,
    position: &Position,
) -> Result<Expr, Expr> {
    let values = effect(assignment, |code| code_as_post(code, position));
    let start = Expr::new(Kind::StartTime);
    let end = if position.is_clocked() {
        Expr::binary(Binary::Add, start, Expr::number(1))
    } else {
        start
    };
    let at_end = Expr::binary(Binary::Eq, Expr::time(), end);
    let mut obstacle = None;
    let mut pinned = |expr: &Expr| {
        // `old` never sees an assigned signal, and `init` only a combinational one, at T = 0.
        let sees = |signal: &Signal| match expr.kind() {
            Kind::Init(_) if !position.is_clocked() => true,
            _ => is_timeless(signal),
        };
        if expr.signals().iter().any(|signal| values.contains_key(signal) && sees(signal)) {
            obstacle = Some(expr.clone());
        }
        Some(expr.clone())
    };
    let result = post.rewrite(&mut |expr| match expr.kind() {
        Kind::Signal(signal) => values.get(signal).cloned(),
        Kind::Old(_) | Kind::Init(_) => pinned(expr),
        _ if !is_temporal(expr) => None,
        _ if !may_see(expr, &values) => Some(expr.clone()),
        // One use of a signal may stand for several frames here, and only the last has the new value.
        _ => Some(expr.rewrite(&mut |inner| match inner.kind() {
            Kind::Old(_) | Kind::Init(_) => pinned(inner),
            Kind::Signal(signal) => values.get(signal).map(|value| {
                Expr::cast(
                    signal.ty(),
                    Expr::new(Kind::If(at_end.clone(), value.clone(), inner.clone())),
                )
            }),
            _ => None,
        })),
    });
    obstacle.map_or(Ok(result), Err)
}

/// False only for the plain `Y … Y e`, which surely reads earlier frames alone.
fn may_see(temporal: &Expr, assigned: &FxHashMap<Signal, Expr>) -> bool {
    let Kind::Previous { operand, first } = temporal.kind() else { return true };
    let unusual = |expr: &Expr| match expr.kind() {
        Kind::Signal(signal) => is_timeless(signal),
        Kind::Old(_) | Kind::StartTime => true,
        _ => false,
    };
    operand.lookahead() > 0
        || operand.find(unusual).is_some()
        || first.iter().flat_map(Expr::signals).any(|signal| assigned.contains_key(&signal))
}
