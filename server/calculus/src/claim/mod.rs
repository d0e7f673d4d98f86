//! Claims: closed queries, whose verdict depends on nothing but their content.

mod choice;
mod decide;
mod narrow;
mod query;
mod statement;
pub(crate) mod witness;

use crate::assumptions::Assumptions;
use crate::encode::Ghosts;
use crate::spec::{BodySpec, Position, Spec};
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Selector};
use stepwise_logic::{Expr, Ghost, Signal};

/// A collision-resistant hash of a claim.
pub(crate) type Key = [u8; 32];

#[derive(Debug)]
pub(crate) struct Claim {
    pub world: Arc<World>,
    pub says: Says,
    pub key: Key,
}

/// The ghosts' definitions, which every claim of a module shares.
#[derive(Debug)]
pub(crate) struct World {
    pub ghosts: Ghosts,
    key: Key,
}

#[derive(Clone, Debug, Hash)]
pub(crate) enum Says {
    /// On every run that starts in `pre`, each instance of a goal holds when it is due, if `given` has held.
    Always { pre: Expr, given: Assumptions, goals: Vec<Expr> },
    /// The same, for T = 0 alone.
    Initially { pre: Expr, given: Assumptions, goals: Vec<Expr> },
    /// Where `spec` starts, these hold too: some read like a `pre`, and some like a `context`.
    OnEntry { spec: BodySpec, pre: Vec<Expr>, context: Vec<Expr> },
    /// From where `spec` starts, and `given` read like a `pre`, the change establishes its `post`.
    OnExit { spec: BodySpec, given: Expr, change: Change },
    /// Two pieces of code have the same effect, whatever they start from.
    Same { position: Position, before: Content, after: Content },
    /// Some run starts in `pre` and keeps `env` for a while.
    Possible { pre: Expr, env: Vec<Expr> },
    /// No value of `T` makes `env` false by itself.
    Lasting { env: Vec<Expr> },
    /// If `env` has held so far, the signals `by` can keep it, whatever all others do.
    Keepable { pre: Expr, env: Vec<Expr>, by: Vec<Signal> },
    /// The signals `by` can meet all that is due in a frame, whatever all others are. At T = 0, those
    /// that `pre` reads have no choice.
    Meetable { pre: Expr, clauses: Vec<Expr>, by: Vec<Signal> },
    /// Nothing shows that no code can meet this.
    Feasible(Spec),
}

#[derive(Clone, Debug, Hash)]
pub(crate) enum Change {
    Code(Content),
    /// Any change of these signals that ends in this `post`.
    Any(Vec<Signal>, Expr),
}

/// Code, hashed without its notes and places in the file.
#[derive(Clone, Debug)]
pub(crate) struct Content(pub Code);

impl World {
    pub fn new(ghosts: &[Ghost]) -> Arc<Self> {
        let by_signal = ghosts.iter().map(|ghost| (ghost.signal.clone(), ghost.clone())).collect();
        Arc::new(Self { ghosts: by_signal, key: key_of(&ghosts) })
    }
}

impl Claim {
    pub fn new(world: &Arc<World>, says: Says) -> Arc<Self> {
        Arc::new(Self { key: key_of(&(world.key, &says)), world: world.clone(), says })
    }

    /// Whether it is only advice, which is worth a moment and fails nothing if it stays undecided.
    pub fn is_advice(&self) -> bool {
        matches!(self.says, Says::Feasible(_))
    }
}

pub(crate) fn key_of(content: &impl Hash) -> Key {
    struct Bytes(Vec<u8>);
    impl Hasher for Bytes {
        fn write(&mut self, bytes: &[u8]) {
            self.0.extend_from_slice(bytes);
        }
        fn finish(&self) -> u64 {
            unreachable!("the bytes are hashed, not this")
        }
    }
    let mut bytes = Bytes(Vec::with_capacity(512));
    content.hash(&mut bytes);
    blake3::hash(&bytes.0).into()
}

impl Hash for Content {
    fn hash<H: Hasher>(&self, state: &mut H) {
        hash_code(&self.0, state);
    }
}

pub(crate) fn hash_code<H: Hasher>(code: &Code, state: &mut H) {
    std::mem::discriminant(&code.kind).hash(state);
    match &code.kind {
        CodeKind::Skip => {}
        CodeKind::Assign(assignment) => {
            (assignment.blocking, assignment.writes.len()).hash(state);
            for (place, value) in &assignment.writes {
                (&place.signal, place.path.len(), value).hash(state);
                for selector in &place.path {
                    match selector {
                        Selector::Index(index) => (index, None::<u32>).hash(state),
                        Selector::Slice { low, width } => (low, Some(*width)).hash(state),
                    }
                }
            }
        }
        CodeKind::Sequence(parts) => {
            parts.len().hash(state);
            parts.iter().for_each(|part| hash_code(part, state));
        }
        CodeKind::Choice(arms) => {
            arms.len().hash(state);
            for (guard, arm) in arms {
                guard.hash(state);
                hash_code(arm, state);
            }
        }
        CodeKind::Local(local, body) => {
            local.hash(state);
            hash_code(body, state);
        }
        CodeKind::Call(call) => {
            (&call.inputs, &call.outputs, &call.procedure.interface.signals).hash(state);
            hash_code(&call.procedure.body, state);
        }
    }
}
