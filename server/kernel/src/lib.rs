//! What must be right for "verified" to be right: the rules, the conditions on a module, and the
//! claims that they state.
//!
//! 1. A [`Root`] holds a module's first [`Goal`].
//! 2. A function in [`rules`] turns a goal into a [`Refinement`], or gives a [`Refusal`].
//! 3. A [`Tree`] takes each refinement in the place of its goal.
//! 4. A [`Ledger`] closes the tree, and lists every [`Claim`] that has no [`Proof`] yet.
//! 5. It gives a [`Verified`] once nothing is open, at fault or unproved.
//!
//! Each of these types is made only here. The kernel knows no syntax, wording, file or cache.
//!
//! Internal to Stepwise, with no stable API.

mod assemble;
mod assumptions;
pub mod claim;
mod condition;
mod crossing;
pub mod encode;
mod goal;
mod leaves;
mod ledger;
mod lemma;
mod module;
mod modules;
pub mod reads;
mod refinement;
mod refusal;
mod rewrite;
mod root;
pub mod rules;
mod spec;
mod termination;
mod tree;

pub use assemble::{Item, ProcessSite};
pub use assumptions::Assumptions;
pub use claim::{Claim, Proof};
pub use condition::{Condition, Obligation};
pub use goal::Goal;
pub use leaves::Leaves;
pub use ledger::{Debt, Ledger, Verified};
pub use module::{Detour, Fault, Module, ProvedOutside};
pub use modules::Modules;
pub use refinement::{Blocks, Instantiated, Refinement, Shape};
pub use refusal::Refusal;
pub use root::{Declared, Root};
pub use spec::{Assumption, BodySpec, Extent, Owner, Position, ProcessSpec, Spec, conjunction};
pub use termination::Functions;
pub use tree::{GoalId, Graft, Remarks, Tree};
