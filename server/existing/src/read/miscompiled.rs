//! Refuses statements, calls and parameters to which some version of Yosys gives a wrong meaning.

use super::blocks::items;
use super::fills;
use super::names::{
    Names, arguments, dimensions, indexes, is_assignment, is_constant, targets, variable,
};
use super::rtlil::Module;
use super::tree::Node;
use super::unroll::{context, exact};
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;

/// Yosys makes gates of a call, unless all of its arguments are constant. Then it computes the
/// result with an interpreter that has faults of its own.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Use<'a> {
    /// With the ports that get constants.
    Built(Vec<(u32, &'a str)>),
    Computed,
}

impl Use<'_> {
    /// Whether Yosys has the value of an expression as it reads the code.
    fn knows(&self, value: &Node) -> bool {
        let Self::Built(known) = self else { return true };
        let is_measure = value.is("FCALL") && MEASURES.contains(&&*value.name);
        let is_signal = value.is("IDENTIFIER") && !known.contains(&variable(value));
        is_measure || !is_signal && value.children.iter().all(|it| it.is_dead || self.knows(it))
    }
}

const MEASURES: [&str; 6] = ["$bits", "$size", "$left", "$right", "$low", "$high"];

pub fn audit(names: &Names, module: &Module) -> Outcome<()> {
    parameters(names, module)?;
    let (mut pending, mut seen) =
        (vec![(names.tree, Use::Built(Vec::new()))], FxHashSet::default());
    let mut checked = FxHashSet::default();
    while let Some((code, usage)) = pending.pop() {
        for node in code.all() {
            match usage {
                Use::Built(_) => built(names, node)?,
                Use::Computed => computed(node, code)?,
            }
            fills::audit(names, node, usage == Use::Computed, &|it| usage.knows(it))?;
            for routine in names.called(node) {
                let inner = call(names, node, routine, &usage)?;
                if seen.insert((std::ptr::from_ref(routine), inner.clone())) {
                    pending.push((routine, inner));
                }
            }
        }
        let mentioned = code.walk(true).flat_map(|it| names.called(it));
        for function in mentioned.filter(|it| it.is("FUNCTION")) {
            if checked.insert(std::ptr::from_ref(function)) {
                side_effects(names, function)?;
            }
        }
    }
    Ok(())
}

fn parameters(names: &Names, module: &Module) -> Outcome<()> {
    let declared = names.nodes().filter(|it| it.is("PARAMETER") || it.is("LOCALPARAM"));
    for node in declared.filter(|it| it.is_signed && it.children.len() == 1) {
        let mut unsigned = module.wires.iter().filter(|it| it.is_parameter && !it.signed);
        let is_unsigned = match node.scope {
            0 => unsigned.any(|it| it.name[1..] == node.name),
            _ => !names.is_signed(&node.children[0]),
        };
        if is_unsigned {
            let what = format!(
                "`{}` is `signed` with no range and gets an unsigned value, which Yosys leaves unsigned",
                node.name
            );
            return Err(Stop::refusal(&node.place, &what, "give it a range, or a signed value"));
        }
    }
    Ok(())
}

fn call<'a>(names: &Names<'a>, call: &'a Node, routine: &'a Node, outer: &Use) -> Outcome<Use<'a>> {
    let is_known = |value: &Node| outer.knows(value);
    let is_computed = routine.is("FUNCTION")
        && call.children.iter().all(is_known)
        && names.read_by_calls(call).is_empty();
    if !is_computed {
        let known = arguments(routine, call).filter(|it| is_known(it.1));
        return Ok(Use::Built(known.map(|it| variable(it.0)).collect()));
    }
    for (port, value) in arguments(routine, call) {
        let is_as_wide = names.width(value) >= names.declared_width(port).or(Some(32));
        if !is_as_wide && !is_same_when_wider(value) {
            let what = format!(
                "Yosys would compute this constant argument of `{}` in its own width, not in that of `{}`",
                call.name, port.name
            );
            let help = "give it as a `localparam` of the port's width";
            return Err(Stop::refusal(&call.place, &what, help));
        }
    }
    Ok(Use::Computed)
}

