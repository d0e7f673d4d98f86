//! An old Yosys gives a loop's counter the type of the last value that it got, not the declared one,
//! and each Yosys takes `$countones` as unsigned. This refuses an expression for which that matters.

use super::indexes::{keeps_its_bits, keeps_its_value};
use super::names::{Names, is_assignment};
use super::tree::Node;
use super::unroll::{context, exact, is_comparison};
use super::writes::needs_sign;
use crate::stop::{Outcome, Stop};

const HELP: &str = "declare the counter as an `integer`, start and step it with plain numbers, and select the bits that you need";

pub fn audit(names: &Names) -> Outcome<()> {
    for node in names.nodes() {
        if (node.is("FOR") || node.is("GENFOR")) && (node.drift.sign || node.drift.width) {
            let what = "the counter of this loop wraps in a simulator, but not in Yosys";
            let place = node.all().map(|it| &it.place).find(|it| it.ends_with(char::is_numeric));
            return Err(Stop::refusal(place.unwrap_or(&node.place), what, HELP));
        } else if is_comparison(node) {
            together(names, node, &node.children)?;
            continue;
        }
        // The left side of a loop's own assignments is the counter itself.
        for at in usize::from(is_assignment(node))..node.children.len() {
            if !context(node).contains(&at) && !node.children[at].is_dead {
                together(names, node, &node.children[at..=at])?;
            }
        }
    }
    Ok(())
}

/// The operands that get one sign and one width.
pub fn leaves(node: &Node) -> Vec<&Node> {
    let operands = &node.children[context(node)];
    if operands.is_empty() { vec![node] } else { operands.iter().flat_map(leaves).collect() }
}

fn has_other_sign(leaf: &Node) -> bool {
    let is_count = leaf.is("FCALL") && ["$countones", "$countbits"].contains(&&*leaf.name);
    is_count || leaf.drift.sign && (leaf.is("CONSTANT") || leaf.is("FIXED"))
}

fn has_other_width(leaf: &Node) -> bool {
    match leaf.children.last() {
        // Yosys lists the highest part last.
        Some(top) if leaf.is("CONCAT") || leaf.is("TO_UNSIGNED") => {
            leaves(top).into_iter().any(has_other_width)
        }
        None => leaf.drift.width && (leaf.is("CONSTANT") || leaf.is("FIXED")),
        Some(_) => false,
    }
}

/// Whether nothing in it is negative.
fn is_natural(node: &Node) -> bool {
    let operands = &node.children[context(node)];
    let is_safe = match exact(node) {
        Some(number) => number.value >= 0,
        None if operands.is_empty() => has_other_sign(node),
        None => !["SUB", "NEG", "BIT_NOT", "BIT_XNOR"].contains(&&*node.kind),
    };
    is_safe && operands.iter().all(is_natural)
}

/// `values` are children of `user` that are computed in one type.
fn together(names: &Names, user: &Node, values: &[Node]) -> Outcome<()> {
    let all = Vec::from_iter(values.iter().flat_map(leaves));
    let is_assigned = is_assignment(user) || user.is("ASSIGN");
    if let Some(leaf) = all.iter().find(|it| has_other_sign(it)) {
        // Where only so many bits count, a sign matters only if it has to be extended.
        let width = match user.kind.as_str() {
            _ if is_assigned => Some(names.width(&user.children[0])),
            "CAST_SIZE" => Some(names.width(user)),
            "RANGE" | "EQ" | "NE" => Some(Some(32)),
            _ => None,
        };
        let is_same = all.iter().any(|it| !has_other_sign(it) && !names.is_signed(it))
            || values.iter().all(|it| {
                is_natural(it) || width.is_some_and(|width| !needs_sign(names, it, width))
            });
        if !is_same && leaf.is("FCALL") {
            let what = format!("Yosys would take this `{}` as unsigned", leaf.name);
            return Err(Stop::refusal(&leaf.place, &what, "first assign it to an `integer`"));
        } else if !is_same {
            let what = "Yosys would give this counter the sign of the value that it got, not the declared one";
            return Err(Stop::refusal(&leaf.place, what, HELP));
        }
    }
    let Some(leaf) = all.iter().find(|it| has_other_width(it)) else { return Ok(()) };
    let is_wide = all.iter().any(|it| !has_other_width(it) && names.least_width(it) >= 32);
    let is_top = user.children.last().is_some_and(|it| std::ptr::eq(it, &values[0]));
    let is_same = match user.kind.as_str() {
        "CONCAT" if !is_top => false,
        "REPLICATE" if is_top => false,
        "TO_SIGNED" | "REDUCE_AND" => false,
        "FCALL" if user.name == "$bits" || user.name == "$size" => false,
        _ if is_assigned => keeps_its_bits(names, &values[0]),
        _ => values.iter().all(|it| keeps_its_value(names, it)),
    };
    if is_wide || is_same {
        return Ok(());
    }
    let place = leaf.all().find(|it| it.drift.width).map_or(&leaf.place, |it| &it.place);
    let what =
        "Yosys would give this counter the width of the value that it got, not the declared one";
    Err(Stop::refusal(place, what, HELP))
}
