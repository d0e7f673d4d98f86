//! A map from terms that needs no hashing, for passes over most of an arena.

use super::Term;
use std::ops::Index;

pub(crate) struct TermMap<T>(Vec<Option<T>>);

impl<T> Default for TermMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> TermMap<T> {
    pub fn contains(&self, term: Term) -> bool {
        matches!(self.0.get(term.index()), Some(Some(_)))
    }

    /// Gives the value that it replaces.
    pub fn insert(&mut self, term: Term, value: T) -> Option<T> {
        if self.0.len() <= term.index() {
            self.0.resize_with(term.index() + 1, || None);
        }
        self.0[term.index()].replace(value)
    }
}

impl<T> Index<&Term> for TermMap<T> {
    type Output = T;

    fn index(&self, term: &Term) -> &T {
        self.0[term.index()].as_ref().expect("the term has a value")
    }
}
