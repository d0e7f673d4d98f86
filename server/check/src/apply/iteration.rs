//! "Iteration", and the events that a process waits on.

use super::text::{only_spec, unwrapped};
use super::{Checked, Made, Reader, StepText};
use stepwise_elaborate::Usage;
use stepwise_kernel::rules;
use stepwise_logic::design::Trigger;
use stepwise_logic::{Expr, Kind, list};
use stepwise_syntax::ast::{self, ArgumentKind, EventKind, StatementKind};

type Waits<'s> = Option<&'s [ast::Event]>;

impl Reader<'_, '_> {
    pub(super) fn iteration(&mut self, text: &mut StepText) -> Checked<Made> {
        if self.wants_blocks(text) {
            return self.on_clocks(text);
        }
        let (waits, written) = self.written_body(text)?;
        let events = text.take_one(|kind| {
            if let ArgumentKind::Events(events) = kind { Some(events.as_slice()) } else { None }
        });
        let trigger = self.trigger(events.or(waits))?;
        if waits.is_some() {
            let same = self.trigger(waits)? == trigger;
            self.require(same, text.header(), || {
                "the result waits on another event than the step names".into()
            })?;
        }
        let inv = match (self.invariant(text)?, only_spec(written)) {
            (Some(inv), _) => inv,
            (None, Some(written)) if trigger.is_clocked() => self.stated_invariant(written)?,
            (None, _) => Expr::bool(true),
        };
        let mut made =
            self.made(text, rules::iteration(&text.goal, trigger, inv), text.header())?;
        self.fill(&mut made, 0, written, None)?;
        Ok(made)
    }

    fn trigger(&mut self, events: Waits) -> Checked<Trigger> {
        let clock = self.scope.interface().clock.clone();
        let Some(events) = events else {
            return Ok(if clock.is_some() { Trigger::Clock } else { Trigger::Combinational });
        };
        if events.iter().all(|event| event.kind == EventKind::Change) {
            let names: Option<Vec<_>> = events.iter().map(|event| event.signal.as_ref()).collect();
            let Some(names) = names else { return Ok(Trigger::Combinational) };
            return self.signals(names).map(Trigger::Latch);
        }
        let [ast::Event { kind, signal: Some(name), span }] = events else {
            let help =
                "use one process for each edge; declare an asynchronous reset as `reset rst async`";
            return Err(self.refuse_with(
                events[0].span,
                "a process waits on one edge, or on changes alone",
                help,
            ));
        };
        let rising = *kind == EventKind::Posedge;
        if !self.scope.interface().clocks.is_empty() {
            let help = "leave `event` out, and write a block for each clock: `on clk { … }`";
            return Err(self.refuse_with(
                *span,
                "this module's clocks are declared, so a process waits on no edge",
                help,
            ));
        }
        let Some(clock) = clock else {
            return Ok(Trigger::Edge { signal: self.signal(name)?, rising });
        };
        if clock.name == name.text && clock.negedge != rising {
            return Ok(Trigger::Clock);
        }
        let message = format!(
            "this module counts the cycles of `{}`, so a process can wait on no other edge",
            clock.name
        );
        let help =
            "declare each further clock, or the other edge as in `clock fall = negedge(clk)`";
        Err(self.refuse_with(*span, message, help))
    }

    /// Looks inside `process[output: w] { wait on …; … }`, where both wrappers are optional.
    fn written_body<'s>(
        &mut self,
        text: &StepText<'s>,
    ) -> Checked<(Waits<'s>, &'s [ast::Statement])> {
        let (mut body, frame) = (unwrapped(text.result()), text.goal.spec().frame());
        if let [ast::Statement { kind: StatementKind::Process { outputs, body: inner }, span }] =
            body
        {
            let outputs = outputs.iter().map(|name| self.scope.signals(name, &mut self.sink));
            let outputs = outputs.collect::<Checked<Vec<_>>>()?.concat();
            let same = outputs.iter().all(|it| frame.contains(it))
                && frame.iter().all(|it| outputs.contains(it));
            self.require(same, *span, || format!("this process's outputs are `{}`", list(frame)))?;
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
    fn stated_invariant(&mut self, written: &ast::Spec) -> Checked<Expr> {
        let about_start = |fact: &Expr| {
            fact.find(|it| matches!(it.kind(), Kind::Old(_) | Kind::StartTime)).is_some()
        };
        let facts = self.formula(&written.pre, Usage::Body)?.conjuncts();
        let inv = Expr::all(facts.into_iter().filter(|fact| !about_start(fact)));
        self.formulas.push((inv.clone(), written.pre.span));
        Ok(inv)
    }
}
