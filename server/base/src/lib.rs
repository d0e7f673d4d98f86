//! What the parser and the logic share: the operators, the spelling of names, content hashes and
//! room on the stack.
//!
//! Internal to Stepwise, with no stable API.

mod key;
mod names;
mod operators;
pub mod stack;

pub use key::{Key, key_of};
pub use names::{RESERVED, quote_name};
pub use operators::{Binary, Binder, Temporal, Unary};
