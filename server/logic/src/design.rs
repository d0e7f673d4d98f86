//! Finished code. It is plain data: only the kernel can call a design verified.

use crate::clocks::Wiring;
use crate::{Attribute, Expr, Interface, Kind, Signal, Type};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Which declaration or step made a piece of a design. Only the checker knows where that stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StepId {
    /// The place of the module or procedure among the declarations of its file.
    pub item: u32,
    pub number: u32,
}

/// A module with no specification left in it.
#[derive(Clone, Debug)]
pub struct Design {
    pub interface: Arc<Interface>,
    /// The signals that steps introduced at process level, and then the `pieces`.
    pub introduced: Vec<Signal>,
    /// They stand for parts of the signals that the kernel has cut. No user named them.
    pub pieces: Vec<Signal>,
    /// What the "Initialization" steps gave, of each register's type: constants, or what inputs
    /// were `at_reset`. Without a reset these are power-up values.
    pub initial: Vec<(Signal, Expr)>,
    pub processes: Vec<Process>,
    pub instances: Vec<Instance>,
    /// The root specification, as a process.
    pub contract: Contract,
    /// Whether it is existing Verilog, and nothing has proved that against the contract.
    pub is_assumed: bool,
    /// For existing Verilog that is proved, all the modules that its files define.
    pub existing_modules: Vec<String>,
    /// Clauses that the derivation shows to hold while `env` does: invariants, and the `dur` of parts.
    pub lemmas: Vec<Expr>,
    /// Decisions about the module as a whole.
    pub notes: Vec<Note>,
    /// Those on introduced signals and on instances.
    pub attributes: Vec<Attribute>,
    /// The declaration of the interface.
    pub step: StepId,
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
    pub step: StepId,
}

#[derive(Clone, Debug)]
pub struct Process {
    pub label: Option<String>,
    pub trigger: Trigger,
    pub drives: Vec<Signal>,
    pub body: Code,
    pub notes: Vec<Note>,
    /// The step, or the root specification, that made it.
    pub step: StepId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Trigger {
    /// The module's clock. Code reads frame t₀ and schedules frame t₀ + 1.
    Clock,
    /// Like `Clock`, but only when this one of the module's several clocks has its edge.
    Tick(usize),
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
        matches!(self, Self::Clock | Self::Tick(_) | Self::Edge { .. })
    }
}

/// It is compared and hashed by what it does, without its notes and steps.
#[derive(Clone, Debug)]
pub struct Code {
    pub kind: CodeKind,
    pub notes: Vec<Note>,
    /// The step that made it.
    pub step: StepId,
}

#[derive(Clone, Debug, PartialEq, Hash)]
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

impl Code {
    /// A copy in which `step` made every statement.
    pub fn made_by(&self, step: StepId) -> Self {
        let kind = match &self.kind {
            CodeKind::Sequence(parts) => {
                CodeKind::Sequence(parts.iter().map(|it| it.made_by(step)).collect())
            }
            CodeKind::Choice(arms) => CodeKind::Choice(
                arms.iter().map(|(guard, arm)| (guard.clone(), arm.made_by(step))).collect(),
            ),
            CodeKind::Local(local, body) => {
                CodeKind::Local(local.clone(), body.made_by(step).into())
            }
            other => other.clone(),
        };
        Self { kind, notes: self.notes.clone(), step }
    }

    /// In source order, and as often as they are read.
    pub fn signals_read(&self) -> Vec<Signal> {
        match &self.kind {
            CodeKind::Skip => Vec::new(),
            CodeKind::Assign(Assignment { writes, .. }) => {
                let exprs = writes.iter().flat_map(|(place, value)| place.indexes().chain([value]));
                exprs.flat_map(Expr::signals).collect()
            }
            CodeKind::Call(call) => call.inputs.iter().flat_map(Expr::signals).collect(),
            CodeKind::Sequence(parts) => parts.iter().flat_map(Self::signals_read).collect(),
            CodeKind::Local(_, body) => body.signals_read(),
            CodeKind::Choice(arms) => arms
                .iter()
                .flat_map(|(guard, arm)| [guard.signals(), arm.signals_read()].concat())
                .collect(),
        }
    }
}

