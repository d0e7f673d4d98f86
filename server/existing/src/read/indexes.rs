//! Out of range, an index should give `x`. In two cases Yosys gives another element, and its netlist
//! does not show that: where it makes registers of an array, it cuts the index to the array's
//! size and adds elements below the first, and it joins several indexes into one. This finds each index
//! that may not fit there, so that it gets a guard.
//!
//! It also takes a negative index for an unsigned one, and computes that of a write in the width of
//! the memory's addresses, as Icarus does a sum. The first needs a guard too, and the second is refused.

use super::guards::{Loose, guarded};
use super::miscompiled::is_same_when_wider;
use super::names::{Names, bit_range, dimensions, extent, indexes, is_constant, is_memory, length};
use super::rtlil::Module;
use super::tree::Node;
use super::unroll::{context, exact};
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;

/// What is known of an index.
#[derive(Clone, Copy)]
struct Size {
    width: u32,
    /// Its greatest value if nothing wrapped, and `WRAPS` if something may.
    most: u128,
}

const WRAPS: u128 = u128::MAX;

struct Indexes<'a>(&'a Names<'a>);

fn all_ones(width: u32) -> u128 {
    1u128.checked_shl(width).map_or(WRAPS, |it| it - 1)
}

pub fn audit(names: &Names, module: &Module) -> Outcome<Vec<Loose>> {
    names.nodes().try_for_each(|it| has_its_own_guards(names, it))?;
    let mut loose = addresses(names, module)?;
    // `$mem2reg_rd$\scope.name$file:line$1_ADDR`
    let cut = module.wires.iter().filter(|it| it.name.ends_with("_ADDR")).filter_map(|it| {
        let name = it.name.strip_prefix("$mem2reg_")?.split_once('\\')?.1.split('$').next()?;
        Some((name.rsplit('.').next()?, it.width as u32))
    });
    let (cut, known) = (FxHashSet::from_iter(cut), Indexes(names));
    for access in names.nodes().filter(|it| it.is("IDENTIFIER") && !it.children.is_empty()) {
        let (indexes, name) = (indexes(access), access.name.rsplit('.').next());
        let mut widths = cut.iter().filter(|it| Some(it.0) == name).map(|it| it.1);
        let declared = names.declaration(access);
        let all = declared.map(dimensions).unwrap_or_default();
        let first = all.first().and_then(|it| extent(it)).map_or(0, |it| it.0);
        let is_from_0 = declared.and_then(bit_range).is_none_or(|it| it.1 == 0 && it.0 >= 0);
        let is_part = all.len() > 1 && indexes.len() >= all.len();
        let moves = is_part && !indexes[..all.len() - 1].iter().all(|it| is_constant(it));
        if moves && !is_from_0 && widths.clone().next().is_some() {
            let what =
                format!("Yosys would count the bits of this word of `{}` from 0", access.name);
            let help =
                "let their range end in `:0`, or select from a variable that copies the word";
            return Err(Stop::refusal(&access.place, &what, help));
        }
        let fits = if declared.is_some_and(|it| it.with_kind("MULTIRANGE").count() > 0) {
            indexes.iter().zip(all).all(|(range, dimension)| {
                is_guarded(range, dimension) && extent(dimension).is_some_and(|it| it.0 == 0)
                    || known.lies_in(range, dimension)
            })
        } else if all.first().is_some_and(|it| is_guarded(indexes[0], it)) {
            true
        } else if first > 0 && declared.is_some_and(|it| it.is("MEMORY")) {
            is_memory(access, module) && widths.next().is_none()
                || known.lies_in(indexes[0], all[0])
        } else {
            widths.all(|width| known.survives(indexes[0], width))
        };
        if !fits {
            let what = format!(
                "this index of `{}` may be out of range, where Yosys would take another element",
                access.name
            );
            let help = "select just as many bits of the index as the array needs";
            loose.push(Loose::new(access, &what, help));
        }
    }
    Ok(loose)
}

/// Guards are placed by name and line, so one may have the bounds of another array.
fn has_its_own_guards(names: &Names, access: &Node) -> Outcome<()> {
    if !access.is("IDENTIFIER") && !access.is("FIXED") {
        return Ok(());
    }
    let all = names.declaration(access).map(dimensions).unwrap_or_default();
    for (place, range) in indexes(access).into_iter().enumerate() {
        let has_guard = range.children.first().and_then(guarded).is_some();
        if has_guard && !all.get(place).is_some_and(|it| is_guarded(range, it)) {
            return Err(Stop::misread("a guard with other bounds than its array"));
        }
    }
    Ok(())
}

