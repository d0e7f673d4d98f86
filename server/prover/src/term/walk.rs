//! Passes over terms. None recurses, so depth is no danger.

use super::{Node, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

impl Terms {
    /// The roots and everything below them, operands first.
    pub(crate) fn below(&self, roots: &[Term]) -> Vec<Term> {
        self.below_except(roots, |_| false)
    }

    /// As [`Self::below`], but neither lists nor enters a term that is `known`.
    pub(crate) fn below_except(&self, roots: &[Term], known: impl Fn(Term) -> bool) -> Vec<Term> {
        // One bit for each term that could be below a root.
        let mut seen: Vec<u64> = vec![0; roots.iter().max().map_or(0, |it| it.index() / 64 + 1)];
        let (mut found, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(term) = pending.pop() {
            let (word, bit) = (&mut seen[term.index() / 64], 1 << (term.index() % 64));
            if *word & bit == 0 && !known(term) {
                *word |= bit;
                found.push(term);
                self.node(term).for_each_operand(|operand| pending.push(operand));
            }
        }
        found.sort_unstable();
        found
    }

    /// The variables that the terms mention, oldest first.
    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.below(roots);
        found.retain(|&term| matches!(self.node(term), Node::Variable(_)));
        found
    }

    /// The `seeds`, and the terms of `order` that have one below them.
    pub(crate) fn dependents(&self, order: &[Term], seeds: &[Term]) -> FxHashSet<Term> {
        let mut found: FxHashSet<Term> = seeds.iter().copied().collect();
        for &term in order {
            let mut depends = false;
            self.node(term).for_each_operand(|operand| depends |= found.contains(&operand));
            if depends {
                found.insert(term);
            }
        }
        found
    }

    /// Replaces every key by its value, all at once.
    ///
    /// The constructors have already relied on each key's range, so the result means something
    /// only where the replacement's value lies in that range.
    pub fn substitute(&mut self, term: Term, map: &FxHashMap<Term, Term>) -> Term {
        let mut changed: FxHashMap<Term, Term> = FxHashMap::default();
        for old in self.below_except(&[term], |term| map.contains_key(&term)) {
            let new = |term: Term| *map.get(&term).or(changed.get(&term)).unwrap_or(&term);
            let node = self.node(old).map(new);
            if node != *self.node(old) {
                let new = self.build(&node).unwrap_or_else(|_| {
                    let node = self.confine_operands(old, new);
                    self.build(&node).expect("no wider than the term that it replaces")
                });
                changed.insert(old, new);
            }
        }
        *map.get(&term).or(changed.get(&term)).unwrap_or(&term)
    }

    /// The node of `old` on new operands, each held to the range of the one that it replaces.
    fn confine_operands(&mut self, old: Term, new: impl Fn(Term) -> Term) -> Node {
        self.node(old).clone().map(|operand| {
            let range = self.range(operand).clone();
            self.confine(new(operand), &range)
        })
    }

    /// The formulas whose conjunction is `formulas`, with no conjunction among them.
    pub(crate) fn conjuncts(&self, formulas: &[Term]) -> Vec<Term> {
        let mut seen: FxHashSet<Term> = FxHashSet::default();
        let mut pending: Vec<Term> = formulas.iter().rev().copied().collect();
        let mut found = Vec::new();
        while let Some(formula) = pending.pop() {
            match self.node(formula) {
                _ if !seen.insert(formula) => {}
                Node::All(parts) => pending.extend(parts.iter().rev()),
                _ => found.push(formula),
            }
        }
        found
    }
}
