//! Rules that merge and split assignments. Each proves that the new code has the effect of the old.
//!
//! The goal is the one that the old code refines, and only says where that code stands.

use super::formed::assigns;
use crate::claim::Statement;
use crate::condition::Condition;
use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::{effect, map_path, substitute};
use crate::spec::Position;
use stepwise_logic::Expr;
use stepwise_logic::design::{Assignment, Code, CodeKind, Place};

/// `w := E; x := F;  ⊑  w, x := E, F[w / E];` unless another `merged` statement is given.
pub fn concurrent_assignment(
    goal: &Goal,
    old: Vec<Code>,
    merged: Option<Assignment>,
) -> Applied<Refinement> {
    let [Code { kind: CodeKind::Assign(first), .. }, Code { kind: CodeKind::Assign(second), .. }] =
        &old[..]
    else {
        return Err(Refusal::NotTwoAssignments);
    };
    separate(first, second)?;
    let merged = merged.unwrap_or_else(|| merge(first, second));
    replaced_by(goal, old, vec![merged])
}

/// `w, x := E, F[w / E];  ⊑  w := E; x := F;`
pub fn leading_assignment(
    goal: &Goal,
    old: Vec<Code>,
    new: [Assignment; 2],
) -> Applied<Refinement> {
    let single = matches!(old[..], [Code { kind: CodeKind::Assign(_), .. }]);
    require(single, || Refusal::NotOneAssignment)?;
    let step = replaced_by(goal, old, new.to_vec())?;
    separate(&new[0], &new[1])?;
    Ok(step)
}

fn replaced_by(goal: &Goal, old: Vec<Code>, new: Vec<Assignment>) -> Applied<Refinement> {
    let at = &goal.body()?.position;
    new.iter().try_for_each(|statement| assigns(statement, &at.assignable(), at))?;
    same_effect(goal, old, new.into_iter().map(|it| CodeKind::Assign(it).into()).collect())
}

pub(super) fn same_effect(goal: &Goal, old: Vec<Code>, new: Vec<Code>) -> Applied<Refinement> {
    let (at, mut step) = (&goal.body()?.position, Refinement::of(goal));
    let position = Position { assigned: at.process.drives.clone(), ..at.clone() };
    let [before, after] = [&old, &new].map(|code| CodeKind::Sequence(code.clone()).into());
    step.claim(Condition::SameEffect, Statement::Same { position, before, after });
    Ok(Refinement { shape: Shape::Recode { old, new }, ..step })
}

fn separate(first: &Assignment, second: &Assignment) -> Applied<()> {
    require(first.blocking == second.blocking, || Refusal::MixedOperators)?;
    first.writes.iter().try_for_each(|(place, _)| {
        let shared = second.writes.iter().any(|(other, _)| other.signal == place.signal);
        require(!shared, || Refusal::BothAssign(place.signal.clone()))
    })
}

/// A `<==` changes nothing that code reads.
fn merge(first: &Assignment, second: &Assignment) -> Assignment {
    let values = if first.blocking { effect(first, Expr::clone) } else { Default::default() };
    let after = |expr: &Expr| substitute(expr, &values);
    let later = second.writes.iter().map(|(place, value)| {
        (Place { path: map_path(&place.path, &after), ..place.clone() }, after(value))
    });
    let writes = first.writes.iter().cloned().chain(later).collect();
    Assignment { blocking: first.blocking, writes }
}
