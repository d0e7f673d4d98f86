//! Puts the gates in order and drops the nets between them, which shows any loop.

use super::graph::{Bit, Graph, Node};
use super::{Builder, Group, Leaf, Named, Register};
use crate::stop::{Outcome, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_NAMED: usize = 6;

pub struct Circuit {
    pub graph: Graph<Leaf>,
    pub registers: Vec<Register>,
    pub groups: Vec<Group>,
    pub registered: FxHashSet<Bit>,
    /// Where each undefined value comes from.
    pub undefined: Vec<String>,
    pub refusals: Vec<Stop>,
    /// What is wrong whatever the outputs depend on.
    pub unknown: Vec<Stop>,
    /// The bit here of each node of the builder.
    copies: Vec<Bit>,
    /// The builder's graph, in which only constants have cut a path.
    pub(super) netlist: Graph<Leaf>,
    /// In that graph: what each register loads, and the builder's guards.
    pub(super) nexts: Vec<Bit>,
    pub(super) guards: Vec<(usize, Bit)>,
    forced: FxHashMap<Bit, Bit>,
}

impl Circuit {
    /// A bit that the builder gave.
    pub fn bit(&self, built: Bit) -> Bit {
        built.among(&self.copies)
    }

    /// The builder's nodes that these bits of its own follow within a cycle. It leaves out what
    /// lies behind a register that `reset` forces, which stays as it is when that is released.
    pub fn followed(&self, built: &[Bit], reset: Option<Bit>) -> Vec<bool> {
        let is_forced =
            |it: &Bit| self.forced.get(it).is_some_and(|it| Some(self.bit(*it)) == reset);
        self.netlist.cone(built.iter().copied(), |leaf| match leaf {
            Leaf::Net { driver, .. } => driver.filter(|it| !is_forced(it)),
            _ => None,
        })
    }

    /// Lets a cycle in which `reset` is asserted end with no edge for the design. Gives the new input
    /// that says so. A register whose own reset is the other level gets that when the pulse ends.
    pub fn allow_pulses(&mut self, reset: Bit) -> Bit {
        let input = self.graph.leaf(Leaf::Input);
        let is_pulse = self.graph.and(reset, input);
        for node in 0..input.node() {
            let Some(Leaf::Register(place)) = self.graph.as_leaf(Bit::of(node)) else { continue };
            let register = &mut self.registers[place as usize];
            let group = &self.groups[register.group];
            if !group.is_monitor && group.reset != Some(reset) {
                let forced = register.at_once.filter(|_| group.reset == Some(!reset));
                let kept = forced.unwrap_or(Bit::of(node));
                register.next = self.graph.choose(is_pulse, kept, register.next);
            }
        }
        input
    }

    /// What these depend on, in this cycle or an earlier one.
    pub fn cone(&self, roots: impl IntoIterator<Item = Bit>) -> Vec<bool> {
        self.graph.cone(roots, |leaf| Some(self.register(leaf)?.next))
    }

    pub fn register(&self, leaf: Leaf) -> Option<&Register> {
        if let Leaf::Register(it) = leaf { Some(&self.registers[it as usize]) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

fn operands(node: Node<Leaf>) -> impl Iterator<Item = Bit> {
    let both = match node {
        Node::And(a, b) => [Some(a), Some(b)],
        Node::Leaf(Leaf::Net { driver, .. }) => [driver, None],
        _ => [None, None],
    };
    both.into_iter().flatten()
}

impl Builder<'_> {
    pub fn finish(mut self) -> Outcome<Circuit> {
        for input in &self.inputs {
            if let Some(Leaf::Refused(why)) = self.graph.as_leaf(*input) {
                self.unknown.push(self.refusals[why as usize].clone());
                break;
            }
        }
        self.fold_constants();
        let (graph, copies) = self.ordered()?;
        self.unknown.extend(self.changing_first_value(&graph, &copies));
        let Self { mut registers, mut groups, registered, undefined, refusals, unknown, .. } = self;
        let (netlist, forced, guards) = (self.graph, self.forced, self.guards);
        let nexts = registers.iter().map(|it| it.next).collect();
        let renewed =
            (registers.iter_mut().flat_map(|it| [&mut it.next].into_iter().chain(&mut it.at_once)))
                .chain(groups.iter_mut().flat_map(|it| it.clocks.iter_mut().chain(&mut it.reset)));
        renewed.for_each(|bit| *bit = bit.among(&copies));
        let registered = registered.into_iter().map(|it| it.among(&copies)).collect();
        Ok(Circuit {
            graph,
            registers,
            groups,
            registered,
            undefined,
            refusals,
            unknown,
            copies,
            netlist,
            nexts,
            guards,
            forced,
        })
    }

    /// With the copy of each node.
    fn ordered(&mut self) -> Outcome<(Graph<Leaf>, Vec<Bit>)> {
        let count = self.graph.nodes().len();
        let (mut graph, mut undriven) = (Graph::default(), FxHashMap::default());
        let (mut copies, mut visits) = (vec![Bit::ZERO; count], vec![Visit::New; count]);
        let mut path = Vec::new();
        for root in 0..count {
            path.extend((visits[root] == Visit::New).then_some(root));
            while let Some(&node) = path.last() {
                visits[node] = Visit::Open;
                let waiting =
                    operands(self.graph.nodes()[node]).find(|it| visits[it.node()] != Visit::Done);
                match waiting.map(Bit::node) {
                    Some(next) if visits[next] == Visit::Open => return Err(self.ring(&path, next)),
                    Some(next) => {
                        path.push(next);
                        continue;
                    }
                    None => {}
                }
                copies[node] = match self.graph.nodes()[node] {
                    Node::Zero => Bit::ZERO,
                    Node::And(a, b) => graph.and(a.among(&copies), b.among(&copies)),
                    Node::Leaf(Leaf::Net { driver: Some(driver), .. }) => driver.among(&copies),
                    Node::Leaf(Leaf::Net { wire, driver: None }) => {
                        let why = *undriven.entry(wire).or_insert_with(|| {
                            let Named(name, place) = &self.wires[wire as usize];
                            self.undefined
                                .push(format!("`{name}` at {place}, which nothing drives"));
                            self.undefined.len() as u32 - 1
                        });
                        graph.leaf(Leaf::Undefined { why, floats: true })
                    }
                    Node::Leaf(leaf) => graph.leaf(leaf),
                };
                visits[node] = Visit::Done;
                path.pop();
            }
        }
        Ok((graph, copies))
    }

    /// A path that a constant cuts is none. Yosys makes such loops of a write at a computed position.
    fn fold_constants(&mut self) {
        let nodes = self.graph.nodes();
        let (mut readers, mut known) = (vec![Vec::new(); nodes.len()], vec![None; nodes.len()]);
        for (at, node) in nodes.iter().enumerate() {
            operands(*node).for_each(|it| readers[it.node()].push(at));
        }
        let mut pending = vec![0];
        while let Some(at) = pending.pop() {
            let value = |bit: Bit| known[bit.node()].map(|it: bool| it != bit.is_inverted());
            let is_zero = at == 0 || operands(nodes[at]).any(|it| value(it) == Some(false));
            if known[at].is_none()
                && (is_zero || operands(nodes[at]).all(|it| value(it) == Some(true)))
            {
                known[at] = Some(!is_zero);
                pending.extend(&readers[at]);
            }
        }
        for (at, value) in
            known.into_iter().enumerate().skip(1).filter_map(|it| Some((it.0, it.1?)))
        {
            self.graph.replace(Bit::of(at), Leaf::Net { wire: 0, driver: Some(value.into()) });
        }
    }

    /// Yosys reads `reg r = a;` as `assign r = a;` where nothing else sets `r`.
    fn changing_first_value(&self, graph: &Graph<Leaf>, copies: &[Bit]) -> Option<Stop> {
        let mut changes = Vec::new();
        for node in graph.nodes() {
            changes.push(match *node {
                Node::Zero | Node::Leaf(Leaf::Undefined { .. }) => false,
                Node::Leaf(_) => true,
                Node::And(a, b) => changes[a.node()] || changes[b.node()],
            });
        }
        let mut changing = self.initial.iter().filter(|it| changes[it.among(copies).node()]);
        changing.find_map(|net| {
            let Leaf::Net { wire, .. } = self.graph.as_leaf(*net)? else { return None };
            let Named(name, place) = &self.wires[wire as usize];
            let what = format!("`{name}` is set only at power-up, and from a signal");
            Some(Stop::refusal(place, &what, "for logic, write `assign`"))
        })
    }

    fn ring(&self, path: &[usize], start: usize) -> Stop {
        let wire = |node: &usize| match self.graph.as_leaf(Bit::of(*node)) {
            Some(Leaf::Net { wire, .. }) => Some(&self.wires[wire as usize]),
            _ => None,
        };
        let ring = path.iter().skip_while(|it| **it != start).filter_map(wire);
        let mut seen = FxHashSet::default();
        let named = Vec::from_iter(ring.filter(|it| !it.0.contains('$') && seen.insert(&it.0)));
        let names = Vec::from_iter(named.iter().take(MOST_NAMED).map(|it| format!("`{}`", it.0)));
        let what = format!("a combinational loop runs through {}", names.join(", "));
        Stop::refusal(named.first().map_or("", |it| &it.1), &what, "put a register in it")
    }
}
