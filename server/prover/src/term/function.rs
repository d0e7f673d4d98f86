//! Uninterpreted functions: all that is known of one is its range, and that equal arguments give
//! equal results.

use super::{Node, Term, Terms};
use crate::Model;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_number::Range;

/// An unknown function from integers to an integer, declared in one [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Function(u32);

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub name: Arc<str>,
    pub arity: usize,
    pub range: Range,
}

impl Terms {
    /// A new unknown function of `arity` arguments, whose results lie in `range`.
    ///
    /// It has a result for all integers, so an array must itself say what lies past its ends.
    /// A query costs by the calls in it, and never by the number of possible arguments.
    pub fn function(&mut self, name: &str, arity: usize, range: Range) -> Function {
        assert!(range.low <= range.high, "a function's range is never empty");
        self.functions.push(Signature { name: name.into(), arity, range });
        Function(u32::try_from(self.functions.len() - 1).expect("fewer than 2^32 functions"))
    }

    /// The function's result. Arguments count by their exact values, whatever their ranges.
    pub fn call(&mut self, function: Function, arguments: &[Term]) -> Term {
        let Signature { arity, range, .. } = self.signature(function);
        assert_eq!(arguments.len(), *arity, "a call has as many arguments as its function");
        self.share(Node::Call(function, arguments.into()), range.clone())
    }

    /// The function and the arguments, if the term is a call.
    pub fn as_call(&self, term: Term) -> Option<(Function, &[Term])> {
        match self.node(term) {
            Node::Call(function, arguments) => Some((*function, arguments)),
            _ => None,
        }
    }

    /// The calls in the terms, each after those in its arguments. Their arguments are the places
    /// at which a `∀` is worth instantiating, and the entries of a table that are worth showing.
    pub fn calls(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = if self.functions.is_empty() { Vec::new() } else { self.below(roots) };
        found.retain(|&term| self.as_call(term).is_some());
        found
    }

    pub(crate) fn signature(&self, function: Function) -> &Signature {
        &self.functions[function.0 as usize]
    }

    /// Gives an arena that has no functions those of `source`.
    pub(crate) fn adopt_functions(&mut self, source: &Self) {
        self.functions.clone_from(&source.functions);
    }

    /// The term with a look-up in the model's table in place of each call.
    pub(crate) fn with_tables(&mut self, term: Term, model: &Model) -> Term {
        let mut lookups: FxHashMap<Term, Term> = FxHashMap::default();
        for call in self.calls(&[term]) {
            let Node::Call(function, arguments) = self.node(call).clone() else { continue };
            let arguments: Vec<Term> =
                arguments.iter().map(|&argument| self.substitute(argument, &lookups)).collect();
            let table = self.table(function, model).into_owned();
            let mut lookup = self.constant(table.default);
            for (key, result) in table.entries {
                let key: Vec<Term> = key.into_iter().map(|value| self.constant(value)).collect();
                let same: Vec<Term> =
                    arguments.iter().zip(key).map(|(&a, b)| self.eq(a, b)).collect();
                let (hit, result) = (self.all(same), self.constant(result));
                lookup = self.ite(hit, result, lookup);
            }
            lookups.insert(call, lookup);
        }
        if lookups.is_empty() { term } else { self.substitute(term, &lookups) }
    }
}
