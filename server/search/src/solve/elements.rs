//! Vectors and arrays that are specified a part at a time.

use super::cases::{Case, Reader, chain, position};
use crate::simplify::{selection, simplify};
use crate::terms::{
    Values, all, as_signal, binary, bind, cast, counter, element, equal, fitted, instantiate_one,
    int, make, mentions, plus, read, small, substitute, subterms, variable, written_out,
};
use num_traits::ToPrimitive;
use std::collections::BTreeSet;
use stepwise_logic::{Binary, Binder, Expr, Kind, Role, Signal, Type};

const MOST_PIECES: usize = 1024;

/// One expression for all of `target`. What no case speaks of is taken from `default`.
pub(super) fn assemble(
    target: &Signal,
    goals: &[Expr],
    known: &dyn Fn(&Expr) -> bool,
    default: &Expr,
) -> Option<Expr> {
    let reader = Reader { target, known, by_element: true };
    let cases: Vec<Case> = goals.iter().flat_map(|goal| reader.cases(goal)).collect();
    let fixed = |case: &Case| {
        let (low, count) = case.window.as_ref()?;
        small(low).map(|low| (low, low + i64::from(*count)))
    };
    let windows: Option<Vec<(i64, i64)>> = cases.iter().map(fixed).collect();
    match (target.ty(), windows) {
        _ if cases.is_empty() => None,
        (Type::Array { length, .. }, _) => stretch(target, &cases, (0, *length), Some(default)),
        (_, None) => stretch(target, &cases, (0, target.width()), Some(default)),
        (_, Some(windows)) => {
            let width = i64::from(target.width());
            let ends = windows.iter().flat_map(|(low, end)| [*low, *end]).chain([0, width]);
            let cuts: Vec<u32> =
                BTreeSet::from_iter(ends.map(|it| it.clamp(0, width) as u32)).into_iter().collect();
            let part = |pair: &[u32]| {
                let covers = |case: &&Case| {
                    fixed(case)
                        .is_some_and(|(low, end)| low <= pair[0].into() && end >= pair[1].into())
                };
                let own: Vec<Case> = cases.iter().filter(covers).cloned().collect();
                let count = pair[1] - pair[0];
                let value =
                    stretch(target, &own, (pair[0], count), own.is_empty().then_some(default))?;
                Some(cast(&Type::unsigned(count), value))
            };
            Some(make(Kind::Concat(cuts.windows(2).rev().map(part).collect::<Option<_>>()?)))
        }
    }
}

/// `count` bits or elements from `start` up.
fn stretch(
    target: &Signal,
    cases: &[Case],
    (start, count): (u32, u32),
    default: Option<&Expr>,
) -> Option<Expr> {
    let index = counter("i", count);
    let here = plus(variable(&index), start);
    let ty = target.ty().element();
    let placed = |case: &Case| {
        let (low, count) = case.window.clone()?;
        let within = binary(Binary::Sub, here.clone(), low.clone());
        let inside = match count {
            1 => equal(here.clone(), low),
            _ => all([
                binary(Binary::Ge, within.clone(), int(0)),
                binary(Binary::Lt, within.clone(), int(count)),
            ]),
        };
        let mut case = case.map(|it| instantiate_one(it, &position(count), within.clone()));
        case.guard.extend(inside.conjuncts());
        case.value = fitted(ty, case.value);
        Some(case)
    };
    let cases: Vec<Case> = cases.iter().map(placed).collect::<Option<_>>()?;
    let body =
        chain(&cases, default.map(|it| element(cast(target.ty(), it.clone()), here.clone())))?;
    Some(bind(if target.ty().is_array() { Binder::Array } else { Binder::Bits }, &index, body))
}

/// Signals cut where the goals select parts of them, so that each part can be solved on its own.
pub(super) struct Pieces {
    pub unknowns: Vec<Signal>,
    pub goals: Vec<Expr>,
    /// Each signal that was cut, in terms of its pieces.
    pub wholes: Values,
    /// Each piece, in terms of its signal.
    pub parts: Vec<(Signal, Expr)>,
}

pub(super) fn cut(unknowns: &[Signal], goals: &[Expr]) -> Option<Pieces> {
    let wanted = |it: &Expr| unknowns.iter().any(|unknown| mentions(it, unknown));
    let goals: Vec<Expr> = goals.iter().map(|goal| written_out(goal, &wanted)).collect();
    let terms = subterms(&goals);
    let (mut wholes, mut parts, mut left) = (Values::default(), Vec::new(), Vec::new());
    for unknown in unknowns {
        let Some(selected) = selections(unknown, &terms) else {
            left.push(unknown.clone());
            continue;
        };
        let piece = |(number, part): (usize, &Expr)| {
            Signal::new(format!("{}#{number}", unknown.name()), part.ty().clone(), Role::Fixed)
        };
        let pieces: Vec<Signal> = selected.iter().enumerate().map(piece).collect();
        wholes.insert(unknown.clone(), joined(unknown.ty(), pieces.iter().map(read).collect()));
        left.extend(pieces.iter().cloned());
        parts.extend(pieces.into_iter().zip(selected));
    }
    let goals = goals.iter().flat_map(|goal| substitute(goal, &wholes).conjuncts()).collect();
    (!wholes.is_empty()).then_some(Pieces { unknowns: left, goals, wholes, parts })
}

/// The parts of `signal` from the lowest up, if there are several.
fn selections(signal: &Signal, terms: &[Expr]) -> Option<Vec<Expr>> {
    let parts: Vec<Expr> = match signal.ty() {
        Type::Array { length, .. } if length.to_usize()? > MOST_PIECES => return None,
        Type::Array { length, .. } => {
            (0..*length).map(|at| Expr::new(Kind::Index(read(signal), int(at)))).collect()
        }
        _ => {
            let own =
                terms.iter().filter_map(selection).filter(|it| as_signal(it.0) == Some(signal));
            let ends = own.flat_map(|(_, low, width)| [low, low.saturating_add(width)]);
            let ends = ends.chain([0, signal.width()]).map(|end| end.min(signal.width()));
            let cuts: Vec<u32> = BTreeSet::from_iter(ends).into_iter().collect();
            let part = |pair: &[u32]| {
                Expr::new(Kind::Slice {
                    base: read(signal),
                    low: int(pair[0]),
                    width: pair[1] - pair[0],
                })
            };
            cuts.windows(2).map(part).collect()
        }
    };
    (2..=MOST_PIECES).contains(&parts.len()).then_some(parts)
}

fn joined(ty: &Type, mut parts: Vec<Expr>) -> Expr {
    let Type::Array { length, .. } = ty else {
        parts.reverse();
        return Expr::new(Kind::Concat(parts));
    };
    let index = counter("i", *length);
    let arms = parts.into_iter().enumerate().map(|(at, part)| (vec![int(at)], part)).collect();
    simplify(&bind(
        Binder::Array,
        &index,
        Expr::new(Kind::Match { subject: variable(&index), arms }),
    ))
}
