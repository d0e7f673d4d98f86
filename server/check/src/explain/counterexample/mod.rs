//! A model, as a counterexample in the user's own names. Nothing here affects a verdict.
//!
//! A verdict keeps only a [`Witness`]. `replay` evaluates the failing clause on it, `clause` narrows
//! that, `blame` finds the statement, `slice` finds the values that matter, and `table` lays them out.
//! `origin` asks whether the state can be reached. No part knows a place in the file.

mod arrays;
mod blame;
mod clause;
mod code;
mod origin;
mod replay;
mod run;
mod show;
mod slice;
mod state;
mod stored;
mod table;
mod witness;

pub use arrays::wave;
pub(crate) use blame::Mark;
pub(crate) use clause::{Turn, in_time};
pub(crate) use origin::Searched;
pub use run::explain_run;
pub use witness::Witness;

use crate::report::Verdict;
use clause::Narrowed;
use code::Body;
use num_bigint::BigInt;
use replay::{At, Cause, Cell, Read, Reading, Replay};
use std::sync::{Arc, PoisonError};
use stepwise_base::key_of;
use stepwise_kernel::claim::{Attempt, Change, Refutation, Statement};
use stepwise_kernel::{Claim, Extent, Position};
use stepwise_logic::design::{Code, Design};
use stepwise_logic::{Expr, Type};
use stepwise_syntax::Counterexample;

/// How many elements of an array to look through, where nothing says which are read.
const MOST_SCANNED: u32 = 256;

/// What the derivation around a claim adds to it.
#[derive(Default)]
pub(crate) struct Setting<'a> {
    pub claim: Option<&'a Claim>,
    /// The fragment that it is about.
    pub position: Option<&'a Position>,
    /// The code that "Following Assignment" put after it, and the postcondition after that.
    pub later: Vec<&'a Code>,
    pub post: Option<&'a Expr>,
    /// The guards that were tested on the way to it.
    pub guards: Vec<&'a Expr>,
    /// The module's `let`s.
    pub lets: &'a [(String, Expr)],
    /// Whether its counterexample may start in a state that no run reaches.
    pub is_inductive: bool,
    /// Whether a run is one of the design, not of what the claim assumes.
    pub is_of_design: bool,
    /// Whether what it assumes is the code, so that the two are the same.
    pub assumes_code: bool,
    pub design: Option<Design>,
    pub searched: Option<Searched>,
}

pub(crate) struct Explanation {
    /// The conjunct that fails, and the way from it to its narrowest part that does.
    pub clause: Expr,
    pub turns: Vec<Turn>,
    pub marks: Vec<Mark>,
    pub counterexample: Counterexample,
}

/// Its counterexample is empty until it is explained.
pub(crate) fn verdict(refutation: Refutation) -> Verdict {
    let witness = Witness::new(refutation);
    let (clause, counterexample) = (witness.clause.to_string(), Counterexample::default());
    Verdict::Refuted { clause, counterexample, witness: Some(Arc::new(witness)) }
}

impl Witness {
    /// `attempt` is for the question whether the state can be reached.
    pub(crate) fn explain(&self, setting: &Setting, attempt: Attempt) -> Arc<Explanation> {
        let Setting { later, post, guards, lets, is_inductive, design, searched, .. } = setting;
        let behaviour = design.as_ref().map(|design| {
            let processes = design.processes.iter().map(|it| (&it.trigger, &it.drives, &it.body));
            (&design.initial, Vec::from_iter(processes))
        });
        let key = key_of(&(later, post, guards, lets, is_inductive, behaviour, searched));
        let last = || self.explained.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = last().as_ref().filter(|it| it.0 == key) {
            return known.clone();
        }
        let explanation = Arc::new(explain(self, setting, attempt));
        if !attempt.budget().cancel.is_cancelled() {
            *last() = Some((key, explanation.clone()));
        }
        explanation
    }
}

fn explain(witness: &Witness, setting: &Setting, attempt: Attempt) -> Explanation {
    let whole =
        setting.post.and_then(|post| failing(witness, setting, &setting.later, &post.conjuncts()));
    let own = || failing(witness, setting, &[], std::slice::from_ref(&witness.clause));
    let (mut replay, clause, found, marks) = match whole.or_else(own) {
        Some((replay, clause, found, marks)) => (replay, clause, Some(found), marks),
        None => (Replay::new(witness), witness.clause.clone(), None, Vec::new()),
    };
    let floor = state_frame(witness, setting);
    replay.refuel();
    let (reads, is_whole) = match found.as_ref().zip(setting.claim) {
        Some((found, claim)) => behind(&mut replay, found, claim, setting, floor),
        None => (at_large(&mut replay, setting.position), false),
    };
    let origin = setting.claim.filter(|_| setting.is_inductive).map(|claim| {
        if witness.from_reset {
            return origin::real(setting.is_of_design || setting.assumes_code);
        }
        let reach = origin::Reach { claim, design: setting.design.as_ref(), frame: floor, attempt };
        let is_of_state = setting.is_of_design && setting.position.is_none();
        let state =
            state::State::of(&reads, floor, is_of_state.then_some(&clause)).filter(|_| is_whole);
        origin::unreached(state.as_ref(), setting.searched, setting.searched.and(Some(&reach)))
    });
    replay.refuel();
    let table = table::Table {
        replay: &mut replay,
        position: setting.position,
        clause: &clause,
        lets: setting.lets,
        failure: found.as_ref(),
        reads,
        is_partial: !is_whole,
    };
    let counterexample = Counterexample { origin: origin.map(Box::new), ..table.counterexample() };
    Explanation {
        clause,
        turns: found.map(|it| it.turns).unwrap_or_default(),
        marks,
        counterexample,
    }
}

