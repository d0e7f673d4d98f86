//! Folding: items, interfaces, specifications, steps and comments.

use crate::cursor::units;
use crate::snapshot::Analysis;
use crate::text::Text;
use lsp_types::{FoldingRange, FoldingRangeKind};
use stepwise_syntax::{Span, TokenClass, ast};

pub fn ranges(analysis: &Analysis) -> Vec<FoldingRange> {
    let (text, file) = (analysis.text(), &analysis.report.file);
    let mut spans: Vec<Span> = Vec::new();
    for item in &file.items {
        match item {
            ast::Item::Enum(ast::Enum { span, .. })
            | ast::Item::Const(ast::Const { span, .. })
            | ast::Item::Struct(ast::Struct { span, .. })
            | ast::Item::Interface(ast::Interface { span, .. })
            | ast::Item::Lemma(ast::Lemma { span, .. })
            | ast::Item::Function(ast::Function { span, .. }) => {
                spans.push(*span);
            }
            // Two folds cannot start on one line, so a module folds as its interface and its derivation.
            ast::Item::Module(module) => {
                spans.push(module.interface_span);
                spans.extend(module.members.iter().filter_map(|member| match member {
                    ast::Member::Example(it) => Some(it.span),
                    _ => None,
                }));
                spans.extend(
                    module.root.iter().map(|root| Span::new(root.span.start, module.span.end)),
                );
            }
            ast::Item::Procedure(procedure) => spans.push(procedure.span),
            ast::Item::Import(_) | ast::Item::Library(_) => {}
        }
    }
    spans.extend(units(file).flat_map(|unit| unit.steps).map(|step| step.span));

    let code = spans.into_iter().map(|span| (span, None));
    let comments =
        comment_blocks(text).into_iter().map(|span| (span, Some(FoldingRangeKind::Comment)));
    let mut ranges: Vec<FoldingRange> = code
        .chain(comments)
        .map(|(span, kind)| FoldingRange {
            start_line: text.line(span.start),
            end_line: text.line(span.end),
            kind,
            ..Default::default()
        })
        .filter(|range| range.start_line < range.end_line)
        .collect();
    ranges.sort_by_key(|range| range.start_line);
    ranges
}

/// Comments that start their lines, joined where one follows another.
pub fn comment_blocks(text: &Text) -> Vec<Span> {
    let mut blocks: Vec<Span> = Vec::new();
    for token in text.tokens().iter().filter(|token| token.class == TokenClass::Comment) {
        let before = text.slice(Span::new(text.line_at(token.span.start).start, token.span.start));
        match blocks.last_mut() {
            _ if !before.trim_start_matches('\u{feff}').trim().is_empty() => {}
            Some(last) if text.line(last.end) + 1 == text.line(token.span.start) => {
                last.end = token.span.end
            }
            _ => blocks.push(token.span),
        }
    }
    blocks
}
