//! Runs the netlist on 0, 1 and "unknown". A bit that is known here has that value whatever the
//! unknowns are. And as in a simulator, an unknown operand or condition spoils a whole result, so
//! that such a bit cannot come from an `x` there.

use super::cells::spoiling;
use super::graph::{Bit, Node};
use super::{Builder, Circuit, Leaf, Scope};
use crate::read::rtlil::Cell;
use crate::stop::Outcome;
use rustc_hash::{FxHashMap, FxHashSet};

/// Its operands are earlier steps.
enum Step {
    /// A constant, or a register.
    Kept,
    Input(Bit),
    And(Bit, Bit),
    /// The first, if the second is known.
    Guarded(Bit, Bit),
}

/// It takes the builder's bits.
pub struct Ternary {
    steps: Vec<Step>,
    values: Vec<Option<bool>>,
    /// The step of each node.
    places: Vec<Bit>,
    /// The step of each register, with the node that it loads.
    registers: Vec<(usize, Bit)>,
}

impl Builder<'_> {
    /// Notes which operands of a cell spoil its result.
    pub(super) fn guard(&mut self, cell: &Cell, scope: &Scope) -> Outcome<()> {
        let (operands, result) = match cell.kind.as_str() {
            "$mux" | "$pmux" => (&["S"][..], "Y"),
            "$eqx" | "$nex" => (&["A", "B"][..], "Y"),
            "$memrd" | "$memrd_v2" => (&["ADDR"][..], "DATA"),
            kind => (spoiling(kind), "Y"),
        };
        if !scope.is_monitor && !operands.is_empty() {
            let bits = operands.iter().map(|it| self.port(cell, it, scope));
            let bits = bits.collect::<Outcome<Vec<_>>>()?.concat();
            let guard = self.graph.resting_on(&[Bit::ONE], &bits)[0];
            let nets = self.port(cell, result, scope)?;
            self.guards.extend(nets.into_iter().map(|it| (it.node(), guard)));
        }
        Ok(())
    }
}

fn value(bit: Bit, values: &[Option<bool>]) -> Option<bool> {
    Some(values[bit.node()]? != bit.is_inverted())
}

impl Ternary {
    /// Of all that `roots` depend on, at power-up.
    pub fn new(circuit: &Circuit, roots: impl IntoIterator<Item = Bit>) -> Self {
        let (nodes, unknown) = (circuit.netlist.nodes(), Bit::of(1));
        let guards: FxHashMap<usize, Bit> = circuit.guards.iter().copied().collect();
        let (mut steps, mut values) = (vec![Step::Kept, Step::Kept], vec![Some(false), None]);
        let (mut places, mut registers) = (vec![unknown; nodes.len()], Vec::new());
        let (mut is_seen, mut roots) = (vec![false; nodes.len()], Vec::from_iter(roots));
        let mut path = Vec::new();
        while let Some(root) = roots.pop() {
            path.extend((!is_seen[root.node()]).then_some(root.node()));
            while let Some(&node) = path.last() {
                is_seen[node] = true;
                let operands = match nodes[node] {
                    Node::And(a, b) => [Some(a), Some(b)],
                    Node::Leaf(Leaf::Net { driver, .. }) => [driver, guards.get(&node).copied()],
                    _ => [None, None],
                };
                // Only a guard can close a ring. What is still open is then unknown.
                if let Some(next) = operands.iter().flatten().find(|it| !is_seen[it.node()]) {
                    path.push(next.node());
                    continue;
                }
                path.pop();
                let mut add = |step, first| {
                    steps.push(step);
                    values.push(first);
                    Bit::of(steps.len() - 1)
                };
                places[node] = match (nodes[node], operands.map(|it| Some(it?.among(&places)))) {
                    (Node::Zero, _) => Bit::ZERO,
                    (Node::And(..), [Some(a), Some(b)]) => add(Step::And(a, b), None),
                    (_, [Some(driver), Some(guard)]) => add(Step::Guarded(driver, guard), None),
                    (_, [Some(driver), None]) => driver,
                    (Node::Leaf(Leaf::Input), _) => add(Step::Input(Bit::of(node)), None),
                    (Node::Leaf(Leaf::Register(it)), _) => {
                        let place = add(Step::Kept, circuit.registers[it as usize].first);
                        let next = circuit.nexts[it as usize];
                        registers.push((place.node(), next));
                        roots.push(next);
                        place
                    }
                    _ => unknown,
                };
            }
        }
        Self { steps, values, places, registers }
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// Gives the inputs their values for this cycle.
    pub fn settle(&mut self, ones: &FxHashSet<Bit>) {
        let values = &mut self.values[..];
        for (place, step) in self.steps.iter().enumerate() {
            values[place] = match *step {
                Step::Kept => continue,
                Step::Input(bit) => Some(ones.contains(&bit)),
                Step::And(a, b) => match (value(a, values), value(b, values)) {
                    (Some(false), _) | (_, Some(false)) => Some(false),
                    (a, b) => a.and(b),
                },
                Step::Guarded(bit, guard) => values[guard.node()].and(value(bit, values)),
            };
        }
    }

    pub fn value(&self, bit: Bit) -> Option<bool> {
        value(bit.among(&self.places), &self.values)
    }

    pub fn tick(&mut self) {
        let loaded = Vec::from_iter(self.registers.iter().map(|it| (it.0, self.value(it.1))));
        loaded.into_iter().for_each(|(place, value)| self.values[place] = value);
    }
}
