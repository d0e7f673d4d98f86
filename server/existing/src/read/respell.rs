//! Other words for the same meaning, where a tool lacks or misreads the user's. Each works on
//! preprocessed text and keeps its lines, and the result is audited like any Verilog.

use super::text::{is_blank, is_name, length};
use super::tree::Node;

/// All the words of a text, blanks too.
pub fn split(mut text: &str) -> Vec<&str> {
    let mut all = Vec::new();
    while !text.is_empty() {
        let (word, rest) = text.split_at(length(text));
        all.push(word);
        text = rest;
    }
    all
}

const OWN_TYPES: [&str; 10] =
    ["logic", "bit", "reg", "byte", "shortint", "int", "longint", "integer", "signed", "unsigned"];

/// Where a `'1` stands.
enum Fill<'a> {
    Operand,
    /// A whole argument of the port, instance, function or task of this name.
    Argument(&'a str),
    /// All that the parameter of this name gets.
    Parameter(&'a str),
    /// The whole value of a parameter whose type has a name.
    Typed,
    Other,
}

fn with_fills(text: &str, spell: impl Fn(Fill) -> Option<&'static str>) -> String {
    let mut words = split(text);
    let places = Vec::from_iter((0..words.len()).filter(|it| !is_blank(words[*it])));
    let solid = Vec::from_iter(places.iter().map(|it| words[*it]));
    let word = |at: usize| solid.get(at).copied().unwrap_or_default();
    // The word before each open bracket.
    let (mut open, mut has_named_type) = (Vec::new(), false);
    for at in 1..solid.len() {
        match solid[at] {
            "(" => open.push(solid[at - 1]),
            "parameter" | "localparam" => {
                let goes_on = is_name(word(at + 2)) || matches!(word(at + 2), ":" | "[");
                has_named_type =
                    is_name(word(at + 1)) && goes_on && !OWN_TYPES.contains(&word(at + 1));
            }
            ";" => has_named_type = false,
            "{" | "[" => open.push(""),
            ")" | "}" | "]" => _ = open.pop(),
            "'" if word(at + 1) == "1" => {
                let is_alone =
                    matches!(word(at - 1), "(" | ",") && matches!(word(at + 2), ")" | ",");
                let is_item = matches!(word(at - 1), ")" | ";" | "," | "end" | "endcase")
                    && matches!(word(at + 2), ":" | ",");
                let is_value = word(at - 1) == "=" && is_name(word(at.saturating_sub(2)));
                let fill = match open[..] {
                    [] | [.., "#"]
                        if has_named_type
                            && is_value
                            && matches!(word(at + 2), ";" | "," | ")") =>
                    {
                        Fill::Typed
                    }
                    // Yosys computes these by themselves.
                    _ if has_named_type => Fill::Other,
                    [] if is_item => Fill::Other,
                    [.., "for"] if is_value => Fill::Other,
                    _ if !is_alone => Fill::Operand,
                    [.., "#", name] if is_name(name) => Fill::Parameter(name),
                    [.., "#" | "'" | "]" | "case" | "casez" | "casex"] => Fill::Other,
                    [.., name] if is_name(name) => Fill::Argument(name),
                    _ => Fill::Operand,
                };
                if let Some(new) = spell(fill) {
                    (words[places[at]], words[places[at + 1]]) = (new, "");
                }
            }
            _ => {}
        }
    }
    words.concat()
}

/// `~1'b0` fills the width around it just as `'1` does. So does `-1` where a declared width takes it.
pub fn fills(text: &str, trees: &[Node]) -> String {
    let has_width = |name: &str| {
        let all = trees.iter().flat_map(|it| it.with_kind("PARAMETER"));
        all.filter(|it| it.name == name.trim_start_matches('\\')).all(|it| it.children.len() > 1)
    };
    let is_called = |name: &str| {
        let mut all = trees.iter().flat_map(|it| &it.children);
        all.any(|it| (it.is("FUNCTION") || it.is("TASK")) && it.name == name)
    };
    with_fills(text, |fill| match fill {
        Fill::Operand => Some("(~1'b0)"),
        Fill::Typed => Some("-1"),
        Fill::Parameter(name) if has_width(name) => Some("-1"),
        Fill::Argument(name) if is_called(name) => Some("-1"),
        _ => None,
    })
}

/// Icarus 11 extends `'1` in a port with zeros.
pub fn fills_of_ports(text: &str) -> String {
    with_fills(text, |fill| matches!(fill, Fill::Argument(_)).then_some("-1"))
}

/// A check that reports or ends a simulation builds nothing, but Yosys lets an `always` only print.
pub fn reports(text: &str) -> String {
    let mut is_running = false;
    let respelled = split(text).into_iter().map(|word| {
        match word {
            "always" | "always_ff" | "always_comb" | "always_latch" | "task" => is_running = true,
            "initial" | "generate" | "endtask" | "endmodule" => is_running = false,
            "$finish" | "$stop" | "$fatal" | "$error" | "$warning" | "$info" if is_running => {
                return "$display";
            }
            _ => {}
        }
        word
    });
    respelled.collect()
}
