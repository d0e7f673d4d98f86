//! Specifications: of processes, and of process bodies.

use crate::assumptions::Assumptions;
use crate::refusal::{Applied, Refusal, require};
use std::fmt;
use std::sync::Arc;
use stepwise_logic::design::Trigger;
use stepwise_logic::{Expr, Role, Signal, list};

#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Spec {
    Process(ProcessSpec),
    Body(BodySpec),
}

/// `frame:[pre, dur, false] | env`
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct ProcessSpec {
    pub frame: Vec<Signal>,
    pub pre: Expr,
    /// One entry for each clause.
    pub dur: Vec<Expr>,
    pub env: Assumptions,
}

/// A clause that a proof may rely on, and how far.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assumption {
    pub clause: Expr,
    pub extent: Extent,
}

/// Which instances of an assumed clause hold, when proving something due in frame n.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    /// Those due by n.
    Due,
    /// Those due before n. A peer's promise is this where more could be circular.
    Earlier,
    /// In a body, the one at t₀ alone.
    Start,
}

/// `frame:[pre, context, post]`
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct BodySpec {
    pub frame: Vec<Signal>,
    pub pre: Expr,
    pub context: Assumptions,
    pub post: Expr,
    pub position: Position,
}

/// Where a fragment stands in its process, which decides how its formulas are read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub process: Arc<Owner>,
    /// The locals and fixed unknowns in scope.
    pub locals: Vec<Signal>,
    /// What earlier statements of the body may have assigned.
    pub assigned: Vec<Signal>,
    /// Whether no statement follows, so that what is assigned here is final.
    pub last: bool,
    /// The conjuncts of the `mid` that this fragment ends at. A written `post` may repeat them.
    pub mid: Vec<Expr>,
}

/// The process that a body belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Owner {
    pub trigger: Trigger,
    pub drives: Vec<Signal>,
    /// Held in every frame before t₀.
    pub invariant: Expr,
}

impl Spec {
    pub fn frame(&self) -> &[Signal] {
        match self {
            Self::Process(spec) => &spec.frame,
            Self::Body(spec) => &spec.frame,
        }
    }
}

impl Assumption {
    pub fn due(clause: Expr) -> Self {
        Self { clause, extent: Extent::Due }
    }

    pub(crate) fn earlier(clause: Expr) -> Self {
        Self { clause, extent: Extent::Earlier }
    }

    pub(crate) fn at_start(clause: Expr) -> Self {
        Self { clause, extent: Extent::Start }
    }
}

impl Position {
    /// The whole body of `process`.
    pub fn whole(process: Arc<Owner>) -> Self {
        Self { process, locals: Vec::new(), assigned: Vec::new(), last: true, mid: Vec::new() }
    }

    pub fn is_clocked(&self) -> bool {
        self.process.trigger.is_clocked()
    }

    /// Everything that some statement here may assign.
    pub(crate) fn assignable(&self) -> Vec<Signal> {
        let locals = self.locals.iter().filter(|it| it.role() == Role::Local);
        self.process.drives.iter().chain(locals).cloned().collect()
    }

    /// Brings a local or a fixed unknown into scope, under a name that no other there has.
    pub(crate) fn declare(&mut self, local: Signal) -> Applied<()> {
        let is_new = self.locals.iter().all(|other| other.name() != local.name());
        require(is_new, || Refusal::NameTaken(local.name().into()))?;
        self.locals.push(local);
        Ok(())
    }

    /// The offset from t₀ of the frame where `post` is read.
    pub fn end(&self) -> i64 {
        i64::from(self.is_clocked())
    }
}

impl From<ProcessSpec> for Spec {
    fn from(spec: ProcessSpec) -> Self {
        Self::Process(spec)
    }
}

impl From<BodySpec> for Spec {
    fn from(spec: BodySpec) -> Self {
        Self::Body(spec)
    }
}

pub fn conjunction(assumptions: &[Assumption]) -> Expr {
    Expr::all(assumptions.iter().map(|assumption| assumption.clause.clone()))
}

/// Source notation, which parses again.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let frame = list(self.frame());
        match self {
            Self::Process(ProcessSpec { pre, dur, env, .. }) => {
                let dur = Expr::all(dur.iter().cloned());
                write!(f, "{frame}:[{pre}, {dur}, false] | {}", conjunction(env))
            }
            Self::Body(BodySpec { pre, context, post, .. }) => {
                write!(f, "{frame}:[{pre}, {}, {post}]", conjunction(context))
            }
        }
    }
}
