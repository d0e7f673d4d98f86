//! Exact integers: what each operator gives, and the range its result stays in.
//!
//! Internal to Stepwise, with no stable API.

mod operator;
mod range;

pub use operator::{Operator, binary_digits, cut, extract, mask};
pub use range::Range;
