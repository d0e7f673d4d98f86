//! What Yosys drops without a trace, found among the words of the preprocessed text.

use super::effects::Effects;
use super::integers::{large, too_large};
use crate::stop::{Outcome, Stop};

/// After any other name, `#` starts the parameters of a module or an instance.
const BEFORE_A_DELAY: &str = "always always_comb always_ff always_latch and assign begin buf bufif0 \
    bufif1 cmos default do else end endcase final forever fork initial int integer bit join join_any join_none logic nand nmos nor not \
    notif0 notif1 or pmos rcmos reg rnmos rpmos rtran rtranif0 rtranif1 scalared signed supply0 \
    supply1 tran tranif0 tranif1 tri tri0 tri1 triand trior trireg unsigned uwire vectored wand wire \
    wor xnor xor";

fn is_letter(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$".contains(c)
}

pub fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic() || "_\\".contains(c))
}

pub fn is_blank(word: &str) -> bool {
    word.trim().is_empty() || word.starts_with("//") || word.starts_with("/*")
}

/// Follows the files and lines of preprocessed text.
#[derive(Default)]
pub struct Places<'a> {
    files: Vec<(&'a str, usize)>,
    /// The line break after the end of a file does not count.
    has_left: bool,
}

impl<'a> Places<'a> {
    pub fn here(&self) -> String {
        let (file, line) = self.files.last().copied().unwrap_or_default();
        format!("{file}:{line}")
    }

    pub fn pass(&mut self, word: &'a str) {
        let is_extra = std::mem::take(&mut self.has_left) && word == "\n";
        if let Some(name) = word.strip_prefix("`file_push ") {
            self.files.push((name.trim_matches('"'), 0));
        } else if word.starts_with("`file_pop") {
            self.has_left = self.files.pop().is_some();
        } else if let Some(last) = self.files.last_mut().filter(|_| !is_extra) {
            last.1 += word.matches('\n').count();
        }
    }
}

/// The length of the word, string, comment or other character that `text` starts with.
pub fn length(text: &str) -> usize {
    let until = |found: Option<usize>| found.unwrap_or(text.len());
    match text.as_bytes() {
        [b'/', b'*', ..] => until(text[2..].find("*/").map(|it| it + 4)),
        [b'/', b'/', ..] => until(text.find('\n')),
        [b'`', ..] if text.starts_with("`file_") => until(text.find('\n')),
        [b'\\', ..] => until(text.find(char::is_whitespace)),
        [b'"', rest @ ..] => {
            let mut is_escaped = false;
            let ends = |byte: &u8| {
                let ends = *byte == b'"' && !is_escaped;
                is_escaped = *byte == b'\\' && !is_escaped;
                ends
            };
            until(rest.iter().position(ends).map(|it| it + 2))
        }
        _ if text.starts_with(is_letter) => until(text.find(|c| !is_letter(c))),
        _ => text.chars().next().map_or(0, char::len_utf8),
    }
}

/// Those of a file before the preprocessor, without spaces and comments. A `` ` `` is a word of its own.
pub fn words(mut text: &str) -> Vec<&str> {
    let mut all = Vec::new();
    while !text.is_empty() {
        // In a macro's body, `` `" `` starts no string, so macros after it count.
        let size = match text.as_bytes() {
            [b'`', b'"', ..] => 2,
            [b'`', ..] => 1,
            _ => length(text),
        };
        let (word, rest) = text.split_at(size);
        all.extend((!is_blank(word)).then_some(word));
        text = rest;
    }
    all
}

/// `before` holds the last words, the nearest first.
fn is_delay(before: [&str; 3]) -> bool {
    match before {
        [_, "@" | ".", _] => true,
        [_, ":", word]
            if word == "begin" || word == "fork" || word.starts_with("join") || word == "end" =>
        {
            true
        }
        [last, ..] => !is_name(last) || BEFORE_A_DELAY.split_whitespace().any(|it| it == last),
    }
}

