//! Names, types, typed expressions and code, the evaluator, and printing in source notation.
//!
//! Internal to Stepwise, with no stable API.

pub mod design;
mod expr;
mod signal;
mod types;

pub use expr::{Binary, Binder, Builtin, Digest, Expr, Function, Kind, Temporal, Unary, Variable};
pub use signal::{Clock, Ghost, Interface, Reset, Role, Signal};
pub use types::{Enum, Type};
