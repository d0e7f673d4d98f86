//! Where a clause of the root is written. Spans count from the start of the draft's block.

use crate::follow::Draft;
use stepwise_elaborate::{Sink, Usage};
use stepwise_logic::Expr;
use stepwise_syntax::Span;
use stepwise_syntax::ast::ExprKind;

pub(super) fn clause_span(draft: &Draft, clause: &Expr) -> Option<Span> {
    let root = draft.root()?;
    let mut pending = Vec::from_iter(root.env.iter().chain([&root.post, &root.middle, &root.pre]));
    while let Some(written) = pending.pop() {
        if let ExprKind::All(parts) = &written.kind {
            pending.extend(parts.iter().rev());
            continue;
        }
        let sink = &mut Sink::default();
        let clauses = draft.scope.clauses(written, sink).unwrap_or_default();
        if clauses.asserted.iter().chain(&clauses.assumed).any(|it| it == clause)
            || draft.scope.formula(written, Usage::Body, sink).as_ref() == Ok(clause)
        {
            return Some(written.span);
        }
    }
    None
}
