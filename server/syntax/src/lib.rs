//! Text to tree-sitter tree to AST, and the formatter.
//!
//! Internal to Stepwise, with no stable API.

pub mod ast;
mod diagnostic;

pub use diagnostic::{Code, Counterexample, Diagnostic, Fix, Severity, Span, Wave};