/// Runs the claim's code and `later`, and gives the first of `clauses` that is then false.
fn failing<'a>(
    witness: &'a Witness,
    setting: &Setting<'a>,
    later: &[&'a Code],
    clauses: &[Expr],
) -> Option<(Replay<'a>, Expr, Narrowed, Vec<Mark>)> {
    (!witness.is_choice).then_some(())?;
    let (mut replay, mut pieces) = (Replay::new(witness), Vec::new());
    let at = match setting.claim?.statement() {
        Statement::Always { .. } | Statement::Initially { .. } | Statement::Starts { .. } => {
            At::run(-i64::from(witness.clause.lookahead()))
        }
        Statement::OnEntry { spec, pre, .. } => {
            let body = replay.begin(Body::of(&spec.position));
            let reading = if pre.contains(&witness.clause) { Reading::Pre } else { Reading::Never };
            At::new(0, reading, Some(replay.state(body)))
        }
        Statement::OnExit { spec, change, .. } => {
            let body = replay.begin(Body::of(&spec.position));
            match change {
                Change::Code(code) => {
                    pieces.extend([code].into_iter().chain(later.iter().copied()))
                }
                Change::Any(..) => replay.bodies[body].is_unwritten = true,
            }
            pieces.iter().try_for_each(|code| replay.run(body, code, Cause::default()))?;
            At::new(spec.position.end(), Reading::InFrame, Some(replay.state(body)))
        }
        _ => return None,
    };
    let (clause, found) =
        clauses.iter().find_map(|it| Some((it.clone(), replay.narrow(it, at)?)))?;
    let marks = blame::marks(&mut replay, &pieces, &found);
    Some((replay, clause, found, marks))
}

/// The offset of the state that the invariant is assumed in.
fn state_frame(witness: &Witness, setting: &Setting) -> i64 {
    match setting.position {
        _ if witness.from_reset => witness.base,
        None if !setting.is_of_design => -i64::from(witness.clause.lookahead().max(1)),
        _ => 0,
    }
}

/// The reads that a failure rests on, and whether that is all of them.
fn behind<'a>(
    replay: &mut Replay<'a>,
    found: &Narrowed,
    claim: &'a Claim,
    setting: &'a Setting,
    floor: i64,
) -> (Vec<Read>, bool) {
    let mut causes = vec![found.cause, found.premises];
    if setting.position.is_some() {
        let mut at = replay.in_code(0);
        at.state = at.state.map(|state| code::State { events: 0, ..state });
        causes.extend(setting.guards.iter().filter_map(|it| Some(replay.value(it, at)?.cause)));
    }
    let given = match claim.statement() {
        Statement::Always { given, .. } | Statement::Initially { given, .. } => {
            given.iter().map(|it| &it.clause).collect()
        }
        Statement::OnExit { spec, change: Change::Any(_, post), .. } => {
            let at = At::new(spec.position.end(), Reading::InFrame, Some(replay.state(0)));
            let changed = found.part.signals().into_iter().filter(|it| spec.frame.contains(it));
            let changed = Vec::from_iter(changed);
            let about = post.conjuncts().into_iter();
            let about = about.filter(|it| it.signals().iter().any(|it| changed.contains(it)));
            causes.extend(about.filter_map(|it| Some(replay.value(&it, at)?.cause)));
            Vec::new()
        }
        Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } => spec
            .context
            .iter()
            .filter(|it| it.extent != Extent::Start)
            .map(|it| &it.clause)
            .collect(),
        _ => Vec::new(),
    };
    let design = setting.design.as_ref().filter(|_| replay.witness.from_reset);
    let (cause, ghosts) = (replay.join(causes), &claim.world().ghosts);
    slice::Slicer::new(replay, ghosts, design, &given, floor).reads(cause)
}

/// Where no evaluation shows what matters: all that the clause's terms depend on, and of an array
/// the elements that are not 0.
fn at_large(replay: &mut Replay, position: Option<&Position>) -> Vec<Read> {
    let (witness, mut reads) = (replay.witness, Vec::new());
    for (signal, frame) in &witness.relevant {
        let mut cells = vec![Cell { signal: signal.clone(), path: Vec::new(), frame: *frame }];
        while let Some(&Type::Array { length, .. }) = cells.first().map(Cell::ty) {
            let element = |cell: &Cell, index: u32| Cell {
                path: [&cell.path[..], &[index.into()]].concat(),
                ..cell.clone()
            };
            let all = cells.iter().flat_map(|it| (0..length).map(move |index| element(it, index)));
            cells = all.take(MOST_SCANNED as usize).collect();
        }
        let mut read = |cell| {
            let cause = replay.sampled(cell)?.cause;
            replay.read_of(cause)
        };
        let all: Vec<Read> = cells.into_iter().filter_map(&mut read).collect();
        let is_zero = all.iter().all(|it| it.value == BigInt::ZERO);
        let all = all.into_iter().enumerate();
        reads.extend(
            all.filter(|(at, it)| it.value != BigInt::ZERO || is_zero && *at == 0).map(|it| it.1),
        );
    }
    let mentioned = witness.clause.signals();
    let earlier =
        position.iter().flat_map(|it| it.assigned.iter().map(|signal| (signal, it.end())));
    for (signal, frame) in earlier.filter(|it| mentioned.contains(it.0) && !it.0.ty().is_array()) {
        let cell = Cell { signal: signal.clone(), path: Vec::new(), frame };
        let value = witness.before.get(signal).and_then(|it| it.at(signal, &[]));
        reads.extend(value.map(|value| Read { cell, value, source: replay::Source::Earlier }));
    }
    reads
}
