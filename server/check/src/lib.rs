//! Follows the steps of a file through the kernel, remembers what it can, and explains the answers.
//!
//! `workspace` finds each module and procedure that is needed, `follow` takes its steps in turn, and
//! `apply` reads one step for its rule. `judge` then has the claims proved, and asks the kernel what
//! is verified.
//!
//! Internal to Stepwise, with no stable API.

mod apply;
mod cache;
mod checker;
mod crossings;
mod derivation;
mod edition;
mod explain;
mod external;
mod feasible;
mod follow;
mod imports;
mod judge;
mod listed;
mod outside;
mod parts;
mod pool;
pub mod probe;
mod question;
mod report;
mod rules;
mod runs;
mod script;
mod specification;
mod store;
mod trace;
mod unit;
mod waveforms;
mod workspace;

pub use checker::{Checker, Depth, Loader, Request};
pub use derivation::{Derivation, Goal, Obligation, Step};
pub use explain::counterexample::{explain_run, wave};
pub use explain::statement::Stated;
pub use explain::unsupported::reason;
pub use external::{Extern, ExternSummary, Finding, Reading, Standing, Verilog};
pub use listed::Listed;
pub use report::{Lazy, Progress, Report, Status, Verdict};
pub use rules::{Level, RULES, Rule, RuleId, reference_page};
pub use runs::inputs;
pub use specification::Specification;
pub use stepwise_elaborate::Waiver;
pub use stepwise_kernel::{
    Assumption, BodySpec, Extent, Leaves, Modules, ProcessSpec, Spec, Verified,
};
pub use store::cache_folder;
pub use waveforms::{Waveform, WaveformKind};
