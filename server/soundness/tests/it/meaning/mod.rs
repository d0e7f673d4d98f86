//! A second, plain account of what `docs/language.md` means.
//!
//! It computes with nothing from the product. Only `translate` looks at the product's types, to
//! copy a finished program. A specification comes straight from the generator that printed it.

mod explore;
mod expr;
mod machine;
mod memory;
mod run;
mod translate;

pub use explore::{Outcome, explore};
pub use expr::{Expr, Op, Span, Ty, Var};
pub use machine::{Code, Machine, Process, Start, State, Trigger};
pub use run::{Run, Specification};
pub use translate::machine_of;

/// The value of each signal in one frame, by its slot.
pub type Frame = Vec<i8>;

/// Signals of a module have the slots below this one.
pub const SLOTS: usize = 52;
