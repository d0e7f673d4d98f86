//! Yosys's netlist as gates and registers.
//!
//! Yosys's own passes take an `x` as leave to pick a value, so none of them runs after `proc`. Here
//! each `x`, `z` and undriven bit becomes an input that is free in every cycle. What the model cannot
//! represent becomes a `Refused` leaf, which stops a proof if an output depends on it.

mod cells;
pub mod graph;
mod memory;
mod order;
mod scope;
mod ternary;
pub mod words;

pub use order::Circuit;
pub use scope::Scope;
pub use ternary::Ternary;

use crate::read::rtlil::{Cell, Chunk, Design, Direction, Module};
use crate::stop::{Outcome, Stop};
use graph::{Bit, Graph};
use rustc_hash::FxHashMap;
use stepwise_prover::Cancel;
use words::Word;

const MOST_NODES: usize = 30_000_000;
const DEEPEST: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leaf {
    /// A bit of the wire at this place in `wires`. None is left in a [`Circuit`].
    Net {
        wire: u32,
        driver: Option<Bit>,
    },
    Input,
    Register(u32),
    /// `why` is a place in `undefined`.
    Undefined {
        why: u32,
        floats: bool,
    },
    Refused(u32),
}

pub struct Register {
    pub next: Bit,
    pub first: Option<bool>,
    /// What its group's reset gives it.
    pub at_once: Option<Bit>,
    pub group: usize,
    /// With its instances and its index.
    pub name: String,
}

/// The registers of one cell or one memory.
#[derive(Clone)]
pub struct Group {
    pub name: String,
    pub place: String,
    /// It loads when one of these rises.
    pub clocks: Vec<Bit>,
    /// It is reset at once while this is 1.
    pub reset: Option<Bit>,
    pub is_monitor: bool,
}

/// A wire's name and place.
struct Named(String, String);

#[derive(Clone, Copy)]
struct Choice {
    condition: Bit,
    then: Bit,
    otherwise: Bit,
}

pub struct Builder<'a> {
    pub graph: Graph<Leaf>,
    cancel: &'a Cancel,
    wires: Vec<Named>,
    registers: Vec<Register>,
    groups: Vec<Group>,
    /// What registers show.
    registered: Vec<Bit>,
    /// What those with an asynchronous reset show, each with that reset.
    forced: FxHashMap<Bit, Bit>,
    /// Nets that a simulator knows only if it knows this bit.
    guards: Vec<(usize, Bit)>,
    undefined: Vec<String>,
    refusals: Vec<Stop>,
    /// The nets that a `?:` drives, through which a `z` reaches a pin.
    choices: FxHashMap<Bit, Choice>,
    /// The bits of input ports. A second driver there would fight one outside.
    inputs: Vec<Bit>,
    /// The nets that only an `initial` block sets.
    initial: Vec<Bit>,
    /// What is wrong whatever the outputs depend on, such as a black box.
    pub unknown: Vec<Stop>,
    pub warnings: Vec<String>,
}

impl Group {
    fn new(scope: &Scope, name: String, place: &str) -> Self {
        let (place, is_monitor) = (place.into(), scope.is_monitor);
        Self { name, place, clocks: Vec::new(), reset: None, is_monitor }
    }
}

impl<'a> Builder<'a> {
    pub fn new(cancel: &'a Cancel) -> Self {
        let (wires, registers, groups, registered, forced, undefined) = Default::default();
        let (refusals, choices, inputs, initial, unknown, warnings) = Default::default();
        Self {
            graph: Graph::literal(),
            cancel,
            wires,
            registers,
            groups,
            registered,
            forced,
            guards: Vec::new(),
            undefined,
            refusals,
            choices,
            inputs,
            initial,
            unknown,
            warnings,
        }
    }

