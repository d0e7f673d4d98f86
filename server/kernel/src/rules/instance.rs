//! "Instantiation": a process is met by another module, known only by its specification.

use super::formed::{is_code, same_signals, state_formula};
use crate::claim::{Claim, Statement, World};
use crate::condition::{Condition, Obligation};
use crate::goal::Goal;
use crate::module::{Module, Signals};
use crate::reads::{looks_back, read_when_due};
use crate::refinement::{Instantiated, Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::substitute;
use crate::spec::Assumption;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::Contract;
use stepwise_logic::{Binary, Expr, Ghost, Interface, Kind, Role, Signal};

/// `instance name: m(port == value, port == signal)`
pub struct Binding {
    pub name: String,
    pub inputs: Vec<(Signal, Expr)>,
    pub outputs: Vec<(Signal, Signal)>,
}

/// `w:[pre, dur, false] | env  ⊑  instance u: m(…);` where `m == w:[pre′, dur′, false] | env′`
///
/// With `lend`, the inner clauses that no input can affect help to prove `env′` in their own frame.
pub fn instantiation(
    goal: &Goal,
    inner: &Arc<Module>,
    binding: Binding,
    inv: Option<&Expr>,
    lend: bool,
) -> Applied<Refinement> {
    let (spec, mut step) = (goal.process()?, Refinement::of(goal));
    let (interface, contract) = (inner.root().interface(), inner.root().contract());
    let Binding { name, inputs, outputs } = ports(inner, binding, &spec.frame)?;
    let counts_from_power_up = same_time(goal.interface(), inner)?;
    same_events(goal.interface(), inner, &inputs)?;
    inv.map_or(Ok(()), state_formula)?;
    let inv = inv.map(Expr::conjuncts).unwrap_or_default();

    // The inner module's names, as this one says them. Its ghosts and variables become ghosts here.
    let hidden = stand_ins(&name, interface);
    let linked = outputs.iter().chain(&hidden).map(|(it, outer)| (it.clone(), Expr::signal(outer)));
    let (mut outer, mut wires) = (FxHashMap::from_iter(linked), Vec::new());
    for (port, value) in &inputs {
        let mut said = value.clone();
        // A constant in the port's place could make a clause fall due earlier than it was proved.
        if value.signals().is_empty() {
            let wire = format!("{name}'s {}", port.name());
            said = Expr::signal(&Signal::new(wire, port.ty().clone(), Role::Input));
            wires.push(Expr::binary(Binary::Eq, said.clone(), value.clone()));
        }
        outer.insert(port.clone(), said);
    }
    let here = |formula: &Expr| substitute(formula, &outer);
    let ghosts = interface.ghosts.iter().zip(&hidden[hidden.len() - interface.ghosts.len()..]);
    let ghosts = ghosts.map(|(ghost, (_, signal))| Ghost {
        signal: signal.clone(),
        init: ghost.init.clone(),
        next: here(&ghost.next),
        restart: here(&ghost.restart),
    });
    let ghosts: Vec<Ghost> = goal.interface().ghosts.iter().cloned().chain(ghosts).collect();
    let world = World::new(&ghosts, &goal.interface().clocks, &goal.world().functions);
    let mut claim = |condition, pre: &Expr, given: Vec<Assumption>, goals: Vec<Expr>| {
        let given = wires.iter().cloned().map(Assumption::due).chain(given).collect();
        let statement = Statement::Always { pre: pre.clone(), given, goals };
        step.obligations.push(Obligation::new(condition, &world, statement));
    };

    // Power-up may be long before this module's T = 0.
    let inner_pre = if counts_from_power_up { Expr::bool(true) } else { here(&contract.pre) };
    let pre = Expr::all([spec.pre.clone(), inner_pre.clone()]);
    let env: Vec<Expr> = contract.env.iter().map(here).collect();
    let lent = if lend { settled(inner) } else { Vec::new() };
    if !env.is_empty() && counts_from_power_up {
        claim(Condition::InstanceAllowedBeforeReset, &Expr::bool(true), Vec::new(), env.clone());
    } else if !env.is_empty() {
        let dur = contract.dur.iter().map(|clause| match lent.contains(clause) {
            true => Assumption::due(here(clause)),
            false => Assumption::earlier(here(clause)),
        });
        let so_far = dur.chain(inv.iter().cloned().map(Assumption::earlier));
        let given = spec.env.iter().cloned().chain(so_far).collect();
        claim(Condition::InstanceAllowed, &pre, given, env.clone());
    }
    let known = contract.dur.iter().map(here).chain(env).map(Assumption::due);
    let given = spec.env.iter().cloned().chain(known).collect();
    claim(Condition::InstanceSuffices, &pre, given, [inv.clone(), spec.dur.clone()].concat());
    if !lent.is_empty() {
        let condition = Condition::InstanceEnvMeetable;
        step.obligations.push(Obligation::new(condition, inner.world(), meetable(inner)));
    }

    let follows = |port: &Signal| -> Signals {
        let behind = inner.inputs_behind(port);
        let values = inputs.iter().filter(|(port, _)| behind.contains(port));
        values.flat_map(|(_, value)| value.signals()).collect()
    };
    let sources = outputs.iter().map(|(port, signal)| (signal.clone(), follows(port))).collect();
    let starts = inner_pre.conjuncts().into_iter().chain(wires).collect();
    let mut promises = promised_at_start(inner);
    promises.retain(|fact| !(counts_from_power_up && looks_back(fact)));
    let promises = promises.iter().map(here).collect();
    let instance = Instantiated { name, inputs, outputs, hidden, sources, starts, promises };
    let shape = if inner.is_finished() { Shape::Instance(instance.into()) } else { Shape::Missing };
    Ok(Refinement { shape, uses: Some(inner.clone()), lemmas: inv, ..step })
}

/// At its T = 0, the ghosts have their first values, and what is due of `env` gives what is due of `dur`.
fn promised_at_start(inner: &Module) -> Vec<Expr> {
    let Contract { dur, env, .. } = inner.root().contract();
    let due = |clause: &&Expr| clause.lookahead() == 0;
    let kept = Expr::all(env.iter().filter(due).cloned());
    let given = |clause: &Expr| match kept.is_true() {
        true => clause.clone(),
        false => Expr::binary(Binary::Implies, kept.clone(), clause.clone()),
    };
    let first = |Ghost { signal, init, .. }: &Ghost| {
        Expr::binary(Binary::Eq, Expr::signal(signal), init.clone())
    };
    let ghosts = inner.root().interface().ghosts.iter().map(first);
    ghosts.chain(dur.iter().filter(due).map(given)).collect()
}

/// For each `var` and ghost `g` of the inner module, the ghost `name_g` of the outer one.
pub fn stand_ins(name: &str, inner: &Interface) -> Vec<(Signal, Signal)> {
    let hidden = inner.with_role(Role::Var).chain(inner.ghosts.iter().map(|ghost| &ghost.signal));
    let outer =
        |it: &Signal| Signal::new(format!("{name}_{}", it.name()), it.ty().clone(), Role::Ghost);
    hidden.map(|signal| (signal.clone(), outer(signal))).collect()
}

/// Every port is bound, in the order declared, and the outputs drive exactly `frame`.
fn ports(inner: &Module, given: Binding, frame: &[Signal]) -> Applied<Binding> {
    fn bound<'a, T>(port: &Signal, all: &'a [(Signal, T)]) -> Applied<&'a T> {
        let found = all.iter().find(|(other, _)| other == port);
        found.map(|(_, value)| value).ok_or_else(|| Refusal::Unbound(port.clone()))
    }
    require(!inner.root().is_procedure(), || Refusal::OtherCallee)?;
    let (interface, mut inputs, mut outputs) = (inner.root().interface(), Vec::new(), Vec::new());
    for port in interface.with_role(Role::Input) {
        let value = bound(port, &given.inputs)?;
        is_code([value])?;
        inputs.push((port.clone(), Expr::cast(port.ty(), value.clone())));
    }
    for port in interface.with_role(Role::Output) {
        outputs.push((port.clone(), bound(port, &given.outputs)?.clone()));
    }
    same_signals(outputs.iter().map(|(_, signal)| signal), frame)?;
    for (port, signal) in &outputs {
        require(port.ty() == signal.ty(), || Refusal::OtherType(port.clone(), signal.clone()))?;
    }
    Ok(Binding { name: given.name, inputs, outputs })
}

