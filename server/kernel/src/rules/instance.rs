//! "Instantiation": a process is met by other modules, known only by their specifications.

use super::formed::{is_code, same_signals, state_formula};
use super::picks::{picked, ports_at_reset, with_picks};
use super::{bound_clocks, feeding};
use crate::assumptions::Assumptions;
use crate::claim::{Claim, Statement, World};
use crate::condition::{Condition, Obligation};
use crate::goal::Goal;
use crate::module::{Module, bits};
use crate::reads::{looks_back, read_when_due};
use crate::refinement::{Instantiated, Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::{map_path, substitute};
use crate::spec::Assumption;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_logic::clocks::Wiring;
use stepwise_logic::design::{Contract, Place};
use stepwise_logic::{Binary, Expr, Ghost, Interface, Kind, Pin, Role, Signal};

/// `instance name[index]: module(port == value, port == place)`
#[derive(Clone)]
pub struct Binding {
    pub name: String,
    pub index: Option<BigInt>,
    pub module: Arc<Module>,
    /// Where the outer module has several clocks, the one for each inner clock.
    pub clocks: Vec<usize>,
    pub inputs: Vec<(Signal, Expr)>,
    pub outputs: Vec<(Signal, Place)>,
    /// Values for some of its ghosts of `any` value.
    pub picks: Vec<(Signal, Expr)>,
    /// Whether the inner clauses that no input can affect help to prove `env′` in their own frame.
    pub lend: bool,
}

/// One instance, with its specification in the outer module's names.
pub(super) struct Member {
    pub instance: Instantiated,
    pub ghosts: Vec<Ghost>,
    /// What holds whatever it is given, such as what its constant inputs are.
    pub wires: Vec<Expr>,
    pub counts_from_power_up: bool,
    pub pre: Expr,
    /// With whether each is lent.
    pub dur: Vec<(Expr, bool)>,
    pub env: Vec<Expr>,
}

/// `w:[pre, dur, false] | env  ⊑  instance u[i in …]: m(…);` where `m == w′:[pre′, dur′, false] | env′`
///
/// By induction on the frame, and within it along an order of the instances: each has kept `dur′`
/// as far as its `env′` is proved. So a proof of `env′` knows all of them for earlier frames, and
/// for its own frame only those before it, those that assume nothing, and what is lent.
pub fn instantiation(
    goal: &Goal,
    bindings: Vec<Binding>,
    inv: Option<&Expr>,
) -> Applied<Refinement> {
    let (spec, mut step) = (goal.process()?, Refinement::of(goal));
    let bindings = bindings.into_iter().map(ports).collect::<Applied<Vec<_>>>()?;
    drive_exactly(&bindings, &spec.frame)?;
    let order = feeding::order(&bindings);
    let members = bindings.into_iter().map(|it| member(goal, it)).collect::<Applied<Vec<_>>>()?;
    apart(goal.interface(), &members)?;
    inv.map_or(Ok(()), state_formula)?;
    let inv = inv.map(|it| with_picks(it, members.iter().map(|it| &it.instance)).conjuncts());
    let inv = inv.unwrap_or_default();

    let ghosts = goal.interface().ghosts.iter().chain(members.iter().flat_map(|it| &it.ghosts));
    let ghosts = Vec::from_iter(ghosts.cloned());
    let world = World::new(&ghosts, &goal.interface().clocks, &goal.world().functions);
    let mut claim = |condition, pre: &Expr, given: Assumptions, goals: Vec<Expr>| {
        let statement = Statement::Always { pre: pre.clone(), given, goals };
        step.obligations.push(Obligation::new(condition, &world, statement));
    };
    let wires = members.iter().flat_map(|it| it.wires.clone()).map(Assumption::due);
    let outer: Assumptions = wires.clone().chain(spec.env.iter().cloned()).collect();
    let pre = Expr::all([&spec.pre].into_iter().chain(members.iter().map(|it| &it.pre)).cloned());
    let dur = members.iter().flat_map(|it| it.dur.clone()).map(|(clause, is_lent)| match is_lent {
        true => Assumption::due(clause),
        false => Assumption::earlier(clause),
    });
    // A claim knows its own goals for earlier frames anyway.
    let env = members.iter().filter(|_| members.len() > 1).flat_map(|it| it.env.clone());
    let so_far = outer.and(dur.chain(env.chain(inv.clone()).map(Assumption::earlier)));
    let kept = |it: &Member| {
        let dur = it.dur.iter().map(|(clause, _)| clause);
        Vec::from_iter(dur.chain(&it.env).cloned().map(Assumption::due))
    };
    let mut so_far = so_far.and(members.iter().filter(|it| it.env.is_empty()).flat_map(kept));
    for it in order.into_iter().map(|place| &members[place]).filter(|it| !it.env.is_empty()) {
        if it.counts_from_power_up {
            let (any, given) = (Expr::bool(true), wires.clone().collect());
            claim(Condition::InstanceAllowedBeforeReset, &any, given, it.env.clone());
        } else {
            claim(Condition::InstanceAllowed, &pre, so_far.clone(), it.env.clone());
        }
        so_far = so_far.and(kept(it));
    }
    let known = outer.and(members.iter().flat_map(kept));
    claim(Condition::InstanceSuffices, &pre, known, [inv.clone(), spec.dur.clone()].concat());
    let lenders = members.iter().filter(|it| it.dur.iter().any(|(_, is_lent)| *is_lent));
    for inner in modules(lenders) {
        let condition = Condition::InstanceEnvMeetable;
        step.obligations.push(Obligation::new(condition, inner.world(), meetable(&inner)));
    }

    let uses = modules(members.iter());
    let instances = Shape::Instances(members.into_iter().map(|it| it.instance).collect());
    let shape = if uses.iter().all(|it| it.is_finished()) { instances } else { Shape::Missing };
    Ok(Refinement { shape, uses, lemmas: inv, ..step })
}

/// For a message, once `instantiation` has refused one of these for its own sake: the place of that one.
pub fn refused_binding<'a>(
    goal: &Goal,
    bindings: impl Iterator<Item = &'a Binding>,
) -> Option<usize> {
    let mut checked = Vec::new();
    for (place, binding) in bindings.enumerate() {
        let Ok(binding) = ports(binding.clone()) else { return Some(place) };
        checked.push(binding);
    }
    checked.into_iter().position(|it| member(goal, it).is_err())
}