    /// Adds a module and all that it instantiates. Nothing drives its inputs yet.
    pub fn top<'d>(
        &mut self,
        design: &'d Design,
        module: &'d Module,
        is_monitor: bool,
    ) -> Outcome<Scope<'d>> {
        let mut scope = self.scope(module, String::new(), is_monitor)?;
        self.fill(design, &mut scope, 0)?;
        Ok(scope)
    }

    fn scope<'d>(
        &mut self,
        module: &'d Module,
        path: String,
        is_monitor: bool,
    ) -> Outcome<Scope<'d>> {
        let mut scope =
            Scope { module, path, is_monitor, wires: Vec::new(), memories: FxHashMap::default() };
        for wire in &module.wires {
            self.check_limits()?;
            let nets = self.nets(&scope.full_name(&wire.name), &wire.place, wire.width);
            if matches!(wire.port, Some((_, Direction::Input))) {
                self.inputs.extend(&nets);
            }
            scope.wires.push(nets);
        }
        for declared in &module.memories {
            let memory = self.memory(declared, &scope)?;
            scope.memories.insert(declared.name.clone(), memory);
        }
        Ok(scope)
    }

    fn fill(&mut self, design: &Design, scope: &mut Scope, depth: usize) -> Outcome<()> {
        let module = scope.module;
        if module.is_black_box {
            let what =
                format!("`{}` is a black box: it is empty, or marked so", module.source_name);
            self.unknown.push(Stop::refusal(&module.place, &what, "give a model of what it does"));
        }
        for (target, value) in &module.connections {
            let place = match target.first() {
                Some(Chunk::Wire { wire, .. }) => &module.wires[*wire].place,
                _ => &module.place,
            };
            let (target, value) = (self.word(target, scope, place), self.word(value, scope, place));
            self.drive_all(&target, &value);
        }
        for cell in &module.cells {
            self.check_limits()?;
            if let Some(inner) = design.module(&cell.kind) {
                self.instance(design, (cell, inner), scope, depth)?;
            } else if let Some(name) = cell.kind.strip_prefix('\\') {
                let what = format!("`{name}` is a black box: no file defines it");
                self.unknown.push(Stop::refusal(&cell.place, &what, "name its file too"));
            } else {
                self.cell(cell, scope)?;
                self.guard(cell, scope)?;
            }
        }
        for chunks in &module.set_initially {
            let nets = self.word(chunks, scope, &module.place);
            self.initial.extend(nets);
        }
        for declared in &module.memories {
            self.finish_memory(scope.memories.get_mut(&declared.name).expect("it is declared"))?;
        }
        Ok(())
    }

    fn instance(
        &mut self,
        design: &Design,
        (cell, module): (&Cell, &Module),
        outer: &Scope,
        depth: usize,
    ) -> Outcome<()> {
        if depth > DEEPEST {
            return Err(Stop::too_large("the nesting of instances"));
        }
        let mut inner = self.scope(module, outer.full_name(&cell.name) + ".", outer.is_monitor)?;
        for (name, chunks) in &cell.ports {
            let found = module.find(name).and_then(|it| Some((it, module.wires[it].port?.1)));
            let Some((wire, direction)) = found else {
                let what = format!("`{}` has no port `{name}`", module.source_name);
                return Err(Stop::refusal(&cell.place, &what, "connect only its ports"));
            };
            let (bound, port) = (self.word(chunks, outer, &cell.place), &mut inner.wires[wire]);
            match direction {
                Direction::Input => self.drive_all(port, &bound),
                Direction::Output => self.drive_all(&bound, port),
                Direction::Both => port.iter_mut().zip(bound).for_each(|(bit, net)| *bit = net),
            }
        }
        self.fill(design, &mut inner, depth + 1)
    }

    fn check_limits(&self) -> Outcome<()> {
        if self.graph.nodes().len() > MOST_NODES {
            return Err(Stop::too_large("the design"));
        }
        if self.cancel.is_cancelled() { Err(Stop::Halted) } else { Ok(()) }
    }

    fn nets(&mut self, name: &str, place: &str, width: usize) -> Word {
        let wire = self.wires.len() as u32;
        self.wires.push(Named(name.into(), place.into()));
        (0..width).map(|_| self.graph.leaf(Leaf::Net { wire, driver: None })).collect()
    }

    pub fn inputs(&mut self, width: usize) -> Word {
        (0..width).map(|_| self.graph.leaf(Leaf::Input)).collect()
    }

    fn undefined(&mut self, what: String, width: usize) -> Word {
        let why = self.undefined.len() as u32;
        self.undefined.push(what);
        (0..width).map(|_| self.graph.leaf(Leaf::Undefined { why, floats: false })).collect()
    }

    fn refused(&mut self, stop: Stop) -> Bit {
        self.refusals.push(stop);
        self.graph.leaf(Leaf::Refused(self.refusals.len() as u32 - 1))
    }

    fn warn(&mut self, place: &str, what: &str) {
        self.warnings.push(format!("{place}: {what}"));
    }

    /// It joins the last group.
    fn add_register(&mut self, next: Bit, first: Option<bool>, name: String) -> Bit {
        self.registers.push(Register {
            next,
            first,
            at_once: None,
            group: self.groups.len() - 1,
            name,
        });
        self.graph.leaf(Leaf::Register(self.registers.len() as u32 - 1))
    }

    fn constant(&mut self, digits: &[u8], place: &str) -> Word {
        let why = self.undefined.len() as u32;
        if let Some(digit) = digits.iter().find(|it| !b"01".contains(it)) {
            self.undefined.push(format!("the `{}` near {place}", char::from(*digit)));
        }
        let bit = |digit: &u8| match digit {
            b'0' | b'1' => Bit::from(*digit == b'1'),
            _ => self.graph.leaf(Leaf::Undefined { why, floats: *digit == b'z' }),
        };
        digits.iter().map(bit).collect()
    }

    fn word(&mut self, chunks: &[Chunk], scope: &Scope, place: &str) -> Word {
        let mut word = Word::new();
        for chunk in chunks {
            match chunk {
                Chunk::Wire { wire, low, width } => {
                    word.extend(&scope.wires[*wire][*low..low + width])
                }
                Chunk::Constant(digits) => word.extend(self.constant(digits, place)),
            }
        }
        word
    }

    fn port(&mut self, cell: &Cell, name: &str, scope: &Scope) -> Outcome<Word> {
        Ok(self.word(cell.port(name)?, scope, &cell.place))
    }

    fn set(&mut self, cell: &Cell, name: &str, scope: &Scope, value: &[Bit]) -> Outcome<()> {
        let nets = self.port(cell, name, scope)?;
        self.drive_all(&nets, value);
        Ok(())
    }

    pub fn drive_all(&mut self, nets: &[Bit], values: &[Bit]) {
        nets.iter().zip(values).for_each(|(net, value)| self.drive(*net, *value));
    }

    fn drive(&mut self, net: Bit, value: Bit) {
        match self.graph.as_leaf(net) {
            Some(Leaf::Net { wire, driver: None }) => {
                self.graph.replace(net, Leaf::Net { wire, driver: Some(value) });
            }
            Some(Leaf::Net { wire, .. }) => {
                let Named(name, place) = &self.wires[wire as usize];
                let what = format!("`{name}` has several drivers");
                let stop = Stop::refusal(place, &what, "drive each bit from one place");
                self.refusals.push(stop);
                self.graph.replace(net, Leaf::Refused(self.refusals.len() as u32 - 1));
            }
            // A constant that an output or an `inout` is tied to.
            None => {
                let what = "something drives a constant";
                self.unknown.push(Stop::refusal("", what, "connect outputs to wires"));
            }
            // A bit out of range, or one that is refused already.
            Some(_) => {}
        }
    }

    /// What a net is in the end connected to. In a ring it is one of the ring's nets.
    fn source(&self, mut bit: Bit) -> Bit {
        for _ in 0..self.wires.len() + self.registers.len() {
            match self.graph.as_leaf(bit) {
                Some(Leaf::Net { driver: Some(driver), .. }) => {
                    bit = driver.inverted_if(bit.is_inverted())
                }
                _ => break,
            }
        }
        bit
    }

    /// Lets the design read `shown` from the nets of its pins. Gives for each net whether the design
    /// drives it, and with what.
    pub fn open_pins(&mut self, nets: &[Bit], shown: &[Bit]) -> Vec<(Bit, Bit)> {
        let driver = |net: &Bit| match self.graph.as_leaf(*net) {
            Some(Leaf::Net { driver, .. }) => driver,
            _ => Some(*net),
        };
        let drivers = Vec::from_iter(nets.iter().map(driver));
        for (net, shown) in nets.iter().zip(shown) {
            if let Some(Leaf::Net { wire, .. }) = self.graph.as_leaf(*net) {
                self.graph.replace(*net, Leaf::Net { wire, driver: Some(*shown) });
                self.choices.remove(net);
            }
        }
        let open = |driver: Option<Bit>| {
            let (drives, value) = driver.map_or((Bit::ZERO, None), |it| self.tristate(it, DEEPEST));
            (drives, value.unwrap_or_else(|| self.undefined("a pin that is let go".into(), 1)[0]))
        };
        drivers.into_iter().map(open).collect()
    }

    /// Looks through wires and `?:` for a `z`. One that this misses stays in the value.
    fn tristate(&mut self, bit: Bit, room: usize) -> (Bit, Option<Bit>) {
        match self.graph.as_leaf(bit).filter(|_| !bit.is_inverted() && room > 0) {
            Some(Leaf::Net { driver: None, .. } | Leaf::Undefined { floats: true, .. }) => {
                (Bit::ZERO, None)
            }
            // An old Yosys writes some `z` so.
            Some(Leaf::Undefined { why, .. }) => {
                (Bit::ONE, Some(self.graph.leaf(Leaf::Undefined { why, floats: true })))
            }
            Some(Leaf::Net { driver: Some(driver), .. }) => {
                let Some(&Choice { condition, then, otherwise }) = self.choices.get(&bit) else {
                    return self.tristate(driver, room - 1);
                };
                let [a, b] = [then, otherwise].map(|it| self.tristate(it, room / 2));
                let value = a.1.zip(b.1).map(|(a, b)| self.graph.choose(condition, a, b));
                (self.graph.choose(condition, a.0, b.0), value.or(a.1).or(b.1))
            }
            _ => (Bit::ONE, Some(bit)),
        }
    }
}
