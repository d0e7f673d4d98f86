//! Whether some code can meet a goal. This is advice: no verdict of "verified" rests on it.

use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_kernel::claim::{Attempt, Body, Refutation, World};
use stepwise_kernel::encode::{Encoded, Window};
use stepwise_kernel::reads::{extent, has_history};
use stepwise_kernel::{Assumption, BodySpec, Extent, Goal, ProcessSpec, Spec};
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::{Expr, Signal};
use stepwise_prover::Term;

/// The lengths of run on which an open process is tried.
const HORIZONS: [u32; 6] = [0, 1, 4, 8, 16, 32];

/// `None` unless some case shows that no code can.
type Obstacle<'a> = Encoded<Option<Refutation<'a>>>;

pub(crate) fn obstacle<'a>(goal: &'a Goal, attempt: &Attempt) -> Obstacle<'a> {
    match goal.spec() {
        Spec::Body(spec) => of_body(goal.world(), spec, attempt),
        Spec::Process(spec) => {
            let laws = laws(goal.world(), &spec.frame).into_iter().map(Assumption::due);
            let env = spec.env.iter().cloned().chain(laws).collect();
            of_process(goal.world(), &ProcessSpec { env, ..spec.clone() }, attempt)
        }
    }
}

/// What several clocks and the signals at them keep to, whatever `frame` does.
fn laws(world: &World, frame: &[Signal]) -> Vec<Expr> {
    let clocks = &world.clocks;
    let others = clocks.at.iter().filter(|it| !frame.contains(&it.0));
    let edge = |clock: &usize| clocks.formula(Timing::Edge, *clock);
    others.map(|(it, clock)| steady(&Expr::signal(it), &edge(clock))).chain(clocks.laws()).collect()
}

/// A register is chosen before the next frame's inputs are known, so one choice must serve two futures.
fn of_body<'a>(world: &'a World, spec: &'a BodySpec, attempt: &Attempt) -> Obstacle<'a> {
    let known = spec.context.iter().map(|it| &it.clause).chain([&spec.pre]);
    let history = known.clone().chain([&spec.post]).any(has_history);
    let window = Window::Any { depth: extent([&spec.post]) + extent(known) + u32::from(history) };
    let mut game = world.game(window, attempt);
    let body = game.enter(spec)?;
    laws(world, &spec.position.process.drives).iter().try_for_each(|law| game.held(law, 0))?;
    let body = game.change(body, &spec.frame);
    for goal in spec.post.conjuncts() {
        let term = game.encoder.term(&goal, body.post())?;
        game.goals.push((goal, term));
    }
    let chosen: Vec<Term> =
        spec.frame.iter().map(|signal| game.encoder.values(body.after)[signal]).collect();
    let (mut settled, mut future) = (FxHashMap::default(), FxHashMap::default());
    for (signal, offset, term) in game.encoder.samples() {
        let own = spec.position.process.drives.contains(&signal) && offset == spec.position.end();
        if own && spec.position.last {
            settled.insert(term, game.encoder.values(body.after)[&signal]);
        } else if offset > 0 && !world.ghosts.contains_key(&signal) {
            future.insert(term, game.encoder.fresh(signal.name(), signal.ty()));
        }
    }
    let terms = &mut game.encoder.terms;
    let facts = game.facts.iter().map(|fact| terms.substitute(*fact, &settled)).collect::<Vec<_>>();
    let open: FxHashSet<Term> = chosen.iter().chain(future.keys()).copied().collect();
    let (premises, facts): (Vec<Term>, Vec<Term>) = facts
        .into_iter()
        .partition(|fact| terms.variables(&[*fact]).iter().any(|it| open.contains(it)));
    let premise = terms.all(premises);
    for (_, goal) in &mut game.goals {
        let settled = terms.substitute(*goal, &settled);
        let one = terms.implies(premise, settled);
        let other = terms.substitute(one, &future);
        *goal = terms.and(one, other);
    }
    (game.facts, game.body) = (facts, Some(Body { after: body.before, ..body }));
    game.play(chosen, attempt)
}

/// Infeasible only if some run from reset leaves no way, even to one who knows all its inputs.
fn of_process<'a>(world: &'a World, spec: &ProcessSpec, attempt: &Attempt) -> Obstacle<'a> {
    let clauses = || spec.dur.iter().chain(spec.env.iter().map(|it| &it.clause));
    let history = clauses().any(has_history);
    for frames in HORIZONS.into_iter().take(if history { HORIZONS.len() } else { 2 }) {
        if let Some(found) = process_game(world, spec, Window::Exactly(frames), attempt)? {
            return Ok(Some(found));
        }
        // If every frame can be met after those before it, no longer run will fail.
        let step = Window::Any { depth: extent(clauses()) + 1 };
        if frames == 1 && process_game(world, spec, step, attempt)?.is_none() {
            break;
        }
    }
    Ok(None)
}

fn process_game<'a>(
    world: &'a World,
    spec: &ProcessSpec,
    window: Window,
    attempt: &Attempt,
) -> Obstacle<'a> {
    let mut game = world.game(window, attempt);
    let from = if matches!(window, Window::Exactly(_)) { game.encoder.base() } else { 0 };
    let mut chosen = Vec::new();
    for offset in from..=0 {
        chosen.extend(game.values_of(&spec.frame, offset)?);
    }
    let own = |fact: &Expr| fact.signals().iter().all(|signal| spec.frame.contains(signal));
    game.started(&Expr::all(spec.pre.conjuncts().into_iter().filter(own)))?;
    let start = std::mem::take(&mut game.facts);
    for offset in game.encoder.base()..=0 {
        for assumption in &spec.env {
            let late = i64::from(assumption.extent != Extent::Due);
            let held = game.encoder.due(&assumption.clause, offset - late, true)?;
            game.facts.push(held);
        }
        let assumed = game.encoder.terms.all(game.facts.clone());
        for clause in &spec.dur {
            let holds = game.encoder.due(clause, offset, true)?;
            game.goals.push((clause.clone(), game.encoder.terms.implies(assumed, holds)));
        }
    }
    // Frames before the choice are taken as met, and `pre` binds the choice at T = 0.
    let past = (from - game.encoder.base()) as usize * spec.dur.len();
    game.facts = game.goals.drain(..past).map(|(_, term)| term).collect();
    for fact in start {
        if game.encoder.terms.variables(&[fact]).iter().any(|variable| chosen.contains(variable)) {
            game.goals.push((spec.pre.clone(), fact));
        } else {
            game.facts.push(fact);
        }
    }
    game.started(&world.without(&spec.pre, &spec.frame))?;
    game.play(chosen, attempt)
}
