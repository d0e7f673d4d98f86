//! Specifications, the refinement rules, and the conditions on a finished module.
//!
//! A rule turns a goal into a shape of new goals and code, and states claims. The checker proves the
//! claims afterwards, in parallel. Only `verdict` makes a [`Verified`].
//!
//! Internal to Stepwise, with no stable API.

mod assumptions;
mod cache;
mod checker;
mod claim;
mod conditions;
mod derive;
pub mod encode;
mod flow;
mod imports;
mod leaves;
mod print;
mod program;
pub mod reads;
mod report;
mod rewrite;
mod rules;
mod spec;
mod termination;
mod trace;
mod verdict;
mod workspace;

pub use assumptions::Assumptions;
pub use checker::{Checker, Depth, Loader, Request};
pub use claim::witness::wave;
pub use report::{Derivation, Goal, Leaves, Obligation, Report, Status, Step, Verdict, Verified};
pub use rules::{Level, RULES, Rule, reference_page};
pub use spec::{Assumption, BodySpec, Extent, Owner, Position, ProcessSpec, Spec};
