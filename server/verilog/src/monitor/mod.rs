//! A root specification as a circuit that watches a design. `docs/monitor.md` describes it.
//!
//! `history` turns temporal formulas into registers, `runs` adds the resets and `T`, and `circuit`
//! does that for each clause. `proof` writes the result for `stepwise prove`, and `checker` for a user.

pub(crate) mod buildable;
mod checker;
pub(crate) mod circuit;
pub(crate) mod history;
mod memory;
pub(crate) mod netlist;
mod proof;
pub(crate) mod runs;
mod time;
mod unknown;

use stepwise_base::stack::with_room;
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface, Signal};

pub use checker::{Checker, Subject};

/// A module whose outputs judge the present frame. Each name is as Verilog spells it.
#[derive(Clone, Debug)]
pub struct Monitor {
    pub name: String,
    /// Registers without an `initial` value may start with any. An asynchronous reset is read as a level.
    pub text: String,
    pub inputs: Vec<Input>,
    /// An instance of an assumption is due, and fails.
    pub assumption_broken: String,
    /// One of a promise does, while all assumptions due so far have held in this run. This needs no
    /// constraint, and one on `assumption_broken` would hide what comes after a reset.
    pub promise_broken: String,
    pub running: String,
    /// T = 0
    pub starts: String,
    pub clauses: Vec<Clause>,
    /// Each with the reason, as the end of a sentence.
    pub left_out: Vec<(Clause, &'static str)>,
    /// It is exact for only 2 to this power frames.
    pub horizon: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub width: u32,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// A clock or a reset.
    Control(String),
    /// A port, a `var` or a part of a pin. With several clocks, also `edge(c)` and `level(c)`.
    Signal(Signal),
    /// A ghost of `any` value. The monitor keeps what the input has at T = 0.
    Free(Signal),
    /// The same for the value of this `Y e` at T = 0. Under a binder it is an array.
    Unknown(Expr),
    /// Unless there is just one clock, a frame ends when this rises.
    Step,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// Such as `env_1`, `pre_1` or `dur_2`.
    pub name: String,
    pub is_assumption: bool,
    pub written: Expr,
    /// What must hold in each frame. That of a `pre` speaks of T = 0 alone.
    pub formula: Expr,
    /// The output that is 0 just if an instance is due and fails.
    pub holds: String,
}

pub fn for_proof(interface: &Interface, contract: &Contract) -> Monitor {
    with_room(|| proof::monitor(interface, contract))
}

/// Each of `families` has a module's specification for every combination of its listed values, the
/// default first.
pub fn checker(families: &[Vec<Subject>]) -> Checker {
    with_room(|| checker::checker(families))
}
