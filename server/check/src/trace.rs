//! Looks for a run from reset that breaks a claim. No proof rests on anything here.

use crate::checker::{Checker, Request};
use crate::explain::conditions::Reach;
use crate::explain::counterexample;
use crate::question::brief_attempt;
use crate::report::Verdict;
use crate::runs::{Run, Tester};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};
use stepwise_base::key_of;
use stepwise_kernel::claim::{Attempt, Found, Query, Refutation, Statement};
use stepwise_kernel::encode::{Window, is_timeless};
use stepwise_kernel::reads::{has_history, signals_read};
use stepwise_kernel::{Claim, GoalId, Item, Module};
use stepwise_logic::design::{Design, Process};
use stepwise_logic::{Role, Signal};

/// The frames, from reset, in which to look for a fault.
const DEPTH: u32 = 40;
/// Before simulation, the prover gets this part of the time limit, and at least this long.
const FIRST_PARTS: f32 = 150.0;
const FIRST_TIME: Duration = Duration::from_millis(200);

/// What the search from reset came to.
#[derive(Clone, Debug)]
pub(crate) enum Trace {
    /// The refutation by a run from reset.
    Run(Verdict),
    /// No run of this many frames or fewer shows the fault. If it `gave_up`, it stopped short of its
    /// usual depth, for want of time or of a process's code.
    NoRun { frames: u32, gave_up: bool },
}

/// Whether a counterexample may start in a state that no run reaches.
pub(crate) fn is_inductive(claim: &Claim, reach: Reach) -> bool {
    let has_state = match claim.statement() {
        Statement::Always { given, goals, .. } => {
            matches!(reach, Reach::Design | Reach::Blocks)
                || given.iter().map(|it| &it.clause).chain(goals).any(has_history)
        }
        Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } => {
            spec.position.is_clocked()
        }
        _ => false,
    };
    has_state && reach != Reach::None
}

/// Looks for a short run from reset that refutes an inductive claim.
pub(crate) fn from_reset(
    claim: &Claim,
    reach: Reach,
    module: &Module,
    (checker, request): (&Checker, &Request),
) -> Trace {
    let design = (reach == Reach::Design).then(|| runnable(module, claim));
    let behaviour = design.as_ref().map(|design| {
        let processes = design.processes.iter().map(|it| (&it.trigger, &it.drives, &it.body));
        (&design.initial, &design.contract.env, Vec::from_iter(processes))
    });
    checker.trace(key_of(&(claim.key(), behaviour)), &request.cancel, || {
        let (prover, cancel) = (checker.prover(), &request.cancel);
        let whole = brief_attempt(prover, cancel);
        let time =
            whole.budget().time.min(prover.time_limit().div_f32(FIRST_PARTS).max(FIRST_TIME));
        // The prover finds the shortest run, but only simulation gets far in a large design.
        let frames = match search(0, claim, design.as_ref(), &Attempt::new(prover, cancel, time)) {
            Trace::NoRun { frames, gave_up: true } => frames,
            settled => return settled,
        };
        let run = module.design().and_then(|finished| {
            let (time, end) = (whole.budget().time / 2, Instant::now() + whole.budget().time);
            Tester::new(finished).next_failure(checker.stimuli(), time, &cancel.until(end))
        });
        match run.and_then(|run| along(&run, claim, reach, module, &brief_attempt(prover, cancel)))
        {
            Some(verdict) => Trace::Run(verdict),
            None => search(frames, claim, design.as_ref(), &whole),
        }
    })
}

/// The refutation of the claim at the end of a simulated run, if it fails there.
pub(crate) fn along(
    run: &Run,
    claim: &Claim,
    reach: Reach,
    module: &Module,
    attempt: &Attempt,
) -> Option<Verdict> {
    let design = (reach == Reach::Design).then(|| runnable(module, claim));
    // What clocked code does wrong shows a frame later.
    let last = u32::try_from(run.len()).ok()?.checked_sub(1)?;
    let mut frames = [last.checked_sub(1), Some(last)];
    if matches!(claim.statement(), Statement::Always { .. }) {
        frames.reverse();
    }
    frames.into_iter().flatten().find_map(|frame| {
        // The outputs of an instance have no behaviour here, so the run must give every value.
        let behaving = run_to(frame, claim, design.as_ref(), attempt);
        let needs_all = behaving.is_none();
        let mut query = behaving.or_else(|| run_to(frame, claim, None, attempt))?;
        for (signal, offset, term) in query.encoder.samples() {
            let values = usize::try_from(i64::from(frame) + offset).ok().and_then(|it| run.get(it));
            match values.filter(|_| !is_timeless(&signal)).map(|it| it.get(&signal)) {
                Some(Some(value)) if needs_all || !signal.ty().is_array() => {
                    let value = query.encoder.terms.constant(value.clone());
                    query.facts.push(query.encoder.terms.eq(term, value));
                }
                Some(None) if needs_all && signal.role() != Role::Ghost => return None,
                _ => {}
            }
        }
        let Found::Model(model) = attempt.search(&mut query).ok()? else { return None };
        Some(counterexample::verdict(Refutation { query, model, chosen: None }))
    })
}

