//! "Iteration": from a process to its body.

use crate::claim::{Change, Content, Says};
use crate::conditions::{HOLDS_BETWEEN_EDGES, INVARIANT_STARTS, INVARIANT_SUFFICES};
use crate::derive::{Ask, Builder, Checked, first_spec, unwrapped};
use crate::program::{ProcessSite, Shape};
use crate::rewrite::{clause_as_post, fires, when_due};
use crate::spec::{Assumption, BodySpec, Owner, Position, ProcessSpec, Spec, list};
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Trigger};
use stepwise_logic::{Binary, Expr, Kind, Role, Type, Usage};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ArgumentKind, EventKind, StatementKind};

pub(super) fn iteration(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let spec = ask.process();
    let (waits, written) = written_body(builder, ask.result(), &spec)?;
    let events = ask.take_one(|kind| {
        if let ArgumentKind::Events(events) = kind { Some(events.as_slice()) } else { None }
    });
    let trigger = trigger_of(builder, events.or(waits))?;
    if let Some(waits) = waits {
        let same = trigger_of(builder, Some(waits))? == trigger;
        builder.require(same, ask.span(), || {
            "the result waits on another event than the step names".into()
        })?;
    }
    let inv = match (builder.invariant(ask)?, first_spec(written)) {
        (Some(inv), _) => inv,
        (None, Some(written)) if trigger.is_clocked() => stated_invariant(builder, written)?,
        (None, _) => Expr::bool(true),
    };
    if trigger == Trigger::Combinational && !inv.is_true() {
        let message = "a combinational process has no state, so it takes no invariant";
        return Err(builder.refuse_with(
            ask.span(),
            message,
            "for a register, declare a `clock` and leave `event` out",
        ));
    }
    builder.lemmas.extend(inv.conjuncts());
    let owner = Arc::new(Owner { trigger, drives: spec.frame.clone(), invariant: inv });
    let body = if owner.trigger.is_clocked() {
        clocked(builder, &spec, &owner, ask.span())
    } else {
        level_sensitive(&spec, &owner)
    };
    let body = builder.fill(Spec::Body(body), written, ask.span(), None)?;
    let label = builder.program.sites[ask.goal]
        .name
        .clone()
        .filter(|name| *name != builder.scope.interface().name);
    builder.program.processes.push(ProcessSite { label, owner, spec, body, step: ask.step.span });
    Ok(Shape::Process(builder.program.processes.len() - 1))
}

/// `inv` holds at T = 0, gives what `dur` says of the present, and is kept together with what it says of the future.
fn clocked(builder: &mut Builder, spec: &ProcessSpec, owner: &Arc<Owner>, span: Span) -> BodySpec {
    let (inv, pre) = (owner.invariant.conjuncts(), spec.pre.clone());
    let (present, future): (Vec<Expr>, Vec<Expr>) =
        spec.dur.iter().cloned().partition(|clause| clause.lookahead() == 0);
    if !inv.is_empty() {
        builder.prove(
            &INVARIANT_STARTS,
            span,
            Says::Initially { pre: pre.clone(), given: spec.env.clone(), goals: inv.clone() },
        );
    }
    if !present.is_empty() {
        let given =
            inv.iter().cloned().map(Assumption::due).chain(spec.env.iter().cloned()).collect();
        builder.prove(&INVARIANT_SUFFICES, span, Says::Always { pre, given, goals: present });
    }
    let mut body = BodySpec {
        frame: spec.frame.clone(),
        pre: owner.invariant.clone(),
        context: spec.env.clone(),
        post: Expr::all(inv.into_iter().chain(future.iter().map(clause_as_post))),
        position: Position::whole(owner.clone()),
    };
    let edge = fires(&owner.trigger);
    if !edge.is_true() {
        let mut between = body.clone();
        between.context = body.context.and([Assumption::at_start(Expr::not(edge.clone()))]);
        let change =
            Change::Code(Content(Code { kind: CodeKind::Skip, notes: Vec::new(), step: span }));
        builder.prove(
            &HOLDS_BETWEEN_EDGES,
            span,
            Says::OnExit { spec: between, given: Expr::bool(true), change },
        );
        body.context = body.context.and(edge.conjuncts().into_iter().map(Assumption::at_start));
    }
    body
}