/// Both modules count the same frames. Gives whether the inner one counts them from power-up, while
/// the outer one counts from its reset.
///
/// A module with no first values is proved for every state that it may start in, so any frame can
/// be its T = 0. Any other must promise and assume the same in every frame.
fn same_time(outer: &Interface, inner: &Module) -> Applied<bool> {
    let (interface, Contract { dur, env, .. }) =
        (inner.root().interface(), inner.root().contract());
    let edge = |it: &Interface| it.clock.as_ref().map(|clock| clock.negedge);
    require(interface.clocks.is_empty(), || Refusal::OtherClock)?;
    require(edge(interface).is_none() || edge(interface) == edge(outer), || Refusal::OtherClock)?;
    let kind = |it: &Interface| it.reset.as_ref().map(|reset| (reset.asynchronous, reset.low));
    if kind(interface) == kind(outer) {
        return Ok(false);
    }
    require(kind(interface).is_none(), || Refusal::OtherReset)?;
    if inner.starts_anywhere() {
        return Ok(false);
    }
    let timeless = !dur.iter().chain(env).any(looks_back);
    require(timeless, || Refusal::CountsFromPowerUp).map(|()| true)
}

/// Edges and latches need frames that are events, and a clock that is an input here too.
fn same_events(outer: &Interface, inner: &Module, inputs: &[(Signal, Expr)]) -> Applied<()> {
    require(!outer.has_clock() || !inner.has_events(), || Refusal::EventsUnderClock)?;
    for (port, value) in inputs.iter().filter(|(port, _)| inner.clocks().contains(port)) {
        let plain = matches!(value.kind(), Kind::Signal(signal) if signal.role() == Role::Input);
        require(plain, || Refusal::ClockNotAnInput(port.clone()))?;
    }
    Ok(())
}

