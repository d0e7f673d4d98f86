//! A Boolean circuit in which equal gates are one gate.

use super::parity::Parities;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Not;

/// A gate's output or its negation. The lowest bit says which.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire(u32);

impl Wire {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    pub fn of_gate(gate: usize) -> Self {
        Self((gate as u32) << 1)
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    fn plain(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    Input,
    And(Wire, Wire),
    Xor(Wire, Wire),
    Mux(Wire, Wire, Wire),
    Majority(Wire, Wire, Wire),
}

impl Gate {
    pub fn map(self, mut new: impl FnMut(Wire) -> Wire) -> Self {
        match self {
            Self::False | Self::Input => self,
            Self::And(a, b) => Self::And(new(a), new(b)),
            Self::Xor(a, b) => Self::Xor(new(a), new(b)),
            Self::Mux(c, a, b) => Self::Mux(new(c), new(a), new(b)),
            Self::Majority(a, b, c) => Self::Majority(new(a), new(b), new(c)),
        }
    }

    pub fn for_each_operand(self, mut visit: impl FnMut(Wire)) {
        self.map(|wire| {
            visit(wire);
            wire
        });
    }

    /// Evaluates 64 assignments at once, given the earlier gates' values. An input gives zeros.
    #[inline(always)]
    pub fn evaluate(self, values: &[u64]) -> u64 {
        let value = |wire: Wire| read(values, wire);
        match self {
            Self::False | Self::Input => 0,
            Self::And(a, b) => value(a) & value(b),
            Self::Xor(a, b) => value(a) ^ value(b),
            Self::Mux(c, a, b) => value(c) & value(a) | !value(c) & value(b),
            Self::Majority(a, b, c) => value(a) & value(b) | value(c) & (value(a) | value(b)),
        }
    }
}

#[inline]
pub fn read(values: &[u64], wire: Wire) -> u64 {
    values[wire.gate()] ^ u64::from(wire.is_negated()).wrapping_neg()
}

/// The value of every wire, once some inputs are set and the others are cleared.
pub struct Assignment(Vec<u64>);

impl Assignment {
    pub fn new(circuit: &Circuit, set_inputs: impl IntoIterator<Item = usize>) -> Self {
        let mut values: Vec<u64> = vec![0; circuit.len()];
        set_inputs.into_iter().for_each(|input| values[input] = u64::MAX);
        for (index, gate) in circuit.gates.iter().enumerate() {
            values[index] |= gate.evaluate(&values);
        }
        Self(values)
    }

    pub fn get(&self, wire: Wire) -> bool {
        read(&self.0, wire) != 0
    }
}

pub struct Circuit {
    gates: Vec<Gate>,
    shared: FxHashMap<Gate, Wire>,
    parities: Parities,
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            gates: vec![Gate::False],
            shared: FxHashMap::default(),
            parities: Parities::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, index: usize) -> Gate {
        self.gates[index]
    }

    pub fn input(&mut self) -> Wire {
        self.gates.push(Gate::Input);
        Wire::of_gate(self.gates.len() - 1)
    }

    fn share(&mut self, gate: Gate) -> Wire {
        *self.shared.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            Wire::of_gate(self.gates.len() - 1)
        })
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        let (a, b) = (a.min(b), a.max(b));
        if a == Wire::FALSE || a == !b {
            Wire::FALSE
        } else if a == Wire::TRUE || a == b {
            b
        } else {
            self.share(Gate::And(a, b))
        }
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        wires.into_iter().fold(Wire::TRUE, |all, wire| self.and(all, wire))
    }

    pub fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).plain(), a.max(b).plain());
        let plain = if a == b {
            Wire::FALSE
        } else if a == Wire::FALSE {
            b
        } else {
            *self
                .shared
                .entry(Gate::Xor(a, b))
                .or_insert_with(|| self.parities.find_or_add(&mut self.gates, a, b))
        };
        plain.negated_if(negate)
    }

    /// `a` where `c` holds, else `b`.
    pub fn mux(&mut self, c: Wire, a: Wire, b: Wire) -> Wire {
        if c.is_negated() {
            self.mux(!c, b, a)
        } else if c == Wire::FALSE || a == b {
            b
        } else if a == !b {
            self.xor(c, b)
        } else if a == Wire::TRUE || a == c {
            self.or(c, b)
        } else if a == Wire::FALSE || a == !c {
            self.and(!c, b)
        } else if b == Wire::TRUE || b == !c {
            self.or(!c, a)
        } else if b == Wire::FALSE || b == c {
            self.and(c, a)
        } else {
            let negate = a.is_negated();
            self.share(Gate::Mux(c, a.plain(), b.negated_if(negate))).negated_if(negate)
        }
    }

    pub fn majority(&mut self, a: Wire, b: Wire, c: Wire) -> Wire {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        let [a, b, c] = sorted;
        if a == b || b == c {
            b
        } else if a == !b {
            c
        } else if b == !c {
            a
        } else if a == Wire::FALSE {
            self.and(b, c)
        } else if a == Wire::TRUE {
            self.or(b, c)
        } else {
            let negate = a.is_negated();
            let gate = Gate::Majority(a, b, c).map(|wire| wire.negated_if(negate));
            self.share(gate).negated_if(negate)
        }
    }

    /// The wires whose conjunction is that of `wires`, with no conjunction among them.
    pub fn conjuncts(&self, wires: &[Wire]) -> Vec<Wire> {
        let mut seen: FxHashSet<Wire> = FxHashSet::default();
        let (mut found, mut pending) = (Vec::new(), wires.to_vec());
        while let Some(wire) = pending.pop() {
            match self.gate(wire.gate()) {
                _ if wire == Wire::TRUE || !seen.insert(wire) => {}
                Gate::And(a, b) if !wire.is_negated() => pending.extend([a, b]),
                _ => found.push(wire),
            }
        }
        found.sort_unstable();
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shortcut_keeps_the_truth_table() {
        let mut circuit = Circuit::new();
        (0..3).for_each(|_| _ = circuit.input());
        for code in 0..512 {
            let [a, b, c] = [0, 3, 6].map(|shift| Wire(code >> shift & 7));
            let made = [
                circuit.and(a, b),
                circuit.xor(a, b),
                circuit.mux(a, b, c),
                circuit.majority(a, b, c),
            ];
            for inputs in 0..8 {
                let values =
                    Assignment::new(&circuit, (1..4).filter(|i| inputs << 1 >> i & 1 == 1));
                let [a, b, c] = [a, b, c].map(|wire| values.get(wire));
                let expected = [a && b, a != b, if a { b } else { c }, if a == b { a } else { c }];
                assert_eq!(made.map(|wire| values.get(wire)), expected);
            }
        }
    }
}