/// Gives the names of the functions that the constants of packages call.
pub fn audit(
    mut text: &str,
    is_used: &dyn Fn(&str) -> bool,
    is_synthesis_alone: bool,
) -> Outcome<Vec<String>> {
    let (mut places, mut before) = (Places::default(), [""; 3]);
    let (mut matters, mut is_skipped, mut is_attribute) = (true, false, false);
    // Yosys computes the constants of a package before it shows any syntax.
    let (mut is_package, mut is_computed, mut called) = (false, false, Vec::new());
    let mut effects = Effects::default();
    while !text.is_empty() {
        let (word, rest) = text.split_at(length(text));
        text = rest;
        places.pass(word);
        let refuse = |what: &str, help: &str| Err(Stop::refusal(&places.here(), what, help));
        if let Some(comment) = word.strip_prefix("/*").or(word.strip_prefix("//")) {
            // Yosys needs no space between the two words.
            let comment = comment.trim_end_matches("*/").replace("translate_o", " translate_o");
            match Vec::from_iter(comment.split_whitespace())[..] {
                ["synopsys" | "synthesis", "translate_off"] if is_synthesis_alone => {
                    is_skipped = true
                }
                ["synopsys" | "synthesis", "translate_on"] => is_skipped = false,
                // Even in a module that is not used, since the hidden text may go on beyond it.
                [_, "translate_off" | "synthesis_off", ..] if matters || hides_a_module(text) => {
                    let what =
                        "`translate_off` hides code from synthesis, but not from a simulator";
                    return refuse(
                        what,
                        "write `` `ifndef SYNTHESIS ``, or prove only what is built, with `-D SYNTHESIS`",
                    );
                }
                _ => {}
            }
        } else if !is_skipped && !word.trim().is_empty() && !word.starts_with("`file_") {
            if effects.pass(before, word, text) && matters {
                return refuse(
                    "this assigns inside an expression, which Yosys would do even where that is skipped",
                    "write a statement of its own",
                );
            }
            match (before[0], word) {
                ("module" | "macromodule", name) if name != "automatic" && name != "static" => {
                    matters = is_used(name.trim_start_matches('\\'));
                }
                (_, "endmodule") => matters = true,
                (_, "package" | "endpackage") => is_package = word == "package",
                (_, "parameter" | "localparam" | "enum") => is_computed = is_package,
                (_, ";") => is_computed = false,
                (name, "(") if is_computed => called.push(name.trim_start_matches('\\').to_owned()),
                _ if !matters => {}
                ("'", "1" | "x" | "X" | "z" | "Z") if is_computed => {
                    return Err(super::fills::refusal(&places.here(), word));
                }
                // Unless it is the digits of a real number, or of one with a base.
                (last, _)
                    if is_computed
                        && large(word).is_some()
                        && last != "."
                        && before[1] != "'"
                        && !text.starts_with('.') =>
                {
                    return Err(too_large(&places.here()));
                }
                (_, "#") if is_delay(before) => {
                    return refuse(
                        "the model has no delays, and Yosys would drop this one",
                        "take it out, or put it in a macro that is empty here",
                    );
                }
                (_, "specify") => {
                    return refuse(
                        "the model has no delays, and Yosys would drop this `specify` block",
                        "put it under an `` `ifdef ``",
                    );
                }
                ("*" | ",", "defaultvalue") if is_attribute => {
                    return refuse(
                        "Yosys gives an open port its `defaultvalue`, but no simulator does",
                        "take the attribute out, and connect the port",
                    );
                }
                ("always", next) if next != "@" => {
                    return refuse("this `always` waits for no event", "write `always @*`");
                }
                ("bind", name) if is_name(name) && name != "or" => {
                    return refuse(
                        "Yosys would drop this `bind`",
                        "instantiate the module, or leave the file out",
                    );
                }
                _ => {}
            }
            is_attribute = match (before[0], word) {
                ("(", "*") => true,
                ("*", ")") => false,
                _ => is_attribute,
            };
            before = [word, before[0], before[1]];
        }
    }
    Ok(called)
}

fn hides_a_module(text: &str) -> bool {
    text.split("translate_on").next().is_some_and(|it| it.contains("endmodule"))
}
