//! The root's `pre` is a duty. Every step assumes it, so only the code itself can establish it.

use super::flow::behind;
use super::{Built, Findings, Signals};
use crate::claim::{Logic, Statement};
use crate::condition::{Condition, Obligation};
use crate::reads::read_at_start;
use crate::refinement::Shape;
use crate::spec::Spec;
use crate::tree::Tree;
use stepwise_logic::{Binary, Expr, Role, Signal};

/// At T = 0 the registers have their first values, the instances are in their `pre`, and the
/// combinational signals follow from those.
pub(super) fn established(tree: &Tree, built: &Built, found: &mut Findings) {
    let pre = &tree.root.contract.pre;
    if !found.finished || pre.is_true() {
        return;
    }
    let world = tree.root.process.world();
    let read = read_at_start(pre, &world.ghosts);
    let mut cone = behind(&read, &found.sources);
    cone.extend(read);
    let unsteady = unsteady(tree, found);
    let steady = |signal: &Signal| {
        !unsteady.contains(signal) && behind([signal], &found.sources).is_disjoint(&unsteady)
    };
    let first = |(register, value): &(Signal, Expr)| {
        Expr::binary(Binary::Eq, Expr::signal(register), value.clone())
    };
    let mut facts: Vec<Expr> = found.initial.iter().map(first).collect();
    let mut promises = Vec::new();
    for (instance, _) in &built.instances {
        // A fact holds for all inputs, so it survives a change that reaches no inner signal in it.
        let survives = |fact: &&Expr| {
            let is_output = |it: &Signal| instance.drives().any(|output| output == it);
            let stays = |it: &Signal| it.role() != Role::Ghost && (steady(it) || !is_output(it));
            fact.signals().iter().all(steady) || fact.signals().iter().all(stays)
        };
        facts.extend(instance.starts.iter().filter(survives).cloned());
        if instance.drives().any(|signal| cone.contains(signal)) {
            promises.extend(instance.promises.iter().filter(survives).cloned());
        }
    }
    let mut logic = Vec::new();
    for process in built.processes.iter().filter(|it| !it.trigger.is_clocked()) {
        let defines = process.drives.iter().filter(|it| cone.contains(it) && steady(it));
        let (defines, drives) = (Vec::from_iter(defines.cloned()), process.drives.clone());
        if !defines.is_empty() {
            logic.push(Logic { defines, drives, body: process.body.clone() });
        }
    }
    found.reads_values |= !logic.is_empty();
    let (facts, promises) = (Expr::all(facts), Expr::all(promises));
    let statement = Statement::Starts { facts, promises, logic, goals: pre.conjuncts() };
    found.obligations.push(Obligation::new(Condition::RootEstablished, world, statement));
}

/// A circular composition is sound because a run can be mended and still start in `pre`. These are
/// the signals that mending can change by way of code, so `pre` must hold whatever they are.
fn unsteady(tree: &Tree, found: &Findings) -> Signals {
    let mut unsteady = Signals::default();
    for step in tree.grafts.iter().map(|graft| &graft.refinement) {
        let (Shape::Parts { circular: true }, Spec::Process(whole)) = (&step.shape, step.of.spec())
        else {
            continue;
        };
        let held = read_at_start(&whole.pre, &step.of.world().ghosts);
        for side in [0, 1] {
            let mended = |it: &Signal| {
                step.goals[1 - side].spec().frame().contains(it) && !held.contains(it)
            };
            let moves = |it: &&Signal| behind([*it], &found.sources).iter().any(mended);
            unsteady.extend(step.goals[side].spec().frame().iter().filter(moves).cloned());
        }
    }
    unsteady
}
