//! Words for synthesis tools, which the export passes on. No proof reads them.

use crate::design::Design;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Attribute {
    /// The signal or instance that it was written on; `None` for the module.
    pub on: Option<String>,
    pub name: String,
    /// As Verilog spells it: a number, or a string in its quotes.
    pub value: Option<String>,
}

impl Design {
    /// Each part of a port, and each instance of an array, has those of the whole.
    pub fn attributes_of(&self, name: Option<&str>) -> impl Iterator<Item = &Attribute> {
        let is_on = move |it: &&Attribute| match (it.on.as_deref(), name) {
            (Some(whole), Some(name)) => name
                .strip_prefix(whole)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '['])),
            (whole, name) => whole == name,
        };
        self.interface.attributes.iter().chain(&self.attributes).filter(is_on)
    }
}
