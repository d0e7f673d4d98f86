//! One case: values of narrow terms that make the facts true, read as bounds on polynomials.
//!
//! Each value is a premise. Which ones are taken only decides how much is known, and every bound
//! names the premises that it follows from.

use super::bitwise::Bitwise;
use super::digits::Digits;
use super::expand::Path;
use super::polynomial::{Polynomial, Unknown};
use super::reads_wide;
use super::search::Search;
use super::system::{Derived, Reasons, Sign, Stop};
use crate::budget::{Attempt, Clock};
use crate::embedded::blast::Values;
use crate::term::Node;
use crate::{Model, Term, Terms};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// With this many, a case is first tried with only those that bear on the rest.
const MANY_EQUATIONS: usize = 12;

/// What all the cases of a query share.
pub struct Plan {
    /// The terms that have a wide one below them.
    pub above_wide: FxHashSet<Term>,
    /// Bits of wide numbers, and short formulas of them, where there are too many to take by
    /// cases. Each is read as a polynomial, and a choice on one as a product.
    pub data_bits: FxHashSet<Term>,
    /// For a variable below `&`, `|` or `^`, each equation with a term that narrow ones decide,
    /// and that term.
    pub masks: FxHashMap<Term, Vec<(Term, Term)>>,
}

pub struct Case<'a> {
    pub terms: &'a Terms,
    pub clock: &'a Clock,
    pub values: &'a Values<'a>,
    pub plan: &'a Plan,
    /// In the order of their bits in [`Reasons`].
    pub premises: Vec<Term>,
    stated: usize,
    places: FxHashMap<Term, usize>,
    pub expanded: FxHashMap<Term, (Polynomial, Reasons)>,
    pub digits: Digits,
    pub bitwise: Bitwise,
    /// By whether it is a quotient, and its operands as far as the reasons hold.
    pub divisions: BTreeMap<(bool, Polynomial, Polynomial), (Unknown, Reasons)>,
    pub facts: Vec<(Polynomial, Sign, Reasons)>,
}

impl<'a> Case<'a> {
    pub fn new(terms: &'a Terms, values: &'a Values<'a>, plan: &'a Plan, clock: &'a Clock) -> Self {
        let (premises, stated, places, expanded, digits, bitwise, divisions, facts) =
            Default::default();
        Self {
            terms,
            clock,
            values,
            plan,
            bitwise,
            premises,
            stated,
            places,
            expanded,
            digits,
            divisions,
            facts,
        }
    }

    /// Makes it a premise that a narrow term has its value. Gives the value and that premise.
    pub fn assume(&mut self, term: Term) -> (BigInt, Reasons) {
        if let Some(value) = self.terms.value(term) {
            return (value.clone(), Reasons::ZERO);
        }
        let place = *self.places.entry(term).or_insert_with(|| {
            self.premises.push(term);
            self.premises.len() - 1
        });
        (self.values.of(term), Reasons::from(1u8) << place)
    }

    /// Values for the variables that fit the case, as far as polynomials can tell.
    pub fn solve(&mut self, facts: &[Term]) -> Derived<Model> {
        facts.iter().for_each(|&fact| _ = self.assume(fact));
        let mut waiting = self.state_premises(true)?;
        if waiting.len() >= MANY_EQUATIONS {
            let needed: Vec<Term> = waiting.extract_if(.., |&mut it| self.is_needed(it)).collect();
            needed.into_iter().try_for_each(|equation| self.state(equation))?;
            self.state_premises(false)?;
            if !waiting.is_empty()
                && let Err(contradiction @ Stop::Contradiction(_)) = self.search()
            {
                return Err(contradiction);
            }
        }
        waiting.into_iter().try_for_each(|equation| self.state(equation))?;
        self.state_premises(false)?;
        let solution = self.search()?;
        let mut model = self.values.blaster.model(self.terms, &self.values.assignment);
        for (&term, (polynomial, _)) in &self.expanded {
            if let Node::Variable(_) = self.terms.node(term) {
                model.set(term, self.digits.resolve(polynomial.clone())?.at(&solution));
            }
        }
        Ok(model)
    }

