//! Solves a relation that is linear over GF(2) once, by elimination, so that no code has to search.

use super::{Reader, Solver};
use crate::gf2::{self, Row};
use crate::terms::{
    all, assigned, inlined, instances, instantiate_one, mentions_any, not, read, try_binary,
};
use num_traits::One;
use stepwise_logic::{Binary, Binder, Expr, Kind, Role, Signal, Type};
use stepwise_number::mask;

const MOST_INSTANCES: i64 = 256;
const WIDEST: u32 = 2048;

/// `goal`, with equations for the unknowns in place of each such relation that settles them.
/// With `chooses`, a bit that the relation leaves free is 0.
pub(super) fn explicit(solver: &Solver, goal: &Expr, open: &[Signal], chooses: bool) -> Expr {
    let inner = |it: &Expr| explicit(solver, it, open, chooses);
    let known = |it: &Expr| solver.knows(it, open);
    let unknowns: Vec<Signal> = goal.signals().into_iter().filter(|it| open.contains(it)).collect();
    match goal.kind() {
        _ if unknowns.is_empty() || goal.is_timed() => goal.clone(),
        Kind::Binary(Binary::Implies, premise, duty) if known(premise) => {
            Expr::binary(Binary::Implies, premise.clone(), inner(duty))
        }
        Kind::If(test, a, b) if known(test) => {
            Expr::new(Kind::If(test.clone(), inner(a), inner(b)))
        }
        _ if is_explicit(goal, &unknowns, &known) => goal.clone(),
        _ => solved(solver, goal, &unknowns, chooses).unwrap_or_else(|| match goal.kind() {
            Kind::All(parts) => all(parts.iter().map(inner)),
            _ => goal.clone(),
        }),
    }
}

/// Whether the values can be read off as it stands.
fn is_explicit(goal: &Expr, unknowns: &[Signal], known: &dyn Fn(&Expr) -> bool) -> bool {
    let searches = |it: &Expr| {
        matches!(it.kind(), Kind::Bind { binder: Binder::Exists, .. }) && mentions_any(it, unknowns)
    };
    let is_read = |target: &Signal| {
        let reader = |by_element| Reader { target, known, by_element };
        [false, true].into_iter().any(|it| !reader(it).cases(goal).is_empty())
    };
    goal.find(searches).is_none() && unknowns.iter().any(is_read)
}

fn solved(solver: &Solver, goal: &Expr, unknowns: &[Signal], chooses: bool) -> Option<Expr> {
    let is_too_wide = |it: &Expr| it.range().is_none_or(|it| it.width() > WIDEST);
    if goal.find(is_too_wide).is_some() {
        return None;
    }
    let (mut hidden, mut residues) = (Vec::new(), Vec::new());
    collect(goal, &mut hidden, &mut residues)?;
    let sought = [&hidden[..], unknowns].concat();
    let plain = Expr::try_new(Kind::Concat(residues)).ok()?;

    // What reads no unknown need not be linear: it is one more input.
    let mut parts: Vec<(Signal, Expr)> = Vec::new();
    let coarse = plain.rewrite(&mut |it| {
        let is_part = it.is_closed() && it.single().is_none() && !it.signals().is_empty();
        let is_known = is_part && !it.ty().is_array() && !mentions_any(it, &sought);
        let ty = Type::holding(it.range().filter(|_| is_known)?);
        let part = Signal::new(format!("#part{}", parts.len()), ty, Role::Fixed);
        parts.push((part.clone(), it.clone()));
        Some(read(&part))
    });
    if !parts.iter().all(|(_, it)| solver.knows(it, unknowns)) {
        return None;
    }
    let (rows, inputs) = [plain, coarse].into_iter().find_map(|residue| {
        let mut inputs = residue.signals();
        inputs.retain(|it| !sought.contains(it));
        let rows = gf2::rows(&residue, residue.ty().width()?, &[&sought[..], &inputs].concat())?;
        Some((rows, inputs))
    })?;

    let bits = |signals: &[Signal]| signals.iter().map(Signal::width).sum::<u32>();
    let count = bits(&sought);
    let mut answers = gf2::eliminate(rows, count.into()).split_off(bits(&hidden) as usize);
    let is_settled = |it: &Row| (&it.inputs & mask(count)).bits() == 0;
    if !chooses && !answers.iter().all(|it| it.as_ref().is_some_and(is_settled)) {
        return None;
    }
    let answers = answers.iter_mut().map(|it| match it.take() {
        Some(row) => Row { inputs: row.inputs >> count, ..row },
        None => Row { inputs: 0.into(), odd: false },
    });
    let mut answers: Vec<Row> = answers.collect();
    // Random trials cannot tell a test that is nearly always true from a constant.
    if answers.iter().all(Row::is_constant) {
        return None;
    }
    let equation = |unknown: &Signal| {
        let own: Vec<Row> = answers.drain(..unknown.width() as usize).collect();
        let value = gf2::vector(&own, &inputs).rewrite(&mut |it| {
            let (part, value) = parts.iter().find(|(part, _)| read(part) == *it)?;
            Some(Expr::cast(part.ty(), value.clone()))
        });
        assigned(read(unknown), value)
    };
    Some(all(unknowns.iter().map(equation)))
}

/// Values that are all 0 just where `formula` holds. `hidden` stand for what it says to exist.
fn collect(formula: &Expr, hidden: &mut Vec<Signal>, residues: &mut Vec<Expr>) -> Option<()> {
    match formula.kind() {
        Kind::All(parts) => parts.iter().try_for_each(|it| collect(it, hidden, residues)),
        Kind::Bind { binder: Binder::Forall, .. } => instances(formula, MOST_INSTANCES)?
            .iter()
            .try_for_each(|it| collect(it, hidden, residues)),
        Kind::Bind { binder: Binder::Exists, variable, low, end, body } => {
            (low.bits() == 0 && end.magnitude().count_ones() == 1 && !end.is_one()).then_some(())?;
            let ty = Type::unsigned(u32::try_from(end.bits() - 1).ok()?);
            let chosen = Signal::new(format!("#hidden{}", hidden.len()), ty, Role::Fixed);
            hidden.push(chosen.clone());
            collect(&instantiate_one(body, variable, read(&chosen)), hidden, residues)
        }
        Kind::Call(function, _) if function.decreases.is_none() => {
            collect(&inlined(formula)?, hidden, residues)
        }
        Kind::Cast(_, inner) if inner.is_formula() => collect(inner, hidden, residues),
        Kind::Binary(Binary::Eq, a, b) => {
            let difference = try_binary(Binary::BitXor, a.clone(), b.clone())?;
            residues.push(Expr::cast(&Type::unsigned(difference.range()?.width()), difference));
            Some(())
        }
        _ => {
            residues.push(Expr::cast(&Type::BIT, not(formula.clone())));
            Some(())
        }
    }
}
