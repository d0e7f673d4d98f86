//! Uses each assertion to simplify the others.
//!
//! Every replacement is an equation that the assertions imply, so a model of the old ones is a
//! model of the new ones. That is all that a proof relies on. `c ⇒ v = e` counts as the equation
//! `v = if c then e else w`, for a new variable `w` that such a model gives the value of `v`.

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

/// The variables that are read at an index. A read of a definition goes through its writes.
fn arrays(terms: &Terms, facts: &[Term]) -> FxHashSet<Term> {
    let read = terms.below(facts).into_iter().filter_map(|term| match *terms.node(term) {
        Node::Select(array, _, shape) if shape.width > 1 => Some(array),
        _ => None,
    });
    read.filter(|&array| matches!(terms.node(array), Node::Variable(_))).collect()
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
        let arrays =
            arrays(&self.rewriter.terms, if self.rewriter.has_reads { facts } else { &[] });
        for &fact in facts {
            if let Some((variable, value)) = self.guarded(fact, &arrays)
                && self.define(variable, value)
            {
                defined.push(variable);
                continue;
            }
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

    /// One of the `variables` and its value, if the fact gives it one under a condition.
    fn guarded(&mut self, fact: Term, variables: &FxHashSet<Term>) -> Option<(Term, Term)> {
        let terms = &mut self.rewriter.terms;
        let Node::Not(denied) = *terms.node(fact) else { return None };
        let Node::All(parts) = terms.node(denied).clone() else { return None };
        let (unequal, variable, value) = parts.iter().find_map(|&part| {
            let Node::Not(equation) = *terms.node(part) else { return None };
            let Node::Eq(a, b) = *terms.node(equation) else { return None };
            let (variable, value) = [(b, a), (a, b)].into_iter().find(|(variable, _)| {
                variables.contains(variable) && !self.definitions.contains_key(variable)
            })?;
            Some((part, variable, value))
        })?;
        let condition = terms.all(parts.iter().copied().filter(|&part| part != unequal));
        let otherwise = terms.variable("", terms.range(variable).clone());
        Some((variable, terms.ite(condition, value, otherwise)))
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
