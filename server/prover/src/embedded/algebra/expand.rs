//! Reads a term as a polynomial, along the path through its choices that one model takes.

use super::Values;
use super::polynomial::Polynomial;
use crate::Term;
use crate::budget::Attempt;
use crate::embedded::rewrite::Rewriter;
use crate::term::Node;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use stepwise_number::Operator::*;

/// Past this depth a term stands for itself, which is always right.
const MAX_DEPTH: usize = 200;

pub struct Expander<'a> {
    rewriter: &'a mut Rewriter,
    values: &'a Values<'a>,
    /// The conditions and shift counts that were fixed. The results hold where these terms have
    /// the values that the model gives them.
    pub path: BTreeSet<Term>,
    followed: FxHashMap<Term, Term>,
    expanded: FxHashMap<Term, Polynomial>,
}

pub fn power_of_two(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

impl<'a> Expander<'a> {
    pub fn new(rewriter: &'a mut Rewriter, values: &'a Values<'a>) -> Self {
        let (path, followed, expanded) = Default::default();
        Self { rewriter, values, path, followed, expanded }
    }

    pub fn difference(&mut self, a: Term, b: Term) -> Attempt<Polynomial> {
        let (a, b) = (self.follow(a, 0)?, self.follow(b, 0)?);
        Ok(self.expand(a, 0)?.plus(&self.expand(b, 0)?, &(-1).into()))
    }

    fn fix(&mut self, term: Term) -> BigInt {
        self.path.insert(term);
        self.values.of(term)
    }

    /// The term without its choices and variable shifts.
    fn follow(&mut self, term: Term, depth: usize) -> Attempt<Term> {
        if let Some(&known) = self.followed.get(&term) {
            return Ok(known);
        }
        if depth > MAX_DEPTH || self.rewriter.terms.value(term).is_some() {
            return Ok(term);
        }
        let depth = depth + 1;
        let followed = match self.rewriter.terms.node(term).clone() {
            Node::Ite(condition, a, b) => {
                let taken = if self.fix(condition).is_zero() { b } else { a };
                self.follow(taken, depth)?
            }
            Node::Apply(op @ (Shl | Shr), a, count) => {
                let (a, count) = (self.follow(a, depth)?, self.fix(count));
                self.rewriter.apply_constant(op, a, count)?
            }
            Node::Apply(Div | Mod, ..) => term,
            node @ (Node::Apply(..) | Node::Extract(..) | Node::Signed(..) | Node::Concat(_)) => {
                let mut operands: Vec<Term> = Vec::new();
                node.for_each_operand(|operand| operands.push(operand));
                let new = (operands.into_iter())
                    .map(|operand| Ok((operand, self.follow(operand, depth)?)))
                    .collect::<Attempt<FxHashMap<Term, Term>>>()?;
                self.rewriter.make(node.map(|operand| new[&operand]))?
            }
            _ => term,
        };
        self.followed.insert(term, followed);
        Ok(followed)
    }

    /// The polynomial for `term >> shift`.
    fn shifted(&mut self, term: Term, shift: u32, depth: usize) -> Attempt<Polynomial> {
        let range = self.rewriter.terms.range(term);
        if &range.low >> shift == &range.high >> shift {
            Ok(Polynomial::constant(&range.low >> shift))
        } else if shift == 0 {
            self.expand(term, depth)
        } else {
            Ok(Polynomial::factor(term, shift))
        }
    }

    fn expand(&mut self, term: Term, depth: usize) -> Attempt<Polynomial> {
        if let Some(value) = self.rewriter.terms.value(term) {
            return Ok(Polynomial::constant(value.clone()));
        }
        if let Some(known) = self.expanded.get(&term) {
            return Ok(known.clone());
        }
        let itself = Polynomial::factor(term, 0);
        let (one, depth) = (BigInt::one(), depth + 1);
        let polynomial = match self.rewriter.terms.node(term).clone() {
            _ if depth > MAX_DEPTH => itself,
            Node::Apply(Add, a, b) => self.expand(a, depth)?.plus(&self.expand(b, depth)?, &one),
            Node::Apply(Sub, a, b) => self.expand(a, depth)?.plus(&self.expand(b, depth)?, &-one),
            Node::Apply(Mul, a, b) => {
                self.expand(a, depth)?.times(&self.expand(b, depth)?).unwrap_or(itself)
            }
            Node::Apply(op @ (Or | Xor), a, b) => {
                let common = self.rewriter.apply(And, a, b)?;
                let sum = self.expand(a, depth)?.plus(&self.expand(b, depth)?, &one);
                sum.plus(&self.expand(common, depth)?, &if op == Or { -1 } else { -2 }.into())
            }
            Node::Apply(Shr, a, count) => {
                match self.rewriter.terms.value(count).and_then(|n| u32::try_from(n).ok()) {
                    Some(count) => self.shifted(a, count, depth)?,
                    None => itself,
                }
            }
            Node::Not(a) => Polynomial::constant(one.clone()).plus(&self.expand(a, depth)?, &-one),
            Node::Extract(a, low, width) => {
                let above = self.shifted(a, low + width, depth)?;
                self.shifted(a, low, depth)?.plus(&above, &-power_of_two(width))
            }
            Node::Signed(a, width) => {
                let biased = self.rewriter.apply_constant(Add, a, power_of_two(width - 1))?;
                let above = self.shifted(biased, width, depth)?;
                self.expand(a, depth)?.plus(&above, &-power_of_two(width))
            }
            Node::Concat(parts) => {
                let (mut sum, mut low) = (Polynomial::default(), 0);
                for &(part, width) in parts.iter() {
                    sum = sum.plus(&self.expand(part, depth)?, &power_of_two(low));
                    low += width;
                }
                sum
            }
            _ => itself,
        };
        self.expanded.insert(term, polynomial.clone());
        Ok(polynomial)
    }
}
