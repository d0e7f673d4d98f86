//! The question for a model checker: an AIGER file whose latches start at 0, and whose one output
//! must stay 0.

use crate::circuit::graph::{Bit, Graph, Node};
use crate::watched::Watched;
use rustc_hash::FxHashSet;

/// What an input of the file gives to a leaf of the circuit.
#[derive(Clone, Copy, PartialEq)]
enum Time {
    PowerUp,
    /// Its value in the cycle of reset that the first step has behind it.
    Before,
    EachCycle,
}

#[derive(Clone, Copy)]
pub enum Variable {
    Input(usize),
    Latch(usize),
}

pub struct Model {
    pub bytes: Vec<u8>,
    pub graph: Graph<Variable>,
    pub nexts: Vec<Bit>,
    pub bad: Bit,
    /// Which input the reset is, and whether it is active low.
    pub reset_input: Option<(usize, bool)>,
    inputs: Vec<(Time, Bit)>,
    /// The reset, if the first step has a cycle with that behind it.
    reset: Option<Bit>,
}

/// The leaves that are 1.
#[derive(Clone)]
pub struct Stimulus {
    pub power_up: FxHashSet<Bit>,
    pub cycles: Vec<FxHashSet<Bit>>,
}

#[derive(Default)]
struct Writer {
    graph: Graph<Variable>,
    inputs: Vec<(Time, Bit)>,
    /// Each takes this bit of the circuit, inverted if so marked. The first says that a step is past.
    latches: Vec<(Bit, bool)>,
}

impl Writer {
    fn input(
        inputs: &mut Vec<(Time, Bit)>,
        graph: &mut Graph<Variable>,
        time: Time,
        leaf: Bit,
    ) -> Bit {
        inputs.push((time, leaf));
        graph.leaf(Variable::Input(inputs.len() - 1))
    }
}

impl Model {
    /// If no register has a power-up value, every state can come before a reset. So a run can be
    /// taken to start at the first cycle, and the model starts after that one. Induction then
    /// finds the reset values in the first state.
    pub fn of(watched: &Watched) -> Self {
        let circuit = &watched.circuit;
        let cone = circuit.cone([watched.bad]);
        let reset =
            watched.bound.reset(watched.interface).filter(|_| !watched.has_first_values(&cone));
        let Writer { mut graph, mut inputs, mut latches } = Writer::default();
        // Some engines take no file without an input or a latch.
        Writer::input(&mut inputs, &mut graph, Time::PowerUp, Bit::ZERO);
        latches.push((Bit::ONE, false));
        let is_later = graph.leaf(Variable::Latch(0));

        let mut firsts = vec![Bit::ZERO; cone.len()];
        for (bit, register) in
            circuit.graph.leaves(&cone).filter_map(|it| Some((it.0, circuit.register(it.1)?)))
        {
            let any = || Writer::input(&mut inputs, &mut graph, Time::PowerUp, bit);
            firsts[bit.node()] = register.first.map_or_else(any, Bit::from);
        }
        let before = reset.map(|reset| {
            circuit.graph.copy(&cone, &mut graph, |graph, bit, leaf| match circuit.register(leaf) {
                Some(_) => firsts[bit.node()],
                None if bit.node() == reset.node() => (!reset.is_inverted()).into(),
                None => Writer::input(&mut inputs, graph, Time::Before, bit),
            })
        });
        let now = circuit.graph.copy(&cone, &mut graph, |graph, bit, leaf| {
            let Some(register) = circuit.register(leaf) else {
                return Writer::input(&mut inputs, graph, Time::EachCycle, bit);
            };
            let first = before.as_ref().map_or(firsts[bit.node()], |it| register.next.among(it));
            let latch = graph.leaf(Variable::Latch(latches.len()));
            latches.push((register.next, first == Bit::ONE));
            match first.constant() {
                Some(first) => latch.inverted_if(first),
                None => graph.choose(is_later, latch, first),
            }
        });
        let early = graph.and(!is_later, before.map_or(Bit::ZERO, |it| watched.bad.among(&it)));
        let bad = graph.or(early, watched.bad.among(&now));
        let nexts = Vec::from_iter(latches.iter().map(|it| it.0.among(&now).inverted_if(it.1)));
        let reset_input = watched.bound.reset(watched.interface).and_then(|reset| {
            let is_it = |it: &(Time, Bit)| it.0 == Time::EachCycle && it.1.node() == reset.node();
            Some((inputs.iter().position(is_it)?, reset.is_inverted()))
        });
        let bytes = encode(&graph, inputs.len(), &nexts, bad);
        Self { bytes, graph, nexts, bad, reset_input, inputs, reset }
    }

    pub fn count_of_inputs(&self) -> usize {
        self.inputs.len()
    }

    /// `None` unless each step has a value for each input.
    pub fn stimulus(&self, steps: &[Vec<bool>]) -> Option<Stimulus> {
        let first =
            steps.first().filter(|_| steps.iter().all(|it| it.len() == self.inputs.len()))?;
        let ones = |time: Time, step: &[bool]| -> FxHashSet<Bit> {
            self.inputs
                .iter()
                .zip(step)
                .filter(|(input, one)| input.0 == time && **one)
                .map(|it| it.0.1)
                .collect()
        };
        let before = self.reset.map(|reset| {
            let mut ones = ones(Time::Before, first);
            ones.extend((!reset.is_inverted()).then_some(reset));
            ones
        });
        let cycles = before.into_iter().chain(steps.iter().map(|it| ones(Time::EachCycle, it)));
        Some(Stimulus { power_up: ones(Time::PowerUp, first), cycles: cycles.collect() })
    }
}

/// The binary form: inputs, latches and gates are numbered in that order.
fn encode(graph: &Graph<Variable>, inputs: usize, nexts: &[Bit], bad: Bit) -> Vec<u8> {
    let cone = graph.cone(nexts.iter().copied().chain([bad]), |_| None);
    let (mut numbers, mut last, mut gates) =
        (vec![0; cone.len()], inputs + nexts.len(), Vec::new());
    let literal =
        |bit: Bit, numbers: &[usize]| 2 * numbers[bit.node()] + usize::from(bit.is_inverted());
    for (at, node) in graph.nodes().iter().enumerate().filter(|(at, _)| cone[*at]) {
        numbers[at] = match *node {
            Node::Zero => 0,
            Node::Leaf(Variable::Input(place)) => 1 + place,
            Node::Leaf(Variable::Latch(place)) => 1 + inputs + place,
            Node::And(a, b) => {
                let [a, b] = [a, b].map(|it| literal(it, &numbers));
                last += 1;
                for mut delta in [2 * last - a.max(b), a.abs_diff(b)] {
                    while delta >= 0x80 {
                        gates.push(delta as u8 | 0x80);
                        delta >>= 7;
                    }
                    gates.push(delta as u8);
                }
                last
            }
        };
    }
    let mut text =
        format!("aig {last} {inputs} {} 1 {}\n", nexts.len(), last - inputs - nexts.len());
    nexts.iter().chain([&bad]).for_each(|it| text += &format!("{}\n", literal(*it, &numbers)));
    [text.into_bytes(), gates].concat()
}
