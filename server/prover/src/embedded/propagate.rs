//! Uses each assertion to simplify the others.
//!
//! Every replacement is an equation that the assertions imply, so a model of the old ones is a
//! model of the new ones. That is all that a proof relies on.

use super::rewrite::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, TermMap};
use crate::{Model, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_ROUNDS: usize = 8;
/// How many terms a round may search again for definitions that would be circular.
const SEARCH_WORK: usize = 100_000;

/// The variables that each round removed, with their values in terms of those that it kept.
#[derive(Default)]
pub struct Eliminated(Vec<Vec<(Term, Term)>>);

impl Eliminated {
    /// Extends a model of the new assertions to the old ones.
    pub fn restore(&self, terms: &Terms, model: &mut Model) {
        for round in self.0.iter().rev() {
            let roots: Vec<Term> = round.iter().map(|&(_, definition)| definition).collect();
            let values = terms.values(&terms.below(&roots), model);
            for (variable, definition) in round {
                model.set(*variable, values[definition].clone());
            }
        }
    }
}

/// Simpler assertions, or `None` if they contradict each other.
pub fn propagate(
    rewriter: &mut Rewriter,
    formulas: &[Term],
) -> Attempt<Option<(Vec<Term>, Eliminated)>> {
    let (yes, no) = (rewriter.terms.truth(true), rewriter.terms.truth(false));
    let mut eliminated = Eliminated::default();
    let (mut facts, mut before) = (rewriter.terms.conjuncts(formulas), Vec::new());
    for round in 0.. {
        facts.retain(|&fact| fact != yes);
        if facts.contains(&no) {
            return Ok(None);
        }
        if facts == before || round == MAX_ROUNDS {
            break;
        }
        let simpler = Round::new(rewriter).run(&facts, &mut eliminated)?;
        before = std::mem::replace(&mut facts, rewriter.terms.conjuncts(&simpler));
    }
    Ok(Some((facts, eliminated)))
}

struct Round<'a> {
    rewriter: &'a mut Rewriter,
    /// Never circular.
    definitions: FxHashMap<Term, Term>,
    /// Every term below a definition.
    in_definitions: FxHashSet<Term>,
    search_work: usize,
    replaced: TermMap<Term>,
}

impl<'a> Round<'a> {
    fn new(rewriter: &'a mut Rewriter) -> Self {
        let (definitions, in_definitions, replaced) = Default::default();
        Self { rewriter, definitions, in_definitions, search_work: 0, replaced }
    }

    fn run(mut self, facts: &[Term], eliminated: &mut Eliminated) -> Attempt<Vec<Term>> {
        let (yes, no) = (self.rewriter.terms.truth(true), self.rewriter.terms.truth(false));
        let (mut known, mut defined) = (Vec::<(Term, Term)>::new(), Vec::<Term>::new());
        for &fact in facts {
            let terms = &self.rewriter.terms;
            let (term, value) = match *terms.node(fact) {
                Node::Not(inner) => (inner, no),
                Node::Eq(a, b) if terms.value(a).is_some() => (b, a),
                Node::Eq(a, b) if terms.value(b).is_some() => (a, b),
                _ => (fact, yes),
            };
            let equations = match *terms.node(term) {
                Node::Eq(a, b) if value == yes => [(b, a), (a, b)],
                _ => [(term, value); 2],
            };
            if let Some((variable, _)) = equations.into_iter().find(|&(a, b)| self.define(a, b)) {
                defined.push(variable);
                continue;
            }
            let is_variable = matches!(self.rewriter.terms.node(term), Node::Variable(_));
            if !is_variable && self.replaced.insert(term, value).is_some_and(|old| old != value) {
                return Ok(vec![no]);
            }
            known.push((term, value));
        }
        let mut simpler: Vec<Term> = Vec::new();
        for (term, value) in known {
            let term = self.replace_inside(term)?;
            simpler.push(self.rewriter.eq(term, value)?);
        }
        let mut values: Vec<(Term, Term)> = Vec::new();
        for variable in defined {
            let value = self.replace(variable)?;
            let range = self.rewriter.terms.range(variable).clone();
            if !self.rewriter.terms.range(value).within(&range) {
                simpler.push(self.rewriter.terms.lies_in(value, &range));
            }
            values.push((variable, value));
        }
        eliminated.0.push(values);
        Ok(simpler)
    }

    /// Records `variable = value` as a definition, if it can be one.
    fn define(&mut self, variable: Term, value: Term) -> bool {
        let terms = &self.rewriter.terms;
        let (own, new) = (terms.range(variable), terms.range(value));
        // A much wider value would widen every term that uses the variable.
        if !matches!(terms.node(variable), Node::Variable(_))
            || self.definitions.contains_key(&variable)
            || new.width() > own.width() + 1
            || (new.is_signed() && !own.is_signed())
        {
            return false;
        }
        let unseen = terms.below_except(&[value], |term| self.in_definitions.contains(&term));
        let is_circular = if self.in_definitions.contains(&variable) {
            self.may_reach(value, variable)
        } else {
            unseen.contains(&variable)
        };
        self.in_definitions.extend(unseen);
        if !is_circular {
            self.definitions.insert(variable, value);
        }
        !is_circular
    }

    fn may_reach(&mut self, from: Term, target: Term) -> bool {
        let mut seen: FxHashSet<Term> = FxHashSet::default();
        let mut pending = vec![from];
        while let Some(term) = pending.pop() {
            self.search_work += 1;
            if term == target || self.search_work > SEARCH_WORK {
                return true;
            }
            if seen.insert(term) {
                pending.extend(self.definitions.get(&term));
                self.rewriter.terms.node(term).for_each_operand(|operand| pending.push(operand));
            }
        }
        false
    }

    /// Simplifies a fact's operands. The fact must not be used on itself, or it would be lost.
    fn replace_inside(&mut self, term: Term) -> Attempt<Term> {
        let mut operands: Vec<Term> = Vec::new();
        self.rewriter.terms.node(term).for_each_operand(|operand| operands.push(operand));
        if operands.is_empty() {
            return self.replace(term);
        }
        operands.into_iter().try_for_each(|operand| self.replace(operand).map(drop))?;
        self.rebuild(term)
    }

    fn replace(&mut self, root: Term) -> Attempt<Term> {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if self.replaced.contains(term) {
                pending.pop();
                continue;
            }
            let waiting = pending.len();
            let definition = self.definitions.get(&term).copied();
            let mut need = |term: Term| {
                if !self.replaced.contains(term) {
                    pending.push(term);
                }
            };
            definition.into_iter().for_each(&mut need);
            self.rewriter.terms.node(term).for_each_operand(need);
            if pending.len() == waiting {
                let new = match definition {
                    Some(definition) => self.replaced[&definition],
                    None => self.rebuild(term)?,
                };
                self.replaced.insert(term, new);
            }
        }
        Ok(self.replaced[&root])
    }

    fn rebuild(&mut self, term: Term) -> Attempt<Term> {
        let (old, mut changed) = (self.rewriter.terms.node(term), false);
        old.for_each_operand(|operand| changed |= self.replaced[&operand] != operand);
        if changed {
            self.rewriter.make(old.map(|operand| self.replaced[&operand]))
        } else {
            Ok(term)
        }
    }
}
