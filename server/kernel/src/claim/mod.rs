//! Claims: closed queries, whose verdict depends on nothing but their content.

mod choice;
mod decide;
mod define;
mod laws;
mod model;
mod narrow;
mod parts;
mod query;

pub use decide::{Attempt, Decision, Found, Proof, Refutation};
pub use parts::Parts;
pub use query::{Body, Query};

use crate::assumptions::Assumptions;
use crate::encode::{Encoder, Ghosts, Window};
use crate::spec::{Assumption, BodySpec, Position};
use crate::termination::Functions;
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_logic::clocks::Clocks;
use stepwise_logic::design::Code;
use stepwise_logic::{Expr, Ghost, Signal};
use stepwise_prover::Budget;

#[derive(Debug)]
pub struct Claim {
    world: Arc<World>,
    statement: Statement,
    focus: parts::Focus,
    key: Key,
}

/// The definitions that every claim of a module shares.
#[derive(Debug)]
pub struct World {
    pub ghosts: Ghosts,
    pub clocks: Clocks,
    pub(crate) functions: Arc<Functions>,
    pub(crate) key: Key,
}

#[derive(Clone, Debug, Hash)]
pub enum Statement {
    /// On every run that starts in `pre`, each instance of a goal holds when it is due, if `given` has held.
    Always { pre: Expr, given: Assumptions, goals: Vec<Expr> },
    /// The same, for T = 0 alone.
    Initially { pre: Expr, given: Assumptions, goals: Vec<Expr> },
    /// At T = 0, where `facts` and `promises` hold and `logic` has settled, the goals hold.
    Starts { facts: Expr, promises: Expr, logic: Vec<Logic>, goals: Vec<Expr> },
    /// Where `spec` starts, these hold too: some read like a `pre`, and some like a `context`.
    OnEntry { spec: BodySpec, pre: Vec<Expr>, context: Vec<Expr> },
    /// From where `spec` starts, and `given` read like a `pre`, the change establishes its `post`.
    OnExit { spec: BodySpec, given: Expr, change: Change },
    /// Two pieces of code have the same effect, whatever they start from.
    Same { position: Position, before: Code, after: Code },
    /// Some run starts in `pre` and keeps `env` for a while.
    Possible { pre: Expr, env: Vec<Expr> },
    /// No value of `T` makes `env` false by itself.
    Lasting { env: Vec<Expr> },
    /// If `given` holds and `env` has held so far, the signals `by` can keep `env`, whatever all others do.
    Keepable { pre: Expr, given: Vec<Assumption>, env: Vec<Expr>, by: Vec<Signal> },
    /// The signals `by` can meet all that is due in a frame, whatever all others are. At T = 0, those
    /// that `pre` reads have no choice. With `has_held`, all that was due in earlier frames was met.
    Meetable { pre: Expr, clauses: Vec<Expr>, by: Vec<Signal>, has_held: bool },
}

#[derive(Clone, Debug, Hash)]
pub enum Change {
    Code(Code),
    /// Any change of these signals that ends in this `post`.
    Any(Vec<Signal>, Expr),
}

/// The body of a process that is not clocked, and those of its signals whose values are taken from it.
#[derive(Clone, Debug, Hash)]
pub struct Logic {
    pub defines: Vec<Signal>,
    pub drives: Vec<Signal>,
    pub body: Code,
}

impl World {
    pub(crate) fn new(ghosts: &[Ghost], clocks: &Clocks, functions: &Arc<Functions>) -> Arc<Self> {
        let by_signal = ghosts.iter().map(|ghost| (ghost.signal.clone(), ghost.clone())).collect();
        let key = key_of(&(ghosts, clocks, functions.key));
        Arc::new(Self {
            ghosts: by_signal,
            clocks: clocks.clone(),
            functions: functions.clone(),
            key,
        })
    }

    fn encoder(&self, window: Window, budget: &Budget) -> Encoder<'_> {
        Encoder::new(&self.ghosts, window, budget).unfolding_only(&self.functions)
    }
}

impl Statement {
    pub(crate) fn on_exit(spec: &BodySpec, change: Change) -> Self {
        Self::OnExit { spec: spec.clone(), given: Expr::bool(true), change }
    }
}

impl Claim {
    pub(crate) fn new(world: &Arc<World>, statement: Statement) -> Arc<Self> {
        let key = key_of(&(world.key, &statement));
        Arc::new(Self { key, world: world.clone(), statement, focus: Default::default() })
    }

    pub fn key(&self) -> &Key {
        &self.key
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    pub fn statement(&self) -> &Statement {
        &self.statement
    }
}
