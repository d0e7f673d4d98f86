//! "Instantiation": a process is met by another module, known only by its specification.

use super::process::fresh;
use crate::claim::{Claim, Says, World};
use crate::conditions::{INSTANCE_ALLOWED, INSTANCE_SUFFICES};
use crate::derive::{Ask, Builder, Checked, unwrapped};
use crate::flow::{Signals, Sources, inputs_behind};
use crate::program::Shape;
use crate::reads::{has_history, read_when_due};
use crate::report::Verdict;
use crate::rewrite::substitute;
use crate::spec::{Assumption, Extent, list};
use crate::workspace::Parameters;
use rustc_hash::FxHashMap;
use stepwise_logic::design::{Contract, Design, Instance, Trigger};
use stepwise_logic::{
    Binary, Expr, Ghost, Interface, Kind, Reported, Role, Signal, Temporal, Usage,
};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, Item, Member, StatementKind};

type Binding = (ast::Name, ast::Expr);

pub(super) fn instantiation(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let spec = ask.process();
    let [ast::Statement { kind: StatementKind::Instance { name, module, bindings }, span }] =
        unwrapped(ask.result())
    else {
        return Err(builder.missing(ask));
    };
    let draft = specialised(builder, module, bindings)?;
    let (scope, sources) = (
        builder.workspace.drafts[draft].scope.clone(),
        builder.workspace.drafts[draft].sources.clone(),
    );
    let derivation = builder.workspace.drafts[draft].derivation.as_ref().ok_or(Reported)?;
    let (inner, contract, design) =
        (derivation.interface.clone(), derivation.contract.clone(), derivation.design.clone());
    bindings
        .iter()
        .for_each(|(port, _)| builder.scope.refer_member(&scope, port, &mut builder.sink));
    fresh(builder, &name.text, Role::Var, name.span)?;
    builder.reserved.insert(name.text.clone());
    let (inputs, outputs) = ports(builder, &inner, bindings, &spec.frame, *span)?;
    same_time(builder, &inner, &contract, module.span)?;
    if let Some(design) = &design {
        same_events(builder, design, &inputs, module.span)?;
    }

    // The inner module's names, as this one says them. Its ghosts and variables become ghosts here.
    let mut outer: FxHashMap<Signal, Expr> =
        outputs.iter().map(|(port, signal)| (port.clone(), Expr::signal(signal))).collect();
    let (mut hidden, mut given) = (Vec::new(), spec.env.to_vec());
    for signal in inner.with_role(Role::Var).chain(inner.ghosts.iter().map(|ghost| &ghost.signal)) {
        let stand_in = Signal::new(
            format!("{}_{}", name.text, signal.name()),
            signal.ty().clone(),
            Role::Ghost,
        );
        fresh(builder, stand_in.name(), Role::Ghost, name.span)?;
        builder.reserved.insert(stand_in.name().into());
        outer.insert(signal.clone(), Expr::signal(&stand_in));
        hidden.push((signal.clone(), stand_in));
    }
    for (port, value) in &inputs {
        if !value.signals().is_empty() {
            outer.insert(port.clone(), value.clone());
            continue;
        }
        // A constant in the port's place could make a clause fall due earlier than it was proved.
        let stand_in = Expr::signal(&Signal::new(
            format!("{}'s {}", name.text, port.name()),
            port.ty().clone(),
            Role::Input,
        ));
        given.push(Assumption::due(Expr::binary(Binary::Eq, stand_in.clone(), value.clone())));
        outer.insert(port.clone(), stand_in);
    }
    let here = |formula: &Expr| substitute(formula, &outer);
    let ghosts = inner.ghosts.iter().zip(&hidden[hidden.len() - inner.ghosts.len()..]);
    let ghosts = ghosts.map(|(ghost, (_, signal))| Ghost {
        signal: signal.clone(),
        init: ghost.init.clone(),
        next: here(&ghost.next),
    });
    let world = World::new(
        &builder.scope.interface().ghosts.iter().cloned().chain(ghosts).collect::<Vec<_>>(),
    );

    let nowhere = Span::new(name.span.start, name.span.start);
    hidden.iter().for_each(|(_, signal)| {
        builder.scope.add_signal(signal.clone(), nowhere, &mut builder.sink)
    });
    let inv = builder.invariant(ask);
    hidden.iter().for_each(|(_, signal)| builder.scope.remove_signal(signal));
    let inv = inv?.map(|inv| inv.conjuncts()).unwrap_or_default();

    let pre = Expr::all([spec.pre.clone(), here(&contract.pre)]);
    let env: Vec<Expr> = contract.env.iter().map(here).collect();
    if !env.is_empty() {
        let settled = settled(builder, &inner, &contract, design.as_ref().map(|_| &sources));
        let dur = contract.dur.iter().map(|clause| Assumption {
            clause: here(clause),
            extent: if settled(clause) { Extent::Due } else { Extent::Earlier },
        });
        let given = given
            .iter()
            .cloned()
            .chain(dur)
            .chain(inv.iter().cloned().map(Assumption::earlier))
            .collect();
        builder.prove_in(
            &world,
            &INSTANCE_ALLOWED,
            *span,
            Says::Always { pre: pre.clone(), given, goals: env.clone() },
        );
    }
    given.extend(contract.dur.iter().map(here).chain(env).map(Assumption::due));
    builder.prove_in(
        &world,
        &INSTANCE_SUFFICES,
        *span,
        Says::Always {
            pre,
            given: given.into_iter().collect(),
            goals: [inv.clone(), spec.dur].concat(),
        },
    );
    builder.lemmas.extend(inv);
    builder.established.push(here(&contract.pre));

    let Some(design) = design else { return Ok(Shape::Missing(Vec::new())) };
    for (port, signal) in &outputs {
        let behind = inputs_behind(port, &sources);
        let read = inputs
            .iter()
            .filter(|(port, _)| behind.contains(port))
            .flat_map(|(_, value)| value.signals());
        builder.sources.insert(signal.clone(), read.collect::<Signals>());
    }
    let instance = Instance {
        name: name.text.clone(),
        design,
        inputs,
        outputs,
        hidden,
        notes: Vec::new(),
        step: ask.step.span,
    };
    Ok(Shape::Instance(Box::new(instance)))
}

