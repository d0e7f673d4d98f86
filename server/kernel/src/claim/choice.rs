//! Claims that some signals can always be chosen so that a goal holds.

use super::decide::{Attempt, Refutation};
use super::query::Query;
use super::{Claim, Statement, World};
use crate::encode::{Encoded, Omitted, Unsupported, Window};
use crate::reads::{extent, is_steady, last_reads, read_at_start, signals_read};
use crate::spec::{Assumption, Extent};
use rustc_hash::FxHashMap;
use stepwise_logic::{Expr, Role, Signal};
use stepwise_prover::{Answer, Term};

/// `None` if the choice can always be made, and else a case in which it cannot.
type Played<'a> = Encoded<Option<Refutation<'a>>>;
/// Starts a query with quantifiers of its own.
type Game<'f, 'a> = &'f dyn Fn(Window) -> Query<'a>;

impl Claim {
    /// `None` for a claim that asks for no choice.
    pub(super) fn choose(&self, attempt: &Attempt) -> Option<Played<'_>> {
        let play = |is_sparse| {
            let game = |window| {
                let encoder = self.world.encoder(window, &attempt.budget());
                Query::new(encoder.without_witnesses().sparse(is_sparse, false))
            };
            Some(match &self.statement {
                Statement::Lasting { env } => Self::lasting(&game, env, attempt),
                Statement::Keepable { pre, given, env, by } => {
                    self.keepable(&game, pre, given, env, by, attempt)
                }
                Statement::Meetable { pre, clauses, by, has_held } => {
                    // Most need no past, and then the game is smaller.
                    match self.meetable(&game, pre, &[], clauses, by, attempt) {
                        Ok(Some(_)) if *has_held => {
                            self.meetable(&game, pre, clauses, clauses, by, attempt)
                        }
                        played => played,
                    }
                }
                _ => return None,
            })
        };
        // Arrays that are only read need not be packed.
        match play(true)? {
            Err(Unsupported::LargeArray | Unsupported::TooManyTerms) => play(false),
            played => Some(played),
        }
    }

    fn lasting<'a>(game: Game<'_, 'a>, env: &[Expr], attempt: &Attempt) -> Played<'a> {
        let mut game = game(Window::Any { depth: 0 });
        // What stays the same through a run cannot be chosen anew for each `T`.
        let is_given = |clause: &Expr| is_steady(clause) && !clause.signals().is_empty();
        let (given, env): (Vec<_>, Vec<_>) = env.iter().cloned().partition(is_given);
        given.iter().try_for_each(|clause| game.held(clause, 0))?;
        game.demand(&env, 0)?;
        let mut fixed = Vec::from_iter(game.encoder.time_variables());
        let steady = game.encoder.samples().into_iter().filter(|it| it.0.role() == Role::Any);
        fixed.extend(steady.map(|(.., term)| term));
        let mut chosen = game.encoder.terms.variables(&game.goal_terms());
        chosen.retain(|variable| !fixed.contains(variable));
        game.play(chosen, attempt)
    }

    /// A clause counts in the last frame where it reads a signal, since nothing can help it later.
    fn keepable<'a>(
        &self,
        game: Game<'_, 'a>,
        pre: &Expr,
        given: &[Assumption],
        env: &[Expr],
        by: &[Signal],
        attempt: &Attempt,
    ) -> Played<'a> {
        let depth = extent(env.iter().chain(given.iter().map(|it| &it.clause))) + 1;
        let mut game = game(Window::Any { depth });
        game.started(&self.world.without(pre, by))?;
        let due = |clause: &Expr| {
            let last = last_reads(clause, &self.world.ghosts).into_values().max().unwrap_or(0);
            i64::from(clause.lookahead()) - last
        };
        for Assumption { clause, extent } in given {
            game.held(clause, due(clause) - i64::from(*extent != Extent::Due))?;
        }
        let stronger = Vec::from_iter(env.iter().filter_map(|it| self.world.for_any_edges(it)));
        for clause in env.iter().chain(&stronger) {
            game.held(clause, due(clause) - 1)?;
            game.demand(std::slice::from_ref(clause), due(clause))?;
        }
        let chosen = game.values_of(by, 0)?;
        for (signal, law) in self.world.steady(&game) {
            match by.contains(&signal) {
                true => game.demand(&[law], 0)?,
                false => game.held(&law, 0)?,
            }
        }
        self.world.clocks.laws().iter().try_for_each(|law| game.held(law, 0))?;
        game.play(chosen, attempt)
    }

    fn meetable<'a>(
        &self,
        game: Game<'_, 'a>,
        pre: &Expr,
        earlier: &[Expr],
        clauses: &[Expr],
        by: &[Signal],
        attempt: &Attempt,
    ) -> Played<'a> {
        let depth = if earlier.is_empty() { 0 } else { extent(earlier) + 1 };
        let mut game = game(Window::Any { depth });
        earlier.iter().try_for_each(|clause| game.held(clause, -1))?;
        game.demand(clauses, 0)?;
        let (first, mut actual) = (game.encoder.is_first(0), FxHashMap::default());
        for signal in
            read_at_start(pre, &self.world.ghosts).iter().filter(|signal| by.contains(signal))
        {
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
        game.play(chosen, attempt)
    }
}

