//! Names, types, typed expressions and code, the evaluator, and printing in source notation.
//!
//! Internal to Stepwise, with no stable API.

pub mod design;
mod display;
mod elaborate;
mod evaluate;
mod expr;
pub mod limits;
mod names;
#[doc(hidden)]
pub mod random;
mod signal;
pub mod simulate;
mod types;
mod value;

pub use elaborate::{Clauses, Globals, Reported, Scope, Sink, Usage};
pub use evaluate::{Frames, call, evaluate};
pub use expr::{
    Binary, Binder, Builtin, Digest, Expr, Function, Kind, Temporal, Unary, Variable, arithmetic,
};
pub use names::{Definition, NameId, NameKind, Names};
pub use signal::{Clock, Ghost, Interface, Reset, Role, Signal};
pub use types::{Enum, Type};
