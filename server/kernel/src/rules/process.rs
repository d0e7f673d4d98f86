//! Rules that turn one process into another, and those that fit a body too.

use super::formed::{about_runs, drivable, in_frame, is_constant, same_signals, state_formula};
use crate::assumptions::Assumptions;
use crate::claim::Statement;
use crate::condition::Condition;
use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::spec::{Assumption, ProcessSpec, Spec};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use stepwise_logic::{Binary, Expr, Holds, Interface, Kind, Role, Signal, Type};

/// `frame:[pre, dur, false] | env`, where `env` may be left as it is.
pub struct WrittenProcess {
    pub frame: Vec<Signal>,
    pub pre: Expr,
    pub dur: Vec<Expr>,
    pub env: Option<Vec<Expr>>,
}

/// `s ⊑ s`
pub fn unchanged(goal: &Goal) -> Refinement {
    Refinement { goals: vec![goal.clone()], ..Refinement::of(goal) }
}

/// `w:[pre, dur, false] | env  ⊑  w:[pre, dur, false] | env′`
pub fn weaken_environment(goal: &Goal, env: Vec<Expr>) -> Applied<Refinement> {
    let (old, mut step) = (goal.process()?, Refinement::of(goal));
    let env = weaker_env(&mut step, old, env)?;
    Ok(step.becomes(ProcessSpec { env, ..old.clone() }))
}

/// `w:[pre, dur, false] | env  ⊑  w:[pre, dur′, false] | env`. What `dur′` says that it assumes
/// must follow from `env`.
pub fn strengthen_during(
    goal: &Goal,
    dur: Vec<Expr>,
    assumed: Vec<Expr>,
    inv: Option<&Expr>,
) -> Applied<Refinement> {
    let (old, mut step) = (goal.process()?, Refinement::of(goal));
    weaker_env(&mut step, old, assumed)?;
    stronger_dur(&mut step, old, &dur, inv)?;
    Ok(step.becomes(ProcessSpec { dur, ..old.clone() }))
}

/// `w:[pre, dur, false] | env  ⊑  w:[pre′, dur′, false] | env′`
pub fn rewrite_process(
    goal: &Goal,
    new: WrittenProcess,
    inv: Option<&Expr>,
) -> Applied<Refinement> {
    let (old, mut step) = (goal.process()?, Refinement::of(goal));
    let WrittenProcess { frame, pre, dur, env } = new;
    drivable(&frame)?;
    require(same_signals(&frame, &old.frame).is_ok(), || Refusal::OtherFrame(old.frame.clone()))?;
    state_formula(&pre)?;
    let mut goals = pre.conjuncts();
    if !goals.is_empty() {
        let known = FxHashSet::from_iter(old.pre.conjuncts());
        goals.retain(|fact| !known.contains(fact));
    }
    if !goals.is_empty() {
        let (pre, given) = (old.pre.clone(), Assumptions::default());
        step.claim(Condition::StartWeaker, Statement::Initially { pre, given, goals });
    }
    let env = env.map_or(Ok(old.env.clone()), |env| weaker_env(&mut step, old, env))?;
    stronger_dur(&mut step, old, &dur, inv)?;
    Ok(step.becomes(ProcessSpec { frame, pre, dur, env }))
}

/// A clause that was assumed before keeps its extent. Any other must follow.
fn weaker_env(step: &mut Refinement, old: &ProcessSpec, env: Vec<Expr>) -> Applied<Assumptions> {
    about_runs(&env)?;
    let (env, goals) = old.env.restated(env, Assumption::due);
    if !goals.is_empty() {
        let (pre, given) = (old.pre.clone(), old.env.clone());
        step.claim(Condition::EnvWeaker, Statement::Always { pre, given, goals });
    }
    Ok(env)
}

fn stronger_dur(
    step: &mut Refinement,
    old: &ProcessSpec,
    dur: &[Expr],
    inv: Option<&Expr>,
) -> Applied<()> {
    if dur != old.dur || inv.is_some() {
        let statement = entailment(step, old, dur, inv)?;
        step.claim(Condition::DurStronger, statement);
    }
    Ok(())
}

/// `env ∧ dur′ ⇛ inv ∧ dur`, over runs from `pre`.
pub(super) fn entailment(
    step: &mut Refinement,
    old: &ProcessSpec,
    dur: &[Expr],
    inv: Option<&Expr>,
) -> Applied<Statement> {
    about_runs(dur)?;
    inv.map_or(Ok(()), state_formula)?;
    let inv = inv.map(Expr::conjuncts).unwrap_or_default();
    step.lemmas.extend(dur.iter().chain(&inv).cloned());
    let given = old.env.and(dur.iter().cloned().map(Assumption::due));
    Ok(Statement::Always { pre: old.pre.clone(), given, goals: [inv, old.dur.clone()].concat() })
}