fn is_guarded(range: &Node, dimension: &Node) -> bool {
    let bounds = range.children.first().and_then(guarded).and_then(|it| it.1);
    bounds.is_some_and(|it| it.0 >= 0 && Some(it) == extent(dimension))
}

/// Whether a selection surely stays within a dimension.
pub fn lies_in(names: &Names, range: &Node, dimension: &Node) -> bool {
    Indexes(names).lies_in(range, dimension)
}

fn addresses(names: &Names, module: &Module) -> Outcome<Vec<Loose>> {
    let (short, mut loose) = (short_names(names), Vec::new());
    for access in names.nodes().filter(|it| it.is("IDENTIFIER")) {
        let Some(index) = indexes(access).first().and_then(|it| it.children.first()) else {
            continue;
        };
        let name = access.name.rsplit('.').next();
        let memories =
            module.memories.iter().filter(|it| it.name.rsplit(['.', '\\']).next() == name);
        let last = memories.map(|it| i128::from(it.offset) + it.size as i128 - 1).max();
        // Yosys may have made registers of it.
        let declared = names.declaration(access).filter(|it| it.is("MEMORY"));
        if last.is_none() && declared.is_none() {
            continue;
        }
        let last = last.or_else(|| Some(extent(dimensions(declared?).first()?)?.1));
        let inner = guarded(index).map(|it| it.0);
        let index = inner.unwrap_or(index);
        let may_be_negative = exact(index).is_none_or(|it| it.value < 0);
        if inner.is_none() && may_be_negative && is_short(names, &short, index) {
            let what = format!(
                "this index of `{}` may be negative, where Yosys would take another element",
                access.name
            );
            let help = "write `$unsigned(…)` around it, or make it an `integer`";
            loose.push(Loose::new(access, &what, help));
        }
        let width = last.map_or(0, |it| i128::BITS - it.leading_zeros());
        let is_measured = !is_constant(index) || names.width(index).is_some();
        if is_measured && names.least_width(index) < width && !keeps_its_value(names, index) {
            let what = format!(
                "tools differ on whether this index of `{}` is computed in {width} bits or in its own width",
                access.name
            );
            let help = "first assign it to a variable of the width that you mean";
            return Err(Stop::refusal(&access.place, &what, help));
        }
    }
    Ok(loose)
}

/// Whether it may be signed and have under 32 bits. Any other negative index is beyond every memory.
fn is_short(names: &Names, short: &FxHashSet<&str>, node: &Node) -> bool {
    let operands = &node.children[context(node)];
    if !operands.is_empty() {
        return operands.iter().all(|it| is_short(names, short, it));
    }
    let is_named = |name: Option<&str>| name.is_some_and(|it| short.contains(it));
    names.is_signed(node)
        && names.least_width(node) < 32
        && (!node.is("FIXED") || is_named(node.name.rsplit(['.', ':']).next()))
}

/// The parameters and variables that are short, for where a constant's value is not known.
fn short_names<'a>(names: &Names<'a>) -> FxHashSet<&'a str> {
    let mut short = FxHashSet::default();
    for node in names.nodes().filter(|it| ["PARAMETER", "LOCALPARAM", "WIRE"].contains(&&*it.kind))
    {
        let is_narrow = |range: &Node| extent(range).is_none_or(|it| it.1 - it.0 < 31);
        let may_be = match &node.children[..] {
            [value] if !node.is("WIRE") => node.is_signed || is_short(names, &short, value),
            [.., last] => last.is("WIRETYPE") || node.is_signed && is_narrow(last),
            [] => node.is_signed,
        };
        short.extend(node.name.rsplit(':').next().filter(|_| may_be));
    }
    short
}

/// Whether an expression has the same value when it is computed in more bits than its own.
pub fn keeps_its_value(names: &Names, node: &Node) -> bool {
    let fits = || Indexes(names).size(node).is_some_and(|it| it.most <= all_ones(it.width));
    context(node).is_empty() && !node.is_fill()
        || exact(node).is_some()
        || !names.is_signed(node) && (is_same_when_wider(node) || fits())
}

/// Whether the bits that an expression has by itself are the same when it is computed in more.
pub fn keeps_its_bits(names: &Names, node: &Node) -> bool {
    let mut operands = node.children[context(node)].iter();
    match node.kind.as_str() {
        "DIV" | "MOD" | "SHIFT_SRIGHT" => operands.all(|it| keeps_its_value(names, it)),
        "SHIFT_RIGHT" => {
            keeps_its_value(names, node)
                || operands.all(|it| keeps_its_value(names, it) && !names.is_signed(it))
        }
        _ => operands.all(|it| keeps_its_bits(names, it)),
    }
}

