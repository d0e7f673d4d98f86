//! Claims that some signals can always be chosen so that a goal holds.

use super::decide::Attempt;
use super::query::Query;
use super::{Claim, Says};
use crate::encode::{Encoded, Encoder, Unsupported, Window};
use crate::reads::{extent, has_history, last_reads, signals_read};
use crate::report::Verdict;
use crate::spec::{BodySpec, Extent, ProcessSpec, Spec};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Expr, Signal};
use stepwise_prover::{Answer, Term};

/// The lengths of run on which an open process is tried.
const HORIZONS: [u32; 6] = [0, 1, 4, 8, 16, 32];

impl Claim {
    pub(super) fn asks_for_a_choice(&self) -> bool {
        matches!(
            self.says,
            Says::Lasting { .. }
                | Says::Keepable { .. }
                | Says::Meetable { .. }
                | Says::Feasible(_)
        )
    }

    pub(super) fn choose(&self, attempt: &Attempt) -> Encoded<Verdict> {
        match &self.says {
            Says::Lasting { env } => self.lasting(env, attempt),
            Says::Keepable { pre, env, by } => self.keepable(pre, env, by, attempt),
            Says::Meetable { pre, clauses, by } => self.meetable(pre, clauses, by, attempt),
            Says::Feasible(Spec::Body(spec)) => self.body_feasible(spec, attempt),
            Says::Feasible(Spec::Process(spec)) => self.process_feasible(spec, attempt),
            _ => unreachable!("these ask for no choice"),
        }
    }

    fn game(&self, window: Window, attempt: &Attempt) -> Query<'_> {
        Query::new(Encoder::new(&self.world.ghosts, window, &attempt.budget()).without_witnesses())
    }

    fn lasting(&self, env: &[Expr], attempt: &Attempt) -> Encoded<Verdict> {
        let window = Window::Any { depth: 0 };
        let mut game = self.game(window, attempt);
        game.demand(env, 0)?;
        let time = game.encoder.time_variables();
        let mut chosen = game.encoder.terms.variables(&game.goal_terms());
        chosen.retain(|variable| !time.contains(variable));
        game.play(&chosen, window, attempt)
    }

    /// A clause counts in the last frame where it reads a signal, since nothing can help it later.
    fn keepable(
        &self,
        pre: &Expr,
        env: &[Expr],
        by: &[Signal],
        attempt: &Attempt,
    ) -> Encoded<Verdict> {
        let depth = extent(env) + 1;
        let window = Window::Any { depth };
        let mut game = self.game(window, attempt);
        game.started(&self.without(pre, by))?;
        for clause in env {
            let last = last_reads(clause, &self.world.ghosts).into_values().max().unwrap_or(0);
            let due = i64::from(clause.lookahead()) - last;
            game.held(clause, due - 1)?;
            game.demand(std::slice::from_ref(clause), due)?;
        }
        let chosen = game.values_of(by, 0)?;
        game.play(&chosen, window, attempt)
    }

    fn meetable(
        &self,
        pre: &Expr,
        clauses: &[Expr],
        by: &[Signal],
        attempt: &Attempt,
    ) -> Encoded<Verdict> {
        let window = Window::Any { depth: 0 };
        let mut game = self.game(window, attempt);
        game.demand(clauses, 0)?;
        let (first, mut actual) = (game.encoder.is_first(0), FxHashMap::default());
        for signal in pre.signals().iter().filter(|signal| by.contains(signal)) {
            let (choice, value) =
                (game.encoder.sample(signal, 0)?, game.encoder.fresh(signal.name(), signal.ty()));
            let kept = game.encoder.terms.eq(choice, value);
            game.goals.push((pre.clone(), game.encoder.terms.implies(first, kept)));
            actual.insert(choice, value);
        }
        game.started(pre)?;
        game.facts =
            game.facts.iter().map(|fact| game.encoder.terms.substitute(*fact, &actual)).collect();
        let chosen = game.values_of(by, 0)?;
        game.play(&chosen, window, attempt)
    }

    /// A register is chosen before the next frame's inputs are known, so one choice must serve two futures.
    fn body_feasible(&self, spec: &BodySpec, attempt: &Attempt) -> Encoded<Verdict> {
        let known = spec.context.iter().map(|it| &it.clause).chain([&spec.pre]);
        let history = known.clone().chain([&spec.post]).any(has_history);
        let window =
            Window::Any { depth: extent([&spec.post]) + extent(known) + u32::from(history) };
        let mut game = self.game(window, attempt);
        let body = game.enter(spec)?;
        let body = game.change(body, &spec.frame);
        for goal in spec.post.conjuncts() {
            let term = game.encoder.term(&goal, body.post())?;
            game.goals.push((goal, term));
        }
        let chosen: Vec<Term> =
            spec.frame.iter().map(|signal| game.encoder.values(body.after)[signal]).collect();
        let (mut settled, mut future) = (FxHashMap::default(), FxHashMap::default());
        for (signal, offset, term) in game.encoder.samples() {
            let own =
                spec.position.process.drives.contains(&signal) && offset == spec.position.end();
            if own && spec.position.last {
                settled.insert(term, game.encoder.values(body.after)[&signal]);
            } else if offset > 0 && !self.world.ghosts.contains_key(&signal) {
                future.insert(term, game.encoder.fresh(signal.name(), signal.ty()));
            }
        }
        let terms = &mut game.encoder.terms;
        let facts =
            game.facts.iter().map(|fact| terms.substitute(*fact, &settled)).collect::<Vec<_>>();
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
        (game.facts, game.body) = (facts, Some(super::query::Body { after: body.before, ..body }));
        game.play(&chosen, window, attempt)
    }

    /// Infeasible only if some run from reset leaves no way, even to one who knows all its inputs.
    fn process_feasible(&self, spec: &ProcessSpec, attempt: &Attempt) -> Encoded<Verdict> {
        let clauses = || spec.dur.iter().chain(spec.env.iter().map(|it| &it.clause));
        let history = clauses().any(has_history);
        let mut verdict = Verdict::Proved;
        for frames in HORIZONS.into_iter().take(if history { HORIZONS.len() } else { 2 }) {
            verdict = self.process_game(spec, Window::Exactly(frames), attempt)?;
            // If every frame can be met after those before it, no longer run will fail.
            let step = Window::Any { depth: extent(clauses()) + 1 };
            if verdict != Verdict::Proved
                || frames == 1 && self.process_game(spec, step, attempt)? == Verdict::Proved
            {
                break;
            }
        }
        Ok(verdict)
    }

    fn process_game(
        &self,
        spec: &ProcessSpec,
        window: Window,
        attempt: &Attempt,
    ) -> Encoded<Verdict> {
        let mut game = self.game(window, attempt);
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
            if game
                .encoder
                .terms
                .variables(&[fact])
                .iter()
                .any(|variable| chosen.contains(variable))
            {
                game.goals.push((spec.pre.clone(), fact));
            } else {
                game.facts.push(fact);
            }
        }
        game.started(&self.without(&spec.pre, &spec.frame))?;
        game.play(&chosen, window, attempt)
    }

    /// The conjuncts of `pre` that read none of `signals`.
    fn without(&self, pre: &Expr, signals: &[Signal]) -> Expr {
        let free = |fact: &Expr| {
            !signals_read([fact], &self.world.ghosts).iter().any(|it| signals.contains(it))
        };
        Expr::all(pre.conjuncts().into_iter().filter(free))
    }
}

