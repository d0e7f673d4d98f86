//! An `extern module`: existing Verilog, known only by its contract.

use crate::design::Design;
use rustc_hash::FxHashSet;

/// Where the Verilog is, as the declaration says it. Paths count from the declaration's file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct External {
    /// The Verilog module's name.
    pub top: String,
    pub files: Vec<String>,
    /// `NAME` or `NAME=VALUE`
    pub defines: Vec<String>,
    pub includes: Vec<String>,
}

impl Design {
    /// The designs in it, itself too, that are existing Verilog. They have no code, so with one of
    /// these the design has no runs that can be computed.
    pub fn externs(&self) -> Vec<&Self> {
        let (mut pending, mut seen, mut found) = (vec![self], FxHashSet::default(), Vec::new());
        while let Some(design) = pending.pop() {
            if seen.insert(std::ptr::from_ref(design)) {
                found.extend(design.interface.external.is_some().then_some(design));
                pending.extend(design.instances.iter().rev().map(|it| &*it.design));
            }
        }
        found
    }
}

impl crate::Interface {
    /// Whether an `extern module` with this `pre` is to keep its contract from any state. Nothing
    /// else could start a run of one that has no reset, and a `pre` speaks of its power-up.
    pub fn is_taken_to_start_anywhere(&self, pre: &crate::Expr) -> bool {
        !self.has_reset() && pre.is_true()
    }
}