impl Indexes<'_> {
    /// Whether it means the same when it is computed in at least `width` bits, and cut to those.
    fn survives(&self, range: &Node, width: u32) -> bool {
        let size = || self.size(range.children.first()?);
        is_constant(range)
            || size()
                .is_some_and(|it| it.width == width || it.most <= all_ones(width.min(it.width)))
    }

    fn lies_in(&self, range: &Node, dimension: &Node) -> bool {
        if is_constant(range) {
            let both = range.ends(&|_| None).zip(extent(dimension));
            return both.is_none_or(|(it, all)| all.0 <= it.0 && it.1 <= all.1);
        }
        let fits = || {
            let (low, high) = extent(dimension)?;
            // That of `+:`. The low end of `-:` has a difference, and so may wrap.
            let start = self.size(range.children.last()?)?;
            let room = u128::try_from(high + 1 - i128::from(length(range)?)).ok()?;
            Some(low <= 0 && start.most <= room.min(all_ones(start.width)))
        };
        fits() == Some(true)
    }

    fn size(&self, node: &Node) -> Option<Size> {
        let whole = |width: u32| Some(Size { width, most: all_ones(width) });
        match node.kind.as_str() {
            "CONSTANT" if node.is_fill() => return Some(Size { width: 1, most: WRAPS }),
            "CONSTANT" => {
                return Some(Size {
                    width: node.digits.len() as u32,
                    most: node.value(&|_| None)?.try_into().ok()?,
                });
            }
            "IDENTIFIER" => return whole(self.0.width(node).filter(|_| !self.0.is_signed(node))?),
            kind if kind.starts_with("REDUCE_") || kind.starts_with("LOGIC_") => return whole(1),
            "EQ" | "NE" | "LT" | "LE" | "GT" | "GE" => return whole(1),
            _ => {}
        }
        let operands = &node.children[usize::from(node.is("TERNARY"))..];
        let sizes = operands.iter().map(|it| self.size(it)).collect::<Option<Vec<_>>>()?;
        let width = sizes.iter().map(|it| it.width).max()?;
        let divisor = operands.last()?.value(&|_| None).and_then(|it| u128::try_from(it).ok());
        let (width, most) = match (node.kind.as_str(), &sizes[..]) {
            ("CONCAT", _) => {
                // Yosys lists the lowest part first.
                let join = |high: Size, low: &Size| Size {
                    width: high.width + low.width,
                    most: high
                        .most
                        .saturating_mul(all_ones(low.width).saturating_add(1))
                        .saturating_add(low.most.min(all_ones(low.width))),
                };
                return Some(sizes.iter().rev().fold(Size { width: 0, most: 0 }, join));
            }
            ("SELFSZ" | "TO_UNSIGNED", [a]) => (width, a.most.min(all_ones(width))),
            ("BIT_NOT" | "NEG" | "SUB" | "BIT_XNOR", _) => (width, WRAPS),
            ("ADD" | "BIT_OR" | "BIT_XOR", [a, b]) => {
                let sum = a.most.saturating_add(b.most);
                (
                    width,
                    if node.is("ADD") {
                        sum
                    } else {
                        sum.min(all_ones(128 - (a.most | b.most).leading_zeros()))
                    },
                )
            }
            ("MUL", [a, b]) => (width, a.most.saturating_mul(b.most)),
            ("BIT_AND", [a, b]) => (width, a.most.min(b.most)),
            ("TERNARY", [a, b]) => (width, a.most.max(b.most)),
            ("MOD", [a, b]) if b.width >= 32 || a.most <= all_ones(width) => {
                (width, divisor?.checked_sub(1)?)
            }
            ("DIV", [a, _]) if a.most <= all_ones(width) => (width, a.most.checked_div(divisor?)?),
            ("SHIFT_RIGHT", [a, _]) if a.most <= all_ones(a.width) => {
                (a.width, a.most.checked_shr(divisor?.try_into().ok()?)?)
            }
            ("SHIFT_LEFT", [a, b]) => (
                a.width,
                a.most.saturating_mul(all_ones(b.most.try_into().ok()?).saturating_add(1)),
            ),
            _ => return None,
        };
        Some(Size { width, most })
    }
}
