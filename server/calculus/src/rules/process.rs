//! Rules that turn one process into another, and those that fit a body too.

use crate::claim::Says;
use crate::conditions::{FEASIBLE, RESET_AGREES};
use crate::derive::{Ask, Builder, Checked, first_spec, unwrapped};
use crate::program::Shape;
use crate::spec::{ProcessSpec, Spec, list};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Expr, Kind, Reported, Role, Signal, Type, Unary, Usage};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ArgumentKind, StatementKind};

impl Builder<'_, '_> {
    /// The one goal that a step leaves: `spec`, or what is written in its place.
    pub(super) fn restate(&mut self, ask: &Ask, spec: Spec) -> Checked<Shape> {
        self.fill(spec, ask.result(), ask.span(), None).map(Shape::Goal)
    }

    /// For a step whose argument is missing: the written result must supply it.
    pub(super) fn needs_result(&mut self, ask: &Ask) -> Checked<()> {
        if first_spec(ask.result()).is_some() {
            return Ok(());
        }
        Err(self.missing(ask))
    }

    pub(super) fn missing(&mut self, ask: &Ask) -> Reported {
        self.refuse(ask.span(), format!("\"{}\" needs {}", ask.rule.name, ask.rule.arguments))
    }

    pub(super) fn invariant(&mut self, ask: &mut Ask) -> Checked<Option<Expr>> {
        ask.take("inv").map(|inv| self.state_formula(inv)).transpose()
    }
}

pub(super) fn weaken_environment(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let mut spec = ask.process();
    match ask.take("env") {
        Some(env) => {
            let clauses = builder.read_env(env)?;
            spec.env = builder.weaker_env(&spec, clauses, env.span);
        }
        None => builder.needs_result(ask)?,
    }
    builder.restate(ask, Spec::Process(spec))
}

pub(super) fn strengthen_during(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let (old, inv) = (ask.process(), builder.invariant(ask)?);
    let Some(dur) = ask.take("dur") else {
        builder.needs_result(ask)?;
        return builder
            .fill(ask.spec.clone(), ask.result(), ask.span(), inv.as_ref())
            .map(Shape::Goal);
    };
    let clauses = builder.scope.clauses(dur, &mut builder.sink)?;
    builder.weaker_env(&old, clauses.assumed, dur.span);
    builder.stronger_dur(&old, &clauses.asserted, inv.as_ref(), dur.span);
    builder.restate(ask, Spec::Process(ProcessSpec { dur: clauses.asserted, ..old }))
}

pub(super) fn initialization(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let spec = ask.process();
    let mut values = Vec::new();
    for (name, value) in ask.take_values() {
        let signal = builder.scope.signal(name, &mut builder.sink)?;
        let constant =
            builder.scope.value(value, signal.ty(), Usage::Constant, &mut builder.sink)?;
        values.push((signal, constant, name.span.to(value.span)));
    }
    if let Some(written) = first_spec(ask.result()).filter(|_| values.is_empty()) {
        let stated = builder
            .state_formula(&written.pre)?
            .conjuncts()
            .into_iter()
            .filter_map(|fact| stated_value(&fact));
        let new = stated.filter(|(signal, _)| {
            spec.frame.contains(signal) && !builder.initialized_at.contains_key(signal)
        });
        values.extend(new.map(|(signal, value)| (signal, value, written.pre.span)));
    }
    if values.is_empty() {
        return Err(builder.missing(ask));
    }
    let mut facts = Vec::new();
    for (signal, value, span) in values {
        let (name, ty) = (signal.name(), signal.ty());
        builder.require(spec.frame.contains(&signal), span, || {
            format!("`{name}` is not in this frame, which is `{}`", list(&spec.frame))
        })?;
        let number = value
            .constant()
            .filter(|number| value.ty().has_shape_of(ty) && fits(number, value.ty(), ty));
        builder.require(number.is_some(), span, || {
            format!("`{value}` does not fit `{name}`, which is of type `{ty}`")
        })?;
        let first = builder.initialized_at.insert(signal.clone(), span).is_none();
        builder.require(first, span, || format!("`{name}` already has a reset value"))?;
        let number = ty.convert(&number.unwrap_or_default(), value.ty());
        // The export spells the value in the radix of the source.
        let radix = if let Kind::Number { radix, .. } = value.kind() { *radix } else { 10 };
        let typed = Expr::new(Kind::Number { value: ty.cut(&number), ty: ty.clone(), radix });
        facts.push(Expr::binary(
            Binary::Eq,
            Expr::signal(&signal),
            if ty.is_array() { typed.clone() } else { value.clone() },
        ));
        builder
            .initial
            .push((signal.clone(), if value.ty() == ty && !ty.is_array() { value } else { typed }));
    }
    let known = spec.pre.conjuncts();
    let pre = Expr::all(
        known.iter().cloned().chain(facts.into_iter().filter(|fact| !known.contains(fact))),
    );
    builder.prove(&RESET_AGREES, ask.span(), Says::Possible { pre: pre.clone(), env: Vec::new() });
    builder.restate(ask, Spec::Process(ProcessSpec { pre, ..spec }))
}

