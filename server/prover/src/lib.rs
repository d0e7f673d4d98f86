//! Decides whether formulas over exact, bounded integers can hold together.
//!
//! Internal to Stepwise, with no stable API. An `Unsat` from here is trusted; a `Sat` is not, and
//! its model is replayed by the evaluator first.

mod budget;
mod embedded;
mod model;
mod prover;
mod smt;
mod term;
mod unmet;

pub use budget::{Budget, Cancel, DEFAULT_TIME_LIMIT};
pub use model::Model;
pub use prover::{Answer, Engine, Identity, Prover};
pub use smt::smt_script;
pub use term::{Term, Terms, TooLarge};
