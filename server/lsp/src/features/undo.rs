//! "Undo this step and what depends on it". The steps that stay keep their targets.

use crate::snapshot::Analysis;
use crate::text::Text;
use std::collections::BTreeSet;
use stepwise_calculus::{Derivation, Level};
use stepwise_syntax::Span;

pub fn edits(analysis: &Analysis, derivation: &Derivation, undone: usize) -> Vec<(Span, String)> {
    let written = analysis.unit_at(derivation.span.start).map_or(&[][..], |unit| unit.steps);
    let removed: BTreeSet<usize> =
        derivation.dependents(undone).into_iter().chain([undone]).collect();
    let mut edits = Vec::new();
    for (index, (step, written)) in derivation.steps.iter().zip(written).enumerate().skip(undone) {
        if removed.contains(&index) {
            edits.push((with_its_lines(analysis.text(), step.span), String::new()));
        } else if let Some(goal) = step.target.map(|goal| &derivation.goals[goal]) {
            // Any other step without `at` takes the first open goal, which may now be the reopened one.
            let follows_on = goal.made_by == Some(index - 1)
                || step.rule.is_some_and(|rule| rule.level == Level::Code);
            if written.at.is_none() && !follows_on {
                let after_rule = Span::new(written.rule.span.end, written.rule.span.end);
                edits.push((after_rule, format!(" at {}", goal.address)));
            }
        }
    }
    edits
}

/// Takes the line break before a step that has its lines to itself, and a comment after it.
fn with_its_lines(text: &Text, span: Span) -> Span {
    let (line, end) = (text.line(span.start), text.line_end(span.end));
    let before = text.slice(Span::new(text.line_span(line).start, span.start));
    let after = text.slice(Span::new(span.end, end)).trim();
    let alone =
        line > 0 && before.trim().is_empty() && (after.is_empty() || after.starts_with("//"));
    if alone { Span::new(text.line_span(line - 1).end, end) } else { span }
}
