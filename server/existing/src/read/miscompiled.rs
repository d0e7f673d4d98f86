//! Refuses statements, calls and parameters to which some version of Yosys gives a wrong meaning.

use super::blocks::items;
use super::indexes::keeps_its_value;
use super::names::{Names, arguments, counts_upwards, indexes, is_assignment, variable};
use super::rtlil::Module;
use super::tree::Node;
use super::unroll::{context, exact};
use super::{fills, writes};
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

/// `packaged` names what the constants of packages call.
pub fn audit(names: &Names, module: &Module, packaged: &[String]) -> Outcome<()> {
    parameters(names, module)?;
    let (mut pending, mut seen) =
        (vec![(names.tree, Use::Built(Vec::new()))], FxHashSet::default());
    let calls = packaged.iter().flat_map(|it| names.routines_named(it));
    pending.extend(calls.map(|it| (it, Use::Computed)));
    let mut checked = FxHashSet::default();
    while let Some((code, usage)) = pending.pop() {
        for node in code.all() {
            match usage {
                Use::Built(_) => built(names, module, node)?,
                Use::Computed => computed(names, node, code)?,
            }
            decided(node, &usage)?;
            narrow_items(names, node, &usage)?;
            measure(names, node)?;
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
    for node in names.nodes().filter(|it| it.is("PARAMETER") || it.is("LOCALPARAM")) {
        let [value, ty] = &node.children[..] else { continue };
        let wire = module.find(&node.name).filter(|_| node.scope == 0);
        let is_narrow =
            || wire.is_none_or(|it| module.wires[it].width > names.least_width(value) as usize);
        if ty.is("WIRETYPE") && !value.is_fill() && !keeps_its_value(names, value) && is_narrow() {
            let what = format!(
                "Yosys would compute `{}` in the width of its value, not in that of `{}`",
                node.name, ty.name
            );
            return Err(Stop::refusal(&node.place, &what, "write its range in place of the type"));
        }
    }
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
    for (port, value) in arguments(routine, call).filter(|it| is_known(it.1)) {
        let is_as_wide = Some(names.least_width(value)) >= names.declared_width(port).or(Some(32));
        if !is_as_wide && !is_same_when_wider(value) {
            let what = format!(
                "Yosys would compute this constant argument of `{}` in its own width, not in that of `{}`",
                call.name, port.name
            );
            let help = "give it as a `localparam` of the port's width";
            return Err(Stop::refusal(&call.place, &what, help));
        }
    }
    if !is_computed {
        let known = arguments(routine, call).filter(|it| is_known(it.1));
        return Ok(Use::Built(known.map(|it| variable(it.0)).collect()));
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

fn measure(names: &Names, call: &Node) -> Outcome<()> {
    let is_measure = call.is("FCALL") && MEASURES.contains(&&*call.name);
    let is_word = |it: &Node| {
        !it.children.is_empty() && names.declaration(it).is_some_and(|it| it.is("MEMORY"))
    };
    if is_measure && call.children.first().is_some_and(is_word) {
        let what = format!("Yosys would give this `{}` for more than the word", call.name);
        return Err(Stop::refusal(&call.place, &what, "name the width by a parameter"));
    }
    Ok(())
}

fn computed(names: &Names, node: &Node, function: &Node) -> Outcome<()> {
    let is_narrow = |it: &Node| names.least_width(it) < 32 && !keeps_its_value(names, it);
    let is_part = indexes(node).iter().any(|it| it.children.len() == 2);
    let wrong = match node.kind.as_str() {
        "CASE" if node.children.first().is_some_and(is_narrow) => {
            Some("computes the subject of this `case` in its own width")
        }
        "IDENTIFIER" if is_part && names.declaration(node).is_some_and(counts_upwards) => {
            Some("takes other bits of this variable, which count upwards")
        }
        _ => None,
    };
    if let Some(wrong) = wrong {
        let what = format!("`{}` is called with constants, and Yosys then {wrong}", function.name);
        return Err(Stop::refusal(&node.place, &what, "pass a constant through a wire"));
    }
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

/// Yosys decides a `case` on a constant as it reads the code.
fn decided(case: &Node, usage: &Use) -> Outcome<()> {
    let [subject, arms @ ..] = &case.children[..] else { return Ok(()) };
    let has_wildcards = arms.iter().any(|it| it.is("CONDZ") || it.is("CONDX"));
    if !has_wildcards || !case.is("CASE") || !usage.knows(subject) {
        return Ok(());
    }
    let is_wild = |it: &Node| it.is("FIXED") || it.digits.iter().any(|it| !b"01".contains(it));
    let mut known = items(arms).filter(|it| usage.knows(it)).chain([subject]);
    let Some(item) = known.find(|it| it.all().any(is_wild)) else { return Ok(()) };
    let what = "this `case` is on a constant, and Yosys then ignores its wildcards";
    Err(Stop::refusal(&item.place, what, "write `if`, or pass the constant through a wire"))
}

/// An old Yosys computes a constant item in its own width, and extends the result.
fn narrow_items(names: &Names, case: &Node, usage: &Use) -> Outcome<()> {
    let [subject, arms @ ..] = &case.children[..] else { return Ok(()) };
    if !case.is("CASE") && !case.is("GENCASE") {
        return Ok(());
    }
    let all = Vec::from_iter(items(arms).filter(|it| !it.is("DEFAULT")).chain([subject]));
    let mut computed = items(arms).filter(|it| !context(it).is_empty() && usage.knows(it));
    let is_wrong = |item: &&Node| {
        let loses_sign =
            exact(item).is_some_and(|it| it.value < 0) && !all.iter().all(|it| names.is_signed(it));
        let own = names.least_width(item);
        (loses_sign || !keeps_its_value(names, item))
            && all.iter().any(|it| names.width(it).unwrap_or(32) > own)
    };
    let Some(item) = computed.find(is_wrong) else { return Ok(()) };
    let what = "Yosys would compute this item in its own width, not in that of the `case`";
    Err(Stop::refusal(&item.place, what, "give it as a `localparam` of the subject's width"))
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

fn built<'a>(names: &Names<'a>, module: &Module, node: &'a Node) -> Outcome<()> {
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
        [side, value] if is_assignment(node) => {
            writes::audit(names, module, [side, value], &node.place)
        }
        _ => {
            let ports = names.called(node).flat_map(|it| arguments(it, node));
            let mut outputs = ports.filter(|it| it.0.is_output);
            outputs.try_for_each(|(port, side)| {
                if port.is_input {
                    let what = format!(
                        "Yosys would lose what the `inout` `{}` of this task gets",
                        port.name
                    );
                    return Err(Stop::refusal(
                        &side.place,
                        &what,
                        "write an `input` and an `output`",
                    ));
                }
                let value =
                    Node { kind: "IDENTIFIER".into(), children: Vec::new(), ..port.clone() };
                writes::audit(names, module, [side, &value], &side.place)
            })
        }
    }
}
