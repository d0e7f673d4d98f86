//! Proves existing Verilog against a root specification. `docs/existing.md` describes it.
//!
//! Internal to Stepwise, with no stable API.
//!
//! `read` has Yosys read the files, and refuses what its netlist would not show. `circuit` makes
//! gates of the netlist, `bound` fits them to the interface, and `watched` adds the monitor. `aiger`
//! puts the question, `engine` has it answered, and `replay` checks a failing run. `simulation`
//! compares the gates with Icarus Verilog.

mod aiger;
mod bound;
mod cells;
mod circuit;
mod contract;
mod engine;
mod folder;
mod import;
mod proof;
mod read;
mod refutation;
mod replay;
mod root;
mod simulation;
mod sources;
mod stop;
mod testbench;
mod tester;
mod tool;
mod watched;

pub use cells::cells;
pub use contract::prove_contract;
pub use engine::Engine;
pub use import::{ImportError, Imported, import, import_as};
pub use proof::prove;
pub use root::{Proved, prove_root};
pub use sources::Sources;

use std::path::PathBuf;
use std::time::Duration;
use stepwise_logic::{Expr, Signal};
use stepwise_prover::Cancel;
use stepwise_syntax::{Diagnostic, Wave};

pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(120);

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// For all the work on one root.
    pub time_limit: Duration,
    pub cancel: Cancel,
    /// The working files stay in a new folder in this one.
    pub keep: Option<PathBuf>,
    /// The program, if it is not on `PATH`.
    pub yosys: Option<PathBuf>,
    /// The Verilog is to be instantiated. So it must have every parameter of the specification, and
    /// its registers may hold anything when a run starts, whatever their `initial` values,
    /// unless a `pre` speaks of the power-up of a module with no reset.
    pub is_instance: bool,
    /// Leaves out the comparison with Icarus Verilog.
    pub skips_simulation: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let (engine, cancel, keep, yosys, is_instance, skips_simulation) = Default::default();
        Self {
            engine,
            time_limit: DEFAULT_TIME_LIMIT,
            cancel,
            keep,
            yosys,
            is_instance,
            skips_simulation,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// Each output and `var`, with the inputs that it follows within a cycle.
    pub follows: Vec<(Signal, Vec<Signal>)>,
    /// Those that follow the reset within a cycle.
    pub follows_reset: Vec<Signal>,
    /// Whether the proof rests on `initial` values of registers.
    pub has_first_values: bool,
    /// Every file that Yosys read.
    pub read: Vec<PathBuf>,
    pub warnings: Vec<String>,
    /// Where the working files are, if they were kept.
    pub kept: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// Every promise is kept for as long as `env` is. The kernel's conditions on `env` remain, for `follows`.
    Proved,
    Failed(Box<Failure>),
    /// A tool or a file is missing, or the call is wrong.
    Trouble(String),
}

#[derive(Clone, Debug)]
pub struct Failure {
    /// It has no place yet. Its code is `refuted` just if there is a `run`.
    pub diagnostic: Diagnostic,
    /// The clause that it is about, as written.
    pub clause: Option<Expr>,
    pub run: Option<Run>,
    /// If the engines gave up: no run of so many cycles fails.
    pub searched: Option<usize>,
}

/// A failing run, from power-up.
#[derive(Clone, Debug)]
pub struct Run {
    /// The reset, the ports and the `var`s.
    pub waves: Vec<Wave>,
    pub testbench: String,
}

impl From<Diagnostic> for Verdict {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(Box::new(Failure { diagnostic, clause: None, run: None, searched: None }))
    }
}
