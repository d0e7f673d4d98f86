//! Traces a counterexample to induction back to a reset. Nothing here affects a verdict.

use crate::checker::{Checker, Request};
use crate::claim::{hash_code, key_of};
use crate::conditions::Reach;
use crate::derive::Pending;
use crate::flow::{Signals, signals_in};
use crate::report::{Derivation, Verdict};
use std::hash::{Hash, Hasher};
use stepwise_logic::Role;
use stepwise_logic::design::{Design, Process};

/// The refutation of `pending` by a run from reset, if a short one is found.
pub(crate) fn from_reset(
    pending: &Pending,
    derivation: &Derivation,
    checker: &Checker,
    request: &Request,
) -> Option<Verdict> {
    let design = (pending.condition.reach == Reach::Design).then(|| runnable(derivation));
    let key = key_of(&("from reset", pending.claim.key, design.as_ref().map(Behaviour)));
    let search = || {
        let found = pending.claim.reach(design.as_ref(), checker.prover(), &request.cancel);
        found.unwrap_or(Verdict::Undecided(String::new()))
    };
    Some(checker.remembered(key, true, &request.cancel, search))
        .filter(|it| matches!(it, Verdict::Refuted { .. }))
}

/// The finished processes that read only inputs and each other.
fn runnable(derivation: &Derivation) -> Design {
    let finished = derivation.program.build().processes.into_iter();
    let mut processes: Vec<Process> =
        finished.filter(|(index, _)| derivation.sound.contains(index)).map(|(_, it)| it).collect();
    loop {
        let (count, driven) = (
            processes.len(),
            processes.iter().flat_map(|it| it.drives.clone()).collect::<Signals>(),
        );
        processes.retain(|process| {
            signals_in(&process.body)
                .iter()
                .all(|it| matches!(it.role(), Role::Input | Role::Local) || driven.contains(it))
        });
        if processes.len() == count {
            break;
        }
    }
    let driven = |signal| processes.iter().any(|process| process.drives.contains(signal));
    Design {
        interface: derivation.interface.clone(),
        introduced: derivation.introduced.clone(),
        initial: derivation.initial.iter().filter(|(signal, _)| driven(signal)).cloned().collect(),
        processes,
        instances: Vec::new(),
        contract: derivation.contract.clone(),
        lemmas: Vec::new(),
        notes: Vec::new(),
    }
}

/// All of a design that decides its runs.
struct Behaviour<'a>(&'a Design);

impl Hash for Behaviour<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.0.initial, &self.0.contract.env).hash(state);
        for process in &self.0.processes {
            (&process.trigger, &process.drives).hash(state);
            hash_code(&process.body, state);
        }
    }
}
