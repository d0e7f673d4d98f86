//! A table for a function of few bits that only a relation defines.

use super::{Solution, Solver};
use crate::cheapen;
use crate::oracle::Found;
use crate::terms::{Values, all, constant, instantiate_one, mentions_time, read, substitute};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Binder, Expr, Kind, Role, Signal, Type};

const MOST_INPUT_BITS: u32 = 10;

/// Asks the prover for each row in turn.
pub(super) fn row_by_row(solver: &Solver, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
    let goal = all(goals.iter().cloned());
    let mut inputs = goal.signals();
    inputs.retain(|it| !group.contains(it));
    let is_plain = inputs.iter().chain(group).all(|it| !it.ty().is_array());
    let is_known = inputs.iter().all(|it| solver.knows(&read(it), group));
    if !is_plain || !is_known || inputs.is_empty() || mentions_time(&goal) {
        return None;
    }
    let goal = witnessed(&goal);
    let bits = inputs.iter().map(Signal::width).sum::<u32>();
    let mut columns: Vec<Vec<BigInt>> = vec![Vec::new(); group.len()];
    for row in 0..(bits <= MOST_INPUT_BITS).then(|| 1u32 << bits)? {
        let values = cheapen::row(&inputs, row).values.into_iter();
        let values: Values =
            values.map(|(it, value)| (it.clone(), constant(it.ty(), &value))).collect();
        let point = match solver.oracle.find([&substitute(&goal, &values)]) {
            Found::At(point) => point,
            Found::Nothing => Default::default(),
            Found::Unknown => return None,
        };
        for (unknown, column) in group.iter().zip(&mut columns) {
            column.push(point.value(&read(unknown))?);
        }
    }
    let table = |(it, column): (&Signal, &Vec<BigInt>)| {
        Some((it.clone(), cheapen::table(&inputs, column, it.ty())?))
    };
    group.iter().zip(&columns).map(table).collect()
}

/// With a signal for each value that `goal` says to exist, so that the prover need not try them all.
fn witnessed(goal: &Expr) -> Expr {
    match goal.kind() {
        Kind::All(_) | Kind::Any(_) => goal.map_children(witnessed),
        Kind::Binary(Binary::Implies, premise, duty) => {
            Expr::binary(Binary::Implies, premise.clone(), witnessed(duty))
        }
        Kind::If(test, a, b) => Expr::new(Kind::If(test.clone(), witnessed(a), witnessed(b))),
        Kind::Bind { binder: Binder::Exists, variable, low, end, body }
            if low.bits() == 0 && end.bits() > 1 && end.magnitude().count_ones() == 1 =>
        {
            let ty = Type::unsigned(end.bits() as u32 - 1);
            let witness = Signal::new(format!("#{:?}", goal.digest()), ty, Role::Fixed);
            witnessed(&instantiate_one(body, variable, read(&witness)))
        }
        _ => goal.clone(),
    }
}
