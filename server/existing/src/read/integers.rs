//! Two things are signed integers of 32 bits to a simulator, but not to Yosys. It takes an `enum` with
//! no base type as unsigned, and gives a number with no width as many bits as it needs. This refuses
//! an expression for which that matters.

use super::blocks::items;
use super::counters::leaves;
use super::names::{Names, extent, is_assignment};
use super::text::words;
use super::tree::Node;
use super::unroll::{context, exact, is_comparison};
use crate::stop::{Outcome, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a node of the syntax is, of these.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Integer {
    #[default]
    Other,
    /// An item or a variable of such an `enum`.
    Enum {
        may_be_negative: bool,
        /// That of an item, if it is known and not negative.
        value: Option<u32>,
    },
    Large,
}

/// The value of a word that is a decimal number too large for an `integer`.
pub fn large(word: &str) -> Option<i128> {
    let is_number = word.starts_with(|c: char| c.is_ascii_digit());
    is_number.then(|| word.replace('_', "").parse().ok())?.filter(|it| *it >= 1 << 31)
}

pub fn too_large(place: &str) -> Stop {
    let what =
        "this number has no width and does not fit an `integer`, so tools differ on its value";
    Stop::refusal(place, what, "give it a width, as in `64'd3000000000`")
}

fn last_part(node: &Node) -> &str {
    node.name.rsplit(['.', ':']).next().unwrap_or_default()
}

/// Only the text tells such an `enum` from one of `int unsigned`, and such a number from one with a width.
pub fn mark(trees: &mut [Node], texts: &[String]) {
    let words = Vec::from_iter(texts.iter().flat_map(|it| words(it)));
    let numbers = FxHashSet::from_iter(words.iter().flat_map(|it| large(it)));
    let has_enum = words.windows(2).any(|it| it == ["enum", "{"]);
    for tree in trees {
        let enums = if has_enum { Enums::of(tree) } else { Enums::default() };
        let mut pending = vec![tree];
        while let Some(node) = pending.pop() {
            let is_large = match node.digits.get(32..) {
                None | Some([]) => false,
                Some(high) if node.is_unsized => high.contains(&b'1') || node.is_signed,
                _ => {
                    node.is_signed && node.value(&|_| None).is_some_and(|it| numbers.contains(&it))
                }
            };
            if is_large {
                node.integer = Integer::Large;
            } else if enums.has(node) {
                let value = enums.values.get(last_part(node)).copied().flatten();
                node.integer = Integer::Enum { may_be_negative: enums.may_be_negative, value };
            }
            pending.extend(&mut node.children);
        }
    }
}

/// All that has the type of such an `enum` in one module.
#[derive(Default)]
struct Enums {
    names: FxHashSet<String>,
    arrays: FxHashSet<String>,
    values: FxHashMap<String, Option<u32>>,
    may_be_negative: bool,
}

impl Enums {
    fn of(tree: &Node) -> Self {
        let mut enums = Self::default();
        let has_no_base = |node: &Node| {
            let is_enum =
                node.is("ENUM_ITEM") || node.attributes.iter().any(|it| it == "enum_type");
            let is_int = |it: &Node| it.is_signed && extent(it) == Some((0, 31));
            is_enum && !node.is_signed && node.with_kind("RANGE").any(is_int)
        };
        for list in tree.all().filter(|it| it.is("ENUM")) {
            let mut next = Some(0);
            for item in list.children.iter().filter(|it| has_no_base(it)) {
                let value = match item.children.first().filter(|it| !it.is("NONE")) {
                    Some(given) => exact(given).and_then(|it| u32::try_from(it.value).ok()),
                    None => next,
                };
                let value = value.filter(|it| *it < 1 << 31);
                enums.may_be_negative |= value.is_none();
                enums.values.insert(last_part(item).into(), value);
                next = value.map(|it| it + 1);
            }
        }
        // A name that is declared twice has no one value.
        let mut seen = FxHashSet::default();
        let kinds = ["ENUM_ITEM", "PARAMETER", "LOCALPARAM", "GENVAR", "WIRE", "STRUCT_ITEM"];
        for name in tree.all().filter(|it| kinds.contains(&&*it.kind)).map(last_part) {
            if !seen.insert(name) {
                enums.values.remove(name);
            }
        }
        loop {
            let before = enums.names.len();
            for node in tree.all().filter(|it| !it.name.is_empty()) {
                let is_typed = |it: &Node| {
                    let mut types = it.with_kind("WIRETYPE");
                    has_no_base(it) || types.any(|it| enums.names.contains(last_part(it)))
                };
                let is_one = match (node.kind.as_str(), &node.children[..]) {
                    ("TYPEDEF", [ty]) => is_typed(ty),
                    ("PARAMETER" | "LOCALPARAM", [value]) => {
                        leaves(value).iter().any(|it| enums.has(it))
                    }
                    _ => is_typed(node),
                };
                if is_one {
                    enums.names.insert(last_part(node).into());
                    enums.arrays.extend(node.is("MEMORY").then(|| last_part(node).into()));
                }
            }
            if enums.names.len() == before {
                return enums;
            }
        }
    }

    fn has(&self, node: &Node) -> bool {
        let names = match node.kind.as_str() {
            "IDENTIFIER" if !node.children.is_empty() => &self.arrays,
            "IDENTIFIER" | "FCALL" => &self.names,
            _ => return false,
        };
        names.contains(last_part(node))
    }
}

pub fn audit(names: &Names) -> Outcome<()> {
    if names.nodes().all(|it| it.integer == Integer::Other) {
        return Ok(());
    }
    for user in names.nodes() {
        match (user.kind.as_str(), &user.children[..]) {
            ("COND" | "CONDX" | "CONDZ", _) => {}
            ("CASE" | "GENCASE", [subject, arms @ ..]) => {
                let items = items(arms).filter(|it| !it.is("DEFAULT"));
                together(names, user, &Vec::from_iter(items.chain([subject])))?
            }
            (_, [a, b]) if is_comparison(user) => together(names, user, &[a, b])?,
            (_, children) => {
                let first = usize::from(is_assignment(user) || user.is("ASSIGN"));
                for (at, value) in children.iter().enumerate().skip(first) {
                    if !context(user).contains(&at) && !value.is_dead {
                        together(names, user, &[value])?;
                    }
                }
            }
        }
    }
    Ok(())
}

fn is_enum(node: &Node) -> bool {
    matches!(node.integer, Integer::Enum { .. })
}

/// Whether no bit of it depends on a higher bit of an operand.
fn is_modular(node: &Node) -> bool {
    let looks_up = ["DIV", "MOD", "POW", "SHIFT_RIGHT", "SHIFT_SRIGHT"].contains(&&*node.kind);
    !looks_up && node.children[context(node)].iter().all(is_modular)
}

/// Whether nothing in it is negative.
fn is_natural(node: &Node) -> bool {
    let operands = &node.children[context(node)];
    let is_safe = match (node.integer, exact(node)) {
        (_, Some(number)) => (0..1 << 31).contains(&number.value),
        (Integer::Enum { may_be_negative, .. }, _) => !may_be_negative,
        _ if operands.is_empty() => false,
        _ => !["SUB", "NEG", "BIT_NOT", "BIT_XNOR"].contains(&&*node.kind),
    };
    is_safe && operands.iter().all(is_natural)
}

/// `values` are computed in one type, for `user`.
fn together<'a>(names: &Names<'a>, user: &'a Node, values: &[&'a Node]) -> Outcome<()> {
    let all = Vec::from_iter(values.iter().flat_map(|it| leaves(it)));
    let Some(first) = all.iter().find(|it| it.integer != Integer::Other) else { return Ok(()) };
    let width = |it: &'a Node| if is_enum(it) { Some(32) } else { names.width(it) };
    // How many bits of the result count.
    let kept = match (user.kind.as_str(), &user.children[..]) {
        ("ASSIGN" | "ASSIGN_EQ" | "ASSIGN_LE", [target, _]) => width(target),
        ("PARAMETER" | "LOCALPARAM" | "ENUM_ITEM", [_, range]) => {
            extent(range).and_then(|it| u32::try_from(it.1 - it.0 + 1).ok())
        }
        ("CAST_SIZE", _) => names.width(user),
        _ => None,
    };
    let is_cut = |kept: Option<u32>| {
        kept.is_some_and(|it| it <= 32) && values.iter().all(|it| is_modular(it))
    };
    let is_unsigned = all.iter().any(|it| !is_enum(it) && !names.is_signed(it));
    let is_case = user.is("CASE") || user.is("GENCASE");
    if let Some(number) = all.iter().find(|it| it.integer == Integer::Large) {
        let fits = |it: &&Node| {
            it.integer != Integer::Large || exact(it).is_some_and(|it| it.value < 1 << 32)
        };
        let is_compared = (is_case || is_comparison(user)) && is_unsigned;
        let is_plain = all.iter().all(fits) && values.iter().all(|it| context(it).is_empty());
        let is_same = is_cut(kept) || is_compared && is_plain;
        return if is_same { Ok(()) } else { Err(too_large(&number.place)) };
    }
    let is_equality = is_case || ["EQ", "NE", "EQX", "NEX"].contains(&&*user.kind);
    let is_whole = is_equality && all.iter().all(|it| width(it) == Some(32));
    let is_extended = |it: &&'a Node| !is_natural(it) && width(it) < kept;
    if is_unsigned
        || values.iter().all(|it| is_natural(it))
        || is_cut(kept) && !all.iter().any(is_extended)
        || is_cut(is_whole.then_some(32))
    {
        return Ok(());
    }
    let what = "an `enum` with no base type is signed, but Yosys would compute this as unsigned";
    Err(Stop::refusal(&first.place, what, "write its base, as in `enum int` or `enum logic [1:0]`"))
}
