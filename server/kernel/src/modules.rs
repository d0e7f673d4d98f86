//! What an export takes.

use crate::ledger::Verified;

/// The modules of one file, each with its default parameters.
#[derive(Clone, Debug, Default)]
pub struct Modules {
    pub own: Vec<Verified>,
    /// For each module that lists values, here or in an import, every combination of them. The
    /// default is first. The Verilog admits just the values of these.
    pub families: Vec<Vec<Verified>>,
}

impl std::ops::Deref for Modules {
    type Target = [Verified];

    fn deref(&self) -> &[Verified] {
        &self.own
    }
}

impl Modules {
    /// A module for each combination of its listed values, if it has any.
    pub fn family_of<'a>(&'a self, module: &'a Verified) -> &'a [Verified] {
        let is_its = |it: &&Vec<Verified>| std::sync::Arc::ptr_eq(it[0].design(), module.design());
        self.families.iter().find(is_its).map_or(std::slice::from_ref(module), Vec::as_slice)
    }
}
