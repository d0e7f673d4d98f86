//! Yosys takes `rst == 2` for `rst` when it looks for an asynchronous reset, since it asks only whether
//! the constant is 0. This refuses such a comparison.

use super::blocks::is_edge;
use super::names::{Names, is_constant};
use super::tree::Node;
use super::unroll::exact;
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;

fn signals(node: &Node) -> impl Iterator<Item = &str> {
    node.all().filter(|it| it.is("IDENTIFIER")).map(|it| &*it.name)
}

/// The signals that a block with several edges waits for, and those that wires join to them.
fn awaited(tree: &Node) -> FxHashSet<&str> {
    let blocks = tree.all().filter(|it| it.is("ALWAYS"));
    let edges = blocks.map(|it| Vec::from_iter(it.children.iter().filter(|it| is_edge(it))));
    let mut known =
        FxHashSet::from_iter(edges.filter(|it| it.len() > 1).flatten().flat_map(signals));
    let mut before = 0;
    while before < known.len() {
        before = known.len();
        for wire in tree.all().filter(|it| it.is("ASSIGN")) {
            let both = Vec::from_iter(signals(wire));
            if both.len() == 2 && both.iter().any(|it| known.contains(it)) {
                known.extend(both);
            }
        }
    }
    known
}

pub fn audit(names: &Names) -> Outcome<()> {
    let known = awaited(names.tree);
    for test in names.nodes().filter(|it| ["EQ", "NE", "EQX", "NEX"].contains(&&*it.kind)) {
        let [a, b] = &test.children[..] else { continue };
        let (side, constant) = if is_constant(a) { (b, a) } else { (a, b) };
        let is_reset = signals(side).any(|it| known.contains(it)) && names.least_width(side) == 1;
        let is_possible = || match exact(constant) {
            Some(number) => number.value == 0 || number.value == 1 && !names.is_signed(side),
            None => {
                let is_defined = |it: &Node| it.digits.iter().all(|it| b"01".contains(it));
                names.width(constant) == Some(1) && constant.all().all(is_defined)
            }
        };
        if is_reset && is_constant(constant) && !is_possible() {
            let what = "this compares an asynchronous reset with a value that it may never have, and Yosys would take that for 1";
            return Err(Stop::refusal(&side.place, what, "write `rst` or `!rst`"));
        }
    }
    Ok(())
}
