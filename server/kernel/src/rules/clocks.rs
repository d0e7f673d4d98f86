//! "Iteration" in a module with several clocks: one invariant, and a block of code for each clock.

use super::formed::{plain_code, state_formula};
use crate::claim::Statement;
use crate::condition::Condition;
use crate::crossing::{Crossing, choose};
use crate::goal::Goal;
use crate::refinement::{Blocks, Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::written;
use crate::spec::{Assumption, Owner, Position};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_logic::clocks::{Clocks, Timing, steady};
use stepwise_logic::design::{Code, CodeKind, Process, Trigger};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, limits};

type Values = FxHashMap<Signal, Expr>;

/// `w:[pre, dur, false] | env  ⊑  on a { … } on b { … }`
///
/// What the blocks do, in any order of the clocks' edges, gives `inv ∧ dur` by induction. Two things
/// are taken on trust here, and are conditions on the module: that the registers which `pre` gives
/// a value are those with a reset, and that a signal declared at no clock is at its reader's.
pub fn on_clocks(goal: &Goal, inv: &Expr, blocks: Vec<(usize, Code)>) -> Applied<Refinement> {
    let (spec, mut step, clocks) =
        (goal.process()?, Refinement::of(goal), &goal.interface().clocks);
    state_formula(inv)?;
    let (processes, scheduled) = divided(clocks, &spec.frame, blocks)?;
    let first: Values = spec.pre.conjuncts().iter().filter_map(first_value).collect();
    let mut made = Blocks::default();
    let mut given = Vec::new();
    for (clock, process) in &processes {
        let pin = |it: usize| clocks.source(it);
        let driver = |it: &Signal| processes.iter().find(|other| other.1.drives.contains(it));
        let mut foreign = FxHashSet::default();
        for signal in FxHashSet::from_iter(process.body.signals_read()) {
            match clocks.of(&signal).or(driver(&signal).map(|it| it.0)) {
                Some(other) if pin(other) == pin(*clock) => {}
                None if signal.role() != Role::Input => {}
                _ => _ = foreign.insert(signal),
            }
        }
        let (mut crossing, held) =
            (Crossing::new(&foreign), clocks.formula(Timing::InReset, *clock));
        for register in &process.drives {
            let now = Expr::signal(register);
            let (then, next) = (Expr::next(now.clone()), scheduled.get(register).unwrap_or(&now));
            // Under its reset a register keeps its first value, and one that has none still loads.
            let reset = first.get(register).filter(|_| !held.is_false());
            let loads =
                clocks.formula(if reset.is_some() { Timing::Tick } else { Timing::Edge }, *clock);
            if crossing.touches(next) {
                given.push(steady(&now, &loads));
                given.push(Expr::binary(Binary::Implies, loads, crossing.agrees(&then, next)));
            } else {
                given.push(Expr::binary(Binary::Eq, then, choose(&loads, next.clone(), now)));
            }
            given.extend(
                reset.map(|fact| Expr::binary(Binary::Implies, held.clone(), fact.clone())),
            );
            made.with_reset.extend(reset.map(|_| register.clone()));
        }
        for signal in process.body.signals_read() {
            if foreign.contains(&signal) {
                made.crossed.push((signal, *clock));
            } else if clocks.of(&signal).is_none() && driver(&signal).is_none() {
                given.push(steady(&Expr::signal(&signal), &clocks.either_edge(*clock)));
            }
        }
    }
    made.processes = processes.into_iter().map(|(_, process)| process).collect();
    step.lemmas = inv.conjuncts();
    let (pre, given) = (spec.pre.clone(), spec.env.and(given.into_iter().map(Assumption::due)));
    let goals = [inv.conjuncts(), spec.dur.clone()].concat();
    step.claim(Condition::BlocksWork, Statement::Always { pre, given, goals });
    Ok(Refinement { shape: Shape::Blocks(made.into()), ..step })
}

/// The process of each clock, and the value that each register takes at its edge.
fn divided(
    clocks: &Clocks,
    frame: &[Signal],
    blocks: Vec<(usize, Code)>,
) -> Applied<(Vec<(usize, Process)>, Values)> {
    let (mut all, mut scheduled) = (Vec::<(usize, Process)>::new(), Values::default());
    for (clock, body) in blocks {
        require(clock < clocks.domains.len(), || Refusal::OtherTrigger)?;
        require(all.iter().all(|it| it.0 != clock), || Refusal::TwoBlocks)?;
        let (trigger, mut own) = (Trigger::Tick(clock), Values::default());
        let owner =
            Owner { trigger: trigger.clone(), drives: frame.to_vec(), invariant: Expr::bool(true) };
        plain_code(&body, frame, &Position::whole(Arc::new(owner)))?;
        schedule(&body, &mut own)?;
        let is_ours = |it: &&Signal| own.contains_key(*it) || clocks.of(it) == Some(clock);
        let drives: Vec<Signal> = frame.iter().filter(is_ours).cloned().collect();
        for register in &drives {
            let declared = clocks.of(register).unwrap_or(clock);
            require(declared == clock, || Refusal::AtOtherClock(register.clone()))?;
            let is_free = all.iter().all(|it| !it.1.drives.contains(register));
            require(is_free, || Refusal::TwoClocks(register.clone()))?;
        }
        scheduled.extend(own);
        let (label, notes, step) = Default::default();
        all.push((clock, Process { label, trigger, drives, body, notes, step }));
    }
    let is_left = |signal: &&Signal| all.iter().all(|it| !it.1.drives.contains(signal));
    let left: Vec<Signal> = frame.iter().filter(is_left).cloned().collect();
    require(left.is_empty(), || Refusal::InNoBlock(left))?;
    Ok((all, scheduled))
}

/// Adds what plain, clocked code schedules to what the code before it has.
fn schedule(code: &Code, values: &mut Values) -> Applied<()> {
    let so_far = |values: &Values, it: &Signal| values.get(it).cloned().unwrap_or(Expr::signal(it));
    match &code.kind {
        CodeKind::Assign(assignment) => {
            for (place, value) in &assignment.writes {
                let after = written(so_far(values, &place.signal), &place.path, value);
                values.insert(place.signal.clone(), after);
            }
        }
        CodeKind::Sequence(parts) => parts.iter().try_for_each(|part| schedule(part, values))?,
        CodeKind::Choice(arms) => {
            let before = values.clone();
            for (distance, (guard, arm)) in arms.iter().rev().enumerate() {
                let mut taken = before.clone();
                schedule(arm, &mut taken)?;
                if distance > 0 {
                    for signal in Vec::from_iter(
                        taken.keys().chain(values.keys()).cloned().collect::<FxHashSet<_>>(),
                    ) {
                        let chosen =
                            choose(guard, so_far(&taken, &signal), so_far(values, &signal));
                        taken.insert(signal, chosen);
                    }
                }
                *values = taken;
            }
        }
        _ => {}
    }
    require(values.values().all(|it| it.depth() <= limits::DEPTH), || Refusal::TooLarge)
}

/// The register of a fact `register = constant`, and the fact.
fn first_value(fact: &Expr) -> Option<(Signal, Expr)> {
    let Kind::Binary(Binary::Eq, subject, value) = fact.kind() else { return None };
    let Kind::Signal(register) = subject.kind() else { return None };
    super::formed::is_constant(value).ok().map(|()| (register.clone(), fact.clone()))
}