/// Looks for a run that breaks the claim in the frame `first` or later: a run of `design`, or else
/// of what the claim assumes.
fn search(first: u32, claim: &Claim, design: Option<&Design>, attempt: &Attempt) -> Trace {
    for frame in first..=DEPTH {
        let Some(mut query) = run_to(frame, claim, design, attempt) else {
            return Trace::NoRun { frames: frame, gave_up: true };
        };
        match attempt.search(&mut query) {
            Ok(Found::Nothing) => {}
            Ok(Found::Model(model)) => {
                let refutation = Refutation { query, model, chosen: None };
                return Trace::Run(counterexample::verdict(refutation));
            }
            _ => return Trace::NoRun { frames: frame, gave_up: true },
        }
    }
    Trace::NoRun { frames: DEPTH + 1, gave_up: false }
}

/// The claim in this frame of a run from reset.
fn run_to<'a>(
    frame: u32,
    claim: &'a Claim,
    design: Option<&Design>,
    attempt: &Attempt,
) -> Option<Query<'a>> {
    let encoder = claim.encoder(Window::Exactly(frame), &attempt.budget(), true);
    let mut query = claim.stated(encoder, design).ok()?;
    let Some(design) = design else { return Some(query) };
    design.contract.env.iter().try_for_each(|clause| query.held(clause, 0)).ok()?;
    // A signal whose process is unfinished could do anything, and that is no run.
    let driven = driven(&design.processes);
    let free = |it: &Signal| matches!(it.role(), Role::Output | Role::Var) && !driven.contains(it);
    (!query.encoder.samples().iter().any(|(signal, ..)| free(signal))).then_some(query)
}

fn driven(processes: &[Process]) -> FxHashSet<Signal> {
    processes.iter().flat_map(|process| process.drives.clone()).collect()
}

/// The finished processes whose signals the claim or the root's `env` can depend on.
fn behind(module: &Module, claim: &Claim) -> Vec<Process> {
    let (tree, ghosts) = (module.tree(), &claim.world().ghosts);
    let mut driver: FxHashMap<&Signal, GoalId> = FxHashMap::default();
    for (goal, _) in module.processes() {
        driver.extend(tree.goal(*goal).spec().frame().iter().map(|signal| (signal, *goal)));
    }
    let assumed =
        claim.assumptions().iter().map(|it| &it.clause).chain(&module.root().contract().env);
    let mut pending = [claim.subject(), signals_read(assumed, ghosts)].concat();
    let mut found = BTreeMap::new();
    while let Some(signal) = pending.pop() {
        if let Some(&goal) = driver.get(&signal).filter(|goal| !found.contains_key(*goal))
            && let Some(site) = tree.process_site(goal)
            && let Some(process) = tree.process(&Item { goal, notes: Vec::new() })
        {
            pending.extend(process.body.signals_read());
            pending.extend(signals_read([&site.owner.invariant], ghosts));
            found.insert(goal, process);
        }
    }
    found.into_values().collect()
}

/// Those of them that read only inputs and each other.
pub(crate) fn runnable(module: &Module, claim: &Claim) -> Design {
    let mut processes = behind(module, claim);
    let driven = loop {
        let (count, driven) = (processes.len(), driven(&processes));
        let known =
            |it: &Signal| matches!(it.role(), Role::Input | Role::Local) || driven.contains(it);
        processes.retain(|process| process.body.signals_read().iter().all(known));
        if processes.len() == count {
            break driven;
        }
    };
    Design {
        interface: module.root().interface().clone(),
        introduced: module.introduced().to_vec(),
        pieces: Vec::new(),
        initial: module.initial().iter().filter(|(it, _)| driven.contains(it)).cloned().collect(),
        processes,
        instances: Vec::new(),
        contract: module.root().contract().clone(),
        is_assumed: false,
        existing_modules: Vec::new(),
        lemmas: Vec::new(),
        notes: Vec::new(),
        attributes: Vec::new(),
        step: Default::default(),
    }
}
