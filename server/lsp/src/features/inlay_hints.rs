//! Inlay hints: each open goal, where it is written, or else on the blank line where the next step goes.
//! A proved step carries none.

use crate::cursor::{goal_source, is_written};
use crate::page::one_line;
use crate::snapshot::Analysis;
use lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};
use stepwise_words::shorten;

const LONGEST_HINT: usize = 48;

pub fn hints(analysis: &Analysis, range: Range) -> Vec<InlayHint> {
    let text = analysis.text();
    let mut hints = Vec::new();
    for derivation in &analysis.report.derivations {
        let last_line = text.line(derivation.span.end);
        let below = text.line_span(last_line + 1);
        let has_room = text.line(below.start) > last_line && text.slice(below).trim().is_empty();
        for &index in &derivation.open {
            let goal = &derivation.goals[index];
            let is_written = is_written(derivation, goal);
            let position = match is_written {
                true => text.position(text.line_end(goal.span.end)),
                false if has_room => text.position(text.line_end(below.start)),
                false => continue,
            };
            if !(range.start.line..=range.end.line).contains(&position.line) {
                continue;
            }
            let source = goal_source(goal);
            let label = match &goal.label {
                _ if is_written => "open".to_owned(),
                // The goals share a line, which has room for one in full.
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
