//! The conditions that go to the prover. `docs/rules.md` states each.

use crate::claim::{Claim, Statement, World};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    StartWeaker,
    EnvWeaker,
    DurStronger,
    PartsSuffice,
    LentMeetable,
    ResetAgrees,
    InvariantStarts,
    InvariantSuffices,
    HoldsBetweenEdges,
    BlocksWork,
    EntryWeaker,
    PostStronger,
    GuardsCover,
    AssignmentWorks,
    SkipWorks,
    CodeWorks,
    SameEffect,
    CallAllowed,
    CallWorks,
    InstanceAllowed,
    InstanceAllowedBeforeReset,
    InstanceEnvMeetable,
    InstanceSuffices,
    RootEstablished,
    RootPossible,
    EnvLasts,
    EnvKeepable,
    EnvAnswerable,
    PinAnswerable,
    Terminates,
    Lemma,
}

/// One condition, as it stands at one place.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub condition: Condition,
    pub claim: Arc<Claim>,
}

impl Obligation {
    pub(crate) fn new(condition: Condition, world: &Arc<World>, statement: Statement) -> Self {
        Self { condition, claim: Claim::new(world, statement) }
    }
}
