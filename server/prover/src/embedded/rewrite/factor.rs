//! Takes a shared conclusion out of many implications.
//!
//! `∀ j • p(j) ⇒ a ∧ b(j)` is `((∃ j • p(j)) ⇒ a) ∧ ∀ j • p(j) ⇒ b(j)`. Neither quantifier then
//! mentions `a`, so those for different `a` share their gates: a priority chain stays linear.

use super::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Term};
use std::collections::BTreeMap;

/// Fewer implications are cheap as they are.
const MIN_SHARING: usize = 4;

impl Rewriter {
    pub(super) fn shared_conclusion(&mut self, parts: &[Term]) -> Attempt<Option<Term>> {
        if parts.len() < MIN_SHARING {
            return Ok(None);
        }
        let mut counts: BTreeMap<Term, usize> = BTreeMap::new();
        for (_, both) in parts.iter().filter_map(|&part| self.implication(part)) {
            both.into_iter().for_each(|conclusion| *counts.entry(conclusion).or_default() += 1);
        }
        let most = counts.into_iter().max_by_key(|&(_, count)| count);
        let Some((shared, MIN_SHARING..)) = most else { return Ok(None) };
        let (mut kept, mut denials) = (Vec::<Term>::new(), Vec::<Term>::new());
        for &part in parts {
            match self.implication(part) {
                Some((premise, [a, b])) if a == shared || b == shared => {
                    let denial = self.terms.not(premise);
                    kept.push(self.either(denial, if a == shared { b } else { a })?);
                    denials.push(denial);
                }
                _ => kept.push(part),
            }
        }
        let none = self.all(&denials)?;
        kept.push(self.either(none, shared)?);
        Ok(Some(self.terms.all(kept)))
    }

    /// `(p, [a, b])`, if the formula is `p ⇒ a ∧ b`.
    fn implication(&self, formula: Term) -> Option<(Term, [Term; 2])> {
        let [x, y] = self.not_both(formula)?;
        self.not_both(y).map(|both| (x, both)).or_else(|| Some((y, self.not_both(x)?)))
    }

    fn not_both(&self, formula: Term) -> Option<[Term; 2]> {
        let Node::Not(inner) = *self.terms.node(formula) else { return None };
        let Node::All(parts) = self.terms.node(inner) else { return None };
        parts[..].try_into().ok()
    }
}
