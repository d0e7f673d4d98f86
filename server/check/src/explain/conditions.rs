//! Every condition that goes to the prover, and what to tell the user when it is false.

use stepwise_kernel::Condition;
use stepwise_syntax::Code;

pub(crate) struct Wording {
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
    /// The code is among the assumptions, so a run of those is one of the design.
    Blocks,
}

const fn refuted(
    statement: &'static str,
    failure: &'static str,
    help: &'static str,
    reach: Reach,
) -> Wording {
    Wording { statement, failure, help, code: Code::Refuted, reach }
}

const fn other(
    code: Code,
    statement: &'static str,
    failure: &'static str,
    help: &'static str,
) -> Wording {
    Wording { statement, failure, help, code, reach: Reach::None }
}

pub(crate) const START_WEAKER: Wording = refuted(
    "pre ⇛ pre′, at T = 0",
    "nothing known at T = 0 gives the precondition",
    "a precondition may only be weakened; \"Initialization\" gives a register its first value",
    Reach::None,
);
pub(crate) const ENV_WEAKER: Wording = refuted(
    "env ⇛ env′, over runs",
    "the environment does not promise",
    "an environment may only be weakened",
    Reach::Assumptions,
);
pub(crate) const DUR_STRONGER: Wording = refuted(
    "env ∧ dur′ ⇛ inv ∧ dur, over runs from pre",
    "the new during condition does not give",
    "make it stronger, or add `inv ==` if the argument needs induction",
    Reach::Assumptions,
);
pub(crate) const PARTS_SUFFICE: Wording = refuted(
    "env ∧ dur_a ∧ dur_b ⇛ inv ∧ dur, over runs from pre",
    "the parts together do not give",
    "let one of the parts promise it, or add `inv ==` if the argument needs induction",
    Reach::Assumptions,
);
pub(crate) const RESET_AGREES: Wording = refuted(
    "pre ∧ w = reset state can hold",
    "these reset values contradict the precondition:",
    "choose values that `pre` allows",
    Reach::None,
);
pub(crate) const INVARIANT_STARTS: Wording = refuted(
    "T = 0 ∧ pre ∧ env ⇛ inv",
    "nothing at T = 0 establishes the invariant",
    "give the registers reset values that make it true, in an \"Initialization\" before this step",
    Reach::None,
);
pub(crate) const INVARIANT_SUFFICES: Wording = refuted(
    "inv ∧ env ⇛ each clause of dur about the present and past",
    "the invariant does not give the clause",
    "add the clause to `inv`; if it must follow an input within the cycle, it needs `event == change(*)`",
    Reach::Design,
);
pub(crate) const HOLDS_BETWEEN_EDGES: Wording = refuted(
    "without the edge, inv ∧ env ⇛ post, with every register held",
    "without the edge, the registers hold and break",
    "let the specification say that they keep their values then",
    Reach::Design,
);
pub(crate) const BLOCKS_WORK: Wording = refuted(
    "with several clocks, env ∧ the blocks ⇛ inv ∧ dur, over runs from pre",
    "in some order of the clocks' edges, these blocks do not give",
    "mend the code, or strengthen `inv`; a bit that changes while another clock reads it may be caught as either value",
    Reach::Blocks,
);
pub(crate) const ENTRY_WEAKER: Wording = refuted(
    "pre ∧ context ⇛ pre′ ∧ context′",
    "nothing known here gives",
    "a precondition and a context may only be weakened",
    Reach::None,
);
pub(crate) const POST_STRONGER: Wording = refuted(
    "post′ ⇛ post, given pre ∧ context",
    "the new postcondition does not give",
    "a postcondition may only be strengthened",
    Reach::None,
);
pub(crate) const GUARDS_COVER: Wording = refuted(
    "pre ∧ context ⇛ G1 ∨ … ∨ Gn",
    "the guards leave a case out, since this can be false:",
    "add a guard for the remaining case",
    Reach::None,
);
pub(crate) const ASSIGNMENT_WORKS: Wording = refuted(
    "pre ∧ context ⇛ post[w / E]",
    "this assignment does not establish the postcondition",
    "handle this case in its own branch with \"Alternation\", or assign another value",
    Reach::Design,
);
pub(crate) const SKIP_WORKS: Wording = refuted(
    "pre ∧ context ⇛ post, with nothing more assigned",
    "doing nothing does not establish the postcondition",
    "this case needs an assignment",
    Reach::Design,
);
pub(crate) const CODE_WORKS: Wording = refuted(
    "pre ∧ context ⇛ post, after the written code",
    "this code does not establish the postcondition",
    "mend the code, or leave it out to see the specification that it must meet",
    Reach::Design,
);
pub(crate) const SAME_EFFECT: Wording = refuted(
    "the new code has the effect of the old",
    "the new code gives another value to",
    "`:=` takes effect at once, so a later statement reads the new value; `<==` does not",
    Reach::None,
);
pub(crate) const CALL_ALLOWED: Wording = refuted(
    "pre ∧ context ⇛ pre′[f / a]",
    "this call does not meet the procedure's precondition",
    "call it only in a branch where that holds",
    Reach::Design,
);
pub(crate) const CALL_WORKS: Wording = refuted(
    "post′[f / a] ⇛ post, given pre ∧ context",
    "the procedure's postcondition does not give",
    "only its specification counts here, not its code",
    Reach::None,
);
pub(crate) const INSTANCE_ALLOWED: Wording = refuted(
    "env, and dur′ ∧ inv so far ⇛ env′, over runs from pre ∧ pre′",
    "nothing here gives what the instance assumes:",
    "bind its inputs so that this holds, or add `inv ==`",
    Reach::Assumptions,
);
pub(crate) const INSTANCE_SUFFICES: Wording = refuted(
    "env ∧ dur′ ⇛ inv ∧ dur, over runs from pre ∧ pre′",
    "the instance's specification does not give",
    "only its specification counts here; `inv ==` can tie its ghosts to this module's",
    Reach::Assumptions,
);
pub(crate) const FEASIBLE: Wording = other(
    Code::Infeasible,
    "pre ∧ context ⇛ ∃ w • post",
    "no code can meet this specification, since no values of its frame give",
    "arithmetic is exact, and a register cannot know the next input; undo the step that made this, or mend the specification",
);
pub(crate) const IMPLEMENTABLE: Wording = other(
    Code::Infeasible,
    "whatever the inputs do, some outputs keep the contract",
    "this contract would prove anything, since no hardware can keep",
    "arithmetic is exact, `pre` is a promise, no output can know the next input, and a `registered` one cannot know the present one",
);
pub(crate) const ROOT_ESTABLISHED: Wording = other(
    Code::Open,
    "the reset values ⇛ the root's pre",
    "no \"Initialization\" step yet establishes the precondition",
    "give each register in it a reset value, before its \"Iteration\"",
);
pub(crate) const ROOT_POSSIBLE: Wording = other(
    Code::Vacuous,
    "pre and env can hold together",
    "this specification would prove anything, since no run can keep",
    "its assumptions contradict each other",
);
pub(crate) const ENV_LASTS: Wording = other(
    Code::Vacuous,
    "env can hold at every T",
    "from some cycle on this specification would prove anything, since nothing then meets",
    "an assumption must be possible in every cycle",
);
pub(crate) const ENV_KEEPABLE: Wording = other(
    Code::Vacuous,
    "whatever the module does, some input keeps env",
    "the module could escape its duties, since its own signals can leave no input that meets",
    "what the module itself must do belongs in `dur`",
);
pub(crate) const TERMINATES: Wording = refuted(
    "each recursive call has a smaller measure, which is not negative",
    "this function may not end:",
    "state after `decreases` something that falls at every call",
    Reach::None,
);
pub(crate) const LEMMA: Wording = refuted(
    "the lemma holds for all values of its parameters",
    "this lemma is false:",
    "correct it, or rule these values out with a premise, as in `n ≠ 0 ⇒ …`",
    Reach::None,
);
pub(crate) const LENT_MEETABLE: Wording = refuted(
    "a side can meet the clauses that it lends, whatever the other does",
    "this side cannot always meet",
    "the other side may assume them for earlier cycles only",
    Reach::None,
);
pub(crate) const INSTANCE_ALLOWED_BEFORE_RESET: Wording = refuted(
    "env′ holds whatever this module's signals are",
    "the instance has no reset, so it runs before this module's, where nothing gives what it assumes:",
    "give it a reset, or derive it without \"Initialization\"",
    Reach::None,
);
pub(crate) const INSTANCE_ENV_MEETABLE: Wording = refuted(
    "some input meets env′, whatever the instance does",
    "no input of the instance can meet",
    "its promises are then known for earlier cycles only",
    Reach::None,
);
const PIN_ANSWERABLE: Wording = other(
    Code::Vacuous,
    "whatever the module drives on a pin, env can hold",
    "the module could escape its duties, since a pin shows what the module drives, and nothing outside can then meet",
    "assume it only while the pin is not driven, or let `dur` say what the module drives",
);
pub(crate) const ENV_ANSWERABLE: Wording = other(
    Code::Vacuous,
    "whatever the module answers to some inputs, the others keep env",
    "the module could escape its duties, since its signals follow inputs within the cycle, and can leave no other input that meets",
    "let those signals depend on registers alone, or take them out of the assumption",
);

