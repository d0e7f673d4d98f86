//! The outcomes of steps, by all that they depend on.

use super::Draft;
use crate::apply::{Lasts, Outcome, Reader, StepText, Surroundings};
use crate::workspace::Workspace;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_elaborate::{Locals, Scope, Sink};

/// What earlier versions of one module's steps gave.
#[derive(Default)]
pub(crate) struct Memory(FxHashMap<Key, Arc<Outcome>>);

/// A step, with everything that reading it may look at.
pub(super) struct Situation<'s> {
    pub text: StepText<'s>,
    /// Of the step's text.
    pub written: &'s Key,
    pub unit: usize,
    pub scope: &'s Scope,
    pub locals: Locals,
    pub around: Surroundings<'s>,
}

impl Situation<'_> {
    /// The goal's key covers the module's declarations and ghosts, and the locals in scope.
    pub fn key(&self, workspace: &Workspace) -> Key {
        let declarations = workspace.units[self.unit].declarations.key;
        key_of(&(
            self.written,
            self.text.goal.key(),
            &self.text.code,
            declarations,
            self.around.peer_names,
        ))
    }

    pub fn read(self, workspace: &mut Workspace, sink: Sink) -> Arc<Outcome> {
        let mut scope = self.scope.clone();
        scope.swap_locals(self.locals);
        workspace.applied += 1;
        let (outcome, sink) = Reader::new(workspace, self.unit, scope, sink).step(
            self.text,
            &self.around,
            self.scope,
        );
        workspace.finish(sink);
        Arc::new(outcome)
    }
}

impl Memory {
    pub fn learn_from(&mut self, draft: &Draft) {
        for record in draft.derived.iter().flat_map(|derived| &derived.records) {
            record
                .key
                .iter()
                .zip(&record.outcome)
                .for_each(|(key, outcome)| self.keep(*key, outcome));
        }
    }

    pub(super) fn keep(&mut self, key: Key, outcome: &Arc<Outcome>) {
        if outcome.lasts == Lasts::Anywhere {
            self.0.entry(key).or_insert_with(|| outcome.clone());
        }
    }

    /// The key leaves out what other steps and modules give, so that is compared here.
    pub(super) fn recall(
        &self,
        key: &Key,
        now: &Situation,
        workspace: &mut Workspace,
    ) -> Option<Arc<Outcome>> {
        let outcome = self.0.get(key)?;
        let same_names =
            outcome.consulted.iter().all(|(name, then)| now.scope.standing(name) == *then);
        let holds = same_names && outcome.uses.iter().all(|it| workspace.still_gives(now.unit, it));
        holds.then(|| outcome.clone())
    }
}