/// A statement that no step has made yet.
impl From<CodeKind> for Code {
    fn from(kind: CodeKind) -> Self {
        Self { kind, notes: Vec::new(), step: StepId::default() }
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl Hash for Code {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.kind.hash(state);
    }
}

/// Every value and index is computed first; then the writes happen from left to right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    /// `:=`, not `<==`.
    pub blocking: bool,
    /// A value is cut to its place's type. An array value has the place's length.
    pub writes: Vec<(Place, Expr)>,
}

/// A signal or a part of one. A write does nothing to whatever is out of range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub signal: Signal,
    pub path: Vec<Selector>,
}

impl Place {
    pub fn ty(&self) -> Type {
        self.path.iter().fold(self.signal.ty().clone(), |ty, selector| selector.ty(&ty))
    }

    pub fn indexes(&self) -> impl Iterator<Item = &Expr> {
        self.path.iter().map(Selector::index)
    }

    /// The expression that reads it.
    pub fn value(&self) -> Expr {
        self.path.iter().fold(Expr::signal(&self.signal), |base, selector| match selector.clone() {
            Selector::Index(index) => Expr::new(Kind::Index(base, index)),
            Selector::Slice { low, width } => Expr::new(Kind::Slice { base, low, width }),
        })
    }
}

impl From<Signal> for Place {
    fn from(signal: Signal) -> Self {
        Self { signal, path: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Selector {
    /// An element of an array, or a bit of a vector.
    Index(Expr),
    Slice {
        low: Expr,
        width: u32,
    },
}

impl Selector {
    /// The index, or the slice's lowest bit.
    pub fn index(&self) -> &Expr {
        let (Self::Index(index) | Self::Slice { low: index, .. }) = self;
        index
    }

    /// The same at another position.
    pub fn at(&self, position: Expr) -> Self {
        match self {
            Self::Index(_) => Self::Index(position),
            Self::Slice { width, .. } => Self::Slice { low: position, width: *width },
        }
    }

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
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Call {
    pub procedure: Arc<Procedure>,
    /// One for each `Role::Input` of the procedure, in order.
    pub inputs: Vec<Expr>,
    /// One for each `Role::Output`, in order.
    pub outputs: Vec<Signal>,
}

/// Its body is combinational, and assigns each output on every path.
#[derive(Debug, PartialEq, Hash)]
pub struct Procedure {
    pub interface: Arc<Interface>,
    pub body: Code,
}

/// A use of another module. Its clocks and resets, if it has them, are this module's.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: String,
    /// Derived for this instance's parameter values. Its steps may lie in another file.
    pub design: Arc<Design>,
    /// Where this module has several clocks, the one for each clock of `design`.
    pub clocks: Vec<usize>,
    /// Whether `design` counts only the frames that end with an edge of one of those.
    pub has_own_frames: bool,
    /// Each input port of `design`, and the value for it, which is of the port's type.
    pub inputs: Vec<(Signal, Expr)>,
    /// Each output port of `design`, and the signal of the same type that it drives.
    pub outputs: Vec<(Signal, Signal)>,
    /// The values picked for ghosts of `any` value. They read only such ghosts of this module.
    pub picks: Vec<(Signal, Expr)>,
    /// For each ghost and `var` of `design`, the stand-in that this module's lemmas use.
    pub hidden: Vec<(Signal, Signal)>,
    pub notes: Vec<Note>,
    pub step: StepId,
}

impl Instance {
    pub fn wiring<'a>(&'a self, outer: &'a Design) -> Wiring<'a> {
        Wiring { inner: &self.design.interface, outer: &outer.interface, bound: &self.clocks }
    }
}

impl Design {
    /// Whether no register in it or in its instances has a first value.
    pub fn starts_anywhere(&self) -> bool {
        if self.interface.external.is_some() {
            return self.interface.is_taken_to_start_anywhere(&self.contract.pre);
        }
        self.initial.is_empty() && self.instances.iter().all(|it| it.design.starts_anywhere())
    }

    pub fn initial_value(&self, register: &Signal) -> Option<&Expr> {
        self.initial.iter().find(|(signal, _)| signal == register).map(|(_, value)| value)
    }
}
