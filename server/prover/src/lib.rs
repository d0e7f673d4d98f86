//! Decides whether formulas over exact, bounded integers can hold together.
//!
//! Internal to Stepwise, with no stable API. An `Unsat` from here is trusted; a `Sat` is not, and
//! its model is replayed by the evaluator first.

mod budget;
mod embedded;
mod memory;
mod model;
mod prover;
mod smt;
mod term;
mod unmet;

pub use budget::{Budget, Cancel, Clock, DEFAULT_TIME_LIMIT, GaveUp};
pub use embedded::simulate::Simulation;
pub use memory::spare_memory;
pub use model::{Model, Table};
pub use prover::{Answer, Engine, Identity, Prover};
pub use smt::{Meaning, Sort, die_with_this_thread, smt_script, smt_script_with_arrays};
pub use term::{Function, Term, Terms, TooLarge};
