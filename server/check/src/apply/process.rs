//! Steps that turn one process into another, and those that fit a body too.

use super::text::{only_spec, unwrapped};
use super::{Checked, Lasts, Made, Reader, StepText};
use crate::explain::refusal;
use rustc_hash::FxHashSet;
use stepwise_elaborate::{Addition, Usage, attributes, no_cycle_of_reset};
use stepwise_kernel::{Refusal, rules};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Unary};
use stepwise_syntax::ast::{self, ArgumentKind, StatementKind};

impl Reader<'_, '_> {
    pub(super) fn weaken_environment(&mut self, text: &mut StepText) -> Checked<Made> {
        let Some(env) = text.take("env") else { return self.as_written(text, None) };
        let answer = rules::weaken_environment(&text.goal, self.env(env)?);
        self.restated(text, answer, env.span)
    }

    pub(super) fn strengthen_during(&mut self, text: &mut StepText) -> Checked<Made> {
        let inv = self.invariant(text)?;
        let Some(dur) = text.take("dur") else { return self.as_written(text, inv.as_ref()) };
        let clauses = self.scope.clauses(dur, &mut self.sink)?;
        let answer =
            rules::strengthen_during(&text.goal, clauses.asserted, clauses.assumed, inv.as_ref());
        self.restated(text, answer, dur.span)
    }

    pub(super) fn rewriting(&mut self, text: &mut StepText) -> Checked<Made> {
        let inv = if text.goal.process().is_ok() { self.invariant(text)? } else { None };
        self.as_written(text, inv.as_ref())
    }

    pub(super) fn initialization(
        &mut self,
        text: &mut StepText,
        done: &FxHashSet<Signal>,
    ) -> Checked<Made> {
        let (mut values, mut spans) = (Vec::new(), Vec::new());
        for (name, value) in text.take_values() {
            let register = self.scope.whole_signal(name, &mut self.sink)?;
            let first = self.scope.first_value(value, register.ty(), &mut self.sink)?;
            values.extend(register.spread(first).expect("the value has the register's type"));
            spans.resize(values.len(), name.span.to(value.span));
        }
        if let Some(written) = only_spec(text.result()).filter(|_| values.is_empty()) {
            self.lasts = self.lasts.min(Lasts::InPlace);
            let is_new = |it: &Signal| text.goal.spec().frame().contains(it) && !done.contains(it);
            let facts = self.formula(&written.pre, Usage::Run)?.conjuncts();
            values.extend(facts.iter().flat_map(stated_values).filter(|(it, _)| is_new(it)));
            spans.resize(values.len(), written.pre.span);
        }
        if values.is_empty() {
            return Err(self.missing(text));
        }
        self.signals.extend(values.iter().map(|(register, _)| register.clone()).zip(spans.clone()));
        let answer = rules::initialization(&text.goal, &values);
        if let Err(why @ Refusal::NoResetToLoad(register)) = &answer {
            let (note, help) = no_cycle_of_reset(text.goal.interface());
            let place = values.iter().position(|it| it.0 == *register).unwrap_or_default();
            let error = refusal::explain(why, None, spans[place]);
            return Err(self.sink.report(error.note(note).help(help)));
        }
        let made = self.restated(text, answer, text.header())?;
        Ok(Made { initial: spans, ..made })
    }

    pub(super) fn introduce_variable(&mut self, text: &mut StepText) -> Checked<Made> {
        let written = text.take_all(|kind| {
            let ArgumentKind::Declare { attributes, name, ty } = kind else { return None };
            Some((attributes, (name, ty)))
        });
        for (all, _) in written.iter().filter(|it| !it.0.is_empty()) {
            attributes(all, None).map_err(|error| self.sink.report(*error))?;
            if text.goal.body().is_ok() {
                let message = "a local variable takes no attribute, since it need not be a signal in the Verilog";
                let help = "introduce it before \"Iteration\"";
                return Err(self.refuse_with(all[0].name.span, message, help));
            }
        }
        let mut written: Vec<_> = written.into_iter().map(|it| it.1).collect();
        let (mut rest, mut repeated) = (unwrapped(text.result()), Vec::new());
        while let [ast::Statement { kind: StatementKind::Var { name, ty }, .. }, others @ ..] = rest
        {
            let known = written.iter().any(|(other, _)| other.text == name.text);
            if known { &mut repeated } else { &mut written }.push((name, ty));
            rest = others;
        }
        if written.is_empty() {
            return Err(self.missing(text));
        }
        let (is_local, mut declared) = (text.goal.body().is_ok(), Vec::new());
        for (name, ty) in written {
            let ty = self.scope.ty(ty, &mut self.sink)?;
            self.fresh(&name.text, is_local, name.span)?;
            self.add(match is_local {
                true => {
                    Addition::Local(Signal::new(&name.text, ty.clone(), Role::Local), name.span)
                }
                false => {
                    Addition::Signal(Signal::new(&name.text, ty.clone(), Role::Var), name.span)
                }
            });
            let leaves = Signal::new(&name.text, ty, Role::Var).leaves();
            declared.extend(leaves.iter().map(|it| (it.name().to_owned(), it.ty().clone())));
        }
        for (name, ty) in repeated {
            let signal = self.scope.whole_signal(name, &mut self.sink)?;
            let same = *signal.ty() == self.scope.ty(ty, &mut self.sink)?;
            self.require(same, ty.span, || format!("the step gives `{}` another type", name.text))?;
        }
        let mut made =
            self.made(text, rules::introduce_variable(&text.goal, &declared), text.header())?;
        self.fill(&mut made, 0, rest, None)?;
        Ok(made)
    }
}

/// `q = 3`, `q = at_reset(seed)`, `q` or `¬q`.
fn stated_values(fact: &Expr) -> Vec<(Signal, Expr)> {
    let (subject, value) = match fact.kind() {
        Kind::Binary(Binary::Eq, subject, value)
            if (value.constant().is_some() || !value.signals().is_empty())
                && value.signals().iter().all(Signal::is_at_reset) =>
        {
            (subject, value.clone())
        }
        Kind::Unary(Unary::Not, subject) => (subject, Expr::number(0)),
        _ => (fact, Expr::number(1)),
    };
    match (subject.kind(), subject.name_of_whole()) {
        (Kind::Signal(signal), _) => vec![(signal.clone(), value)],
        (_, Some(name)) => {
            let role = subject.signals()[0].role();
            Signal::new(name, subject.ty().clone(), role).spread(value).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}