pub fn is_same_when_wider(node: &Node) -> bool {
    let operands = &node.children[context(node)];
    match node.kind.as_str() {
        "CONSTANT" => !node.is_fill(),
        "TERNARY" | "BIT_AND" | "BIT_OR" | "BIT_XOR" | "POS" | "DIV" | "MOD" | "SHIFT_RIGHT" => {
            operands.iter().all(is_same_when_wider)
        }
        _ => {
            operands.is_empty() || exact(node).is_some() && operands.iter().all(is_same_when_wider)
        }
    }
}

fn computed(node: &Node, function: &Node) -> Outcome<()> {
    let is_wild = |it: &Node| !it.is("DEFAULT") && exact(it).is_none();
    if (node.is("CONDZ") || node.is("CONDX")) && items(std::slice::from_ref(node)).any(is_wild) {
        let what = format!(
            "`{}` is called with constants, and Yosys then ignores the wildcards of this item",
            function.name
        );
        let place = &node.children[0].place;
        return Err(Stop::refusal(place, &what, "write `if`, or pass the constant through a wire"));
    }
    Ok(())
}

/// Yosys runs a function even where `?:`, `&&` or `||` skips it. A counter that nothing else reads is harmless.
fn side_effects<'a>(names: &Names<'a>, function: &'a Node) -> Outcome<()> {
    let loops = function.all().filter(|it| it.is("FOR"));
    let counters = Vec::from_iter(loops.filter_map(|it| it.children.first()?.children.first()));
    for target in names.written(function).into_iter().filter(|it| it.scope < function.scope) {
        let is_read = || {
            let reads = [names.read(names.tree, false), names.read_by_calls(names.tree)].concat();
            reads.iter().any(|it| variable(it) == variable(target))
        };
        let is_port = names.declaration(target).is_none_or(|it| it.is_output);
        if !counters.iter().any(|it| std::ptr::eq(*it, target)) || is_port || is_read() {
            let what = format!(
                "the function `{}` writes `{}`, which Yosys would do even where the call is skipped",
                function.name, target.name
            );
            let help = "declare the variable in the function, or write a task";
            return Err(Stop::refusal(&target.place, &what, help));
        }
    }
    Ok(())
}

fn built<'a>(names: &Names<'a>, node: &'a Node) -> Outcome<()> {
    let counter_help = "let only the loop's own step change it; a flag can skip the later rounds";
    match &node.children[..] {
        [first, rounds @ ..] if node.is("FOR") => {
            let Some(counter) = first.children.first() else { return Ok(()) };
            let mut written = rounds
                .iter()
                .flat_map(|it| [names.written(it), names.written_by_calls(it)].concat());
            let is_counter = |it: &&Node| variable(it) == variable(counter) || !it.is("IDENTIFIER");
            if let Some(target) = written.find(is_counter) {
                let what = format!(
                    "this assigns `{}` inside the loop that it counts, which Yosys would ignore",
                    counter.name
                );
                return Err(Stop::refusal(&target.place, &what, counter_help));
            }
            Ok(())
        }
        [side, value] if is_assignment(node) => assignment(names, side, value, &node.place),
        _ => {
            let ports = names.called(node).flat_map(|it| arguments(it, node));
            let mut outputs = ports.filter(|it| it.0.is_output);
            outputs.try_for_each(|(port, side)| {
                let value =
                    Node { kind: "IDENTIFIER".into(), children: Vec::new(), ..port.clone() };
                assignment(names, side, &value, &side.place)
            })
        }
    }
}

fn assignment(names: &Names, side: &Node, value: &Node, place: &str) -> Outcome<()> {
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
        return Err(Stop::refusal(
            place,
            &what,
            "first assign it to a variable as wide as the part",
        ));
    }
    Ok(())
}

/// Whether the low `width` bits of a signed expression may be others if it is taken as unsigned.
fn needs_sign(names: &Names, node: &Node, width: Option<u32>) -> bool {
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
