//! Verilog and SVA where this language has another form.
//!
//! None of these words is reserved, so each counts only next to the place where parsing stopped.
//! A repair of one token would often parse and mean something else, as `assign := y = a;` does.

use super::scan::{Kind, Lexeme};
use super::split::{Part, Role};
use std::ops::Range;

/// The words that Verilog puts between a port's direction and its name.
pub(super) const QUALIFIERS: [&str; 5] = ["reg", "wire", "logic", "signed", "unsigned"];
/// These parse as the start of a call, so parsing may stop far after them.
const LIKE_CALLS: [&str; 5] = ["case", "casez", "casex", "for", "while"];

pub(super) struct Habit {
    /// The indexes of its lexemes.
    pub lexemes: Range<usize>,
    pub help: &'static str,
}

/// The habit that stopped `part` at the lexeme `at`.
pub(super) fn find(part: Part, at: usize) -> Option<Habit> {
    let mut statement_so_far = (0..at).rev().take_while(|&it| part.lexemes[it].text != ";");
    let call = statement_so_far.find(|&it| LIKE_CALLS.contains(&part.lexemes[it].text));
    let near = call.into_iter().chain(at.saturating_sub(3)..=at);
    near.filter(|&first| first < part.lexemes.len()).find_map(|first| {
        let (length, help) = operator(&part.lexemes[first..])
            .or_else(|| statement(part, first).filter(|_| part.role == Role::Step))
            .or_else(|| declaration(part, first).map(|help| (1, help)))?;
        Some(Habit { lexemes: first..first + length, help })
    })
}

/// The text of the lexeme `at`, if no space stands before it.
fn joined<'a>(lexemes: &[Lexeme<'a>], at: usize) -> &'a str {
    lexemes.get(at).filter(|it| lexemes[at - 1].end() == it.start).map_or("", |it| it.text)
}

fn operator(lexemes: &[Lexeme]) -> Option<(usize, &'static str)> {
    let help = match (lexemes[0].text, joined(lexemes, 1)) {
        ("|", "->") => "write `a ==> b`",
        ("|", "=>") => "write `a ==> X b`, where `X b` is `b` in the next cycle",
        ("#", "#") => "`X b` is `b` in the next cycle, and `F[1,3] b` in one of the next three",
        ("$", "past") => "`Y(e, 0)` is `e` in the cycle before, and 0 in the first cycle",
        ("$", "stable") => "`X e = e` says that `e` is the same in the next cycle",
        ("$", "changed") => "`X e != e` says that `e` differs in the next cycle",
        ("$", "rose") => "write `a && !Y(a, 0)`",
        ("$", "fell") => "write `!a && Y(a, 0)`",
        ("$", "countones" | "onehot" | "onehot0") => "`popcount(v)` counts the 1 bits of `v`",
        ("$", "clog2") => "write `clog2(n)`",
        ("$", "signed" | "unsigned") => {
            "a signal of a type such as `s8` is signed already; `s8(e)` and `u8(e)` convert"
        }
        _ => return None,
    };
    Some((2, help))
}

fn statement(part: Part, at: usize) -> Option<(usize, &'static str)> {
    let text = |at: usize| part.lexemes.get(at).map_or("", |it| it.text);
    let starts = |at: usize| {
        part.lexemes.get(at).is_some_and(|it| it.starts_line)
            || matches!(text(at.wrapping_sub(1)), ";" | "{" | "}" | ")" | "then" | "else")
    };
    if starts(at.wrapping_sub(1))
        && let ("+", "+") | ("-", "-") | ("+" | "-" | "|" | "&" | "^", "=") =
            (text(at), joined(part.lexemes, at + 1))
    {
        return Some((2, "write the assignment out, as in `n <== n + 1;`"));
    }
    let next = part.lexemes.get(at + 1)?;
    let is_named = next.kind == Kind::Word && !next.starts_line;
    let help = match text(at) {
        _ if !starts(at) || matches!(next.text, "then" | "else") => return None,
        // Where an operand may come, it starts an expression.
        "let" if at == 0 || text(at - 1) != "{" && !part.lexemes[at - 1].ends_operand() => {
            return None;
        }
        "begin" if next.kind == Kind::Word || next.text == ":" => {
            "a block stands in braces: `if c then { … } else { … }`"
        }
        "always" | "always_ff" | "always_comb" if is_named || next.text == "@" => {
            "\"Iteration\" is the `always` block, so write only its statements; \
             it is clocked, or logic `with event == change(*)`"
        }
        "assign" if is_named => {
            "logic is written `y := e;`, under an \"Iteration\" `with event == change(*)`"
        }
        "case" | "casez" | "casex" if next.text == "(" => {
            "write `if s = A then … else if s = B then …`, or `y <== match s { A => 1, _ => 0 };`"
        }
        "for" | "while" if next.text == "(" => {
            "code has no loops: build the value, as with `bits i in 0..8 :: e`, `array i in …` or `sum i in …`"
        }
        "wire" | "reg" | "logic" | "integer" | "let" if is_named && text(at + 2) != ":" => {
            "put `⊑ \"Introduce Variable\" with t: u8` before this block for a local, assigned by `t := e;`, \
             or before \"Iteration\" for a register"
        }
        _ => return None,
    };
    Some((1, help))
}

fn declaration(part: Part, at: usize) -> Option<&'static str> {
    let text = |at: usize| part.lexemes.get(at).map_or("", |it| it.text);
    let is_named = part.lexemes.get(at + 1).is_some_and(|it| it.kind == Kind::Word);
    let is_declared = is_named || text(at + 1) == "[";
    Some(match (part.role, at, text(at)) {
        (Role::Member("input" | "output" | "inout"), 1, word)
            if QUALIFIERS.contains(&word) && is_declared =>
        {
            "a port has only a name and a type, such as `bit`, `u8` or the signed `s8`: `output q: u8`"
        }
        (Role::Member("var"), 0, "reg" | "wire" | "logic") if text(1) == "[" => {
            "an internal signal is declared as `var n: u8`"
        }
        (Role::Member("param"), 0, "parameter" | "localparam") => {
            "write `param W = 8`, with no `;`"
        }
        (Role::Member("clock"), 1, "posedge" | "negedge") if is_named => {
            "write `clock clk`, or `clock clk negedge`"
        }
        (Role::Member("reset"), 1, "posedge" | "negedge") if is_named => {
            "write `reset rst async`, or `reset rst_n async low`"
        }
        (Role::Member(_), _, "endmodule") => "a module's declarations stand between `{` and `}`",
        _ => return None,
    })
}