/// `w:[pre, dur, false] | env  ⊑  w:[pre ∧ r = value, dur, false] | env`
pub fn initialization(goal: &Goal, values: &[(Signal, Expr)]) -> Applied<Refinement> {
    let (old, mut step) = (goal.process()?, Refinement::of(goal));
    let mut facts = old.pre.conjuncts();
    for (register, value) in values {
        in_frame(register, &old.frame)?;
        let (ty, value) = (register.ty(), &loaded(goal.interface(), register, value)?);
        let typed = first_value(value, ty);
        let typed = typed.ok_or_else(|| Refusal::DoesNotFit(register.clone(), value.clone()))?;
        let said = if ty.is_array() { &typed } else { value };
        let fact = Expr::binary(Binary::Eq, Expr::signal(register), said.clone());
        facts.extend((!facts.contains(&fact)).then_some(fact));
        step.initial.push((register.clone(), if said.ty() == ty { said } else { &typed }.clone()));
    }
    let pre = Expr::all(facts);
    step.claim(Condition::ResetAgrees, Statement::Possible { pre: pre.clone(), env: Vec::new() });
    Ok(step.becomes(ProcessSpec { pre, ..old.clone() }))
}

/// What a register holds at T = 0 if the reset loads `value`: the edge that starts the run reads the
/// inputs of the cycle before it. An asynchronous reset has no such edge.
fn loaded(interface: &Interface, register: &Signal, value: &Expr) -> Applied<Expr> {
    if !value.holds(Holds::SIGNAL) && !value.is_timed() {
        return Ok(value.clone());
    }
    let code = interface.during_reset(value);
    let is_input = |it: &Signal| interface.with_role(Role::Input).any(|input| input == it);
    let of_inputs = code.is_code() && code.signals().iter().all(is_input);
    require(of_inputs, || Refusal::NotLoadable(register.clone(), value.clone()))?;
    require(interface.samples_at_reset(), || Refusal::NoResetToLoad(register.clone()))?;
    Ok(code.at_reset())
}

/// `value` as one of type `ty`, if it fits.
fn first_value(value: &Expr, ty: &Type) -> Option<Expr> {
    let from = Some(value.ty()).filter(|from| from.has_shape_of(ty))?;
    let is_loaded = value.holds(Holds::SIGNAL);
    if is_loaded || from.is_large() || ty.is_large() {
        let is_kept = (is_loaded || is_constant(value).is_ok()) && always_fits(value, ty);
        return is_kept.then(|| Expr::cast(ty, value.clone()));
    }
    let number = value.constant().filter(|it| fits(it, from, ty))?;
    // The export spells the value in the radix of the source.
    let radix = if let Kind::Number { radix, .. } = value.kind() { *radix } else { 10 };
    Some(Expr::new(Kind::Number { value: ty.convert(&number, from), ty: ty.clone(), radix }))
}

/// Whether the ranges alone show that no element loses anything in the cut to `to`.
fn always_fits(value: &Expr, to: &Type) -> bool {
    match value.kind() {
        _ if value.single() == Some(&BigInt::ZERO) => true,
        Kind::Bind { body, .. } if to.is_array() => always_fits(body, to.element()),
        // `T` stands for any index.
        _ if to.is_array() => {
            always_fits(&Expr::new(Kind::Index(value.clone(), Expr::time())), to.element())
        }
        _ => value.range().zip(to.range()).is_some_and(|(own, all)| own.within(&all)),
    }
}

/// Whether a value of type `from` loses nothing in the cut to `to`.
fn fits(value: &BigInt, from: &Type, to: &Type) -> bool {
    let (Type::Array { element, length }, Some(width)) = (from, from.element().width()) else {
        return to.cut(value) == *value;
    };
    (0..*length).all(|index| fits(&element.cut(&(value >> (index * width))), element, to.element()))
}

/// `w:[pre, dur, post]  ⊑  var x: type;  w, x:[pre, dur, post]`
///
/// A process gains internal signals, which the goal does not mention, and whose names the tree
/// checks. A body gains locals.
pub fn introduce_variable(goal: &Goal, declared: &[(String, Type)]) -> Applied<Refinement> {
    let signals = |role| declared.iter().map(move |(name, ty)| Signal::new(name, ty.clone(), role));
    match goal.spec().clone() {
        Spec::Process(mut spec) => {
            let introduced: Vec<Signal> = signals(Role::Var).collect();
            let said = spec.dur.iter().chain([&spec.pre]).flat_map(Expr::signals);
            let said = FxHashSet::from_iter(said);
            for new in &introduced {
                let is_new = !said.contains(new) && !spec.env.mention(new);
                require(is_new, || Refusal::NameTaken(new.name().into()))?;
            }
            spec.frame.extend(introduced.clone());
            Ok(Refinement { introduced, ..Refinement::of(goal) }.becomes(spec))
        }
        Spec::Body(mut spec) => {
            signals(Role::Local).try_for_each(|local| spec.position.declare(local))?;
            spec.frame.extend(signals(Role::Local));
            Ok(Refinement::of(goal).gives(Shape::Locals(signals(Role::Local).collect()), [spec]))
        }
    }
}
