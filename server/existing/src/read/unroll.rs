//! A module's syntax as its parameters make it, for the audits.
//!
//! Loops are unrolled, and what a constant condition rules out is marked as dead. An `IDENTIFIER` is
//! then a signal. A parameter or a loop's counter is a `CONSTANT`, or `FIXED` if its value is not
//! known here. A `FOR` holds its first assignment, and then its rounds.

use super::integers::Integer;
use super::names::extent;
use super::rtlil::Module;
use super::tree::{Drift, Node};
use rustc_hash::{FxHashMap, FxHashSet};

/// Beyond these a loop has one round, with a `FIXED` counter.
const MOST_ROUNDS: usize = 4_096;
const MOST_NODES: usize = 500_000;
const INTEGER: (u32, bool) = (32, true);

pub struct Unrolled {
    pub tree: Node,
    /// The functions and tasks, which the tree lacks.
    pub routines: Vec<Node>,
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: i128,
    width: u32,
    is_signed: bool,
    /// Whether it or an operand is negative, so that an unsigned context would change it.
    pub needs_sign: bool,
}

#[derive(Clone, Copy)]
enum Meaning {
    /// With its width and whether it is signed.
    Signal(Option<(u32, bool)>),
    Constant(Option<Number>),
}

struct Unroller<'a> {
    module: &'a Module,
    constants: FxHashMap<&'a str, i128>,
    /// The names of parameters in any scope, and those that may be implicit wires.
    parameters: FxHashSet<&'a str>,
    implicit: FxHashSet<&'a str>,
    /// The open ones, each with its number.
    scopes: Vec<(u32, FxHashMap<&'a str, Meaning>)>,
    /// Those of the loops around, each with its scope.
    counters: Vec<(&'a str, u32, Option<Number>, Drift)>,
    routines: Vec<Node>,
    nodes: usize,
}

impl Number {
    /// `None` unless it fits.
    fn new(value: i128, (width, is_signed): (u32, bool)) -> Option<Self> {
        let end = 1i128 << width.checked_sub(is_signed.into())?.min(126);
        let start = if is_signed { -end } else { 0 };
        (start..end).contains(&value).then_some(Self {
            value,
            width,
            is_signed,
            needs_sign: value < 0,
        })
    }
}

/// The value of an unrolled expression, if nothing in it wraps.
pub fn exact(node: &Node) -> Option<Number> {
    if node.is("CONSTANT") {
        return Number::new(node.value(&|_| None)?, (node.digits.len() as u32, node.is_signed));
    }
    let operands = node.children.iter().map(exact).collect::<Option<Vec<_>>>()?;
    let values = Vec::from_iter(operands.iter().map(|it| it.value));
    let is_negative = values.iter().any(|it| *it < 0);
    if is_negative && (node.is("SHIFT_RIGHT") || !operands.iter().all(|it| it.is_signed)) {
        return None;
    }
    let shared = if is_comparison(node) { &operands[..] } else { &operands[context(node)] };
    let needs_sign = shared.iter().any(|it| it.needs_sign);
    if needs_sign && !shared.iter().all(|it| it.is_signed) {
        return None;
    }
    let value = match (node.kind.as_str(), &values[..]) {
        ("REDUCE_BOOL", &[a]) => (a != 0).into(),
        ("LOGIC_AND", &[a, b]) => (a != 0 && b != 0).into(),
        ("LOGIC_OR", &[a, b]) => (a != 0 || b != 0).into(),
        ("BIT_NOT", &[a]) if operands[0].is_signed => !a,
        ("BIT_AND", &[a, b]) => a & b,
        ("BIT_OR", &[a, b]) => a | b,
        ("BIT_XOR", &[a, b]) => a ^ b,
        _ => node.apply(&values)?,
    };
    let sized = match node.kind.as_str() {
        "FCALL" => return Number::new(value, INTEGER),
        _ if is_truth(node) => return Number::new(value, (1, false)),
        _ => &operands[context(node)],
    };
    let width = sized.iter().map(|it| it.width).max()?;
    let number = Number::new(value, (width, sized.iter().all(|it| it.is_signed)))?;
    Some(Number { needs_sign: needs_sign || number.needs_sign, ..number })
}

pub fn is_comparison(node: &Node) -> bool {
    ["EQ", "NE", "EQX", "NEX", "LT", "LE", "GT", "GE"].contains(&&*node.kind)
}

/// Whether it has one bit, whatever its operands.
pub fn is_truth(node: &Node) -> bool {
    is_comparison(node) || node.kind.starts_with("REDUCE_") || node.kind.starts_with("LOGIC_")
}

/// The operands that are computed in the width and sign of the result.
pub fn context(node: &Node) -> std::ops::Range<usize> {
    let all = match node.kind.as_str() {
        "TERNARY" => 1..3,
        "POW" | "POS" | "NEG" | "SELFSZ" => 0..1,
        "ADD" | "SUB" | "MUL" | "DIV" | "MOD" => 0..2,
        kind if kind.starts_with("SHIFT_") => 0..1,
        kind if kind.starts_with("BIT_") => 0..2,
        _ => 0..0,
    };
    all.start.min(node.children.len())..all.end.min(node.children.len())
}

fn is_parameter(node: &Node) -> bool {
    ["PARAMETER", "LOCALPARAM", "GENVAR", "ENUM_ITEM"].contains(&&*node.kind)
}

pub fn is_declaration(node: &Node) -> bool {
    ["WIRE", "MEMORY", "STRUCT", "UNION"].contains(&&*node.kind)
}

pub fn unroll(tree: &Node, module: &Module) -> Unrolled {
    let joined = tree.all().filter(|it| it.is("ARGUMENT") || it.is("ASSIGN"));
    let mut unroller = Unroller {
        module,
        constants: module.constants(),
        parameters: tree.all().filter(|it| is_parameter(it)).map(|it| &*it.name).collect(),
        implicit: joined.filter_map(|it| Some(&*it.children.first()?.name)).collect(),
        scopes: Vec::new(),
        counters: Vec::new(),
        routines: Vec::new(),
        nodes: 0,
    };
    Unrolled { tree: unroller.scope(tree), routines: unroller.routines }
}

impl<'a> Unroller<'a> {
    fn bare(&mut self, node: &Node) -> Node {
        self.nodes += 1;
        let Node { kind, name, place, digits, attributes, .. } = node;
        Node {
            kind: kind.clone(),
            name: name.clone(),
            place: place.clone(),
            digits: digits.clone(),
            attributes: attributes.clone(),
            children: Vec::new(),
            ..*node
        }
    }

    fn plain(&mut self, node: &'a Node) -> Node {
        Node { children: node.children.iter().map(|it| self.node(it)).collect(), ..self.bare(node) }
    }

    fn node(&mut self, node: &'a Node) -> Node {
        match (node.kind.as_str(), &node.children[..]) {
            ("BLOCK" | "GENBLOCK", _) => self.scope(node),
            ("FUNCTION" | "TASK", _) => {
                let routine = self.scope(node);
                self.routines.push(routine);
                Node::default()
            }
            ("IDENTIFIER" | "PREFIX", _) => self.identifier(node, false),
            ("FOR" | "GENFOR", [first, condition, step, body]) => {
                self.rounds(node, [first, condition, step, body])
            }
            ("ASSIGN_EQ" | "ASSIGN_LE", [target, value]) => {
                Node { children: vec![self.target(target), self.node(value)], ..self.bare(node) }
            }
            _ => prune(self.plain(node)),
        }
    }

    fn target(&mut self, node: &'a Node) -> Node {
        match node.kind.as_str() {
            "CONCAT" => Node {
                children: node.children.iter().map(|it| self.target(it)).collect(),
                ..self.bare(node)
            },
            _ => self.identifier(node, true),
        }
    }

    fn scope(&mut self, node: &'a Node) -> Node {
        let (scope, mut names) = (self.nodes as u32, FxHashMap::default());
        let mut result = Node { scope, ..self.bare(node) };
        for child in &node.children {
            if is_declaration(child) {
                names.insert(&*child.name, Meaning::Signal(None));
            } else if is_parameter(child) {
                let value = self.parameter(&child.name).filter(|_| scope == 0);
                names.insert(&*child.name, Meaning::Constant(value));
            }
        }
        self.scopes.push((scope, names));
        for child in &node.children {
            let mut new = self.node(child);
            let typed = |rest: &[Node]| match rest {
                [range] if range.is("RANGE") => {
                    let (low, high) = extent(range)?;
                    Some((u32::try_from(high.checked_sub(low)? + 1).ok()?, child.is_signed))
                }
                _ => None,
            };
            let meaning = match &new.children[..] {
                rest if is_declaration(child) => Some(Meaning::Signal(typed(rest))),
                _ if scope == 0 || !is_parameter(child) || child.is("GENVAR") => None,
                [value] => Some(Meaning::Constant(exact(value))),
                [value, rest @ ..] => Some(Meaning::Constant(
                    exact(value).and_then(|it| Number::new(it.value, typed(rest)?)),
                )),
                [] => None,
            };
            if let Some((meaning, open)) = meaning.zip(self.scopes.last_mut()) {
                open.1.insert(&child.name, meaning);
                new.scope = scope;
            }
            result.children.push(new);
        }
        self.scopes.pop();
        result
    }

    /// One of the module itself, as Yosys has computed it.
    fn parameter(&self, name: &str) -> Option<Number> {
        let wire = &self.module.wires[self.module.find(name)?];
        Number::new(*self.constants.get(name)?, (wire.width as u32, wire.signed))
    }

    /// With the scope that declares it.
    fn meaning(&self, name: &str) -> (u32, Meaning) {
        let (base, field) = name.split_once('.').map_or((name, None), |it| (it.0, Some(it.1)));
        let declared = self.scopes.iter().rev().find_map(|it| Some((it.0, *it.1.get(base)?)));
        let is_signal = || match (field, self.module.find(name)) {
            (_, Some(wire)) => !self.module.wires[wire].is_parameter,
            (Some(field), None) => {
                !self.parameters.contains(field.rsplit('.').next().unwrap_or(field))
            }
            // Any other comes from a package or the file.
            (None, None) => self.implicit.contains(name) && !self.parameters.contains(name),
        };
        match declared {
            Some((scope, Meaning::Constant(_))) if field.is_some() => {
                (scope, Meaning::Constant(None))
            }
            Some(found) => found,
            None if is_signal() => (0, Meaning::Signal(None)),
            None => (0, Meaning::Constant(self.parameter(name))),
        }
    }

    fn identifier(&mut self, node: &'a Node, is_target: bool) -> Node {
        let mut new = self.joined(node);
        let (scope, mut meaning) = self.meaning(&new.name);
        if let (Meaning::Constant(None), Integer::Enum { value: Some(value), .. }) =
            (meaning, new.integer)
        {
            meaning = Meaning::Constant(Number::new(value.into(), (32, false)));
        }
        let counter = self.counters.iter().rev().find(|it| it.0 == new.name && it.1 == scope);
        if let Some(counter) = counter {
            (meaning, new.drift) = (Meaning::Constant(counter.2), counter.3);
        }
        match meaning {
            _ if is_target => new.scope = scope,
            Meaning::Signal(_) => new.scope = scope,
            Meaning::Constant(Some(number)) if new.children.is_empty() => {
                let digit = |place: u32| b'0' + (number.value >> place.min(127) & 1) as u8;
                (new.kind, new.name) = ("CONSTANT".into(), String::new());
                (new.digits, new.is_signed) =
                    ((0..number.width).map(digit).collect(), number.is_signed);
            }
            Meaning::Constant(_) => new.kind = "FIXED".into(),
        }
        new
    }

    /// Makes one name of `block[1].name`.
    fn joined(&mut self, node: &'a Node) -> Node {
        let ([index, rest], true) = (&node.children[..], node.is("PREFIX")) else {
            return self.plain(node);
        };
        let (index, mut rest) = (self.node(index), self.joined(rest));
        if self.scopes.iter().any(|it| it.1.contains_key(&*node.name)) {
            // Some part of an element of an array of structs.
            let range = |it| Node { kind: "RANGE".into(), children: vec![it], ..Node::default() };
            let field = Node { kind: "FIXED".into(), ..rest.clone() };
            return Node {
                name: node.name.clone(),
                children: vec![range(index), range(field)],
                ..rest
            };
        }
        let index = exact(&index).map_or("?".into(), |it| it.value.to_string());
        rest.name = format!("{}[{index}].{}", node.name, rest.name);
        rest
    }

    fn rounds(&mut self, node: &'a Node, [first, condition, step, body]: [&'a Node; 4]) -> Node {
        let ([counter, start], [_, next]) = (&first.children[..], &step.children[..]) else {
            return self.plain(node);
        };
        let mut result = self.bare(node);
        if node.is("FOR") {
            result.children.push(self.node(first));
        }
        let (scope, meaning) = self.meaning(&counter.name);
        let ty = if let Meaning::Signal(ty) = meaning { ty } else { Some(INTEGER) };
        let mut value = exact(&self.node(start));
        let place = self.counters.len();
        self.counters.push((&counter.name, scope, None, Drift::default()));
        let (mut values, size, before) = (Vec::new(), body.all().count(), self.nodes);
        let is_known = loop {
            let now = value.zip(ty).and_then(|(it, ty)| Number::new(it.value, ty));
            self.counters[place].2 = now;
            let (drift, (width, is_signed)) =
                (&mut self.counters[place].3, ty.unwrap_or((1, false)));
            drift.sign |= value.is_none_or(|it| it.is_signed) != is_signed;
            drift.width |= value.map_or(INTEGER.0, |it| it.width) > width;
            if now.is_none() && !values.is_empty() {
                // The counter wraps, which it may not do in the other type.
                result.drift = *drift;
            }
            let has_room = values.len() <= MOST_ROUNDS && before + values.len() * size < MOST_NODES;
            match exact(&self.node(condition)).filter(|_| now.is_some() && has_room) {
                Some(goes_on) if goes_on.value != 0 => values.push(now),
                other => break other.is_some(),
            }
            value = exact(&self.node(next));
        };
        if !is_known {
            (values, self.counters[place].2) = (vec![None], None);
            result.children.extend([self.node(condition), self.node(next)]);
        }
        let (drift, last) = (self.counters[place].3, self.counters[place].2);
        if is_known && (drift.sign || drift.width) {
            let tests = values.iter().chain([&last]).map(|value| {
                self.counters[place].2 = *value;
                self.node(condition)
            });
            let children = tests.collect();
            result.children.push(Node { kind: "BLOCK".into(), children, ..Node::default() });
        }
        for value in values {
            self.counters[place].2 = value;
            result.children.push(self.node(body));
        }
        self.counters.pop();
        result
    }
}

