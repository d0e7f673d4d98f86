//! Colours: the parser's classes, sharpened by what each name turned out to be.

use crate::snapshot::Analysis;
use lsp_types::{
    Position, SemanticToken, SemanticTokenModifier, SemanticTokenType as Type, SemanticTokens,
    SemanticTokensLegend,
};
use std::collections::BTreeMap;
use stepwise_elaborate::NameKind;
use stepwise_syntax::{Span, TokenClass};

static TYPES: [Type; 13] = [
    Type::COMMENT,
    Type::KEYWORD,
    Type::STRING,
    Type::NUMBER,
    Type::OPERATOR,
    Type::TYPE,
    Type::ENUM,
    Type::ENUM_MEMBER,
    Type::FUNCTION,
    Type::CLASS,
    Type::PARAMETER,
    Type::VARIABLE,
    Type::PROPERTY,
];

const READONLY: u32 = 1;

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.to_vec(),
        token_modifiers: vec![SemanticTokenModifier::READONLY],
    }
}

pub fn all(analysis: &Analysis) -> SemanticTokens {
    let (text, names) = (analysis.text(), &analysis.report.names);
    let kinds: BTreeMap<usize, NameKind> =
        names.occurrences().map(|(span, id)| (span.start, names.get(id).kind)).collect();
    let (mut data, mut last) = (Vec::new(), Position::default());
    for token in text.tokens() {
        let kind = kinds.range(token.span.start..token.span.end).next().map(|(_, &kind)| kind);
        let Some(style) = kind.map(of_name).or_else(|| of_class(token.class)) else { continue };
        // Not every client takes a token that spans lines.
        for line in text.line(token.span.start)..=text.line(token.span.end) {
            let line = text.line_span(line);
            let range = text
                .range(Span::new(line.start.max(token.span.start), line.end.min(token.span.end)));
            if range.start < range.end {
                let from = if range.start.line == last.line { last.character } else { 0 };
                data.push(SemanticToken {
                    delta_line: range.start.line - last.line,
                    delta_start: range.start.character - from,
                    length: range.end.character - range.start.character,
                    token_type: TYPES.iter().position(|it| *it == style).unwrap_or_default() as u32,
                    token_modifiers_bitset: match kind {
                        Some(NameKind::Constant | NameKind::Parameter | NameKind::Ghost) => {
                            READONLY
                        }
                        _ => 0,
                    },
                });
                last = range.start;
            }
        }
    }
    SemanticTokens { result_id: None, data }
}

fn of_name(kind: NameKind) -> Type {
    match kind {
        NameKind::Enum => Type::ENUM,
        NameKind::Struct | NameKind::Interface => Type::TYPE,
        NameKind::Field => Type::PROPERTY,
        NameKind::Bundle => Type::VARIABLE,
        NameKind::Variant => Type::ENUM_MEMBER,
        NameKind::Function | NameKind::Lemma | NameKind::Procedure => Type::FUNCTION,
        NameKind::Module | NameKind::Label | NameKind::Waveform => Type::CLASS,
        NameKind::Input | NameKind::Clock | NameKind::Reset => Type::PARAMETER,
        NameKind::Constant | NameKind::Parameter | NameKind::Ghost => Type::VARIABLE,
        NameKind::Output | NameKind::Var | NameKind::Let | NameKind::Local | NameKind::Variable => {
            Type::VARIABLE
        }
    }
}

fn of_class(class: TokenClass) -> Option<Type> {
    Some(match class {
        TokenClass::Comment | TokenClass::Decision => Type::COMMENT,
        TokenClass::Keyword | TokenClass::Step | TokenClass::Temporal => Type::KEYWORD,
        TokenClass::Rule | TokenClass::String => Type::STRING,
        TokenClass::Number => Type::NUMBER,
        TokenClass::Operator => Type::OPERATOR,
        TokenClass::Type => Type::TYPE,
        TokenClass::Function => Type::FUNCTION,
        TokenClass::Label => Type::CLASS,
        TokenClass::Argument => Type::PROPERTY,
        TokenClass::Name => Type::VARIABLE,
        TokenClass::Punctuation | TokenClass::Error => return None,
    })
}