/// The draft of the module for the parameter values in `bindings`.
fn specialised(builder: &mut Builder, module: &ast::Name, bindings: &[Binding]) -> Checked<usize> {
    let address = builder.item(module, true)?;
    let unit = builder.workspace.units[address.unit].clone();
    let Item::Module(declared) = &unit.file.items[address.item] else {
        unreachable!("`item` found a module")
    };
    let mut parameters = Parameters::new();
    for member in &declared.members {
        let Member::Param(parameter) = member else { continue };
        if let Some((name, value)) =
            bindings.iter().find(|(name, _)| name.text == parameter.name.text)
        {
            let value = builder.scope.value(
                value,
                &stepwise_logic::Type::Int,
                Usage::Constant,
                &mut builder.sink,
            )?;
            parameters.push((name.text.clone(), value.constant().ok_or(Reported)?));
        }
    }
    let defaults =
        stepwise_logic::Scope::module(&unit.globals, declared, &[], &mut Default::default());
    if parameters.iter().all(|given| defaults.interface().parameters.contains(given)) {
        parameters.clear();
    }
    builder.rely_on(address, parameters, module.span)
}

type Ports = (Vec<(Signal, Expr)>, Vec<(Signal, Signal)>);

/// Every port is bound once, and the outputs drive exactly `frame`.
fn ports(
    builder: &mut Builder,
    inner: &Interface,
    bindings: &[Binding],
    frame: &[Signal],
    span: Span,
) -> Checked<Ports> {
    for (index, (name, _)) in bindings.iter().enumerate() {
        let port = inner.signals.iter().any(|it| it.name() == name.text && it.role() != Role::Var);
        if !port && !inner.parameters.iter().any(|(other, _)| *other == name.text) {
            let message =
                format!("`{}` has no port or parameter `{}` to bind", inner.name, name.text);
            return Err(builder.refuse_with(
                name.span,
                message,
                "its clock and reset are this module's, and are not bound",
            ));
        }
        let twice = bindings[..index].iter().any(|(other, _)| other.text == name.text);
        builder.require(!twice, name.span, || format!("`{}` is bound twice", name.text))?;
    }
    let (mut inputs, mut outputs, mut driven) = (Vec::new(), Vec::new(), Vec::new());
    for port in inner.signals.iter().filter(|it| it.role() != Role::Var) {
        let Some((_, value)) = bindings.iter().find(|(name, _)| name.text == port.name()) else {
            return Err(builder.refuse(
                span,
                format!("the port `{}` of `{}` is not bound", port.name(), inner.name),
            ));
        };
        if port.role() == Role::Input {
            let value = builder.scope.value(value, port.ty(), Usage::Code, &mut builder.sink)?;
            inputs.push((port.clone(), Expr::cast(port.ty(), value)));
            continue;
        }
        let signal = builder.driven(value, frame, &driven)?;
        let (from, to) = (port.ty(), signal.ty());
        builder.require(from == to, value.span, || {
            format!("the port `{}` is of type `{from}`, and this is of type `{to}`", port.name())
        })?;
        driven.push(signal.clone());
        outputs.push((port.clone(), signal));
    }
    let undriven: Vec<Signal> =
        frame.iter().filter(|signal| !driven.contains(signal)).cloned().collect();
    if !undriven.is_empty() {
        let help = "split the process first, so that the instance has a part of its own";
        return Err(builder.refuse_with(
            span,
            format!("the instance does not drive `{}`", list(&undriven)),
            help,
        ));
    }
    Ok((inputs, outputs))
}