/// Its value, unless that may rest on the sign that Yosys gives a counter.
fn settled(node: &Node) -> Option<Number> {
    let is_plain = |it: &Node| exact(it).is_some_and(|it| it.value >= 0);
    exact(node).filter(|_| !node.all().any(|it| it.drift.sign) || node.all().all(is_plain))
}

/// Marks what a constant condition rules out. A `case` that is decided becomes a block.
fn prune(mut node: Node) -> Node {
    let first = || settled(node.children.first()?);
    match node.kind.as_str() {
        "TERNARY" | "GENIF" => {
            let dead = first().map(|it| if it.value == 0 { 1 } else { 2 });
            if let Some(arm) = dead.and_then(|it| node.children.get_mut(it)) {
                arm.is_dead = true;
            }
        }
        "LOGIC_AND" | "LOGIC_OR" => {
            let decides =
                |it: &Node| settled(it).is_some_and(|it| (it.value != 0) == node.is("LOGIC_OR"));
            if node.children.iter().any(decides) {
                let digits = vec![b'0' + u8::from(node.is("LOGIC_OR"))];
                node.children.iter_mut().for_each(|it| it.is_dead = true);
                (node.kind, node.digits) = ("CONSTANT".into(), digits);
            }
        }
        "CASE" | "GENCASE" => {
            if let Some(chosen) = first().and_then(|it| chosen(it, &node.children[1..])) {
                node.children
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, it)| it.is_dead = at != chosen + 1);
                node.kind = "BLOCK".into();
            }
        }
        _ => {}
    }
    node
}

/// The place of the arm that is taken, which is beyond them if none is.
fn chosen(subject: Number, arms: &[Node]) -> Option<usize> {
    let mut default = arms.len();
    for (place, arm) in arms.iter().enumerate() {
        for item in arm.children.split_last()?.1 {
            if item.is("DEFAULT") {
                default = place;
            } else if exact(item).filter(|it| !it.needs_sign && !subject.needs_sign)?.value
                == subject.value
            {
                return Some(place);
            }
        }
    }
    Some(default)
}
