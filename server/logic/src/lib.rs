//! Typed expressions and code, their meaning, and printing them in source notation.
//!
//! Internal to Stepwise, with no stable API.

mod array;
mod at_reset;
mod attribute;
pub mod clocks;
pub mod design;
mod display;
mod evaluate;
mod expr;
mod external;
pub mod lemma;
pub mod limits;
mod pin;
#[doc(hidden)]
pub mod random;
mod record;
mod signal;
pub mod simulate;
mod types;
mod unknown;
mod value;

pub use array::Value;
pub use attribute::Attribute;
pub use display::{first_unmatched, letter};
pub use evaluate::{Frames, call, constant, evaluate, value_of};
pub use expr::{
    Binary, Binder, Builtin, Digest, Expr, Fault, Function, Holds, Kind, Temporal, Unary,
    Unbuildable, Unrolled, Variable, arithmetic, looks_ahead,
};
pub use external::External;
pub use pin::Pin;
pub use record::{Field, Struct, element_start};
pub use signal::{Clock, Generics, Ghost, Interface, Reset, Role, Signal, list};
pub use types::{Enum, Type};
