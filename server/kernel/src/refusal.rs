//! Why a rule does not apply. The checker puts it into words.

use stepwise_logic::design::Place;
use stepwise_logic::{Expr, Signal};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    NotAProcess,
    NotABody,
    /// The goal is not open, or is not the one that was refined.
    OtherGoal,
    /// It reads what only a specification can.
    NotCode(Expr),
    /// A formula of a process speaks of a body.
    NotAboutRuns(Expr),
    /// A `pre` or an invariant reads a later frame.
    LooksAhead(Expr),
    NameTaken(String),
    Undeclared(Signal),

    NotDrivable(Signal),
    ListedTwice(Signal),
    /// The signal, and the frame.
    NotInFrame(Signal, Vec<Signal>),
    AlreadyInFrame(Signal),
    /// The process does not drive it.
    NotOwned(Signal),
    /// The frame that a result must have.
    OtherFrame(Vec<Signal>),
    Undriven(Vec<Signal>),
    TwoDrivers(Signal),

    /// `env` reads this `at_reset(pin.in)`, which the module may have driven.
    AssumesPinAtReset(Signal),
    ProcedureAsProcess,
    ProcedureAssumesOutput,
    ProcedureTimed(Expr),
    /// A part of a root body that has no value in a single frame.
    Unknowable(Expr),

    /// A part, by its place, reads what another part drives.
    ReadsOtherPart(usize, Signal),
    /// A lent clause reads the borrower in the frame where it is due.
    CannotLend(Expr),
    /// The register, and the value.
    DoesNotFit(Signal, Expr),
    /// The register, and a value that is made of more than constants and inputs.
    NotLoadable(Signal, Expr),
    /// Its first value reads an input, in a module that lacks one clock and a synchronous reset.
    NoResetToLoad(Signal),
    InitializedTwice(Signal),
    InvariantWithoutState,
    /// The module's frames are not made by this trigger.
    OtherTrigger,
    NotAClock(Signal),
    /// For one clock.
    TwoBlocks,
    /// The blocks of two clocks assign it.
    TwoClocks(Signal),
    /// It is declared at one clock, and another's block assigns it.
    AtOtherClock(Signal),
    InNoBlock(Vec<Signal>),
    /// With several clocks, a register may follow its peer within a frame, and no run can be mended.
    CircleAmongClocks,
    RankingWithoutClock,
    NoGuards,
    /// The signal takes the other one of `:=` and `<==`; and whether it is a register.
    OtherOperator(Signal, bool),
    /// A part of `post` that reads what a following assignment assigns.
    CannotRestate(Expr),
    TooLarge,

    /// A procedure in a module's place or the reverse, or other arguments than it has.
    OtherCallee,
    /// What a result comes from, and the signal that cannot take it.
    OtherType(Signal, Signal),
    /// An argument reads a signal that takes a result.
    Aliased(Signal),
    Unbound(Signal),
    /// An output is bound to it, and it is computed or out of range.
    NotAFixedPart(Place),
    /// An output, and the part that cannot take it.
    OtherPartType(Signal, Place),
    /// The first part of a signal that no instance drives.
    PartUndriven(Place),
    PartDrivenTwice(Place),
    /// An `inout` of an instance, which is bound to anything but one of this module.
    PinNotWhole(String),
    OtherClock,
    OtherReset,
    /// One module has both edges of a clock, and the other has not.
    OtherEdges,
    /// The inner proof knew that each frame ends with one of its own clocks' edges, and so that
    /// this input, which is at no clock, changes only with those.
    NotEveryClock(Signal),
    /// An inner ghost starts from this signal, which may change before its first cycle ends.
    StartsMidCycle(Signal),
    /// It cannot be said in frames that are not the cycles of its clock.
    NotInCycles(Expr),
    CountsFromPowerUp,
    EventsUnderClock,
    /// A port that is a clock of the instance.
    ClockNotAnInput(Signal),
    /// The value picked for this ghost of `any` value may change within a run.
    PickChanges(Signal),
    /// The inner specification reads this `at_reset(x)`, and this module's runs start otherwise.
    OtherStart(Signal),

    NotOneAssignment,
    NotTwoAssignments,
    MixedOperators,
    BothAssign(Signal),
}

pub(crate) type Applied<T> = Result<T, Refusal>;

/// A structural condition.
pub(crate) fn require(holds: bool, refusal: impl FnOnce() -> Refusal) -> Applied<()> {
    if holds { Ok(()) } else { Err(refusal()) }
}