/// Two hidden signals of one name would be taken for one.
fn apart(outer: &Interface, members: &[Member]) -> Applied<()> {
    let own = outer.ghosts.iter().map(|it| &it.signal).chain(&outer.any);
    let mut seen = FxHashSet::from_iter(own.map(Signal::name));
    for Member { instance, ghosts, .. } in members {
        let stand_ins = Vec::from_iter(instance.hidden.iter().map(|it| &it.1));
        let added = ghosts.iter().map(|it| &it.signal).filter(|it| !stand_ins.contains(it));
        for name in stand_ins.iter().copied().chain(added).map(Signal::name) {
            require(seen.insert(name), || Refusal::NameTaken(name.into()))?;
        }
    }
    Ok(())
}

/// Each once.
fn modules<'a>(members: impl Iterator<Item = &'a Member>) -> Vec<Arc<Module>> {
    let mut seen = FxHashSet::default();
    members.map(|it| it.instance.module.clone()).filter(|it| seen.insert(Arc::as_ptr(it))).collect()
}

fn member(goal: &Goal, binding: Binding) -> Applied<Member> {
    let Binding { name, index, module, clocks, inputs, outputs, picks, lend } = binding;
    let inner = &*module;
    let (interface, contract) = (inner.root().interface(), inner.root().contract());
    let wiring = Wiring { inner: interface, outer: goal.interface(), bound: &clocks };
    bound_clocks::fit(&wiring, inner)?;
    let counts_from_power_up = same_time(goal.interface(), inner)?;
    same_events(goal.interface(), inner, &inputs)?;
    same_pins(goal.interface(), interface, &inputs, &outputs)?;

    // The inner module's names, as this one says them. Its ghosts and variables become ghosts here.
    let hidden = stand_ins(&name, index.as_ref(), interface);
    let name = indexed(name, index.as_ref());
    let driven =
        outputs.iter().map(|(port, place)| (port.clone(), Expr::cast(port.ty(), place.value())));
    let linked = driven.chain(hidden.iter().map(|(it, outer)| (it.clone(), Expr::signal(outer))));
    let (mut outer, mut wires) = (FxHashMap::from_iter(linked), Vec::new());
    for (port, value) in inputs.iter().chain(&wiring.timing()) {
        let mut said = value.clone();
        // A constant in the port's place could make a clause fall due earlier than it was proved.
        if value.signals().is_empty() {
            let wire = format!("{name}'s {}", port.name());
            said = Expr::signal(&Signal::new(wire, port.ty().clone(), Role::Input));
            wires.push(Expr::binary(Binary::Eq, said.clone(), value.clone()));
        }
        outer.insert(port.clone(), said);
    }
    let picks = picked(interface, &picks)?;
    outer.extend(picks.iter().cloned().chain(ports_at_reset(goal.interface(), inner, &inputs)?));
    let here = |formula: &Expr| substitute(&formula.unlabelled(), &outer);
    let ghosts = interface.ghosts.iter().zip(&hidden[hidden.len() - interface.ghosts.len()..]);
    let ghosts = ghosts.map(|(ghost, (_, signal))| Ghost {
        signal: signal.clone(),
        init: here(&ghost.init),
        next: here(&ghost.next),
        restart: here(&ghost.restart),
    });
    let ghosts = ghosts.collect();

    // Power-up may be long before this module's T = 0.
    let pre = if counts_from_power_up { Expr::bool(true) } else { here(&contract.pre) };
    let lent = if lend { settled(inner) } else { Vec::new() };
    let dur = contract.dur.iter().map(|clause| (here(clause), lent.contains(clause))).collect();
    let env = contract.env.iter().map(here).collect();
    let starts = pre.conjuncts().into_iter().chain(wires.clone()).collect();
    let mut promises = promised_at_start(inner);
    promises.retain(|fact| !(counts_from_power_up && looks_back(fact)));
    let promises = promises.iter().map(here).collect();
    let instance = Instantiated {
        name,
        module: module.clone(),
        clocks: clocks.clone(),
        has_own_frames: bound_clocks::has_own_frames(&wiring, inner),
        inputs,
        outputs,
        picks,
        hidden,
        starts,
        promises,
    };
    let mut member = Member { instance, ghosts, wires, counts_from_power_up, pre, dur, env };
    bound_clocks::in_frames(&wiring, &mut member, here).map(|()| member)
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

/// For each `var` and ghost `g` of the inner module, the ghost `name_g[index]` of the outer one.
pub fn stand_ins(name: &str, index: Option<&BigInt>, inner: &Interface) -> Vec<(Signal, Signal)> {
    let hidden = inner
        .with_role(Role::Var)
        .chain(&inner.any)
        .chain(inner.ghosts.iter().map(|ghost| &ghost.signal));
    let outer = |it: &Signal| {
        let role = if it.role() == Role::Any { Role::Any } else { Role::Ghost };
        Signal::new(indexed(format!("{name}_{}", it.name()), index), it.ty().clone(), role)
    };
    hidden.map(|signal| (signal.clone(), outer(signal))).collect()
}

fn indexed(name: String, index: Option<&BigInt>) -> String {
    index.map_or(name.clone(), |index| format!("{name}[{index}]"))
}

/// Every port is bound, in the order declared, and each output to a fixed place.
fn ports(given: Binding) -> Applied<Binding> {
    fn bound<'a, T>(port: &Signal, all: &'a [(Signal, T)]) -> Applied<&'a T> {
        let found = all.iter().find(|(other, _)| other == port);
        found.map(|(_, value)| value).ok_or_else(|| Refusal::Unbound(port.clone()))
    }
    let root = given.module.root();
    require(!root.is_procedure(), || Refusal::OtherCallee)?;
    let (interface, mut inputs, mut outputs) = (root.interface(), Vec::new(), Vec::new());
    for port in interface.with_role(Role::Input) {
        let value = bound(port, &given.inputs)?;
        is_code([value])?;
        inputs.push((port.clone(), Expr::cast(port.ty(), value.clone())));
    }
    for port in interface.with_role(Role::Output) {
        let place = bound(port, &given.outputs)?;
        require(bits::written(place).is_some(), || Refusal::NotAFixedPart(place.clone()))?;
        let path = map_path(&place.path, &|it| Expr::number(it.constant().unwrap_or_default()));
        outputs.push((port.clone(), Place { signal: place.signal.clone(), path }));
    }
    Ok(Binding { inputs, outputs, ..given })
}

