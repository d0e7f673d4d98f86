//! Finished code. It is plain data: only the calculus can call a design verified.

use crate::{Expr, Interface, Signal, Type};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_syntax::Span;

/// A module with no specification left in it.
#[derive(Clone, Debug)]
pub struct Design {
    pub interface: Arc<Interface>,
    /// The signals that steps introduced at process level.
    pub introduced: Vec<Signal>,
    /// What the "Initialization" steps gave, as constant expressions of each register's type.
    /// Without a reset these are power-up values.
    pub initial: Vec<(Signal, Expr)>,
    pub processes: Vec<Process>,
    pub instances: Vec<Instance>,
    /// The root specification, as a process.
    pub contract: Contract,
    /// Clauses that the derivation shows to hold while `env` does: invariants, and the `dur` of parts.
    pub lemmas: Vec<Expr>,
    /// Decisions about the module as a whole.
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug)]
pub struct Contract {
    pub pre: Expr,
    /// One entry for each clause.
    pub dur: Vec<Expr>,
    pub env: Vec<Expr>,
}

/// A step's design decision. The text is the user's, so it may hold anything.
#[derive(Clone, Debug)]
pub struct Note {
    pub text: String,
    pub step: Span,
}

#[derive(Clone, Debug)]
pub struct Process {
    pub label: Option<String>,
    pub trigger: Trigger,
    pub drives: Vec<Signal>,
    pub body: Code,
    pub notes: Vec<Note>,
    /// The step, or the root specification, that made it.
    pub step: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Trigger {
    /// The module's clock. Code reads frame t₀ and schedules frame t₀ + 1.
    Clock,
    /// Like `Clock`, but only when this input rises or falls between t₀ and t₀ + 1.
    Edge { signal: Signal, rising: bool },
    /// Assigns every signal that it drives, on every path.
    Combinational,
    /// Like `Combinational`, but a signal left unassigned keeps its value of the frame before.
    /// The list holds everything that the code reads.
    Latch(Vec<Signal>),
}

impl Trigger {
    /// Whether the process drives registers, with `<==`.
    pub fn is_clocked(&self) -> bool {
        matches!(self, Self::Clock | Self::Edge { .. })
    }
}

#[derive(Clone, Debug)]
pub struct Code {
    pub kind: CodeKind,
    pub notes: Vec<Note>,
    /// The step that made it.
    pub step: Span,
}

#[derive(Clone, Debug)]
pub enum CodeKind {
    Skip,
    Assign(Assignment),
    Sequence(Vec<Code>),
    /// The first guard that holds wins, and the last arm runs if none before it does.
    Choice(Vec<(Expr, Code)>),
    /// Two locals of one module may share a name, but never while both are in scope.
    Local(Signal, Box<Code>),
    Call(Call),
}

/// Every value and index is computed first; then the writes happen from left to right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    /// `:=`, not `<==`.
    pub blocking: bool,
    /// A value is cut to its place's type. An array value has the place's length.
    pub writes: Vec<(Place, Expr)>,
}

/// A signal or a part of one. A write does nothing to whatever is out of range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub signal: Signal,
    pub path: Vec<Selector>,
}

impl Place {
    pub fn ty(&self) -> Type {
        self.path.iter().fold(self.signal.ty().clone(), |ty, selector| selector.ty(&ty))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector {
    /// An element of an array, or a bit of a vector.
    Index(Expr),
    Slice {
        low: Expr,
        width: u32,
    },
}

impl Selector {
    /// The type of this part of a `whole`.
    pub fn ty(&self, whole: &Type) -> Type {
        match self {
            Self::Index(_) => whole.element().clone(),
            Self::Slice { width, .. } => Type::unsigned(*width),
        }
    }
}

/// Inputs are cut to the parameters' types, and results to their targets' types.
/// A result is scheduled if its target is a register, and assigned at once if not.
#[derive(Clone, Debug)]
pub struct Call {
    pub procedure: Arc<Procedure>,
    /// One for each `Role::Input` of the procedure, in order.
    pub inputs: Vec<Expr>,
    /// One for each `Role::Output`, in order.
    pub outputs: Vec<Signal>,
}

/// Its body is combinational, and assigns each output on every path.
#[derive(Debug)]
pub struct Procedure {
    pub interface: Arc<Interface>,
    pub body: Code,
}

/// A use of another module. Its clock and reset, if it has them, are this module's.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: String,
    /// Derived for this instance's parameter values. Its spans may lie in another file.
    pub design: Arc<Design>,
    /// Each input port of `design`, and the value for it, which is of the port's type.
    pub inputs: Vec<(Signal, Expr)>,
    /// Each output port of `design`, and the signal of the same type that it drives.
    pub outputs: Vec<(Signal, Signal)>,
    /// For each ghost and `var` of `design`, the stand-in that this module's lemmas use.
    pub hidden: Vec<(Signal, Signal)>,
    pub notes: Vec<Note>,
    pub step: Span,
}

impl Design {
    pub fn initial_value(&self, register: &Signal) -> Option<&BigInt> {
        let (_, value) = self.initial.iter().find(|(signal, _)| signal == register)?;
        value.range()?.single()
    }
}
