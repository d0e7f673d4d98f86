//! "Iteration": from a process to its body.

use super::formed::state_formula;
use crate::claim::{Change, Statement};
use crate::condition::Condition;
use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::{clause_as_post, fires, kept_so_far, when_due};
use crate::spec::{Assumption, BodySpec, Owner, Position, ProcessSpec};
use std::sync::Arc;
use stepwise_logic::design::{CodeKind, Trigger};
use stepwise_logic::{Binary, Expr, Role, Type};

/// `w:[pre, dur, false] | env  ⊑  process { w:[inv, env, inv ∧ dur] }`
pub fn iteration(goal: &Goal, trigger: Trigger, inv: Expr) -> Applied<Refinement> {
    let (spec, mut step) = (goal.process()?, Refinement::of(goal));
    let has_clock = goal.interface().clock.is_some();
    state_formula(&inv)?;
    match &trigger {
        Trigger::Clock => require(has_clock, || Refusal::OtherTrigger)?,
        Trigger::Tick(_) => return Err(Refusal::OtherTrigger),
        Trigger::Edge { signal, .. } => {
            require(!goal.interface().has_clock(), || Refusal::OtherTrigger)?;
            let plain = signal.role() == Role::Input && *signal.ty() == Type::BIT;
            require(plain, || Refusal::NotAClock(signal.clone()))?;
        }
        Trigger::Combinational => require(inv.is_true(), || Refusal::InvariantWithoutState)?,
        Trigger::Latch(_) => {}
    }
    step.lemmas = inv.conjuncts();
    let owner = Arc::new(Owner { trigger, drives: spec.frame.clone(), invariant: inv });
    let body = match owner.trigger.is_clocked() {
        true => clocked(&mut step, spec, &owner),
        false => level_sensitive(spec, &owner),
    };
    Ok(step.gives(Shape::Process(owner), [body]))
}

/// `inv` holds at T = 0, gives what `dur` says of the present, and is kept together with what it says of the future.
fn clocked(step: &mut Refinement, spec: &ProcessSpec, owner: &Arc<Owner>) -> BodySpec {
    let inv = owner.invariant.conjuncts();
    let (present, future): (Vec<Expr>, Vec<Expr>) =
        spec.dur.iter().cloned().partition(|clause| clause.lookahead() == 0);
    if !inv.is_empty() {
        let (pre, given, goals) = (spec.pre.clone(), spec.env.clone(), inv.clone());
        step.claim(Condition::InvariantStarts, Statement::Initially { pre, given, goals });
    }
    if !present.is_empty() {
        let given = inv.iter().cloned().map(Assumption::due).chain(spec.env.iter().cloned());
        let (pre, given, goals) = (spec.pre.clone(), given.collect(), present);
        step.claim(Condition::InvariantSuffices, Statement::Always { pre, given, goals });
    }
    let body = BodySpec {
        frame: spec.frame.clone(),
        pre: owner.invariant.clone(),
        context: spec.env.clone(),
        post: Expr::all(inv.into_iter().chain(future.iter().map(clause_as_post))),
        position: Position::whole(owner.clone()),
    };
    let edge = fires(&owner.trigger);
    if edge.is_true() {
        return body;
    }
    let context = body.context.and([Assumption::at_start(Expr::not(edge.clone()))]);
    let between = BodySpec { context, ..body.clone() };
    let held = Change::Code(CodeKind::Skip.into());
    step.claim(Condition::HoldsBetweenEdges, Statement::on_exit(&between, held));
    let context = body.context.and(edge.conjuncts().into_iter().map(Assumption::at_start));
    BodySpec { context, ..body }
}

/// The body runs in every frame, and must meet all that is due there.
fn level_sensitive(spec: &ProcessSpec, owner: &Arc<Owner>) -> BodySpec {
    let first = Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
    let pre = Expr::all(spec.pre.conjuncts().into_iter().filter(|fact| *fact != first));
    let start =
        (!pre.is_true()).then(|| Assumption::due(Expr::binary(Binary::Implies, first, pre)));
    let kept = kept_so_far(&spec.dur).filter(|_| owner.trigger == Trigger::Combinational);
    BodySpec {
        frame: spec.frame.clone(),
        pre: Expr::bool(true),
        context: spec.env.and(start.into_iter().chain(kept.map(Assumption::due))),
        post: Expr::all(spec.dur.iter().map(when_due).chain([owner.invariant.clone()])),
        position: Position::whole(owner.clone()),
    }
}
