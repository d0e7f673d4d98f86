//! Every token of a text with its class, for colouring, hover and folding.

use crate::clean::Clean;
use crate::forest::{self, Memory, Piece};
use crate::recover::scan::{Kind, Lexeme, scan};
use crate::recover::split::{Part, Role};
use crate::tree::{Leaf, for_each_leaf, trimmed};
use crate::{MAX_FILE_BYTES, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub class: TokenClass,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenClass {
    /// A block comment may span lines.
    Comment,
    /// A word where it acts as a keyword; also `true` and `false`.
    Keyword,
    /// `⊑` or `[=`
    Step,
    /// A rule's name, with its quotes.
    Rule,
    /// A path or an attribute's value, with its quotes.
    String,
    /// The words after `by`.
    Decision,
    Number,
    Operator,
    /// `T X Y G F U H O S`
    Temporal,
    Punctuation,
    /// The name of a type.
    Type,
    /// A function or procedure, where it is declared or called.
    Function,
    /// The name of a module or a specification.
    Label,
    /// The name before `==` in a step's arguments or an instance's bindings.
    Argument,
    /// Any other name, with its backticks and subscript.
    Name,
    /// Text that is no token.
    Error,
}

/// In order, and never overlapping. Where the text does not parse, a class is a guess.
pub fn tokens(text: &str) -> Vec<Token> {
    if text.len() > MAX_FILE_BYTES {
        return Vec::new();
    }
    let clean = Clean::new(text);
    let lexemes = forest::lexemes(&clean);
    let mut tokens: Vec<Token> = Vec::new();
    let mut push = |class, start: usize, end: usize| {
        let (text, span) = (&clean.text[start..end], clean.span(start, end));
        match tokens.last_mut() {
            _ if text.is_empty() => {}
            // A ligature may hold the end of one token and the start of the next.
            Some(last) if span.start < last.span.end => last.span.end = span.end,
            Some(last)
                if text == "₀" && last.class == TokenClass::Name && last.span.end == span.start =>
            {
                last.span.end = span.end;
            }
            _ => tokens.push(Token { class, span }),
        }
    };
    for piece in forest::pieces(&clean, &lexemes, &mut Memory::default()) {
        let part = match piece {
            Piece::Parsed(_, window, tree) => {
                for_each_leaf(
                    &tree,
                    |_| false,
                    |leaf| {
                        let range = trimmed(&clean.text, window.range(leaf.node));
                        push(class(&leaf), range.start, range.end);
                    },
                );
                continue;
            }
            Piece::Broken(part) | Piece::Refused(part, _) => part,
            Piece::Unread(start) => {
                Part { role: Role::Preamble, start, end: clean.text.len(), lexemes: &[] }
            }
        };
        let mut before = "";
        for lexeme in scan(&clean.text[part.start..part.end]) {
            push(
                guess(part.role, before, &lexeme),
                part.start + lexeme.start,
                part.start + lexeme.end(),
            );
            before = lexeme.text;
        }
    }
    tokens
}

fn class(leaf: &Leaf) -> TokenClass {
    match (leaf.node.kind(), leaf.parent()) {
        ("comment", _) => TokenClass::Comment,
        ("decision", _) => TokenClass::Decision,
        ("number", _) => TokenClass::Number,
        ("string", "step") => TokenClass::Rule,
        ("string", _) => TokenClass::String,
        ("time", _) => TokenClass::Temporal,
        ("uint" | "sint", _) => TokenClass::Type,
        ("event", _) => TokenClass::Argument,
        ("<" | ">", "sized_type") => TokenClass::Punctuation,
        ("identifier" | "quoted_identifier", parent) => match (parent, leaf.field.unwrap_or("")) {
            ("named_type", _)
            | ("enum" | "struct" | "struct_expression" | "interface_declaration", "name") => {
                TokenClass::Type
            }
            ("function" | "lemma" | "procedure" | "call_expression" | "call_statement", "name")
            | ("file_expression", _)
            | ("using", _) => TokenClass::Function,
            ("module" | "parts_argument" | "origin", _)
            | ("example" | "cover", "name")
            | (_, "label" | "at" | "module") => TokenClass::Label,
            ("value_argument" | "attribute", "name") | ("allow", "kind") => TokenClass::Argument,
            _ => TokenClass::Name,
        },
        (text, _) => fixed(text),
    }
}

/// The class of a keyword or a symbol.
fn fixed(text: &str) -> TokenClass {
    match text {
        "⊑" | "[=" => TokenClass::Step,
        "T" | "X" | "Y" | "G" | "F" | "U" | "H" | "O" | "S" => TokenClass::Temporal,
        "(" | ")" | "[" | "]" | "{" | "}" | "," | ";" | ":" | "." | "(*" | "*)" => {
            TokenClass::Punctuation
        }
        _ if text.starts_with(|c: char| c.is_ascii_alphabetic()) => TokenClass::Keyword,
        _ => TokenClass::Operator,
    }
}

fn guess(role: Role, before: &str, lexeme: &Lexeme) -> TokenClass {
    match (lexeme.kind, role) {
        (Kind::Comment, _) => TokenClass::Comment,
        (Kind::Decision, _) => TokenClass::Decision,
        (Kind::Number, _) => TokenClass::Number,
        (Kind::Stray, _) => TokenClass::Error,
        (Kind::String, Role::Item(_) | Role::Member(_)) => TokenClass::String,
        (Kind::String, _) => TokenClass::Rule,
        (Kind::Symbol, _) => fixed(lexeme.text),
        (Kind::Word, Role::Item(_) | Role::Member(_)) if before.is_empty() => TokenClass::Keyword,
        (Kind::Word, Role::Member(_)) if before == ":" => TokenClass::Type,
        (Kind::Word, Role::Member("ghost")) if matches!(lexeme.text, "init" | "next" | "any") => {
            TokenClass::Keyword
        }
        (Kind::Word, Role::Step | Role::Item("lemma"))
            if matches!(lexeme.text, "induction" | "using" | "split") =>
        {
            TokenClass::Keyword
        }
        (Kind::Word, Role::Step) if matches!(lexeme.text, "at" | "with" | "by" | "skip") => {
            TokenClass::Keyword
        }
        (Kind::Word, _) if lexeme.text != "_" && stepwise_base::RESERVED.contains(&lexeme.text) => {
            fixed(lexeme.text)
        }
        (Kind::Word, _) => TokenClass::Name,
    }
}
