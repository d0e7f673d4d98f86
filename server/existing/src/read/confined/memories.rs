//! Works out which files `$readmemh` and `$readmemb` may open, from the syntax alone.
//!
//! A parameter counts with every value that any instance gives it, and a `?:` with both arms.

use crate::read::Instance;
use crate::read::tree::Node;
use std::collections::BTreeSet;

const DEEPEST: usize = 32;
const MOST_VALUES: usize = 4096;
const LONGEST_VALUE: usize = 4096;

type Values = BTreeSet<Vec<u8>>;

pub struct Syntax<'a> {
    pub modules: &'a [Node],
    pub instances: &'a [Instance],
}

/// Without the package or the instance before it.
fn last_part(name: &str) -> &str {
    name.rsplit(['.', ':']).next().unwrap_or(name)
}

impl Syntax<'_> {
    /// The place of each call, with the names that it may be given, or `None` if they are not known.
    pub fn calls(&self) -> impl Iterator<Item = (&str, Option<Vec<String>>)> {
        self.nodes("TCALL").filter(|(_, it)| it.name.starts_with("$readmem")).map(
            |(module, call)| {
                let values = call.children.first().and_then(|it| self.values(module, it, 0));
                // Zeros pad a string in a wider parameter.
                let name = |it: Vec<u8>| Some(String::from_utf8(it).ok()?.replace('\0', ""));
                (call.place.as_str(), values.and_then(|it| it.into_iter().map(name).collect()))
            },
        )
    }

    /// Each with its module.
    pub fn nodes(&self, kind: &'static str) -> impl Iterator<Item = (&Node, &Node)> {
        let all = self.modules.iter().flat_map(|module| module.all().map(move |it| (module, it)));
        all.filter(move |(_, it)| it.is(kind))
    }

    fn values(&self, module: &Node, node: &Node, depth: usize) -> Option<Values> {
        let of = |node: &Node| self.values(module, node, depth + 1);
        match (node.kind.as_str(), &node.children[..]) {
            _ if depth > DEEPEST => None,
            // A parameter with no default.
            ("NONE", []) => Some(Values::new()),
            ("CONSTANT", []) => {
                let byte = |bits: &[u8]| {
                    let bits = String::from_iter(bits.iter().rev().map(|it| char::from(*it)));
                    u8::from_str_radix(&bits, 2).ok().filter(|_| bits.len() == 8)
                };
                let bytes: Option<Vec<u8>> = node.digits.chunks(8).rev().map(byte).collect();
                Some(Values::from([bytes?]))
            }
            ("TERNARY", [_, a, b]) => Some(&of(a)? | &of(b)?),
            // The last part comes first.
            ("CONCAT", parts) => parts.iter().try_fold(Values::from([Vec::new()]), |ends, part| {
                let starts = Some(of(part)?).filter(|it| it.len() * ends.len() <= MOST_VALUES)?;
                let pairs = starts.iter().flat_map(|a| ends.iter().map(move |b| [&a[..], &b[..]]));
                pairs.map(|it| Some(it.concat()).filter(|it| it.len() <= LONGEST_VALUE)).collect()
            }),
            ("IDENTIFIER", []) => self.named(module, last_part(&node.name), depth + 1),
            _ => None,
        }
    }

    fn named(&self, module: &Node, name: &str, depth: usize) -> Option<Values> {
        let (mut values, mut narrowest) = (None::<Values>, i128::MAX);
        for node in module.all().filter(|it| last_part(&it.name) == name) {
            match (node.kind.as_str(), &node.children[..]) {
                ("PARAMETER" | "LOCALPARAM", [value, ranges @ ..]) => {
                    values.get_or_insert_default().extend(self.values(module, value, depth)?);
                    for range in ranges {
                        let (low, high) = range.ends(&|_| None).filter(|_| range.is("RANGE"))?;
                        narrowest = narrowest.min(high.checked_sub(low)?.checked_add(1)?);
                    }
                }
                ("WIRE" | "MEMORY" | "GENVAR" | "ENUM_ITEM", _) => return None,
                _ => {}
            }
        }
        let mut values = values?;
        for (parent, value) in self.overrides(module, name) {
            values.extend(self.values(parent, value, depth)?);
        }
        let asked = self.instances.iter().filter(|it| it.module == module.name);
        for (_, value) in asked.flat_map(|it| &it.parameters).filter(|it| it.0 == name) {
            values.insert(value.strip_prefix('"')?.strip_suffix('"')?.into());
        }
        // A string that is cut short is another path.
        let size = |it: &Vec<u8>| it.iter().skip_while(|byte| **byte == 0).count() as i128;
        values.iter().all(|it| 8 * size(it) <= narrowest).then_some(values)
    }

    /// What instances and `defparam`s give a parameter, each with the module where that stands.
    fn overrides(&self, module: &Node, name: &str) -> Vec<(&Node, &Node)> {
        let position = module.with_kind("PARAMETER").position(|it| it.name == name);
        let mut found = Vec::new();
        for (parent, cell) in self.nodes("CELL") {
            if cell.with_kind("CELLTYPE").any(|it| it.name == module.name) {
                let sets = cell.with_kind("PARASET").enumerate().filter(|(at, it)| {
                    it.name == name || it.name.is_empty() && Some(*at) == position
                });
                found.extend(sets.flat_map(|it| it.1.children.first()).map(|it| (parent, it)));
            }
        }
        for (parent, set) in self.nodes("DEFPARAM") {
            if let [target, value, ..] = &set.children[..]
                && last_part(&target.name) == name
            {
                found.push((parent, value));
            }
        }
        found
    }
}
