//! Several clocks in steps: the blocks of an "Iteration", and the clocks of an instance.

use super::text::unwrapped;
use super::{Checked, Made, Reader, StepText};
use stepwise_kernel::rules;
use stepwise_logic::{Expr, Interface};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ExprKind, StatementKind};

impl Reader<'_, '_> {
    /// Whether the step means clocked code, in a module with several clocks.
    pub(super) fn wants_blocks(&self, text: &StepText) -> bool {
        let is_block = |it: &ast::Statement| matches!(it.kind, StatementKind::On { .. });
        let is_clocked =
            |it: &ast::Statement| matches!(it.kind, StatementKind::Assign { blocking: false, .. });
        let written = unwrapped(text.result());
        !self.scope.interface().clocks.is_empty()
            && written.iter().any(|it| is_block(it) || is_clocked(it))
    }

    /// For each clock of `inner`, the one of several that it is given.
    pub(super) fn bound_clocks(
        &mut self,
        inner: &Interface,
        bindings: &[(ast::Name, ast::Expr)],
        span: Span,
    ) -> Checked<Vec<usize>> {
        let (outer, mut bound) = (self.scope.interface().clocks.clone(), Vec::new());
        for (place, (clock, _)) in inner.each_clock().into_iter().enumerate() {
            let is_pin = inner.ports.contains(&clock.name);
            let pin =
                if is_pin { &clock.name } else { inner.clocks.name(inner.clocks.source(place)) };
            let given = match bindings.iter().find(|(name, _)| name.text == pin) {
                Some((_, ast::Expr { kind: ExprKind::Name(name), .. })) => {
                    self.scope.clock(name, &mut self.sink)?
                }
                Some((_, other)) => {
                    return Err(self.refuse(
                        other.span,
                        format!("`{pin}` is a clock, so it takes the name of one"),
                    ));
                }
                None if outer.is_empty() => None,
                None => {
                    let message = format!(
                        "this module has several clocks, and the clock `{pin}` of `{}` is not bound",
                        inner.name
                    );
                    return Err(self.refuse_with(
                        span,
                        message,
                        format!("add `{pin} == {}`", outer.name(0)),
                    ));
                }
            };
            bound.extend(given.map(|it| if is_pin { it } else { outer.twin(it).unwrap_or(it) }));
        }
        Ok(bound)
    }

    /// Whether the clock that an instance's `clock` is given has an `async` reset.
    pub(super) fn brings_async_reset(
        &self,
        clock: &str,
        bindings: &[(ast::Name, ast::Expr)],
    ) -> bool {
        let outer = self.scope.interface();
        let place = match bindings.iter().find(|(name, _)| name.text == clock) {
            _ if outer.clocks.is_empty() => Some(0),
            Some((_, ast::Expr { kind: ExprKind::Name(name), .. })) => {
                outer.clocks.named(&name.text)
            }
            _ => None,
        };
        let clocks = outer.each_clock();
        place.and_then(|it| clocks.get(it)?.1).is_some_and(|it| it.asynchronous)
    }

    pub(super) fn on_clocks(&mut self, text: &mut StepText) -> Checked<Made> {
        let inv = self.invariant(text)?.unwrap_or(Expr::bool(true));
        let mut blocks = Vec::new();
        for statement in unwrapped(text.result()) {
            let StatementKind::On { clock, body } = &statement.kind else {
                let help = format!(
                    "put it in a block, as in `on {} {{ … }}`",
                    self.scope.interface().clocks.name(0)
                );
                return Err(self.refuse_with(
                    statement.span,
                    "with several clocks, code must say on which it runs",
                    help,
                ));
            };
            let clock = self.scope.clock(clock, &mut self.sink)?.expect("there are several");
            if let Some(other) = body.iter().find_map(not_for_a_block) {
                let help = "name a value with `let`, or compute it in an `fn`";
                return Err(self.refuse_with(
                    other,
                    "an `on` block holds only `<==` and `if`",
                    help,
                ));
            }
            blocks.push((clock, self.code(body)?));
        }
        self.made(text, rules::on_clocks(&text.goal, &inv, blocks), text.header())
    }
}

fn not_for_a_block(statement: &ast::Statement) -> Option<Span> {
    match &statement.kind {
        StatementKind::Skip | StatementKind::Assign { .. } | StatementKind::On { .. } => None,
        StatementKind::Block(parts) => parts.iter().find_map(not_for_a_block),
        StatementKind::If { arms, otherwise } => {
            arms.iter().map(|it| &it.1).chain(otherwise.as_deref()).find_map(not_for_a_block)
        }
        _ => Some(statement.span),
    }
}