    /// States the premises that are new, but if it may `defer`, gives the equations back.
    fn state_premises(&mut self, defer: bool) -> Attempt<Vec<Term>> {
        let mut waiting: Vec<Term> = Vec::new();
        while let Some(&premise) = self.premises.get(self.stated) {
            self.stated += 1;
            let is_equation = matches!(self.terms.node(premise), Node::Eq(..))
                && reads_wide(self.terms, premise)
                && !self.values.of(premise).is_zero();
            if defer && is_equation { waiting.push(premise) } else { self.state(premise)? }
        }
        Ok(waiting)
    }

    /// Whether a side of the equation has been read.
    fn is_needed(&self, equation: Term) -> bool {
        let mut is_needed = false;
        self.terms.node(equation).for_each_operand(|side| {
            let bits = if let Node::Signed(bits, _) = *self.terms.node(side) { bits } else { side };
            is_needed |= self.expanded.contains_key(&bits);
        });
        is_needed
    }

    fn search(&self) -> Derived<BTreeMap<Unknown, BigInt>> {
        let mut system = self.digits.system()?;
        for (polynomial, sign, reasons) in &self.facts {
            system.add(self.digits.resolve(polynomial.clone())?, *sign, reasons)?;
        }
        let quotients = self.divisions.iter().filter(|(key, _)| key.0).map(|(_, it)| it.0);
        let mut search =
            Search { quotients: &quotients.collect::<Vec<_>>(), clock: self.clock, steps: 0 };
        search.solve(system, self.premises.len() as u64)
    }

    /// The operands that give a connective its value, with a single part for a false conjunction.
    /// So a goal's conjuncts are proved one at a time. `None` if the term is no connective.
    pub fn causes(&self, term: Term) -> Option<Vec<Term>> {
        let is_false = |term: Term| self.values.of(term).is_zero();
        let is_bit = |term: Term| self.terms.range(term).is_bit();
        Some(match *self.terms.node(term) {
            Node::Not(a) => vec![a],
            Node::All(ref parts) if is_false(term) => {
                let false_parts = parts.iter().copied().filter(|&part| is_false(part));
                false_parts
                    .min_by_key(|part| self.plan.above_wide.contains(part))
                    .into_iter()
                    .collect()
            }
            Node::All(ref parts) => parts.to_vec(),
            Node::Eq(a, b) if [a, b].iter().all(|it| self.plan.data_bits.contains(it)) => {
                return None;
            }
            Node::Eq(a, b) if is_bit(a) && is_bit(b) => vec![a, b],
            Node::Ite(c, a, b) if is_bit(term) && is_bit(a) && is_bit(b) => {
                vec![c, if is_false(c) { b } else { a }]
            }
            _ => return None,
        })
    }

    /// Records what a premise says.
    fn state(&mut self, premise: Term) -> Attempt<()> {
        if let Some(causes) = self.causes(premise) {
            causes.into_iter().for_each(|cause| _ = self.assume(cause));
            return Ok(());
        }
        let ((value, reason), mut path) = (self.assume(premise), Path::default());
        let (polynomial, sign) = match *self.terms.node(premise) {
            ref node @ (Node::Eq(a, b) | Node::Lt(a, b)) => {
                let sign = match (node, value.is_zero()) {
                    (Node::Eq(..), false) => Sign::Zero,
                    (Node::Eq(..), true) => Sign::NotZero,
                    (_, false) => Sign::Negative,
                    (_, true) => Sign::NotNegative,
                };
                (self.expand(a, &mut path)?.plus(&self.expand(b, &mut path)?, -1), sign)
            }
            _ => (self.expand(premise, &mut path)?.offset(-value), Sign::Zero),
        };
        self.facts.push((polynomial, sign, path.reasons | reason));
        Ok(())
    }
}
