//! Steps that put a statement in a body's place, and those that merge and split assignments.

use super::text::unwrapped;
use super::{Checked, Made, Reader, StepText};
use crate::rules::{Rule, RuleId};
use stepwise_kernel::rules;
use stepwise_syntax::ast::{self, StatementKind};
use stepwise_syntax::{Code, Diagnostic};

impl Reader<'_, '_> {
    pub(super) fn assignment(&mut self, text: &mut StepText) -> Checked<Made> {
        let written = match unwrapped(text.result()) {
            [] => return Err(self.missing(text)),
            [statement] => statement,
            [_, second, ..] => {
                let help = "write the whole block under \"Iteration\", with no step for it; \
                    or join them as in `a, b := e, f;`, or use \"Sequential Composition\"";
                return Err(self.refuse_with(
                    second.span,
                    format!("\"{}\" takes one statement", text.rule.name),
                    help,
                ));
            }
        };
        let statement = self.statement(written)?;
        let needed = if statement.blocking {
            RuleId::BlockingAssignment
        } else {
            RuleId::NonBlockingAssignment
        };
        let made = self.made(text, rules::assignment(&text.goal, statement), written.span)?;
        if text.rule.id == needed {
            return Ok(made);
        }
        let (other, span) = (format!("\"{}\"", Rule::of(needed).name), text.step.rule.span);
        let error =
            Diagnostic::new(Code::Rule, span, format!("this statement needs the rule {other}"));
        Err(self.sink.report(error.fix(format!("Change to {other}"), span, other)))
    }

    pub(super) fn skip(&mut self, text: &mut StepText) -> Checked<Made> {
        let plain = matches!(
            unwrapped(text.result()),
            [] | [ast::Statement { kind: StatementKind::Skip, .. }]
        );
        self.require(plain, text.step.span, || "the result of this step is `skip;`".into())?;
        self.made(text, rules::skip(&text.goal), text.header())
    }

    pub(super) fn following_assignment(&mut self, text: &mut StepText) -> Checked<Made> {
        let (last, before) =
            unwrapped(text.result()).split_last().ok_or_else(|| self.missing(text))?;
        let answer = rules::following_assignment(&text.goal, self.statement(last)?);
        let mut made = self.made(text, answer, last.span)?;
        self.fill(&mut made, 0, before, None)?;
        Ok(made)
    }

    pub(super) fn concurrent_assignment(&mut self, text: &mut StepText) -> Checked<Made> {
        let merged = match unwrapped(text.result()) {
            [] => None,
            [statement] => Some(self.statement(statement)?),
            _ => {
                return Err(
                    self.refuse(text.step.span, "the result of this step is one assignment")
                );
            }
        };
        self.made(
            text,
            rules::concurrent_assignment(&text.goal, text.code.clone(), merged),
            text.header(),
        )
    }

    pub(super) fn leading_assignment(&mut self, text: &mut StepText) -> Checked<Made> {
        let [first, second] = unwrapped(text.result()) else { return Err(self.missing(text)) };
        let new = [self.statement(first)?, self.statement(second)?];
        self.made(
            text,
            rules::leading_assignment(&text.goal, text.code.clone(), new),
            text.header(),
        )
    }
}
