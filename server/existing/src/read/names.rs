//! What the names of an unrolled module stand for: widths, signs, and what a call reads and writes.

use super::rtlil::Module;
use super::tree::Node;
use super::unroll::{Unrolled, context, exact, is_declaration, is_truth};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Names<'a> {
    pub tree: &'a Node,
    routines: &'a [Node],
    declarations: FxHashMap<(u32, &'a str), &'a Node>,
    /// The types and the fields of structs that may be signed.
    signed: FxHashSet<&'a str>,
}

/// The scope and the name of a signal, without a struct's field.
pub fn variable(identifier: &Node) -> (u32, &str) {
    (identifier.scope, identifier.name.split('.').next().unwrap_or_default())
}

pub fn is_constant(node: &Node) -> bool {
    !node.all().any(|it| it.is("IDENTIFIER"))
}

pub fn is_assignment(node: &Node) -> bool {
    node.is("ASSIGN_EQ") || node.is("ASSIGN_LE")
}

/// The variables on the left side of an assignment.
pub fn targets(side: &Node) -> Vec<&Node> {
    if side.is("CONCAT") { side.children.iter().flat_map(targets).collect() } else { vec![side] }
}

fn ranges(node: &Node) -> Vec<&Node> {
    if node.is("MULTIRANGE") { node.children.iter().collect() } else { vec![node] }
}

/// The `RANGE`s of a selection.
pub fn indexes(identifier: &Node) -> Vec<&Node> {
    identifier.children.iter().flat_map(ranges).collect()
}

/// In the order in which they are indexed. One that is no `RANGE` is a type's name, or a field.
pub fn dimensions(declaration: &Node) -> Vec<&Node> {
    declaration.children.iter().rev().flat_map(ranges).collect()
}

/// The least and the greatest index of a dimension.
pub fn extent(dimension: &Node) -> Option<(i128, i128)> {
    let (low, high) = dimension.ends(&|_| None).filter(|_| dimension.is("RANGE"))?;
    Some(if dimension.children.len() == 1 { (0, high - 1) } else { (low, high) })
}

/// The ends of the range of a variable's bits, or those of its words, as they are written.
pub fn bit_range(declaration: &Node) -> Option<(i128, i128)> {
    let [left, right] = &declaration.children.first()?.children[..] else { return None };
    left.value(&|_| None).zip(right.value(&|_| None))
}

pub fn counts_upwards(declaration: &Node) -> bool {
    bit_range(declaration).is_some_and(|it| it.0 < it.1)
}

/// Whether Yosys has kept an array as a memory, and not made registers of it.
pub fn is_memory(identifier: &Node, module: &Module) -> bool {
    let name = identifier.name.rsplit('.').next();
    module.memories.iter().any(|it| it.name.rsplit(['.', '\\']).next() == name)
}

/// How many bits or elements a selection takes. What varies moves both of its ends alike.
pub fn length(range: &Node) -> Option<u32> {
    fn start(node: &Node) -> Option<&Node> {
        node.children.first()
    }
    let is_moving =
        |it: &&Node| it.is("SUB") && start(it).and_then(start).is_some_and(|it| it.is("SELFSZ"));
    let length = match &range.children[..] {
        [_] => 1,
        [high, _] if is_moving(&high) => start(high)?.children.get(1)?.value(&|_| None)?,
        [_, low] if is_moving(&low) => low.children.get(1)?.value(&|_| None)?,
        _ => extent(range).and_then(|it| it.1.checked_sub(it.0))? + 1,
    };
    length.try_into().ok()
}

/// Each port of a function or a task, with what the call gives it.
pub fn arguments<'a>(
    routine: &'a Node,
    call: &'a Node,
) -> impl Iterator<Item = (&'a Node, &'a Node)> {
    routine.children.iter().filter(|it| it.is_input || it.is_output).zip(&call.children)
}

impl<'a> Names<'a> {
    pub fn new(Unrolled { tree, routines }: &'a Unrolled) -> Self {
        let (declarations, signed) = Default::default();
        let mut names = Self { tree, routines, declarations, signed };
        for node in names.nodes() {
            if is_declaration(node) {
                // `output [3:0] q; reg signed [3:0] q;`
                let known = names.declarations.entry((node.scope, &node.name)).or_insert(node);
                if node.is_signed || known.children.is_empty() {
                    *known = node;
                }
            } else if node.is("TYPEDEF") || node.is("STRUCT_ITEM") {
                let is_signed = |it: &Node| it.is_signed || it.with_kind("WIRETYPE").count() > 0;
                let own = node.children.first().filter(|_| node.is("TYPEDEF")).unwrap_or(node);
                names.signed.extend(is_signed(own).then_some(&*node.name));
            }
        }
        names
    }

    /// All of the module, with its functions and tasks.
    pub fn nodes(&self) -> impl Iterator<Item = &'a Node> + use<'a> {
        self.tree.all().chain(self.routines.iter().flat_map(Node::all))
    }

