//! Every condition that goes to the prover, and what to tell the user when it is false.

use stepwise_syntax::Code;

pub(crate) struct Condition {
    /// As the rules state it.
    pub statement: &'static str,
    /// The clause that fails completes this sentence.
    pub failure: &'static str,
    pub help: &'static str,
    pub code: Code,
    pub reach: Reach,
}

/// What a run from reset must be a run of, to show that a counterexample can happen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    /// The question does not arise.
    None,
    Assumptions,
    Design,
}

const fn refuted(
    statement: &'static str,
    failure: &'static str,
    help: &'static str,
    reach: Reach,
) -> Condition {
    Condition { statement, failure, help, code: Code::Refuted, reach }
}

const fn other(
    code: Code,
    statement: &'static str,
    failure: &'static str,
    help: &'static str,
) -> Condition {
    Condition { statement, failure, help, code, reach: Reach::None }
}

pub(crate) const START_WEAKER: Condition = refuted(
    "pre ⇛ pre′, at T = 0",
    "nothing known at T = 0 gives the precondition",
    "a precondition may only be weakened; \"Initialization\" gives a register its first value",
    Reach::None,
);
pub(crate) const ENV_WEAKER: Condition = refuted(
    "env ⇛ env′, over runs",
    "the environment does not promise",
    "an environment may only be weakened",
    Reach::Assumptions,
);
pub(crate) const DUR_STRONGER: Condition = refuted(
    "env ∧ dur′ ⇛ inv ∧ dur, over runs from pre",
    "the new during condition does not give",
    "make it stronger, or add `inv ==` if the argument needs induction",
    Reach::Assumptions,
);
pub(crate) const PARTS_SUFFICE: Condition = refuted(
    "env ∧ dur_a ∧ dur_b ⇛ inv ∧ dur, over runs from pre",
    "the parts together do not give",
    "let one of the parts promise it, or add `inv ==` if the argument needs induction",
    Reach::Assumptions,
);
pub(crate) const RESET_AGREES: Condition = refuted(
    "pre ∧ w = reset state can hold",
    "these reset values contradict the precondition:",
    "choose values that `pre` allows",
    Reach::None,
);
pub(crate) const INVARIANT_STARTS: Condition = refuted(
    "T = 0 ∧ pre ∧ env ⇛ inv",
    "nothing at T = 0 establishes the invariant",
    "give the registers their first values with \"Initialization\", before this step",
    Reach::None,
);
pub(crate) const INVARIANT_SUFFICES: Condition = refuted(
    "inv ∧ env ⇛ each clause of dur about the present and past",
    "the invariant does not give the clause",
    "add the clause to `inv`; if it must follow an input within the frame, it needs `event == change(*)`",
    Reach::Design,
);
pub(crate) const HOLDS_BETWEEN_EDGES: Condition = refuted(
    "without the edge, inv ∧ env ⇛ post, with every register held",
    "in a frame without the edge, the registers hold and break",
    "let the specification say that they keep their values then",
    Reach::Design,
);
pub(crate) const ENTRY_WEAKER: Condition = refuted(
    "pre ∧ context ⇛ pre′ ∧ context′",
    "nothing known here gives",
    "a precondition and a context may only be weakened",
    Reach::None,
);
pub(crate) const POST_STRONGER: Condition = refuted(
    "post′ ⇛ post, given pre ∧ context",
    "the new postcondition does not give",
    "a postcondition may only be strengthened",
    Reach::None,
);
pub(crate) const GUARDS_COVER: Condition = refuted(
    "pre ∧ context ⇛ G1 ∨ … ∨ Gn",
    "the guards leave a case out, since this can be false:",
    "add a guard for the remaining case",
    Reach::None,
);
pub(crate) const ASSIGNMENT_WORKS: Condition = refuted(
    "pre ∧ context ⇛ post[w / E]",
    "this assignment does not establish the postcondition",
    "handle this case in its own branch with \"Alternation\", or assign another value",
    Reach::Design,
);
pub(crate) const SKIP_WORKS: Condition = refuted(
    "pre ∧ context ⇛ post, with nothing more assigned",
    "doing nothing does not establish the postcondition",
    "this case needs an assignment",
    Reach::Design,
);
pub(crate) const CODE_WORKS: Condition = refuted(
    "pre ∧ context ⇛ post, after the written code",
    "this code does not establish the postcondition",
    "leave the result out to see the specification that it must meet",
    Reach::Design,
);
pub(crate) const SAME_EFFECT: Condition = refuted(
    "the new code has the effect of the old",
    "the new code gives another value to",
    "`:=` takes effect at once, so a later statement reads the new value; `<==` does not",
    Reach::None,
);
pub(crate) const CALL_ALLOWED: Condition = refuted(
    "pre ∧ context ⇛ pre′[f / a]",
    "this call does not meet the procedure's precondition",
    "call it only in a branch where that holds",
    Reach::Design,
);
pub(crate) const CALL_WORKS: Condition = refuted(
    "post′[f / a] ⇛ post, given pre ∧ context",
    "the procedure's postcondition does not give",
    "only its specification counts here, not its code",
    Reach::None,
);
pub(crate) const INSTANCE_ALLOWED: Condition = refuted(
    "env, and dur′ ∧ inv so far ⇛ env′, over runs from pre ∧ pre′",
    "nothing here gives what the instance assumes:",
    "bind its inputs so that this holds, or add `inv ==`",
    Reach::Assumptions,
);
pub(crate) const INSTANCE_SUFFICES: Condition = refuted(
    "env ∧ dur′ ⇛ inv ∧ dur, over runs from pre ∧ pre′",
    "the instance's specification does not give",
    "only its specification counts here; `inv ==` can tie its ghosts to this module's",
    Reach::Assumptions,
);
pub(crate) const FEASIBLE: Condition = other(
    Code::Infeasible,
    "pre ∧ context ⇛ ∃ w • post",
    "no code can meet this specification, since no values of its frame give",
    "arithmetic is exact, and a register cannot know the next input; undo the step that made this, or mend the specification",
);
pub(crate) const ROOT_ESTABLISHED: Condition = other(
    Code::Open,
    "the reset values ⇛ the root's pre",
    "no \"Initialization\" step yet establishes the precondition",
    "give each register in it a reset value, before its \"Iteration\"",
);
pub(crate) const ROOT_POSSIBLE: Condition = other(
    Code::Vacuous,
    "pre and env can hold together",
    "this specification would prove anything, since no run can keep",
    "its assumptions contradict each other",
);
pub(crate) const ENV_LASTS: Condition = other(
    Code::Vacuous,
    "env can hold at every T",
    "from some frame on this specification would prove anything, since nothing then meets",
    "an assumption must be possible in every frame",
);
pub(crate) const ENV_KEEPABLE: Condition = other(
    Code::Vacuous,
    "whatever the module does, some input keeps env",
    "the module could escape its duties, since its own signals can leave no input that meets",
    "what the module itself must do belongs in `dur`",
);
pub(crate) const TERMINATES: Condition = refuted(
    "each recursive call has a smaller measure, which is not negative",
    "this function may not end:",
    "state after `decreases` something that falls at every call",
    Reach::None,
);