/// The body runs in every frame, and must meet all that is due there.
fn level_sensitive(spec: &ProcessSpec, owner: &Arc<Owner>) -> BodySpec {
    let first = Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
    let pre = Expr::all(spec.pre.conjuncts().into_iter().filter(|fact| *fact != first));
    let start =
        (!pre.is_true()).then(|| Assumption::due(Expr::binary(Binary::Implies, first, pre)));
    BodySpec {
        frame: spec.frame.clone(),
        pre: Expr::bool(true),
        context: spec.env.and(start),
        post: Expr::all(spec.dur.iter().map(when_due).chain([owner.invariant.clone()])),
        position: Position::whole(owner.clone()),
    }
}

fn trigger_of(builder: &mut Builder, events: Option<&[ast::Event]>) -> Checked<Trigger> {
    let clock = builder.scope.interface().clock.clone();
    let Some(events) = events else {
        return Ok(if clock.is_some() { Trigger::Clock } else { Trigger::Combinational });
    };
    if events.iter().all(|event| event.kind == EventKind::Change) {
        let Some(names) =
            events.iter().map(|event| event.signal.as_ref()).collect::<Option<Vec<_>>>()
        else {
            return Ok(Trigger::Combinational);
        };
        return names
            .into_iter()
            .map(|name| builder.scope.signal(name, &mut builder.sink))
            .collect::<Checked<_>>()
            .map(Trigger::Latch);
    }
    let [ast::Event { kind, signal: Some(name), span }] = events else {
        let help =
            "use one process for each edge; declare an asynchronous reset as `reset rst async`";
        return Err(builder.refuse_with(
            events[0].span,
            "a process waits on one edge, or on changes alone",
            help,
        ));
    };
    let rising = *kind == EventKind::Posedge;
    if let Some(clock) = clock {
        if clock.name == name.text && clock.negedge != rising {
            return Ok(Trigger::Clock);
        }
        let message = format!(
            "this module's frames are the cycles of `{}`, so a process can wait on no other edge",
            clock.name
        );
        return Err(builder.refuse_with(
            *span,
            message,
            "for several clocks or both edges, declare them as inputs and have no `clock`",
        ));
    }
    let signal = builder.scope.signal(name, &mut builder.sink)?;
    let plain = signal.role() == Role::Input && *signal.ty() == Type::BIT;
    builder.require(plain, name.span, || {
        format!("`{}` cannot be a clock: that must be an input of type `bit`", name.text)
    })?;
    Ok(Trigger::Edge { signal, rising })
}

type Waits<'s> = Option<&'s [ast::Event]>;

/// Looks inside `process[output: w] { wait on …; … }`, where both wrappers are optional.
fn written_body<'s>(
    builder: &mut Builder,
    result: &'s [ast::Statement],
    spec: &ProcessSpec,
) -> Checked<(Waits<'s>, &'s [ast::Statement])> {
    let mut body = unwrapped(result);
    if let [ast::Statement { kind: StatementKind::Process { outputs, body: inner }, span }] = body {
        let outputs = outputs
            .iter()
            .map(|name| builder.scope.signal(name, &mut builder.sink))
            .collect::<Checked<Vec<_>>>()?;
        let same = outputs.iter().all(|it| spec.frame.contains(it))
            && spec.frame.iter().all(|it| outputs.contains(it));
        builder.require(same, *span, || {
            format!("this process's outputs are `{}`", list(&spec.frame))
        })?;
        body = unwrapped(inner);
    }
    Ok(match body {
        [ast::Statement { kind: StatementKind::Wait(events), .. }, rest @ ..]
        | [rest @ .., ast::Statement { kind: StatementKind::Wait(events), .. }] => {
            (Some(events), rest)
        }
        _ => (None, body),
    })
}

/// A written body's `pre` is `T = t₀ ∧ inv`.
fn stated_invariant(builder: &mut Builder, written: &ast::Spec) -> Checked<Expr> {
    let about_start =
        |fact: &Expr| fact.find(|it| matches!(it.kind(), Kind::Old(_) | Kind::StartTime)).is_some();
    let inv = Expr::all(
        builder
            .formula(&written.pre, Usage::Body)?
            .conjuncts()
            .into_iter()
            .filter(|fact| !about_start(fact)),
    );
    builder.no_future(&inv, written.pre.span)?;
    Ok(inv)
}
