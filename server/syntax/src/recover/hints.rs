//! What people tend to mean by text that does not parse.

use super::scan::{Kind, Lexeme};
use super::split::{ITEMS, MEMBERS, Part, Role};
use crate::{Diagnostic, SYMBOLS, closest};

const KEYWORDS: [&str; 23] = [
    "at", "with", "by", "ranking", "function", "if", "then", "else", "in", "init", "next", "async",
    "low", "posedge", "negedge", "change", "skip", "wait", "process", "instance", "match",
    "forall", "exists",
];

const HINTS: [&str; 3] = ["induction", "using", "split"];

const PORTS: &str =
    "parameters and ports stand in braces: `module m { param W = 8  input a: uint<W> }`";

/// Tokens that `lexeme` may stand for, the likeliest first.
pub(super) fn replacements(lexeme: &Lexeme) -> Vec<&'static str> {
    let known: &[&str] = match lexeme.text {
        "=" => &["==", ":=", "<=="],
        "==" => &["=", ":="],
        ":=" | "≜" | "≡" => &["==", "="],
        "===" => &["="],
        "!==" | "<>" => &["≠"],
        "<=" | "≤" | "⇐" | "⟸" => &["<=="],
        "<-" | "<—" | "←" | "⟵" => &["<--", "<=="],
        "->" | "→" | "⟶" => &["⇒", "=>"],
        "=>" | "implies" => &["⇒"],
        "⇒" | "==>" => &["=>"],
        "<->" | "<=>" | "↔" | "⟷" | "iff" => &["⇔"],
        "and" | "Λ" => &["∧"],
        "or" => &["∨"],
        "not" => &["¬"],
        "xor" | "⊕" => &["^"],
        "mod" => &["%"],
        "÷" => &["/"],
        "—" => &["-"],
        "<<<" | "≪" => &["<<"],
        ">>>" | "≫" => &[">>"],
        "·" | "⋅" => &["•", "*"],
        "." | "◦" => &["•"],
        ":" => &["•", "=>"],
        "…" | "..." => &[".."],
        "∈" => &["in"],
        ";" => &[","],
        "reg" | "wire" | "logic" => &["var"],
        "function" | "def" | "func" => &["fn"],
        "theorem" => &["lemma"],
        "cases" => &["split"],
        "use" | "uses" | "apply" => &["using"],
        "parameter" | "const" => &["param"],
        _ => &[],
    };
    let keywords = KEYWORDS.into_iter().chain(ITEMS).chain(MEMBERS).chain(HINTS).chain([
        "decreases",
        "promises",
        "registered",
        "where",
        "extern",
    ]);
    let misspelt = (lexeme.kind == Kind::Word && lexeme.text.len() > 2)
        .then(|| closest(lexeme.text, keywords));
    known.iter().copied().chain(misspelt.flatten().filter(|&word| word != lexeme.text)).collect()
}

/// The lexeme as a message quotes it. A character that may be mistaken for another gets its code.
pub(super) fn describe(lexeme: &Lexeme) -> String {
    let first = lexeme.text.chars().next().unwrap_or(' ');
    let code = u32::from(first);
    match lexeme.kind {
        Kind::Stray if first.escape_debug().nth(1) == Some('u') => {
            format!("the invisible character U+{code:04X}")
        }
        Kind::Stray if !first.is_ascii() => format!("`{first}` (U+{code:04X})"),
        _ => match lexeme.text.char_indices().nth(40) {
            Some((end, _)) => format!("`{}…`", &lexeme.text[..end]),
            None => format!("`{}`", lexeme.text.trim_matches('`')),
        },
    }
}

