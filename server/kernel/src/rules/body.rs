//! Rules that turn a body into other bodies.

use super::formed::{drivable, in_frame};
use crate::claim::{Change, Statement};
use crate::condition::Condition;
use crate::encode::is_timeless;
use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::{code_as_post, mid_as_post, surviving};
use crate::spec::{Assumption, BodySpec, Position};
use rustc_hash::FxHashSet;
use stepwise_logic::{Binary, Expr, Role, Signal};

/// `frame:[pre, context, post]`
pub struct WrittenBody {
    pub frame: Vec<Signal>,
    pub pre: Expr,
    pub context: Expr,
    pub post: Expr,
}

/// `w:[pre, context, post]  ⊑  w:[pre′, context, post]`
pub fn weaken_precondition(goal: &Goal, pre: Expr) -> Applied<Refinement> {
    refined_by(goal, BodySpec { pre, ..goal.body()?.clone() })
}

/// `w:[pre, context, post]  ⊑  w:[pre, context, post′]`, and `E < old(E)` too for a ranking function E.
pub fn strengthen_postcondition(
    goal: &Goal,
    post: Option<&Expr>,
    ranking: Option<&Expr>,
) -> Applied<Refinement> {
    let old = goal.body()?;
    let mut post = post.map_or(old.post.clone(), |post| as_post(post, &old.position));
    if let Some(rank) = ranking {
        require(old.position.is_clocked(), || Refusal::RankingWithoutClock)?;
        let falls = Expr::binary(Binary::Lt, rank.clone(), code_as_post(rank, &old.position));
        post = Expr::all([post, falls]);
    }
    refined_by(goal, BodySpec { post, ..old.clone() })
}

/// `w:[pre, context, post]  ⊑  w:[pre, context′, post]`
pub fn weaken_context(goal: &Goal, context: &Expr) -> Applied<Refinement> {
    let old = goal.body()?;
    let (context, _) = old.context.restated(context.conjuncts(), Assumption::at_start);
    refined_by(goal, BodySpec { context, ..old.clone() })
}

/// `w, x:[pre, context, post]  ⊑  w:[pre′, context′, post′]`
pub fn rewrite_body(goal: &Goal, new: WrittenBody) -> Applied<Refinement> {
    let (old, WrittenBody { frame, pre, context, post }) = (goal.body()?, new);
    drivable(&frame)?;
    frame.iter().try_for_each(|signal| in_frame(signal, &old.frame))?;
    let (context, _) = old.context.restated(context.conjuncts(), Assumption::at_start);
    let (post, position) = (as_post(&post, &old.position), old.position.clone());
    refined_by(goal, BodySpec { frame, pre, context, post, position })
}

/// `pre ∧ context ⇛ pre′ ∧ context′`, and `post′ ⇛ post`. The frame of `new` is part of the old one.
fn refined_by(goal: &Goal, new: BodySpec) -> Applied<Refinement> {
    let (old, mut step) = (goal.body()?, Refinement::of(goal));
    if new.pre != old.pre || new.context != old.context {
        let (facts, assumed) = (old.pre.conjuncts(), FxHashSet::from_iter(&old.context));
        let pre = new.pre.conjuncts().into_iter().filter(|it| !facts.contains(it)).collect();
        let added = new.context.iter().filter(|it| !assumed.contains(it));
        let context = added.map(|it| it.clause.clone()).collect();
        step.claim(Condition::EntryWeaker, Statement::OnEntry { spec: old.clone(), pre, context });
    }
    if new.post != old.post {
        let change = Change::Any(new.frame.clone(), new.post.clone());
        step.claim(Condition::PostStronger, Statement::on_exit(old, change));
    }
    Ok(step.becomes(new))
}

/// A conjunct that repeats the `mid` at which the fragment ends is read as that is.
fn as_post(written: &Expr, at: &Position) -> Expr {
    let read = |part: Expr| if at.mid.contains(&part) { mid_as_post(&part, at) } else { part };
    Expr::all(written.conjuncts().into_iter().map(read))
}

/// `w:[pre, context, post]  ⊑  w, x:[pre, context, post ∧ x = its value where this fragment starts]`
///
/// Each signal comes with a name for that value.
pub fn expand_frame(goal: &Goal, signals: &[(Signal, String)]) -> Applied<Refinement> {
    let mut spec = goal.body()?.clone();
    for (signal, name) in signals {
        let owned = spec.position.assignable().contains(signal);
        require(owned, || Refusal::NotOwned(signal.clone()))?;
        require(!spec.frame.contains(signal), || Refusal::AlreadyInFrame(signal.clone()))?;
        let now = Expr::signal(signal);
        let mut kept = Expr::old(now.clone());
        // Once a statement may have assigned it, `x₀` is no longer its value here.
        if is_timeless(signal) || spec.position.assigned.contains(signal) {
            let fixed = Signal::new(name, signal.ty().clone(), Role::Fixed);
            kept = Expr::signal(&fixed);
            spec.position.declare(fixed)?;
            spec.pre = Expr::all([spec.pre, Expr::binary(Binary::Eq, now.clone(), kept.clone())]);
        }
        spec.post = Expr::all([spec.post, Expr::binary(Binary::Eq, now, kept)]);
        spec.frame.push(signal.clone());
    }
    Ok(Refinement::of(goal).becomes(spec))
}

/// `w, x:[pre, context, post]  ⊑  w:[pre, context, post]`
pub fn contract_frame(goal: &Goal, signals: &[Signal]) -> Applied<Refinement> {
    let mut spec = goal.body()?.clone();
    for signal in signals {
        in_frame(signal, &spec.frame)?;
        spec.frame.retain(|other| other != signal);
    }
    Ok(Refinement::of(goal).becomes(spec))
}

/// `w:[pre, context, post]  ⊑  w:[pre, context, mid];  w:[mid, context, post]`
pub fn sequential_composition(goal: &Goal, mid: &Expr) -> Applied<Refinement> {
    let whole = goal.body()?;
    let (frame, at) = (&whole.frame, &whole.position);
    let position = Position { last: false, mid: mid.conjuncts(), ..at.clone() };
    let first = BodySpec { post: mid_as_post(mid, at), position, ..whole.clone() };

    let mut seen = FxHashSet::default();
    let kept = whole.pre.conjuncts().into_iter().filter_map(|fact| surviving(&fact, frame, at));
    let pre = Expr::all(kept.chain(mid.conjuncts()).filter(|fact| seen.insert(fact.digest())));
    // A context reads a local where its own fragment starts, and the first half may assign it.
    let may_change = |signal: &Signal| is_timeless(signal) && frame.contains(signal);
    let lasting = whole.context.iter().filter(|it| !it.clause.signals().iter().any(may_change));
    let mut second = BodySpec { pre, context: lasting.cloned().collect(), ..whole.clone() };
    let assigned = frame.iter().filter(|it| !is_timeless(it) && !at.assigned.contains(it));
    second.position.assigned.extend(assigned.cloned());
    Ok(Refinement::of(goal).gives(Shape::Sequence, [first, second]))
}
