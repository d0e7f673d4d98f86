//! One Verilog module with parameters, from the modules for each combination of listed values.
//!
//! Each combination is a *row*, and is first written as any module is. `piece` matches the items
//! of the rows, `term` and `text` put a formula from `space` for each number that differs, and
//! check that it gives each row back. `body` leaves to a `generate` what cannot be matched,
//! and `copies` makes a loop of an array of instances.

mod align;
mod body;
mod copies;
mod formula;
mod piece;
mod space;
mod term;
mod text;

use crate::lower::Steering;
use crate::module::Built;
use crate::names::{Name, Names, bare, plain};
use crate::print::Printer;
use crate::tree::{Item, Located, Module};
use crate::{Export, Obstacle};
use body::Body;
use formula::Style;
use rustc_hash::FxHashSet;
use space::Space;
use stepwise_logic::design::{Design, StepId};

/// Each with the source that made it.
pub type Lines = Vec<(String, Option<StepId>)>;

/// Stands where the items will.
const ITEMS: &str = "// items";
/// Of the name that tells which values are proved.
const LONGEST_MESSAGE: usize = 120;

pub struct General {
    /// The second is for a module that is instantiated in a file with several top modules. There
    /// Verilator may elaborate it in place for its defaults, and then copy that for other values.
    pub lines: [Lines; 2],
    /// The values that are proved, in words.
    pub values: String,
    /// For each row, what follows the module's name in an instance.
    pub overrides: Vec<String>,
}

fn lines_of(printed: Export) -> Lines {
    printed.text.lines().map(String::from).zip(printed.lines).collect()
}

/// Has `build` write each row, until all agree on the forms that any of them needs.
pub fn module(
    name: &str,
    designs: &[&Design],
    outer: &FxHashSet<String>,
    build: impl Fn(usize, &Steering) -> Built,
) -> Result<(General, Vec<Built>), Obstacle> {
    let interfaces = &Vec::from_iter(designs.iter().map(|it| &*it.interface));
    let (first, mut names) = (interfaces[0], Names::default());
    let integers = first.parameters.iter().map(|it| it.0.as_str());
    let integers = integers.filter(|it| space::column(interfaces, it).is_some());
    let mut parameters =
        Vec::from_iter(integers.clone().map(String::from).zip(names.public(integers)));
    let ports = Vec::from_iter(first.ports.iter().map(|it| first.exported(it)));
    ports.iter().chain([&first.name]).for_each(|it| names.avoid(it));
    for (source, name) in parameters.iter_mut().filter(|it| ports.contains(&it.0)) {
        *name = names.fresh(source);
    }
    let steering = Steering::new(&parameters);
    let mut built =
        steering.settled(|| Vec::from_iter((0..interfaces.len()).map(|row| build(row, &steering))));

    let rows = Vec::from_iter(built.iter().map(|it| &it.module));
    let mut body = Body::new(rows.iter().map(|it| &it.items[..]), rows[0].span);
    let frames = Vec::from_iter(rows.iter().map(|it| frame(it)));
    let taken = body.mentions.iter().flatten().chain(outer.iter()).map(String::as_str);
    taken.chain(text::words(&frames[0].text)).for_each(|it| names.avoid(it));
    let mut space = Space::new(interfaces, &parameters, names);

    let texts = Vec::from_iter(frames.iter().map(|it| it.text.as_str()));
    let ports = text::merged(&texts, &space.all(), &mut space, true).ok_or_else(|| {
        Obstacle::new(first, "has other ports for some of its parameters' values")
    })?;
    let (values, span) = (described(&space), rows[0].span);
    let missing = match plain(&values.replace([',', '{', '}'], "")) {
        words if words.len() <= LONGEST_MESSAGE && space.runs().is_some() => {
            format!("is_proved_only_for_{words}")
        }
        _ => "is_not_proved_for_these_values".into(),
    };
    let missing = space.names.fresh(&format!("{}_{missing}", bare(name)));
    let guard = guard(&mut space, &missing);
    let (body, items) = copies::rolled(designs, &mut built, &mut space).unwrap_or_else(|| {
        let items = body.lines(&mut space);
        (body, items)
    });
    let mut inside = vec![String::new()];
    inside.extend(guard.into_iter().chain([String::new()]).chain(constants(
        &space,
        &items,
        body.has_branches,
    )));
    let inside = inside.iter().flat_map(|it| it.split('\n')).map(|it| (it.to_string(), span));
    let inside = Vec::from_iter(inside.chain(items));

    let lines = [false, true].map(|is_computed| {
        let mut lines = Lines::new();
        for (line, span) in lined_up(&ports).into_iter().zip(frames[0].lines.iter().copied()) {
            match line.split_once("module _ ") {
                Some((before, after)) => {
                    let head = format!(
                        "{before}module {name} #(\n{}\n) {after}",
                        declared(&space, is_computed)
                    );
                    lines.extend(head.lines().map(|it| (it.to_string(), span)));
                }
                None if line.trim() == ITEMS => lines.extend(inside.iter().cloned()),
                None => lines.push((line, span)),
            }
        }
        lines
    });
    for (built, scope) in built.iter_mut().zip(&body.scopes) {
        let signals = built.signals.values_mut().map(|it| &mut it.name);
        for name in signals.chain(&mut built.instances) {
            *name =
                scope.get(name).map_or(name.clone(), |label| Name::from(format!("{label}.{name}")));
        }
    }
    let overrides = space.rows.iter().map(|row| {
        let values =
            space.listed.iter().zip(row).map(|((_, name, _), value)| format!(".{name}({value})"));
        format!("#({})", Vec::from_iter(values).join(", "))
    });
    Ok((General { lines, values, overrides: overrides.collect() }, built))
}

