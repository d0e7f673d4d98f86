//! The three rules that split a process.

use super::formed::{drivable, same_signals};
use super::process::entailment;
use crate::assumptions::Assumptions;
use crate::claim::{Claim, Statement};
use crate::condition::Condition;
use crate::goal::Goal;
use crate::reads::{read_when_due, signals_read};
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::spec::{Assumption, ProcessSpec};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::{Expr, Signal};

#[derive(Clone)]
pub struct Part {
    pub frame: Vec<Signal>,
    pub dur: Vec<Expr>,
}

/// `w:[pre, dur, false] | env  ⊑  w_a:[pre, dur_a, false] | env  ∥  w_b:[pre, dur_b, false] | env`
pub fn parallel(goal: &Goal, parts: &[Part], inv: Option<&Expr>) -> Applied<Refinement> {
    let step = split(goal, parts, inv)?;
    reads_only(goal, parts, |reader, driver| reader == driver)?;
    side_by_side(step, parts, vec![goal.process()?.env.clone(); parts.len()], false)
}

/// `w:[pre, dur, false] | env  ⊑  w_a:[pre, dur_a, false] | env  ∥  w_b:[pre, dur_b, false] | env ∧ dur_a`
pub fn piping(goal: &Goal, parts: &[Part], inv: Option<&Expr>) -> Applied<Refinement> {
    let (step, env) = (split(goal, parts, inv)?, &goal.process()?.env);
    reads_only(goal, parts, |reader, driver| driver <= reader)?;
    let all = env.and(parts.iter().flat_map(|part| part.dur.clone()).map(Assumption::due));
    let (mut envs, mut earlier) = (Vec::new(), env.len());
    for part in parts {
        envs.push(all.first(earlier));
        earlier += part.dur.len();
    }
    side_by_side(step, parts, envs, false)
}

/// `w:[pre, dur, false] | env  ⊑  w_a:[pre, dur_a, false] | env ∧ dur_b  ∥  w_b:[pre, dur_b, false] | env ∧ dur_a`
///
/// A side knows its peer's promise for earlier frames. For the frame itself it knows the clauses
/// that are `lent`. These do not read it there, and their own side can always meet them. So the run
/// can be mended in that frame until they hold, and the borrower's proof applies to the mended run.
/// Mending must break no other assumption, so what `env` says there about either side is withheld,
/// and what `pre` reads stays.
pub fn bidirectional(
    goal: &Goal,
    sides: &[Part; 2],
    inv: Option<&Expr>,
    lent: &[Vec<Expr>; 2],
) -> Applied<Refinement> {
    let (mut step, whole) = (split(goal, sides, inv)?, goal.process()?);
    for side in [0, 1].into_iter().filter(|side| !lent[*side].is_empty()) {
        let allowed = lendable(goal, &sides[side], &sides[1 - side]);
        for clause in &lent[side] {
            require(allowed.contains(clause), || Refusal::CannotLend(clause.clone()))?;
        }
        step.claim(Condition::LentMeetable, meetable(whole, &sides[side], &lent[side]));
    }
    // If only one side lends anything, there is no circle to guard against.
    let circular = lent.iter().all(|clauses| !clauses.is_empty());
    require(!circular || goal.interface().clocks.is_empty(), || Refusal::CircleAmongClocks)?;
    let inherit = |it: &Assumption| match circular && reads(goal, &it.clause, &whole.frame) {
        true => Assumption::earlier(it.clause.clone()),
        false => it.clone(),
    };
    let inherited: Assumptions = whole.env.iter().map(inherit).collect();
    let assume = |peer: usize| {
        inherited.and(sides[peer].dur.iter().map(|clause| match lent[peer].contains(clause) {
            true => Assumption::due(clause.clone()),
            false => Assumption::earlier(clause.clone()),
        }))
    };
    // Nothing is mended at T = 0 unless each side lends a clause that is due there.
    let from_the_start = lent.iter().all(|clauses| clauses.iter().any(|it| it.lookahead() == 0));
    side_by_side(step, sides, vec![assume(1), assume(0)], from_the_start)
}

/// The clauses that a side may lend, if it can meet them.
pub fn lendable(goal: &Goal, lender: &Part, borrower: &Part) -> Vec<Expr> {
    lender.dur.iter().filter(|clause| !reads(goal, clause, &borrower.frame)).cloned().collect()
}

/// What `bidirectional` claims of these lent clauses, for a caller that is choosing them.
pub fn lending(goal: &Goal, lender: &Part, clauses: &[Expr]) -> Applied<Arc<Claim>> {
    Ok(Claim::new(goal.world(), meetable(goal.process()?, lender, clauses)))
}

fn meetable(whole: &ProcessSpec, lender: &Part, clauses: &[Expr]) -> Statement {
    let (pre, by) = (whole.pre.clone(), lender.frame.clone());
    Statement::Meetable { pre, clauses: clauses.to_vec(), by, has_held: false }
}

fn reads(goal: &Goal, clause: &Expr, frame: &[Signal]) -> bool {
    read_when_due(clause, &goal.world().ghosts).iter().any(|it| frame.contains(it))
}

/// The parts' frames partition `w`, and `env ∧ dur_a ∧ dur_b ⇛ inv ∧ dur`.
fn split(goal: &Goal, parts: &[Part], inv: Option<&Expr>) -> Applied<Refinement> {
    let (whole, mut step) = (goal.process()?, Refinement::of(goal));
    parts.iter().try_for_each(|part| drivable(&part.frame))?;
    same_signals(parts.iter().flat_map(|part| &part.frame), &whole.frame)?;
    let durs: Vec<Expr> = parts.iter().flat_map(|part| part.dur.clone()).collect();
    let statement = entailment(&mut step, whole, &durs, inv)?;
    step.claim(Condition::PartsSuffice, statement);
    Ok(step)
}

/// Each part's `dur` reads only the parts that it `may`, itself or through a ghost.
fn reads_only(goal: &Goal, parts: &[Part], may: fn(usize, usize) -> bool) -> Applied<()> {
    let frames = parts.iter().map(|part| &part.frame).zip(0..);
    let driver: FxHashMap<&Signal, usize> =
        frames.flat_map(|(frame, place)| frame.iter().map(move |it| (it, place))).collect();
    for (reader, part) in parts.iter().enumerate() {
        for signal in signals_read(&part.dur, &goal.world().ghosts) {
            let allowed = driver.get(&signal).is_none_or(|driver| may(reader, *driver));
            require(allowed, || Refusal::ReadsOtherPart(reader, signal))?;
        }
    }
    Ok(())
}

fn side_by_side(
    step: Refinement,
    parts: &[Part],
    envs: Vec<Assumptions>,
    circular: bool,
) -> Applied<Refinement> {
    let pre = step.of.process()?.pre.clone();
    let part = |(Part { frame, dur }, env)| ProcessSpec { frame, pre: pre.clone(), dur, env };
    Ok(step.gives(Shape::Parts { circular }, parts.iter().cloned().zip(envs).map(part)))
}
