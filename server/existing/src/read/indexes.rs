//! Out of range, an index should give `x`. In two cases Yosys gives another element, and its netlist
//! does not show that: where it makes registers of an array, it cuts the index to the array's
//! size, and it joins several indexes into one. This refuses an index that may not fit there.

use super::rtlil::Module;
use super::tree::Node;
use crate::stop::{Outcome, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

/// What is known of an index.
#[derive(Clone, Copy)]
struct Size {
    width: u32,
    /// Its greatest value if nothing wrapped, and `WRAPS` if something may.
    most: u128,
}

const WRAPS: u128 = u128::MAX;

struct Indexes<'a> {
    module: &'a Module,
    constants: FxHashMap<&'a str, i128>,
    /// These have a constant value wherever they are an index.
    counters: FxHashSet<&'a str>,
    declarations: FxHashMap<&'a str, Vec<&'a Node>>,
}

fn all_ones(width: u32) -> u128 {
    1u128.checked_shl(width).map_or(WRAPS, |it| it - 1)
}

/// The `RANGE`s of a declaration or a selection.
fn ranges(node: &Node) -> Vec<&Node> {
    if node.is("MULTIRANGE") { node.children.iter().collect() } else { vec![node] }
}

/// In the order in which they are indexed.
fn dimensions(declaration: &Node) -> Vec<&Node> {
    declaration.children.iter().rev().flat_map(ranges).collect()
}

pub fn audit(tree: &Node, module: &Module) -> Outcome<()> {
    // `$mem2reg_rd$\scope.name$file:line$1_ADDR`
    let cut = module.wires.iter().filter(|it| it.name.ends_with("_ADDR")).filter_map(|it| {
        let name = it.name.strip_prefix("$mem2reg_")?.split_once('\\')?.1.split('$').next()?;
        Some((name.rsplit('.').next()?, it.width as u32))
    });
    let cut = FxHashSet::from_iter(cut);
    let loops = tree.all().filter(|it| it.is("FOR") || it.is("GENFOR"));
    let counters =
        loops.filter_map(|it| Some(&*it.children.first()?.children.first()?.name)).collect();
    let mut known = Indexes {
        module,
        constants: module.constants(),
        counters,
        declarations: FxHashMap::default(),
    };
    for node in tree.all().filter(|it| it.is("WIRE") || it.is("MEMORY")) {
        known.declarations.entry(&node.name).or_default().push(node);
    }
    for access in tree.all().filter(|it| it.is("IDENTIFIER") && !it.children.is_empty()) {
        let indexes = Vec::from_iter(access.children.iter().flat_map(ranges));
        let mut widths = cut.iter().filter(|it| it.0 == access.name).map(|it| it.1);
        let mut declarations = known.declarations.get(&*access.name).into_iter().flatten();
        let is_joined = declarations.clone().any(|it| it.with_kind("MULTIRANGE").next().is_some());
        let fits = match is_joined {
            true => declarations
                .all(|it| indexes.iter().zip(dimensions(it)).all(|(a, b)| known.lies_in(a, b))),
            false => widths.all(|width| known.survives(indexes[0], width)),
        };
        if !fits {
            let what = format!(
                "this index of `{}` may be out of range, where Yosys would take another element",
                access.name
            );
            return Err(Stop::refusal(
                &access.place,
                &what,
                "select just as many bits of the index as the array needs",
            ));
        }
    }
    Ok(())
}

impl Indexes<'_> {
    fn is_constant(&self, node: &Node) -> bool {
        let is_signal = |name: &str| {
            let name = name.split('.').next().unwrap_or_default();
            let is_implicit =
                self.module.find(name).is_some_and(|it| !self.module.wires[it].is_parameter);
            (self.declarations.contains_key(name) || is_implicit) && !self.counters.contains(name)
        };
        !node.all().any(|it| it.is("IDENTIFIER") && is_signal(&it.name))
    }

    fn constant(&self, name: &Node) -> Option<i128> {
        self.constants.get(&*name.name).copied().filter(|_| name.children.is_empty())
    }

    /// Whether it means the same when it is computed in at least `width` bits, and cut to those.
    fn survives(&self, range: &Node, width: u32) -> bool {
        let size = || self.size(range.children.first()?);
        self.is_constant(range)
            || size()
                .is_some_and(|it| it.width == width || it.most <= all_ones(width.min(it.width)))
    }

    fn lies_in(&self, range: &Node, dimension: &Node) -> bool {
        let fits = || {
            let (low, high) = dimension.ends(&|it| self.constant(it))?;
            let (low, high) =
                if dimension.children.len() == 1 { (0, high - 1) } else { (low, high) };
            let sizes =
                range.children.iter().map(|it| self.size(it)).collect::<Option<Vec<_>>>()?;
            let high = u128::try_from(high).ok()?;
            Some(low <= 0 && sizes.iter().all(|it| it.most <= high.min(all_ones(it.width))))
        };
        self.is_constant(range) || fits() == Some(true)
    }

    fn size(&self, node: &Node) -> Option<Size> {
        let whole = |width: u32| Some(Size { width, most: all_ones(width) });
        match node.kind.as_str() {
            "CONSTANT" => {
                return Some(Size {
                    width: node.digits.len() as u32,
                    most: node.value(&|_| None)?.try_into().ok()?,
                });
            }
            "IDENTIFIER" => {
                let Some(value) = self.constant(node) else { return whole(self.width(node)?) };
                let width = self.module.wires[self.module.find(&node.name)?].width as u32;
                return Some(Size { width, most: value.try_into().ok()? });
            }
            kind if kind.starts_with("REDUCE_") || kind.starts_with("LOGIC_") => return whole(1),
            "EQ" | "NE" | "LT" | "LE" | "GT" | "GE" => return whole(1),
            _ => {}
        }
        let operands = &node.children[usize::from(node.is("TERNARY"))..];
        let sizes = operands.iter().map(|it| self.size(it)).collect::<Option<Vec<_>>>()?;
        let width = sizes.iter().map(|it| it.width).max()?;
        let divisor =
            operands.last()?.value(&|it| self.constant(it)).and_then(|it| u128::try_from(it).ok());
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

    /// Of a signal or a part of one, if it is surely unsigned.
    fn width(&self, identifier: &Node) -> Option<u32> {
        // What varies moves both ends of a selection alike.
        let named = |it: &Node| {
            self.constant(it)
                .or((!self.is_constant(it) || self.counters.contains(&*it.name)).then_some(0))
        };
        let span = |range: &Node| {
            let (low, high) = range.ends(&named).filter(|_| range.is("RANGE"))?;
            u32::try_from(high - low + 1).ok()
        };
        let indexes = Vec::from_iter(identifier.children.iter().flat_map(ranges));
        let widths = self.declarations.get(&*identifier.name)?.iter().map(|declaration| {
            let dimensions = dimensions(declaration);
            let (selected, rest) = (
                indexes.last().filter(|it| it.children.len() == 2),
                dimensions.get(indexes.len()..)?,
            );
            let is_whole =
                indexes.len() < dimensions.len() && selected.is_none() || indexes.is_empty();
            let mut spans = selected.into_iter().chain(rest).map(|it| span(it));
            spans
                .try_fold(1u32, |all, it| all.checked_mul(it?))
                .filter(|_| !(is_whole && declaration.is_signed))
        });
        let widths = widths.collect::<Option<Vec<_>>>()?;
        widths.iter().all(|it| *it == widths[0]).then_some(widths[0])
    }
}
