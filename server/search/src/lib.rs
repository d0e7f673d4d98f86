//! The built-in search: proposes steps for a goal, and keeps those that the checker proves.
//!
//! Nothing here is trusted. It produces `.ref` text, which is checked exactly like a person's.
//!
//! Internal to Stepwise, with no stable API.

mod age;
mod body;
mod candidates;
mod cheapen;
mod choices;
mod clocks;
mod code;
mod context;
mod cost;
mod datapath;
pub mod describe;
pub mod draft;
mod events;
mod game;
mod gf2;
mod halt;
mod history;
mod improve;
mod induction;
mod machine;
mod measured;
mod oracle;
mod parts;
mod polish;
mod process;
mod ranking;
mod reasons;
mod recover;
mod schedule;
mod simplify;
mod sizes;
mod sketch;
mod solve;
mod split;
mod start;
mod step;
mod strengthen;
mod terms;
mod watch;
mod weigh;
mod witness;

pub use measured::Cells;

use choices::Choices;
use context::Context;
use draft::Draft;
use oracle::Oracle;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;
use step::Step;
use stepwise_check::{Checker, Depth, Spec, Status};

const OUT_OF_TIME: &str = "the search ran out of time";
const OUT_OF_MEMORY: &str = "the search needs more memory than this process may use";

pub struct Outcome {
    pub steps: Vec<String>,
    pub finished: bool,
    /// What is left and why, and what the user should know about the design.
    pub remarks: Vec<String>,
}

/// Takes a proposal, and says whether it led to code.
type Offer<'a> = &'a mut dyn FnMut(Step) -> bool;

/// The error says why no proposal was taken.
type Proposed = Result<(), String>;

#[derive(Clone)]
struct Progress<'d> {
    draft: Draft<'d>,
    finished: bool,
    remarks: Vec<String>,
}

/// Steps for `goal`, or for every open goal. `cells` chooses between finished designs.
pub fn refine(
    checker: &Checker,
    draft: &Draft,
    goal: Option<usize>,
    deadline: Instant,
    cells: Option<Cells>,
) -> Outcome {
    let Progress { draft: done, finished, remarks } =
        measured::best(checker, draft, goal, deadline, cells);
    Outcome { steps: done.steps[draft.steps.len()..].to_vec(), finished, remarks }
}

fn refine_by<'d>(
    checker: &Checker,
    draft: &Draft<'d>,
    goal: Option<usize>,
    deadline: Instant,
    choices: &Choices,
) -> Progress<'d> {
    let goals = goal.map_or_else(|| draft.derivation().open.clone(), |goal| vec![goal]);
    let interrupt = draft.request().cancel;
    let cancel = &interrupt.until(deadline);
    let oracle = Oracle { prover: checker.prover(), cancel, deadline, choices };
    let start = Progress { draft: draft.cancelled_by(cancel), finished: true, remarks: Vec::new() };
    let (mut progress, lacked_memory) = halt::watching(cancel, || {
        goals.iter().fold(start, |progress, goal| {
            let next = search(oracle, &progress.draft, *goal);
            progress.then(next)
        })
    });
    if !progress.finished && oracle.stopped() && !interrupt.is_cancelled() {
        progress.remarks.push(if lacked_memory { OUT_OF_MEMORY } else { OUT_OF_TIME }.into());
    }
    let derivation = progress.draft.derivation();
    if goal.is_none() && derivation.open.is_empty() && derivation.status == Status::Open {
        progress.finished = false;
        progress.remarks.push("no goal is open, so the search has nothing to refine".into());
    }
    progress
}

impl Progress<'_> {
    fn then(self, next: Self) -> Self {
        let remarks = [self.remarks, next.remarks].concat();
        Self { draft: next.draft, finished: self.finished && next.finished, remarks }
    }
}

fn search<'d>(oracle: Oracle, draft: &Draft<'d>, goal: usize) -> Progress<'d> {
    if oracle.stopped() {
        return Progress { draft: draft.clone(), finished: false, remarks: Vec::new() };
    }
    let (context, target) = (Context::new(oracle, draft), &draft.derivation().goals[goal]);
    let mut best: Option<Progress> = None;
    let mut offer = |step: Step| {
        let Some(progress) = follow(oracle, draft, goal, &step) else { return false };
        let finished = progress.finished;
        if finished || best.is_none() {
            best = Some(progress);
        }
        finished
    };
    // A bug in the search must not cost the user the steps that are proved so far.
    let proposed = catch_unwind(AssertUnwindSafe(|| match &target.spec {
        Spec::Process(spec) => process::propose(&context, spec, &mut offer),
        Spec::Body(spec) => body::propose(&context, spec, &mut offer),
    }));
    let proposed = proposed
        .unwrap_or_else(|_| Err("the search itself failed on it; please report this".into()));
    best.unwrap_or_else(|| {
        let why = proposed.err().filter(|_| !oracle.stopped());
        let remarks =
            Vec::from_iter(why.map(|why| format!("`{}` is left open: {why}", target.address)));
        Progress { draft: draft.clone(), finished: false, remarks }
    })
}

/// Takes `step` and those under it. Only a step that divides the work is kept if they do not finish.
fn follow<'d>(oracle: Oracle, draft: &Draft<'d>, goal: usize, step: &Step) -> Option<Progress<'d>> {
    if oracle.stopped() {
        return None;
    }
    let derivation = draft.derivation();
    let at = (derivation.next != Some(goal)).then(|| derivation.goals[goal].address.as_str());
    let depth = if step.may_be_infeasible { Depth::Full } else { Depth::Conditions };
    let draft = draft.at_depth(depth);
    let text = step.text(at);
    let mut versions = sizes::general(&text, &derivation.interface).into_iter().chain([text]);
    let draft = versions.find_map(|it| draft.with(&[it]).ok())?;
    let mut produced = draft.derivation().steps.last()?.produced.clone();
    produced.retain(|it| draft.derivation().open.contains(it));
    let remarks = step.remark.iter().cloned().collect();
    let mut progress = Progress { draft, finished: true, remarks };
    for (index, goal) in produced.into_iter().enumerate() {
        let planned = step.then.get(index).map_or(&[][..], Vec::as_slice);
        let next = match planned {
            [] => search(oracle, &progress.draft, goal),
            _ => planned.iter().find_map(|step| follow(oracle, &progress.draft, goal, step))?,
        };
        if !next.finished && !step.divides {
            return None;
        }
        progress = progress.then(next);
    }
    Some(progress)
}