pub(crate) fn wording(condition: Condition) -> &'static Wording {
    match condition {
        Condition::StartWeaker => &START_WEAKER,
        Condition::EnvWeaker => &ENV_WEAKER,
        Condition::DurStronger => &DUR_STRONGER,
        Condition::PartsSuffice => &PARTS_SUFFICE,
        Condition::ResetAgrees => &RESET_AGREES,
        Condition::InvariantStarts => &INVARIANT_STARTS,
        Condition::InvariantSuffices => &INVARIANT_SUFFICES,
        Condition::BlocksWork => &BLOCKS_WORK,
        Condition::HoldsBetweenEdges => &HOLDS_BETWEEN_EDGES,
        Condition::EntryWeaker => &ENTRY_WEAKER,
        Condition::PostStronger => &POST_STRONGER,
        Condition::GuardsCover => &GUARDS_COVER,
        Condition::AssignmentWorks => &ASSIGNMENT_WORKS,
        Condition::SkipWorks => &SKIP_WORKS,
        Condition::CodeWorks => &CODE_WORKS,
        Condition::SameEffect => &SAME_EFFECT,
        Condition::CallAllowed => &CALL_ALLOWED,
        Condition::CallWorks => &CALL_WORKS,
        Condition::InstanceAllowed => &INSTANCE_ALLOWED,
        Condition::InstanceSuffices => &INSTANCE_SUFFICES,
        Condition::RootEstablished => &ROOT_ESTABLISHED,
        Condition::RootPossible => &ROOT_POSSIBLE,
        Condition::EnvLasts => &ENV_LASTS,
        Condition::EnvKeepable => &ENV_KEEPABLE,
        Condition::Terminates => &TERMINATES,
        Condition::Lemma => &LEMMA,
        Condition::LentMeetable => &LENT_MEETABLE,
        Condition::InstanceAllowedBeforeReset => &INSTANCE_ALLOWED_BEFORE_RESET,
        Condition::InstanceEnvMeetable => &INSTANCE_ENV_MEETABLE,
        Condition::EnvAnswerable => &ENV_ANSWERABLE,
        Condition::PinAnswerable => &PIN_ANSWERABLE,
    }
}
