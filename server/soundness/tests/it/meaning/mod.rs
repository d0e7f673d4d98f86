//! A second, plain account of what `docs/language.md` means.
//!
//! It computes with nothing from the product. Only `translate` looks at the product's types, to
//! copy a finished program. A specification comes straight from the generator that printed it.

mod code;
mod compute;
mod explore;
mod expr;
mod hardware;
mod machine;
mod memory;
mod print;
mod run;
mod shadow;
mod translate;
mod types;

pub use code::{Code, Place, Selector, distinct};
pub use compute::value_in;
pub use explore::{Outcome, explore, sample};
pub use expr::{Binder, Expr, Function, Op, Span, Unary, Variable};
pub use hardware::{Hardware, Partial};
pub use machine::{Machine, Port, Process, Start, State, Trigger};
pub use print::{list, variant};
pub use run::{Ghost, Run, Specification, is_any};
pub use translate::machine_of;
pub use types::{Ty, Var};

/// An exact number. An array is one too, with element 0 in the lowest bits.
pub type Value = num_bigint::BigInt;

/// The value of each signal in one frame, by its slot.
pub type Frame = Vec<Value>;

/// Signals of a module have the slots below this one.
pub const SLOTS: usize = 52;

pub fn zeros(slots: usize) -> Frame {
    vec![Value::ZERO; slots]
}
