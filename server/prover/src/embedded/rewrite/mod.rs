//! Brings terms near a normal form, so that equal values tend to become one term.
//!
//! Every rule is an identity: it holds for all values of the variables, and assumes no fact.

mod arithmetic;
mod arrays;
mod factor;
mod logic;
mod slices;
mod sums;
mod tables;

use crate::Model;
use crate::budget::{Attempt, Clock, GaveUp};
use crate::term::{Node, Term, TermMap, Terms};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_number::Operator;
use sums::Sum;

/// Rules call rules. Past this depth a node is built as it is.
const MAX_DEPTH: usize = 300;
/// A term counts as its width, for its range, plus this many bits.
const TERM_BITS: u64 = 2_048;
const MAX_BITS: u64 = 1 << 32;
/// About what a term takes in the arena and in the tables here.
pub const BYTES_PER_TERM: usize = 200;

/// Owns a private arena, so that a query leaves nothing behind in the caller's.
pub struct Rewriter {
    pub terms: Terms,
    /// Each variable of the caller's arena, with its copy.
    variables: Vec<(Term, Term)>,
    rewritten: FxHashMap<Node, Term>,
    sums: FxHashMap<Sum, Term>,
    settled_sums: FxHashMap<Term, Term>,
    /// Until a packed array is read at an index, no stage needs to look for such reads.
    pub has_reads: bool,
    depth: usize,
    spent_bits: u64,
    clock: Clock,
}

impl Rewriter {
    pub fn new(clock: &Clock) -> Self {
        let (terms, variables, rewritten, sums, settled_sums, has_reads) = Default::default();
        let clock = clock.clone();
        Self {
            terms,
            variables,
            rewritten,
            sums,
            settled_sums,
            has_reads,
            depth: 0,
            spent_bits: 0,
            clock,
        }
    }

    /// Copies terms from another arena, rewriting them on the way. Called once.
    pub fn import(&mut self, source: &Terms, roots: &[Term]) -> Attempt<Vec<Term>> {
        let order = source.below(roots);
        let mut copies: TermMap<Term> = TermMap::default();
        self.clock.make_room(order.len() * BYTES_PER_TERM)?;
        self.terms.adopt_functions(source);
        self.terms.reserve(order.len());
        self.rewritten.reserve(order.len());
        for term in order {
            let copy = match (source.value(term), source.node(term)) {
                (Some(value), _) => self.terms.constant(value.clone()),
                (_, Node::Variable(_)) => {
                    let copy = self.terms.variable("", source.range(term).clone());
                    self.variables.push((term, copy));
                    copy
                }
                (_, node) => self.make(node.map(|operand| copies[&operand]))?,
            };
            copies.insert(term, copy);
        }
        Ok(roots.iter().map(|root| copies[root]).collect())
    }

    /// A model of the imported terms as one of the originals.
    pub fn export(&self, model: &Model) -> Model {
        let mut exported = Model::with_tables_of(model);
        for &(original, copy) in &self.variables {
            if let Some(value) = model.get(copy) {
                exported.set(original, value.clone());
            }
        }
        exported
    }

    /// A term with the value of `node`.
    pub fn make(&mut self, node: Node) -> Attempt<Term> {
        if let Some(&term) = self.rewritten.get(&node) {
            return Ok(term);
        }
        self.depth += 1;
        let made = self.make_new(&node);
        self.depth -= 1;
        let term = made?;
        self.rewritten.insert(node, term);
        self.spent_bits += TERM_BITS + u64::from(self.terms.range(term).width());
        if self.spent_bits > MAX_BITS { Err(GaveUp::Size) } else { Ok(term) }
    }

    fn make_new(&mut self, node: &Node) -> Attempt<Term> {
        self.clock.check()?;
        if self.depth > MAX_DEPTH || self.is_sum(node) {
            return Ok(self.terms.build(node)?);
        }
        // A sum is normalised where something else uses it, so its own parts are not, one by one.
        let mut settled: Vec<(Term, Term)> = Vec::new();
        node.for_each_operand(|operand| {
            if self.is_sum(self.terms.node(operand)) {
                settled.push((operand, operand));
            }
        });
        for (operand, new) in &mut settled {
            *new = self.settle(*operand)?;
        }
        let settled: FxHashMap<Term, Term> = settled.into_iter().collect();
        let node = match settled.is_empty() {
            true => node.clone(),
            false => node.map(|operand| *settled.get(&operand).unwrap_or(&operand)),
        };
        if let Node::Apply(op, a, b) = node
            && let Some(formula) = self.bit_logic(op, a, b)?
        {
            return Ok(formula);
        }
        let plain = self.terms.build(&node)?;
        if self.terms.value(plain).is_some() {
            return Ok(plain);
        }
        // The constructor may have given back an operand, or a node of another kind.
        let built = self.terms.node(plain).clone();
        let mut is_operand = false;
        node.for_each_operand(|operand| is_operand |= operand == plain);
        let better = match built {
            _ if is_operand => None,
            Node::Constant | Node::Variable(_) | Node::Not(_) | Node::Call(..) => None,
            Node::Apply(op, a, b) => self.arithmetic(op, a, b)?,
            Node::All(parts) => {
                self.shared_conclusion(&parts)?.or_else(|| self.conjunction(&parts))
            }
            Node::Eq(a, b) => self.equation(a, b)?,
            Node::Lt(a, b) => self.inequality(a, b)?,
            Node::Ite(c, a, b) => self.choice(c, a, b)?,
            Node::Extract(a, low, width) => self.slice(a, low, width)?,
            Node::Signed(a, width) => self.signed(a, width)?,
            Node::Concat(parts) => self.concatenation(&parts)?,
            Node::Select(base, index, shape) => self.read(base, index, shape)?,
            Node::Store(base, index, value, shape) => self.write(base, index, value, shape)?,
        };
        Ok(better.unwrap_or(plain))
    }

    pub fn apply(&mut self, op: Operator, a: Term, b: Term) -> Attempt<Term> {
        self.make(Node::Apply(op, a, b))
    }

    pub fn apply_constant(&mut self, op: Operator, a: Term, b: impl Into<BigInt>) -> Attempt<Term> {
        let b = self.terms.constant(b);
        self.apply(op, a, b)
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Attempt<Term> {
        self.make(Node::Eq(a, b))
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Attempt<Term> {
        self.make(Node::Lt(a, b))
    }

    pub fn ite(&mut self, condition: Term, a: Term, b: Term) -> Attempt<Term> {
        self.make(Node::Ite(condition, a, b))
    }

    pub fn extract(&mut self, term: Term, low: u32, width: u32) -> Attempt<Term> {
        self.make(Node::Extract(term, low, width))
    }

    fn all(&mut self, parts: &[Term]) -> Attempt<Term> {
        self.make(Node::All(parts.into()))
    }

    pub fn is_constant(&self, term: Term) -> bool {
        self.terms.value(term).is_some()
    }

    fn is_bit(&self, term: Term) -> bool {
        self.terms.range(term).is_bit()
    }
}