impl World {
    /// A query with quantifiers of its own.
    pub fn game(&self, window: Window, attempt: &Attempt) -> Query<'_> {
        Query::new(self.encoder(window, &attempt.budget()).without_witnesses())
    }

    /// The conjuncts of `pre` that read none of `signals`.
    pub fn without(&self, pre: &Expr, signals: &[Signal]) -> Expr {
        let free =
            |fact: &Expr| !signals_read([fact], &self.ghosts).iter().any(|it| signals.contains(it));
        Expr::all(pre.conjuncts().into_iter().filter(free))
    }
}

impl<'a> Query<'a> {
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

    pub fn values_of(&mut self, signals: &[Signal], offset: i64) -> Encoded<Vec<Term>> {
        signals.iter().map(|signal| self.encoder.sample(signal, offset)).collect()
    }

    /// Whatever else meets the facts, some values of `chosen` meet the goals.
    pub fn play(mut self, chosen: Vec<Term>, attempt: &Attempt) -> Played<'a> {
        if self.encoder.is_abstract() {
            return Err(Unsupported::ChoiceOfCall);
        }
        // The prover cannot choose an array by its name, nor see a choice inside a quantifier or
        // behind what is unknown of the past.
        let hidden = self.encoder.quantifiers().iter().flat_map(|it| [it.holds, it.body]);
        let hidden = self.encoder.terms.variables(&hidden.collect::<Vec<_>>());
        let is_hidden = |it: &Term| hidden.contains(it) || self.encoder.array(*it).is_some();
        if chosen.iter().any(is_hidden) || !self.encoder.can_confirm() {
            return Err(Unsupported::LargeArray);
        }
        let given = [self.facts.clone(), self.encoder.definitions()?].concat();
        if self.encoder.terms.variables(&given).iter().any(|variable| chosen.contains(variable)) {
            return Err(Unsupported::ChoiceInPremise);
        }
        let (goal, terms) = (self.goal_terms(), &mut self.encoder.terms);
        let goal = terms.all(goal);
        match attempt.prover.solve_unmet(terms, &given, &chosen, goal, &attempt.budget()) {
            Answer::Unsat => Ok(None),
            Answer::Unknown(reason) => Err(Unsupported::Prover(reason)),
            Answer::Sat(_) if self.encoder.omitted() != Omitted::Nothing => {
                Err(Unsupported::LargeArray)
            }
            Answer::Sat(model) => Ok(Some(Refutation { query: self, model, chosen: Some(chosen) })),
        }
    }
}