    pub fn declaration(&self, identifier: &Node) -> Option<&'a Node> {
        self.declarations.get(&(identifier.scope, &*identifier.name)).copied()
    }

    /// What a node may call, if it is a call.
    pub fn called(&self, call: &'a Node) -> impl Iterator<Item = &'a Node> + use<'a> {
        let is_call = call.is("FCALL") || call.is("TCALL");
        is_call.then(|| self.routines_named(&call.name)).into_iter().flatten()
    }

    pub fn routines_named<'b>(
        &self,
        name: &'b str,
    ) -> impl Iterator<Item = &'a Node> + use<'a, 'b> {
        self.routines
            .iter()
            .filter(move |it| it.name == name || it.name.rsplit("::").next() == Some(name))
    }

    /// Every function and task that may run for this.
    pub fn reached(&self, node: &'a Node) -> Vec<&'a Node> {
        let (mut all, mut next) = (vec![node], 0);
        while let Some(&caller) = all.get(next) {
            for routine in caller.all().flat_map(|it| self.called(it)) {
                if !all.iter().any(|it| std::ptr::eq(*it, routine)) {
                    all.push(routine);
                }
            }
            next += 1;
        }
        all.split_off(1)
    }

    /// What its assignments and the outputs of its tasks write.
    pub fn written(&self, node: &'a Node) -> Vec<&'a Node> {
        let mut all = Vec::new();
        for node in node.all() {
            let side = node.children.first().filter(|_| is_assignment(node) || node.is("ASSIGN"));
            let ports = self.called(node).flat_map(|it| arguments(it, node));
            let outputs = ports.filter(|it| it.0.is_output).map(|it| it.1);
            all.extend(side.into_iter().chain(outputs).flat_map(targets));
        }
        all
    }

    /// With `with_dead`, also what it only mentions.
    pub fn read(&self, node: &'a Node, with_dead: bool) -> Vec<&'a Node> {
        let written = FxHashSet::from_iter(self.written(node).into_iter().map(std::ptr::from_ref));
        let all = node.walk(with_dead).filter(|it| it.is("IDENTIFIER"));
        all.filter(|it| !written.contains(&std::ptr::from_ref(*it))).collect()
    }

    /// What the functions and tasks that it calls read beside their own variables.
    pub fn read_by_calls(&self, node: &'a Node) -> Vec<&'a Node> {
        let outer =
            |it: &'a Node| self.read(it, false).into_iter().filter(|read| read.scope < it.scope);
        self.reached(node).into_iter().flat_map(outer).collect()
    }

    pub fn written_by_calls(&self, node: &'a Node) -> Vec<&'a Node> {
        let outer =
            |it: &'a Node| self.written(it).into_iter().filter(|target| target.scope < it.scope);
        self.reached(node).into_iter().flat_map(outer).collect()
    }

    fn result(&self, call: &'a Node) -> Option<&'a Node> {
        self.called(call).next()?.children.first()
    }

    pub fn declared_width(&self, declaration: &Node) -> Option<u32> {
        selected_width(declaration, &[])
    }

    /// That of an expression by itself.
    pub fn width(&self, node: &'a Node) -> Option<u32> {
        let widths =
            |all: &'a [Node]| all.iter().map(|it| self.width(it)).collect::<Option<Vec<_>>>();
        let count = || u32::try_from(exact(node.children.first()?)?.value).ok();
        match node.kind.as_str() {
            "CONSTANT" => Some(node.digits.len() as u32),
            "IDENTIFIER" => selected_width(self.declaration(node)?, &indexes(node)),
            "FCALL" if node.name.starts_with('$') => Some(32),
            "FCALL" => self.declared_width(self.result(node)?),
            "CONCAT" => widths(&node.children)?.into_iter().try_fold(0, u32::checked_add),
            "REPLICATE" => count()?.checked_mul(self.width(node.children.last()?)?),
            "CAST_SIZE" => count(),
            "TO_SIGNED" | "TO_UNSIGNED" => self.width(node.children.first()?),
            _ if is_truth(node) => Some(1),
            _ => widths(&node.children[context(node)])?.into_iter().max(),
        }
    }

    /// No more than its width, even where that of an operand is not known.
    pub fn least_width(&self, node: &'a Node) -> u32 {
        let operands = node.children[context(node)].iter();
        self.width(node).or_else(|| operands.map(|it| self.least_width(it)).max()).unwrap_or(1)
    }

    /// Whether an expression may be signed.
    pub fn is_signed(&self, node: &'a Node) -> bool {
        let has_sign = |it: &Node| {
            it.is_signed || it.with_kind("WIRETYPE").any(|it| self.signed.contains(&*it.name))
        };
        match node.kind.as_str() {
            "CONSTANT" => node.is_signed,
            "FIXED" => node.children.is_empty(),
            "IDENTIFIER" => match self.declaration(node) {
                Some(declaration) => {
                    let indexes = indexes(node);
                    let is_word = indexes.len() < dimensions(declaration).len()
                        && indexes.last().is_none_or(|it| it.children.len() == 1);
                    has_sign(declaration) && (is_word || indexes.is_empty())
                }
                None => node.name.rsplit_once('.').is_some_and(|it| self.signed.contains(it.1)),
            },
            "FCALL" => self.result(node).is_none_or(has_sign),
            "TO_SIGNED" => true,
            "CAST_SIZE" => node.children.last().is_some_and(|it| self.is_signed(it)),
            _ => {
                let operands = &node.children[context(node)];
                !operands.is_empty() && operands.iter().all(|it| self.is_signed(it))
            }
        }
    }
}

fn selected_width(declaration: &Node, indexes: &[&Node]) -> Option<u32> {
    let dimensions = dimensions(declaration);
    let rest = dimensions.get(indexes.len()..)?.iter().map(|it| {
        let (low, high) = extent(it)?;
        u32::try_from(high.checked_sub(low)? + 1).ok()
    });
    let last = indexes.last().map(|it| length(it));
    last.into_iter().chain(rest).try_fold(1u32, |all, it| all.checked_mul(it?))
}
