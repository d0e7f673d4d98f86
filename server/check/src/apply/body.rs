//! Steps that turn a body into other bodies.

use super::text::{only_spec, unwrapped};
use super::{Checked, Made, Reader, StepText, goal_of};
use std::slice::from_ref;
use stepwise_elaborate::{Addition, Usage};
use stepwise_kernel::{Goal, rules};
use stepwise_logic::{Expr, Signal, Type};
use stepwise_syntax::Span;
use stepwise_syntax::ast::ArgumentKind;

impl Reader<'_, '_> {
    pub(super) fn weaken_precondition(&mut self, text: &mut StepText) -> Checked<Made> {
        let Some(pre) = text.take("pre") else { return self.as_written(text, None) };
        let answer = rules::weaken_precondition(&text.goal, self.formula(pre, Usage::Body)?);
        self.restated(text, answer, pre.span)
    }

    pub(super) fn strengthen_postcondition(&mut self, text: &mut StepText) -> Checked<Made> {
        let post = text.take("post");
        let ranking = text
            .take_one(|kind| if let ArgumentKind::Ranking(it) = kind { Some(it) } else { None });
        let Some(span) = post.or(ranking).map(|it| it.span) else {
            return self.as_written(text, None);
        };
        let post = post.map(|post| self.formula(post, Usage::Body)).transpose()?;
        let ranking = ranking
            .map(|it| self.scope.value(it, &Type::Int, Usage::Run, &mut self.sink))
            .transpose()?;
        self.restated(
            text,
            rules::strengthen_postcondition(&text.goal, post.as_ref(), ranking.as_ref()),
            span,
        )
    }

    pub(super) fn weaken_context(&mut self, text: &mut StepText) -> Checked<Made> {
        let context = match text.take("context") {
            Some(written) => self.formula(written, Usage::Body)?,
            None if only_spec(text.result()).is_some() => return self.as_written(text, None),
            None => Expr::bool(true),
        };
        self.restated(text, rules::weaken_context(&text.goal, &context), text.header())
    }

    pub(super) fn expand_frame(&mut self, text: &mut StepText) -> Checked<Made> {
        let mut named: Vec<(Signal, String)> = Vec::new();
        for signal in self.named_signals(text, without)? {
            let mut names =
                (1..).map(|count| format!("{}{}", signal.name(), "_kept".repeat(count)));
            let is_free = |name: &String| {
                !self.scope.is_taken(name, &self.sink) && named.iter().all(|it| it.1 != *name)
            };
            let name = names.find(is_free).unwrap_or_default();
            named.push((signal, name));
        }
        let mut made = self.made(text, rules::expand_frame(&text.goal, &named), text.header())?;
        let locals =
            |goal: &Goal| goal.body().map(|spec| spec.position.locals.clone()).unwrap_or_default();
        let nowhere = Span::new(text.step.rule.span.start, text.step.rule.span.start);
        for kept in without(&locals(&goal_of(&made, 0)), &locals(&text.goal)) {
            self.add(Addition::Local(kept, nowhere));
        }
        self.fill(&mut made, 0, text.result(), None)?;
        Ok(made)
    }

    pub(super) fn contract_frame(&mut self, text: &mut StepText) -> Checked<Made> {
        let signals = self.named_signals(text, |written, frame| without(frame, written))?;
        self.restated(text, rules::contract_frame(&text.goal, &signals), text.header())
    }

    /// The signals that `signal == x` names; or else those of `differ(written frame, goal's frame)`.
    fn named_signals(
        &mut self,
        text: &mut StepText,
        differ: fn(&[Signal], &[Signal]) -> Vec<Signal>,
    ) -> Checked<Vec<Signal>> {
        let mut signals = Vec::new();
        while let Some(value) = text.take("signal") {
            let Some(name) = value.path() else {
                return Err(self.refuse(value.span, "this must be the name of a signal"));
            };
            signals.extend(self.signals([&name])?);
        }
        if let Some(written) = only_spec(text.result()).filter(|_| signals.is_empty()) {
            signals = differ(&self.frame(written)?, text.goal.spec().frame());
        }
        if signals.is_empty() { Err(self.missing(text)) } else { Ok(signals) }
    }

    pub(super) fn sequential_composition(&mut self, text: &mut StepText) -> Checked<Made> {
        let (first, second) = match unwrapped(text.result()) {
            [] => (&[][..], &[][..]),
            [first, second] => (from_ref(first), from_ref(second)),
            _ => {
                return Err(self.refuse(
                    text.step.span,
                    "the result of this step is two parts, one after the other",
                ));
            }
        };
        let stated = only_spec(second).map(|it| &it.pre).or(only_spec(first).map(|it| &it.post));
        let mid = text.take("mid").or(stated).ok_or_else(|| self.missing(text))?;
        let answer = rules::sequential_composition(&text.goal, &self.formula(mid, Usage::Body)?);
        let mut made = self.made(text, answer, text.header())?;
        self.fill(&mut made, 0, first, None)?;
        self.fill(&mut made, 1, second, None)?;
        Ok(made)
    }
}

fn without(signals: &[Signal], others: &[Signal]) -> Vec<Signal> {
    signals.iter().filter(|it| !others.contains(it)).cloned().collect()
}