/// Each bit of `frame`, and no other, is driven by one output, of the type of its place.
fn drive_exactly(bindings: &[Binding], frame: &[Signal]) -> Applied<()> {
    let (mut signals, mut parts) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    let outputs = || bindings.iter().flat_map(|it| &it.outputs);
    for (_, place) in outputs() {
        let others = parts.entry(&place.signal).or_default();
        signals.extend((others.is_empty() || place.path.is_empty()).then_some(&place.signal));
        others.push((bits::bound(place), place));
    }
    same_signals(signals, frame)?;
    for (port, place) in outputs() {
        let fits = *port.ty() == place.declared_ty() && port.ty().has_shape_of(&place.ty());
        require(fits, || match place.path.is_empty() {
            true => Refusal::OtherType(port.clone(), place.signal.clone()),
            false => Refusal::OtherPartType(port.clone(), place.clone()),
        })?;
    }
    for signal in frame {
        let (mut parts, mut next) = (parts.remove(signal).unwrap_or_default(), 0);
        parts.sort_by_key(|(bits, _)| (bits.start, std::cmp::Reverse(bits.end)));
        let none_left = |gap: bits::Bits| {
            require(gap.is_empty(), || Refusal::PartUndriven(bits::first_place(signal, &gap, None)))
        };
        for (bits, place) in parts {
            require(next <= bits.start, || Refusal::PartDrivenTwice(place.clone()))?;
            none_left(next..bits.start)?;
            next = bits.end;
        }
        none_left(next..bits::whole(signal).end)?;
    }
    Ok(())
}

