//! The trees of a file: one if it parses, and else one for each part that does.

use std::collections::HashMap;

use tree_sitter::Tree;

use crate::clean::Clean;
use crate::limits::{MAX_ERRORS, MAX_TOKENS};
use crate::lower::Window;
use crate::recover::scan::{Kind, Lexeme, scan};
use crate::recover::split::{Part, Role, split};
use crate::tree::Grammar;

/// Trees from earlier versions of a file.
#[derive(Default)]
pub(crate) struct Memory {
    /// The last text that parsed.
    pub whole: Option<(String, Tree)>,
    /// The parts of the last text that did not.
    parts: HashMap<String, Option<Tree>>,
}

/// The pieces of a file follow one another with no gap.
pub(crate) enum Piece<'a> {
    /// The whole file has the role `Preamble`.
    Parsed(Role, Window, Tree),
    Broken(Part<'a>),
    TooLong(Part<'a>),
    /// From this offset on, after too many errors.
    Unread(usize),
}

/// The lexemes that `pieces` needs.
pub(crate) fn lexemes<'a>(clean: &'a Clean) -> Vec<Lexeme<'a>> {
    let mut lexemes = scan(&clean.text);
    lexemes.retain(|lexeme| lexeme.kind != Kind::Comment);
    lexemes
}

pub(crate) fn pieces<'a>(
    clean: &Clean,
    lexemes: &'a [Lexeme<'a>],
    memory: &mut Memory,
) -> Vec<Piece<'a>> {
    let text = &clean.text;
    let parts = split(lexemes, text.len());
    let mut grammar = Grammar::new();
    if parts.iter().all(|part| part.lexemes.len() <= MAX_TOKENS) {
        let old = memory.whole.as_ref().map(|(text, tree)| (text.as_str(), tree));
        if let Some(tree) = grammar.tree(text, old) {
            memory.whole = Some((text.clone(), tree.clone()));
            return vec![Piece::Parsed(
                Role::Preamble,
                Window { start: 0, end: text.len(), prefix: 0 },
                tree,
            )];
        }
    }
    let mut known = std::mem::take(&mut memory.parts);
    let mut pieces = Vec::new();
    let mut errors = 0;
    for part in parts {
        if errors == MAX_ERRORS {
            pieces.push(Piece::Unread(part.start));
            break;
        }
        if part.lexemes.len() > MAX_TOKENS {
            pieces.push(Piece::TooLong(part));
            continue;
        }
        let (prefix, suffix) = part.role.wrapping();
        let alone = [prefix, &text[part.start..part.end], suffix].concat();
        let parse =
            |alone: &String| known.remove(alone).unwrap_or_else(|| grammar.tree(alone, None));
        let window = Window { start: part.start, end: part.end, prefix: prefix.len() };
        pieces.push(match memory.parts.entry(alone).or_insert_with_key(parse) {
            Some(tree) => Piece::Parsed(part.role, window, tree.clone()),
            None => {
                errors += 1;
                Piece::Broken(part)
            }
        });
    }
    pieces
}