/// What `instantiation` claims when it lends, if there is anything to lend.
pub fn settling(inner: &Module) -> Option<Arc<Claim>> {
    (!settled(inner).is_empty()).then(|| Claim::new(inner.world(), meetable(inner)))
}

/// The clauses of `dur′` that hold in a frame whether or not `env′` holds there, if some input meets `env′`.
///
/// Such a clause reads nothing there that an input can change, and neither does `env′` but for the
/// inputs themselves. So the clause holds for the input that meets `env′`, and then for all.
fn settled(inner: &Module) -> Vec<Expr> {
    let Contract { dur, env, .. } = inner.root().contract();
    let fixed = |signal: &Signal| inner.is_finished() && inner.inputs_behind(signal).is_empty();
    let reads_only = |clause: &Expr, inputs: bool| {
        let read = read_when_due(clause, &inner.world().ghosts);
        read.iter().all(|it| if it.role() == Role::Input { inputs } else { fixed(it) })
    };
    let keepable = !env.is_empty() && env.iter().all(|clause| reads_only(clause, true));
    dur.iter().filter(|clause| keepable && reads_only(clause, false)).cloned().collect()
}

fn meetable(inner: &Module) -> Statement {
    let by = inner.root().interface().with_role(Role::Input).cloned().collect();
    Statement::Meetable { pre: Expr::bool(true), clauses: inner.root().contract().env.clone(), by }
}
