//! Traces a counterexample to induction back to a reset. Nothing here affects a verdict.

use crate::checker::{Checker, Request};
use crate::claim::{Claim, hash_code, key_of};
use crate::conditions::Reach;
use crate::derive::Pending;
use crate::flow::{Signals, signals_in};
use crate::reads::signals_read;
use crate::report::{Derivation, Verdict};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::iter::repeat;
use stepwise_logic::design::{Design, Process};
use stepwise_logic::{Role, Signal};

/// The refutation of `pending` by a run from reset, if a short one is found.
pub(crate) fn from_reset(
    pending: &Pending,
    derivation: &Derivation,
    checker: &Checker,
    request: &Request,
) -> Option<Verdict> {
    let design =
        (pending.condition.reach == Reach::Design).then(|| runnable(derivation, &pending.claim));
    let key = key_of(&("from reset", pending.claim.key, design.as_ref().map(Behaviour)));
    let search = || {
        let found = pending.claim.reach(design.as_ref(), checker.prover(), &request.cancel);
        found.unwrap_or(Verdict::Undecided(String::new()))
    };
    Some(checker.remembered(key, true, &request.cancel, search))
        .filter(|it| matches!(it, Verdict::Refuted { .. }))
}

/// The finished processes whose signals the claim or the root's `env` can depend on.
fn behind(derivation: &Derivation, claim: &Claim) -> Vec<Process> {
    let sites = &derivation.program.processes;
    let drives = |index: &usize| sites[*index].owner.drives.iter().zip(repeat(*index));
    let driver: FxHashMap<&Signal, usize> = derivation.sound.iter().flat_map(drives).collect();
    let assumed = claim.assumptions().iter().map(|it| &it.clause).chain(&derivation.contract.env);
    let mut pending = [claim.subject(), signals_read(assumed, &claim.world.ghosts)].concat();
    let mut found = BTreeMap::new();
    while let Some(signal) = pending.pop() {
        if let Some(&index) = driver.get(&signal).filter(|index| !found.contains_key(*index))
            && let Some(process) = derivation.program.process(index, Vec::new())
        {
            pending.extend(signals_in(&process.body));
            pending.extend(signals_read([&sites[index].owner.invariant], &claim.world.ghosts));
            found.insert(index, process);
        }
    }
    found.into_values().collect()
}

/// Those of them that read only inputs and each other.
fn runnable(derivation: &Derivation, claim: &Claim) -> Design {
    let mut processes = behind(derivation, claim);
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
