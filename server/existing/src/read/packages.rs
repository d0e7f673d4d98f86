//! Yosys computes a parameter of a named type in the width of its value, not in that of the type. In a
//! package it does so before it shows any syntax, so this looks at the words of the value.

use super::respell::split;
use super::text::{Places, is_blank, is_name};
use super::tree::Node;
use crate::stop::{Outcome, Stop};

pub fn audit(texts: &[String], trees: &[Node]) -> Outcome<()> {
    if !texts.iter().any(|it| it.contains("endpackage")) {
        return Ok(());
    }
    let all = Vec::from_iter(texts.iter().flat_map(|it| split(it)));
    let positions = Vec::from_iter((0..all.len()).filter(|it| !is_blank(all[*it])));
    let words = Vec::from_iter(positions.iter().map(|it| all[*it]));
    // Each module has a copy of what the packages hold.
    let copies = trees.last().into_iter().flat_map(|it| &it.children);
    let constants = Vec::from_iter(copies.filter(|it| it.is("LOCALPARAM") || it.is("PARAMETER")));
    let mut package = None;
    for (at, window) in words.windows(3).enumerate() {
        match window {
            ["package", "automatic" | "static", name] | ["package", name, _] => {
                package = Some(*name)
            }
            ["endpackage", ..] => package = None,
            _ => {}
        }
        let (Some(package), [name, "=", _]) = (package, window) else { continue };
        let find = |name: &str| {
            let name = format!("{package}::{}", name.trim_start_matches('\\'));
            constants.iter().find(|it| it.name == name)
        };
        let is_typed = |it: &&&Node| it.attributes.iter().any(|it| it == "wiretype");
        let Some(constant) = find(name).filter(is_typed) else { continue };
        let width = |it: &Node| it.children.first().map_or(0, |it| it.digits.len());
        let value = operators(&words[at + 2..]);
        let own = least_width(&value, |name| find(name).map_or(0, |it| width(it)));
        let is_used = || words.iter().filter(|it| *it == name).count() > 1;
        if may_wrap(&value) && own < width(constant) && is_used() {
            let mut places = Places::default();
            all[..positions[at]].iter().for_each(|it| places.pass(it));
            let what = format!(
                "Yosys would compute `{name}` in the width of its value, not in that of its type"
            );
            let help = "write its range in place of the type";
            return Err(Stop::refusal(&places.here(), &what, help));
        }
    }
    Ok(())
}

/// The value that starts here, without what stands in `{…}`, `[…]` or a call, which has its own width.
fn operators<'a>(words: &[&'a str]) -> Vec<&'a str> {
    let (mut value, mut depth) = (Vec::<&str>::new(), 0usize);
    for &word in words {
        let is_call = value.last().is_some_and(|it| is_name(it) || it.starts_with(['$', '\'']));
        match word {
            ";" | "," if depth == 0 => break,
            "(" if depth == 0 && !is_call => value.push(word),
            "(" | "[" | "{" => {
                value.extend((depth == 0).then_some("["));
                depth += 1;
            }
            ")" | "]" | "}" if depth > 0 => depth -= 1,
            _ => value.extend((depth == 0).then_some(word)),
        }
    }
    value
}

fn is_decimal(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether more bits may change it. They do not change `-1`.
fn may_wrap(value: &[&str]) -> bool {
    let has_operator = value.iter().any(|it| ["+", "-", "*", "~"].contains(it))
        || value.windows(2).any(|it| it == ["<", "<"]);
    has_operator && !matches!(value, ["-", number] if is_decimal(number))
}

/// No more than the width of a value. `named` gives that of a constant.
fn least_width(value: &[&str], named: impl Fn(&str) -> usize) -> usize {
    let word = |at: usize| value.get(at).copied().unwrap_or_default();
    let is_doubled = |at: usize| word(at + 1) == word(at) || word(at.wrapping_sub(1)) == word(at);
    let is_test = |at: usize| match word(at) {
        "?" | "=" | "!" => true,
        "<" | ">" => !is_doubled(at),
        // Two of them, or a reduction.
        "&" | "|" | "^" => {
            let last = word(at.wrapping_sub(1));
            !(is_name(last) || is_decimal(last) || last == ")" || last == "[")
        }
        _ => false,
    };
    if (0..value.len()).any(is_test) {
        return 0;
    }
    // The amount of a shift or a power has no say.
    let operands = (0..value.len())
        .take_while(|it| !(matches!(word(*it), "<" | ">" | "*") && is_doubled(*it)));
    let widths = operands.map(|at| match (word(at.wrapping_sub(1)), word(at), word(at + 1)) {
        (_, size, "'") if is_decimal(size) => size.parse().unwrap_or(0),
        (_, "'", base) if is_name(base) && !is_decimal(word(at.wrapping_sub(1))) => 32,
        (_, "$clog2" | "$bits", _) => 32,
        ("'" | ":", ..) | (.., "[" | ":" | "'") => 0,
        (last, number, _) if is_decimal(number) && !is_name(last) => 32,
        (_, name, _) => named(name),
    });
    widths.max().unwrap_or(0)
}
