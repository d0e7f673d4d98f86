//! Inlay hints: each open goal, at the end of the step that left it.

use crate::cursor::{goal_source, is_written};
use crate::page::one_line;
use crate::snapshot::Analysis;
use lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};
use stepwise_words::shorten;

const LONGEST_HINT: usize = 100;

pub fn hints(analysis: &Analysis, range: Range) -> Vec<InlayHint> {
    let text = analysis.text();
    let mut hints = Vec::new();
    for derivation in &analysis.report.derivations {
        for &index in &derivation.open {
            let goal = &derivation.goals[index];
            let is_written = is_written(derivation, goal);
            let step = goal.made_by.filter(|_| !is_written).map(|step| derivation.steps[step].span);
            let position = text.position(text.line_end(step.unwrap_or(goal.span).end));
            if !(range.start.line..=range.end.line).contains(&position.line) {
                continue;
            }
            let source = goal_source(goal);
            let label = match &goal.label {
                _ if is_written => "open".to_owned(),
                // The branches of a step share its line, which has room for one in full.
                Some(label) if derivation.next != Some(index) => format!("open: {label}"),
                _ => format!("open: {}", shorten(&one_line(&source), LONGEST_HINT)),
            };
            hints.push(InlayHint {
                position,
                label: InlayHintLabel::String(label),
                kind: None,
                text_edits: None,
                tooltip: Some(InlayHintTooltip::String(source)),
                padding_left: Some(true),
                padding_right: None,
                data: None,
            });
        }
    }
    hints
}
