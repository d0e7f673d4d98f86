//! The rules. Each is a function from a goal and typed arguments to a refinement or a refusal.
//!
//! `docs/rules.md` says why each is sound. `w` is a frame, and `p ⇛ q` says that q follows from p.

mod alternation;
mod assign;
mod body;
pub(crate) mod bound_clocks;
mod clocks;
mod compose;
mod feeding;
pub(crate) mod formed;
mod instance;
mod iteration;
mod picks;
mod procedure;
mod process;
mod regroup;

pub use alternation::alternation;
pub use assign::{assignment, code, following_assignment, skip};
pub use body::{
    WrittenBody, contract_frame, expand_frame, rewrite_body, sequential_composition,
    strengthen_postcondition, weaken_context, weaken_precondition,
};
pub use clocks::on_clocks;
pub use compose::{Part, bidirectional, lendable, lending, parallel, piping};
pub use instance::{Binding, instantiation, refused_binding, settling, stand_ins};
pub use iteration::iteration;
pub use procedure::{Arguments, procedure_assignment, procedure_specification};
pub use process::{
    WrittenProcess, initialization, introduce_variable, rewrite_process, strengthen_during,
    unchanged, weaken_environment,
};
pub use regroup::{concurrent_assignment, leading_assignment};