/// Both modules must count the same frames from the same T = 0, or the inner promise must not depend on that.
fn same_time(
    builder: &mut Builder,
    inner: &Interface,
    contract: &Contract,
    span: Span,
) -> Checked<()> {
    let outer = builder.scope.interface().clone();
    let name = &inner.name;
    let edge = |interface: &Interface| interface.clock.as_ref().map(|clock| clock.negedge);
    builder.require(edge(inner).is_none() || edge(inner) == edge(&outer), span, || {
        format!("`{name}` needs a clock with its edge, and this module has none")
    })?;
    let kind = |interface: &Interface| {
        interface.reset.as_ref().map(|reset| (reset.asynchronous, reset.low))
    };
    if kind(inner) == kind(&outer) {
        return Ok(());
    }
    builder.require(kind(inner).is_none(), span, || {
        format!("`{name}` needs a reset of its kind and level, and this module has none")
    })?;
    let looks_back = |expr: &Expr| match expr.kind() {
        Kind::Temporal { operator, .. } => {
            matches!(operator, Temporal::Historically | Temporal::Once | Temporal::Since)
        }
        Kind::Signal(signal) => signal.role() == Role::Ghost,
        kind => matches!(kind, Kind::Time | Kind::Init(_) | Kind::Previous { .. }),
    };
    let stateless =
        inner.clock.is_none() && !contract.dur.iter().chain(&contract.env).any(has_history);
    let any_start = contract.env.is_empty()
        && contract.dur.iter().all(|clause| clause.find(looks_back).is_none());
    let timeless = contract.pre.is_true() && (stateless || any_start);
    builder.require(timeless, span, || format!("`{name}` has no reset, so its specification counts from power-up and not from this module's reset"))
}

/// Edges and latches need frames that are events, and a clock that is an input here too.
fn same_events(
    builder: &mut Builder,
    design: &Design,
    inputs: &[(Signal, Expr)],
    span: Span,
) -> Checked<()> {
    let (clocks, has_events) = events_of(design);
    let name = &design.interface.name;
    let unclocked = builder.scope.interface().clock.is_none();
    builder.require(unclocked || !has_events, span, || {
        format!("the frames of `{name}` are events, and this module's are clock cycles")
    })?;
    for (port, value) in inputs.iter().filter(|(port, _)| clocks.contains(port)) {
        let plain = matches!(value.kind(), Kind::Signal(signal) if signal.role() == Role::Input);
        builder.require(plain, span, || {
            format!("`{}` is a clock of `{name}`, so it must be bound to an input", port.name())
        })?;
    }
    Ok(())
}

/// The inputs that are clocks, and whether there is any edge or latch.
fn events_of(design: &Design) -> (Vec<Signal>, bool) {
    let (mut clocks, mut any) = (Vec::new(), false);
    for process in &design.processes {
        any |= matches!(process.trigger, Trigger::Edge { .. } | Trigger::Latch(_));
        if let Trigger::Edge { signal, .. } = &process.trigger {
            clocks.push(signal.clone());
        }
    }
    for instance in &design.instances {
        let (inner, events) = events_of(&instance.design);
        any |= events;
        clocks.extend(
            instance
                .inputs
                .iter()
                .filter(|(port, _)| inner.contains(port))
                .flat_map(|(_, value)| value.signals()),
        );
    }
    (clocks, any)
}

/// Which clauses of the inner `dur` hold in a frame whether or not `env` holds there.
///
/// Such a clause reads nothing there that an input can change, and neither does `env` but for the
/// inputs themselves. So if some input meets `env`, the clause holds for that input, and then for all.
fn settled(
    builder: &Builder,
    inner: &Interface,
    contract: &Contract,
    sources: Option<&Sources>,
) -> impl Fn(&Expr) -> bool + use<> {
    let world = World::new(&inner.ghosts);
    let fixed =
        |signal: &Signal| sources.is_some_and(|sources| inputs_behind(signal, sources).is_empty());
    let reads_only = |clause: &Expr, inputs: bool| {
        read_when_due(clause, &world.ghosts)
            .iter()
            .all(|it| if it.role() == Role::Input { inputs } else { fixed(it) })
    };
    let mut clauses: Vec<Expr> =
        contract.dur.iter().filter(|clause| reads_only(clause, false)).cloned().collect();
    let by = inner.with_role(Role::Input).cloned().collect();
    let claim = Claim::new(
        &world,
        Says::Meetable { pre: Expr::bool(true), clauses: contract.env.clone(), by },
    );
    let meetable = || {
        builder.workspace.checker.decide(&claim, &builder.workspace.request.cancel)
            == Verdict::Proved
    };
    let keepable = || contract.env.iter().all(|clause| reads_only(clause, true)) && meetable();
    if !clauses.is_empty() && !keepable() {
        clauses.clear();
    }
    move |clause| clauses.contains(clause)
}