impl Query<'_> {
    fn demand(&mut self, clauses: &[Expr], offset: i64) -> Encoded<()> {
        for clause in clauses {
            let term = self.encoder.due(clause, offset, true)?;
            self.goals.push((clause.clone(), term));
        }
        Ok(())
    }

    fn goal_terms(&self) -> Vec<Term> {
        self.goals.iter().map(|(_, term)| *term).collect()
    }

    fn values_of(&mut self, signals: &[Signal], offset: i64) -> Encoded<Vec<Term>> {
        signals.iter().map(|signal| self.encoder.sample(signal, offset)).collect()
    }

    fn play(mut self, chosen: &[Term], window: Window, attempt: &Attempt) -> Encoded<Verdict> {
        if self.encoder.is_abstract() {
            return Err(Unsupported(
                "it calls a recursive function, for which the prover cannot choose values".into(),
            ));
        }
        let given = [self.facts.clone(), self.encoder.definitions()?].concat();
        if self.encoder.terms.variables(&given).iter().any(|variable| chosen.contains(variable)) {
            return Err(Unsupported("what it assumes depends on what it must choose".into()));
        }
        let goal = self.goal_terms();
        let goal = self.encoder.terms.all(goal);
        match attempt.prover.solve_unmet(
            &mut self.encoder.terms,
            &given,
            chosen,
            goal,
            &attempt.budget(),
        ) {
            Answer::Unsat => Ok(Verdict::Proved),
            Answer::Unknown(reason) => Err(Unsupported(reason)),
            Answer::Sat(model) => Ok(self.no_choice(&model, chosen, window)),
        }
    }
}
