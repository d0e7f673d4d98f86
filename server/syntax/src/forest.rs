//! The trees of a file: one if it parses, and else one for each part that does.

use std::collections::HashMap;

use tree_sitter::Tree;

use crate::clean::Clean;
use crate::limits::{MAX_DEPTH, MAX_ERRORS, MAX_TOKENS};
use crate::lower::Window;
use crate::recover::scan::{Kind, Lexeme, scan};
use crate::recover::split::{Part, Role, split};
use crate::tree::Grammar;
use crate::{Code, Diagnostic};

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
    /// Past a limit, so never parsed.
    Refused(Part<'a>, Box<Diagnostic>),
    /// From this offset on, after too many errors.
    Unread(usize),
}

/// The lexemes that `pieces` needs.
pub(crate) fn lexemes<'a>(clean: &'a Clean) -> Vec<Lexeme<'a>> {
    let mut lexemes = scan(&clean.text);
    lexemes.retain(|lexeme| lexeme.kind != Kind::Comment);
    lexemes
}

/// The limits that show in the lexemes alone.
fn past_limit(clean: &Clean, part: &Part) -> Option<Diagnostic> {
    let (at, message) = if part.lexemes.len() > MAX_TOKENS {
        (0, format!("what starts here is longer than the limit of {MAX_TOKENS} tokens"))
    } else {
        // Each sign of `a - b - c` is a level. A chain of `reset -` has two readings at every link, and parses slowly.
        let mut links = [0; 2];
        let at = part.lexemes.windows(2).enumerate().position(|(at, pair)| {
            let operand = pair[0].kind == Kind::Word && pair[0].ends_operand();
            let links = &mut links[at % 2];
            *links = if operand && matches!(pair[1].text, "+" | "-") { *links + 1 } else { 0 };
            *links > 2 * MAX_DEPTH
        })?;
        (at, format!("this is nested deeper than the limit of {MAX_DEPTH} levels"))
    };
    let lexeme = &part.lexemes[at];
    Some(Diagnostic::new(Code::Limit, clean.span(lexeme.start, lexeme.end()), message))
}

pub(crate) fn pieces<'a>(
    clean: &Clean,
    lexemes: &'a [Lexeme<'a>],
    memory: &mut Memory,
) -> Vec<Piece<'a>> {
    let text = &clean.text;
    let parts = split(lexemes, text.len());
    let mut grammar = Grammar::new();
    if parts.iter().all(|part| past_limit(clean, part).is_none()) {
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
        if let Some(error) = past_limit(clean, &part) {
            pieces.push(Piece::Refused(part, error.into()));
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
