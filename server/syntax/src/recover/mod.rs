//! What happens when a file does not parse as a whole.
//!
//! It is cut into parts, and each is parsed alone. A part that fails gets one error, and its names
//! are salvaged, so that the rest of the file reads as it would without the mistake.

mod explain;
mod habits;
mod hints;
pub(crate) mod salvage;
pub(crate) mod scan;
pub(crate) mod split;

pub(crate) use explain::Explainer;