/// Adds advice to the error at the lexeme `at` of `part`.
pub(super) fn advise(error: Diagnostic, part: Part, at: usize) -> Diagnostic {
    let text = |at: usize| part.lexemes.get(at).map_or("", |lexeme| lexeme.text);
    let (before, found) = (text(at.wrapping_sub(1)), text(at));
    let stray = part.lexemes.get(at).filter(|lexeme| lexeme.kind == Kind::Stray);
    let stray = stray.and_then(|lexeme| lexeme.text.chars().next());
    let capital =
        [before, found].into_iter().find(|word| word.len() == 1 && "XYGFUHOS".contains(word));
    let is_near_a_hint = (at.saturating_sub(2)..=at).any(|near| HINTS.contains(&text(near)));
    let help = match (stray, found) {
        (Some('\u{fffd}'), _) => {
            "a symbol was lost when the text was read in the wrong encoding; use UTF-8".into()
        }
        (Some('â' | 'Â'), _) => {
            "this looks like UTF-8 that was read as Latin-1; open the file as UTF-8".into()
        }
        (Some('\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'), _) => {
            "it changes the order in which the line is shown; remove it".into()
        }
        (Some('·' | '⋅'), _) => {
            "this dot may mean the `•` of a binder or the `*` of a product".into()
        }
        (Some('?'), _) => "a choice is written `if c then a else b`".into(),
        (Some('#'), _) if part.role == Role::Item("module") && text(at + 1) == "(" => PORTS.into(),
        (Some('@'), _) => {
            "an \"Iteration\" runs on the module's clock, or as logic `with event == change(*)`".into()
        }
        (Some('#'), _) => "a comment starts with `//`".into(),
        (Some('\''), _) if part.role == Role::Step && at == 1 => {
            "a rule's name stands in double quotes".into()
        }
        (Some('\''), _) => {
            "a sized literal starts with its width, as in `4'b1010`; the next value of `q` is `X q`"
                .into()
        }
        (Some('\\'), _) => match SYMBOLS.iter().find(|symbol| symbol.names.contains(&text(at + 1)))
        {
            Some(symbol) => format!("write `{}` or `{}`", symbol.symbol, symbol.ascii),
            None => return error,
        },
        (Some('₁'..='₉'), _) => "the only subscript is `₀`".into(),
        (Some(c), _) if c.is_alphabetic() => {
            "a name holds only ASCII letters, digits and `_`".into()
        }
        (_, "…" | "...") => "a range leaves out its end: `0..8` is 0 to 7".into(),
        (_, "[") if MEMBERS.contains(&before) => {
            "a width is part of the type: `input a: u8`".into()
        }
        _ if part.role == Role::Item("lemma") && (found == "by" || is_near_a_hint) => {
            "hints follow the formula: `lemma name(n: u8): formula induction n using other(n) split n[0]`".into()
        }
        (_, "<=") if error.message.contains("`<==`") => {
            "a register is assigned with `<==`, since `<=` is a comparison".into()
        }
        (_, "=") if error.message.contains("`:=`") && part.role == Role::Step => {
            "a register is assigned with `<==`, and logic or a local with `:=`".into()
        }
        (_, "=") if error.message.starts_with("expected `==` or `:`") => {
            "a step's argument is written `name == value`".into()
        }
        (_, ",") if error.message.starts_with("expected `==` or `:`") => {
            "each name has its own type or value: `with a: u8, b: u8`, or `with a == 0, b == 0`".into()
        }
        (_, "->" | "=>") if error.fixes.first().is_none_or(|fix| fix.text == "⇒") => {
            "an implication is written `⇒`, or `==>` in ASCII".into()
        }
        (_, "(" | ";") if part.role == Role::Item("module") && at == 2 => PORTS.into(),
        (_, "**") => "a power of two is written `1 << n`".into(),
        (_, "]" | ",") if in_conditions(&part.lexemes[..at]) => {
            "a specification has three conditions: `w:[pre, dur, false]` or `w:[pre, context, post]`".into()
        }
        _ if matches!(text(at.wrapping_sub(2)), "posedge" | "negedge") => {
            "an event is written `posedge(c)` or `negedge(c)`".into()
        }
        _ => match capital {
            Some(capital) => {
                format!("`{capital}` is an operator; a signal of that name is written in backticks")
            }
            None => return error,
        },
    };
    error.help(help)
}

/// Whether `lexemes` end with a whole condition of a specification, inside its `:[`.
fn in_conditions(lexemes: &[Lexeme]) -> bool {
    let mut depth = 0;
    let open = lexemes.iter().rposition(|lexeme| {
        depth += i32::from(matches!(lexeme.text, ")" | "]" | "}"))
            - i32::from(matches!(lexeme.text, "(" | "[" | "{"));
        depth < 0
    });
    open.is_some_and(|open| open > 0 && lexemes[open].text == "[" && lexemes[open - 1].text == ":")
        && lexemes.last().is_some_and(Lexeme::ends_operand)
}