/// A module with no name, and a mark for its items.
fn frame(module: &Module) -> Export {
    let items = vec![Located { it: Item::Text(ITEMS.into()), span: module.span }];
    let mut printer = Printer::default();
    printer.module("_", &Module { items, ..module.clone() });
    printer.finish()
}

fn lined_up(ports: &str) -> Vec<String> {
    let column = ports.lines().filter_map(|it| it.find(text::COLUMN)).max().unwrap_or(0);
    let line = |it: &str| match it.split_once(text::COLUMN) {
        Some((shape, name)) => format!("{shape:column$}{name}"),
        None => it.into(),
    };
    ports.lines().map(line).collect()
}

fn declared(space: &Space, is_computed: bool) -> String {
    let style = Style { is_expanded: true, ..Style::default() };
    let (remark, zero) = match is_computed {
        true => (
            "  // With several top modules, Verilator may mix up instances if a default is a plain number.\n",
            " + 0",
        ),
        false => ("", ""),
    };
    let all = space.listed.iter().map(|(_, name, default)| {
        let default = if is_computed { default.operand(style) } else { default.text(style) };
        format!("  parameter integer {name} = {default}{zero}")
    });
    remark.to_string() + &Vec::from_iter(all).join(",\n")
}

/// `W in {4, 8, 16} and N in 1 to 32`
fn described(space: &Space) -> String {
    let Some(runs) = space.runs() else { return "the values that the module tests for".into() };
    let each = space.listed.iter().zip(runs).map(|((name, ..), runs)| {
        let number = |it: i64| if it < 0 { format!("minus {}", -it) } else { it.to_string() };
        let runs = runs.into_iter().map(|(low, high)| match low == high {
            true => number(low),
            false => format!("{} to {}", number(low), number(high)),
        });
        format!("{name} in {{{}}}", Vec::from_iter(runs).join(", "))
    });
    Vec::from_iter(each).join(" and ")
}

/// Verilog-2005 has no `$error`. Every tool stops at a module that is missing, and gives its name.
fn guard(space: &mut Space, missing: &str) -> Vec<String> {
    let test = space.is_listed().text(Style::default());
    let (label, instance) = (space.names.fresh("unproved"), space.names.fresh("stop"));
    let mut lines = vec!["    if (!(".to_string()];
    for word in test.split_inclusive(' ') {
        if word.starts_with(['&', '|']) && lines[lines.len() - 1].len() > 72 {
            lines.last_mut().and_then(String::pop);
            lines.push(" ".repeat(8));
        }
        lines.last_mut().into_iter().for_each(|line| line.push_str(word));
    }
    vec![
        "  // Other values stop elaboration, since there is no such module.".into(),
        "  generate".into(),
        format!("{})) begin : {label}", lines.join("\n")),
        format!("      {missing} {instance} ();"),
        "    end".into(),
        "  endgenerate".into(),
    ]
}

/// The `localparam`s that the items read.
fn constants(space: &Space, items: &Lines, has_branches: bool) -> Vec<String> {
    let mut read = FxHashSet::from_iter(items.iter().flat_map(|it| text::words(&it.0)));
    let mut lines = Vec::new();
    for (name, declaration) in space.constants.iter().rev() {
        if read.contains(bare(name)) {
            read.extend(text::words(declaration));
            lines.insert(0, format!("  {declaration}"));
        }
    }
    // Only a branch that is not taken may read one.
    if has_branches && !lines.is_empty() {
        lines.insert(0, "  /* verilator lint_off UNUSEDPARAM */".into());
        lines.push("  /* verilator lint_on UNUSEDPARAM */".into());
    }
    lines
}
