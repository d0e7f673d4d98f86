//! `using` and `split`, which any step may have.

use super::{Checked, Made, Reader, StepText};
use crate::rules::RuleId;
use std::sync::Arc;
use stepwise_elaborate::Usage;
use stepwise_syntax::{Code, Diagnostic};

impl Reader<'_, '_> {
    /// Call it after the rule, since a hint may read a name that the step adds.
    pub(super) fn hinted(&mut self, text: &StepText, made: Checked<Made>) -> Checked<Made> {
        let written = &text.step.hints;
        let Some((first, last)) = written.first().zip(written.last()) else { return made };
        let span = first.value.span.to(last.value.span);
        let in_body = text.goal.body().is_ok() || text.rule.id == RuleId::Iteration;
        let usage = if in_body { Usage::Body } else { Usage::Run };
        let hints = self.scope.hints(written, usage, &mut self.sink);
        let (mut made, hints) = (made?, hints?);

        let mut helps = made.refinement.obligations().iter().any(|it| it.claim.takes_hints());
        if helps {
            made.refinement = made.refinement.hinted(&hints);
            made.places.resize(made.refinement.obligations().len(), span);
        }
        for child in &mut made.children {
            helps |= child.code.is_some();
            child.code =
                child.code.take().map(|it| Arc::new(Arc::unwrap_or_clone(it).hinted(&hints)));
        }
        if !helps {
            let warning =
                Diagnostic::new(Code::Lint, span, "this step has no condition to help with");
            self.sink.report(
                warning
                    .help("a hint serves only its own step; move it to the one that is undecided"),
            );
        }
        Ok(made)
    }
}