/// `q = 3`, `q` or `¬q`.
fn stated_value(fact: &Expr) -> Option<(Signal, Expr)> {
    let (subject, value) = match fact.kind() {
        Kind::Binary(Binary::Eq, subject, value)
            if value.constant().is_some() && value.signals().is_empty() =>
        {
            (subject, value.clone())
        }
        Kind::Unary(Unary::Not, subject) => (subject, Expr::number(0)),
        _ => (fact, Expr::number(1)),
    };
    if let Kind::Signal(signal) = subject.kind() { Some((signal.clone(), value)) } else { None }
}

/// Whether a value of type `from` loses nothing in the cut to `to`.
fn fits(value: &BigInt, from: &Type, to: &Type) -> bool {
    let (Type::Array { element, length }, Some(width)) = (from, from.element().width()) else {
        return to.cut(value) == *value;
    };
    (0..*length).all(|index| fits(&element.cut(&(value >> (index * width))), element, to.element()))
}

pub(super) fn introduce_variable(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let mut declared = ask.take_all(|kind| {
        if let ArgumentKind::Declare { name, ty } = kind { Some((name, ty)) } else { None }
    });
    let mut rest = unwrapped(ask.result());
    let mut repeated = Vec::new();
    while let [ast::Statement { kind: StatementKind::Var { name, ty }, .. }, others @ ..] = rest {
        if declared.iter().any(|(other, _)| other.text == name.text) {
            &mut repeated
        } else {
            &mut declared
        }
        .push((name, ty));
        rest = others;
    }
    if declared.is_empty() {
        return Err(builder.missing(ask));
    }
    let role = if matches!(ask.spec, Spec::Body(_)) { Role::Local } else { Role::Var };
    let mut signals = Vec::new();
    for (name, ty) in declared {
        let signal = Signal::new(&name.text, builder.scope.ty(ty, &mut builder.sink)?, role);
        fresh(builder, &name.text, role, name.span)?;
        if role == Role::Local {
            builder.add_local(signal.clone(), name.span);
        } else {
            builder.scope.add_signal(signal.clone(), name.span, &mut builder.sink);
            builder.introduced.push(signal.clone());
        }
        signals.push(signal);
    }
    for (name, ty) in repeated {
        let same = *builder.scope.signal(name, &mut builder.sink)?.ty()
            == builder.scope.ty(ty, &mut builder.sink)?;
        builder
            .require(same, ty.span, || format!("the step gives `{}` another type", name.text))?;
    }
    match ask.spec.clone() {
        Spec::Process(mut spec) => {
            spec.frame.extend(signals);
            builder.fill(Spec::Process(spec), rest, ask.span(), None).map(Shape::Goal)
        }
        Spec::Body(mut spec) => {
            spec.frame.extend(signals.iter().cloned());
            spec.position.locals.extend(signals.iter().cloned());
            Ok(Shape::Locals(signals, builder.fill(Spec::Body(spec), rest, ask.span(), None)?))
        }
    }
}

/// A name that the whole module sees must differ from every local's, in scope or not.
pub(super) fn fresh(builder: &mut Builder, name: &str, role: Role, span: Span) -> Checked<()> {
    let taken =
        builder.scope.is_taken(name) || role != Role::Local && builder.reserved.contains(name);
    builder.require(!taken, span, || format!("the name `{name}` is already in use"))
}

pub(super) fn feasibility(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    builder.prove(&FEASIBLE, ask.span(), Says::Feasible(ask.spec.clone()));
    builder.restate(ask, ask.spec.clone())
}

pub(super) fn rewriting(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    builder.needs_result(ask)?;
    let inv = if matches!(ask.spec, Spec::Process(_)) { builder.invariant(ask)? } else { None };
    builder.fill(ask.spec.clone(), ask.result(), ask.span(), inv.as_ref()).map(Shape::Goal)
}
