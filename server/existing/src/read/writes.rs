//! Refuses the writes to a part of a variable that some version of Yosys gets wrong.

use super::indexes::{keeps_its_bits, keeps_its_value};
use super::names::{Names, counts_upwards, dimensions, indexes, is_constant, is_memory, targets};
use super::rtlil::Module;
use super::tree::Node;
use super::unroll::{context, exact};
use crate::stop::{Outcome, Stop};

const HELP: &str = "first assign it to a variable as wide as the part";

pub fn audit(
    names: &Names,
    module: &Module,
    [side, value]: [&Node; 2],
    place: &str,
) -> Outcome<()> {
    for target in targets(side) {
        part_of_a_word(names, module, [target, value], place)?;
    }
    let moves = |it: &Node| !it.children.iter().all(is_constant);
    let Some(target) = targets(side).into_iter().find(|it| moves(it)) else { return Ok(()) };
    if side.is("CONCAT") {
        let what = format!(
            "Yosys would drop this write to `{}`, which has a variable index inside `{{…}}`",
            target.name
        );
        return Err(Stop::refusal(place, &what, "assign that part in a statement of its own"));
    }
    let words = names.declaration(target).filter(|it| it.is("MEMORY"));
    let words = words.map_or(0, |it| dimensions(it).len() - 1);
    let is_shifted = indexes(target).iter().skip(words).any(|it| !is_constant(it));
    if is_shifted && names.is_signed(value) && needs_sign(names, value, names.width(target)) {
        let what = format!(
            "Yosys would take this signed value as unsigned, since `{}` has a variable index",
            target.name
        );
        return Err(Stop::refusal(place, &what, HELP));
    }
    let whole = names.declaration(target).and_then(|it| word_width(names, it));
    let is_widened = whole.is_none_or(|it| names.least_width(value) < it);
    let is_part = is_shifted || words > 0 && indexes(target).len() > words;
    if is_part && is_widened && !keeps_its_bits(names, value) {
        let what = format!(
            "Yosys would compute this value in more bits than the part of `{}` has",
            target.name
        );
        return Err(Stop::refusal(place, &what, HELP));
    }
    Ok(())
}

fn word_width(names: &Names, declaration: &Node) -> Option<u32> {
    let children = declaration.children.iter().take(1).cloned().collect();
    names.declared_width(&Node { children, ..Node::default() })
}

fn part_of_a_word(
    names: &Names,
    module: &Module,
    [target, value]: [&Node; 2],
    place: &str,
) -> Outcome<()> {
    let Some(array) = names.declaration(target).filter(|it| it.is("MEMORY")) else { return Ok(()) };
    if indexes(target).len() < dimensions(array).len() || !is_memory(target, module) {
        return Ok(());
    }
    if counts_upwards(array) {
        let what = format!(
            "Yosys would write other bits of this word, since those of `{}` count upwards",
            target.name
        );
        return Err(Stop::refusal(place, &what, "declare the words with the high bit first"));
    }
    let width = names.width(target);
    let has_sign = names.is_signed(value) && needs_sign(names, value, width);
    let is_narrow = width.is_none_or(|it| names.least_width(value) < it);
    if is_narrow && (has_sign || !keeps_its_value(names, value)) {
        let what = format!(
            "Yosys would compute this value in its own width, not in that of the part of `{}`",
            target.name
        );
        return Err(Stop::refusal(place, &what, HELP));
    }
    Ok(())
}

/// Whether the low `width` bits of a signed expression may be others if it is taken as unsigned.
pub fn needs_sign(names: &Names, node: &Node, width: Option<u32>) -> bool {
    let operands = &node.children[context(node)];
    if node.all().all(|it| exact(it).is_some_and(|it| it.value >= 0)) {
        return false;
    }
    match node.kind.as_str() {
        "DIV" | "MOD" | "POW" | "SHIFT_RIGHT" | "SHIFT_SRIGHT" => true,
        _ if operands.is_empty() => {
            width != Some(1) && names.width(node).zip(width).is_none_or(|(own, all)| own < all)
        }
        _ => operands.iter().any(|it| needs_sign(names, it, width)),
    }
}
