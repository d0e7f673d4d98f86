//! An and-inverter graph. Each gate comes after its operands.

use rustc_hash::FxHashMap;
use std::ops::Not;

/// A node, or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit(u32);

#[derive(Clone, Copy)]
pub enum Node<Leaf> {
    Zero,
    Leaf(Leaf),
    And(Bit, Bit),
}

pub struct Graph<Leaf> {
    nodes: Vec<Node<Leaf>>,
    gates: FxHashMap<(Bit, Bit), Bit>,
    /// Only constants simplify a gate. So `a ^ a` rests on `a`, as it does in a simulator.
    is_literal: bool,
}

impl Bit {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn of(node: usize) -> Self {
        Self(u32::try_from(2 * node).expect("the size of a circuit is limited"))
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn inverted_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }

    pub fn constant(self) -> Option<bool> {
        (self.node() == 0).then_some(self.is_inverted())
    }

    /// The same bit in a copy, given the copy of each node.
    pub fn among(self, copies: &[Self]) -> Self {
        copies[self.node()].inverted_if(self.is_inverted())
    }

    /// Its value, given that of each node.
    pub fn value(self, values: &[bool]) -> bool {
        values[self.node()] != self.is_inverted()
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

impl<Leaf> Default for Graph<Leaf> {
    fn default() -> Self {
        Self { nodes: vec![Node::Zero], gates: FxHashMap::default(), is_literal: false }
    }
}

impl<Leaf: Copy> Graph<Leaf> {
    pub fn literal() -> Self {
        Self { is_literal: true, ..Self::default() }
    }

    pub fn nodes(&self) -> &[Node<Leaf>] {
        &self.nodes
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Bit {
        self.nodes.push(Node::Leaf(leaf));
        Bit::of(self.nodes.len() - 1)
    }

    pub fn as_leaf(&self, bit: Bit) -> Option<Leaf> {
        if let Node::Leaf(leaf) = self.nodes[bit.node()] { Some(leaf) } else { None }
    }

    pub fn replace(&mut self, bit: Bit, leaf: Leaf) {
        self.nodes[bit.node()] = Node::Leaf(leaf);
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Bit::ZERO || a == !b && !self.is_literal {
            return Bit::ZERO;
        } else if a == Bit::ONE || a == b {
            return b;
        }
        *self.gates.entry((a, b)).or_insert_with(|| {
            self.nodes.push(Node::And(a, b));
            Bit::of(self.nodes.len() - 1)
        })
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, !b, b)
    }

    /// `result`, which in a literal graph then rests on each of `operands`.
    pub fn resting_on(&mut self, result: &[Bit], operands: &[Bit]) -> Vec<Bit> {
        let one = operands.iter().fold(Bit::ONE, |all, bit| {
            let one = self.or(*bit, !*bit);
            self.and(all, one)
        });
        result.iter().map(|bit| self.xor(*bit, !one)).collect()
    }

    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let (a, b) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(a, b)
    }

    /// For each node, whether the roots rest on it. `behind` says what a leaf rests on.
    pub fn cone(
        &self,
        roots: impl IntoIterator<Item = Bit>,
        behind: impl Fn(Leaf) -> Option<Bit>,
    ) -> Vec<bool> {
        let (mut inside, mut pending) = (vec![false; self.nodes.len()], Vec::from_iter(roots));
        while let Some(bit) = pending.pop() {
            if !std::mem::replace(&mut inside[bit.node()], true) {
                match self.nodes[bit.node()] {
                    Node::Zero => {}
                    Node::Leaf(leaf) => pending.extend(behind(leaf)),
                    Node::And(a, b) => pending.extend([a, b]),
                }
            }
        }
        inside
    }

    /// The leaves of a cone, each with its node.
    pub fn leaves<'a>(&'a self, cone: &'a [bool]) -> impl Iterator<Item = (Bit, Leaf)> + 'a {
        let inside = (0..cone.len()).filter(|node| cone[*node]).map(Bit::of);
        inside.filter_map(|bit| Some((bit, self.as_leaf(bit)?)))
    }

    /// Copies a cone, with what `place` puts for each leaf. Gives the copy of each node.
    pub fn copy<Other: Copy>(
        &self,
        cone: &[bool],
        into: &mut Graph<Other>,
        mut place: impl FnMut(&mut Graph<Other>, Bit, Leaf) -> Bit,
    ) -> Vec<Bit> {
        let mut copies = vec![Bit::ZERO; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().filter(|(at, _)| cone[*at]) {
            copies[at] = match *node {
                Node::Zero => Bit::ZERO,
                Node::Leaf(leaf) => place(into, Bit::of(at), leaf),
                Node::And(a, b) => into.and(a.among(&copies), b.among(&copies)),
            };
        }
        copies
    }

    /// The value of each node.
    pub fn evaluate(&self, mut given: impl FnMut(Bit, Leaf) -> bool) -> Vec<bool> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for (at, node) in self.nodes.iter().enumerate() {
            values.push(match *node {
                Node::Zero => false,
                Node::Leaf(leaf) => given(Bit::of(at), leaf),
                Node::And(a, b) => a.value(&values) && b.value(&values),
            });
        }
        values
    }
}
