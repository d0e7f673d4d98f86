//! "Iteration" with a block for each of several clocks.

use super::text::unwrapped;
use super::{Checked, Made, Reader, StepText};
use stepwise_kernel::rules;
use stepwise_logic::Expr;
use stepwise_syntax::ast::{self, StatementKind};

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
            blocks.push((clock, self.code(body)?));
        }
        self.made(text, rules::on_clocks(&text.goal, &inv, blocks), text.header())
    }
}
