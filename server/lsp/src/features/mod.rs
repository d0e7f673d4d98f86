//! One file for each editor feature.

pub mod code_actions;
pub mod code_lens;
pub mod completion;
pub mod contracts;
pub mod diagnostics;
pub mod export;
pub mod folding;
pub mod formalize;
pub mod formatting;
pub mod goal;
pub mod hover;
pub mod inlay_hints;
mod instances;
pub mod lint;
mod members;
pub mod navigation;
pub mod outline;
pub mod redo;
pub mod refine;
pub mod rename;
pub mod semantic_tokens;
pub mod status;
pub mod symbols;
mod undo;
mod waveforms;