/// Both modules count the same frames. Gives whether the inner one counts them from power-up, while
/// the outer one counts from its reset.
///
/// A module with no first values is proved for every state that it may start in, so any frame can
/// be its T = 0. Any other must promise and assume the same in every frame.
fn same_time(outer: &Interface, inner: &Module) -> Applied<bool> {
    let (interface, Contract { dur, env, .. }) =
        (inner.root().interface(), inner.root().contract());
    if interface.has_reset() == outer.has_reset() || inner.starts_anywhere() {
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

/// An inner pin and an outer one become one wire. So that wire has one driver, and all three parts agree.
fn same_pins(
    outer: &Interface,
    inner: &Interface,
    inputs: &[(Signal, Expr)],
    outputs: &[(Signal, Place)],
) -> Applied<()> {
    for pin in &inner.pins {
        let is_bound_to = |own: &Pin| {
            let drives = |(port, signal): (&Signal, &Signal)| {
                outputs.contains(&(port.clone(), signal.clone().into()))
            };
            inputs.contains(&(pin.input.clone(), Expr::signal(&own.input)))
                && pin.outputs().into_iter().zip(own.outputs()).all(drives)
        };
        require(outer.pins.iter().any(is_bound_to), || Refusal::PinNotWhole(pin.name.clone()))?;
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
    // What crosses between clocks follows an input within the frame, though through a register.
    let keepable = inner.root().interface().clocks.is_empty()
        && !env.is_empty()
        && env.iter().all(|clause| reads_only(clause, true));
    dur.iter().filter(|clause| keepable && reads_only(clause, false)).cloned().collect()
}

/// The induction on the frame has `env′` for all earlier ones, and only this frame's inputs are mended.
fn meetable(inner: &Module) -> Statement {
    let by = inner.root().interface().with_role(Role::Input).cloned().collect();
    Statement::Meetable {
        pre: Expr::bool(true),
        clauses: inner.root().contract().env.clone(),
        by,
        has_held: true,
    }
}
