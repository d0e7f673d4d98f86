//! `'1`, `'x` and `'z` fill the width around them. Where Yosys computes with one as it reads the code,
//! it takes it for a single bit. Most `'1` are respelled before this looks.

use super::blocks::items;
use super::names::{Names, dimensions, indexes, is_assignment, is_constant, targets};
use super::tree::Node;
use super::unroll::{context, is_truth};
use crate::stop::{Outcome, Stop};

/// Looks at the children of `node`. `is_computed` holds in a call with only constants.
pub fn audit<'a>(
    names: &Names<'a>,
    node: &'a Node,
    is_computed: bool,
    is_known: &dyn Fn(&Node) -> bool,
) -> Outcome<()> {
    let is_fill = |it: &&Node| it.is_fill() && !it.is_dead;
    let Some(first) = node.children.first() else { return Ok(()) };
    let wrong = match node.kind.as_str() {
        "CASE" | "GENCASE" if is_known(first) => {
            std::iter::once(first).chain(items(&node.children[1..])).find(is_fill)
        }
        "FOR" => first.children.iter().chain(&node.children).find(is_fill),
        _ => {
            let fill = node.children.iter().find(is_fill);
            fill.filter(|_| !is_filled(names, node, is_computed, is_known))
        }
    };
    let Some(fill) = wrong else { return Ok(()) };
    Err(refusal(&fill.place, &String::from_utf8_lossy(&fill.digits)))
}

pub fn refusal(place: &str, digit: &str) -> Stop {
    let what = format!("Yosys would take this `'{digit}` for one bit, and not fill the width");
    let help = format!("write the width out, as in `{{8{{1'b{digit}}}}}`");
    Stop::refusal(place, &what, &help)
}

/// Whether Yosys gives such a child of `node` its right width.
fn is_filled<'a>(
    names: &Names<'a>,
    node: &'a Node,
    is_computed: bool,
    is_known: &dyn Fn(&Node) -> bool,
) -> bool {
    let first = &node.children[0];
    match node.kind.as_str() {
        // An item is seen with its `case`.
        "COND" | "CONDX" | "CONDZ" | "ARGUMENT" | "CAST_SIZE" => true,
        kind if kind.starts_with("REDUCE_") || kind.starts_with("LOGIC_") => true,
        "PARAMETER" | "LOCALPARAM" => {
            matches!(&node.children[1..], [range] if range.ends(&|_| None).is_some_and(|it| it.0 == it.1))
        }
        "TERNARY" => !is_known(first),
        _ if is_assignment(node) || node.is("ASSIGN") => {
            names.width(first) == Some(1)
                || !is_computed && targets(first).iter().all(|it| is_plain(names, it))
        }
        _ => (is_truth(node) || !context(node).is_empty()) && !is_known(node),
    }
}

/// Whether it is a whole word of an array, or fixed bits of another variable.
fn is_plain(names: &Names, target: &Node) -> bool {
    match names.declaration(target).filter(|it| it.is("MEMORY")) {
        Some(memory) => indexes(target).len() < dimensions(memory).len(),
        None => target.children.iter().all(is_constant),
    }
}
