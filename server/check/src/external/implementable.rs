//! Whether any hardware can keep a contract. One that none can would prove anything of its users.
//!
//! It is shown by induction on the frame, and refuted by a few runs from reset. Some contracts are
//! neither, and the user is told so.

use crate::explain::{counterexample, short, unsupported};
use crate::report::Verdict;
use rustc_hash::FxHashMap;
use std::time::Duration;
use stepwise_kernel::Goal;
use stepwise_kernel::claim::{Attempt, Query, Refutation};
use stepwise_kernel::encode::{Encoded, Window};
use stepwise_kernel::reads::{extent, has_history, read_when_due};
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::{Binary, Expr, Role, Signal};
use stepwise_prover::{Cancel, Prover, Term};

/// The last frames of the runs that are tried.
const HORIZONS: [u32; 7] = [0, 1, 2, 4, 8, 16, 32];
const TIME: Duration = Duration::from_secs(5);
/// A long run that fails is soon found, but to try every input of one takes for ever.
const LONG_RUNS_TIME: Duration = Duration::from_secs(1);

struct Duties<'a> {
    goal: &'a Goal,
    own: &'a [Signal],
    assumed: Vec<Expr>,
    /// Each with whether it is owed whatever the inputs do, as `pre` is.
    promised: Vec<(Expr, bool)>,
}

pub(crate) fn decide(goal: &Goal, prover: &Prover, cancel: &Cancel) -> Verdict {
    let (duties, time) = (Duties::of(goal), prover.time_limit().min(TIME));
    let attempt = &Attempt::new(prover, cancel, time);
    let doubt = match duties.dead_end(attempt) {
        Ok(None) => None,
        Ok(Some(clause)) => {
            Some(format!("after some past, no output may be able to keep {}", short(&clause)))
        }
        Err(why) => Some(unsupported::reason(&why)),
    };
    // The induction lets the outputs depend on unknowns that hardware cannot see, which a short run shows.
    let shortest = 2 * duties.depth();
    let mut brief = None;
    for last in HORIZONS.into_iter().filter(|it| *it <= shortest || doubt.is_some()) {
        let attempt = match last <= shortest {
            true => attempt,
            false => &*brief
                .get_or_insert_with(|| Attempt::new(prover, cancel, time.min(LONG_RUNS_TIME))),
        };
        match duties.obstacle(last, attempt) {
            Ok(Some(obstacle)) => return counterexample::verdict(obstacle),
            Ok(None) if last > 0 && !duties.clauses().any(has_history) => break,
            Ok(None) => {}
            Err(_) => break,
        }
    }
    doubt.map_or(Verdict::Proved, Verdict::Undecided)
}

impl<'a> Duties<'a> {
    fn of(goal: &'a Goal) -> Self {
        let spec = goal.process().expect("the root of a module is a process");
        let clocks = &goal.interface().clocks;
        let mut assumed = Vec::from_iter(spec.env.iter().map(|it| it.clause.clone()));
        assumed.extend(clocks.laws());
        let is_first = Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
        let at_start = |it| (Expr::binary(Binary::Implies, is_first.clone(), it), true);
        let mut promised = Vec::from_iter(spec.pre.conjuncts().into_iter().map(at_start));
        promised.extend(spec.dur.iter().map(|it| (it.clone(), false)));
        for (signal, clock) in &clocks.at {
            let law = steady(&Expr::signal(signal), &clocks.formula(Timing::Edge, *clock));
            match signal.role() {
                Role::Input => assumed.push(law),
                Role::Output | Role::Var => promised.push((law, false)),
                _ => {}
            }
        }
        Self { goal, own: &spec.frame, assumed, promised }
    }

    fn clauses(&self) -> impl Iterator<Item = &Expr> {
        self.assumed.iter().chain(self.promised.iter().map(|it| &it.0))
    }

    fn depth(&self) -> u32 {
        extent(self.clauses()) + 1
    }

    fn is_registered(&self, signal: &Signal) -> bool {
        self.goal.interface().registered.contains(signal)
    }

    /// The clauses that a frame may be unable to keep, after frames that kept all. The registered
    /// outputs are chosen first, for the clauses that read nothing else, and the others after the inputs.
    fn dead_end(&self, attempt: &Attempt) -> Encoded<Option<Expr>> {
        let world = self.goal.world();
        let (early, late): (Vec<_>, Vec<_>) = self.promised.iter().partition(|(clause, _)| {
            let read = read_when_due(clause, &world.ghosts);
            !read.is_empty() && read.iter().all(|it| self.is_registered(it))
        });
        for (is_early, owed) in [(true, &early), (false, &late)] {
            if owed.is_empty() {
                continue;
            }
            let mut game = world.game(Window::Any { depth: self.depth() }, attempt);
            self.clauses().try_for_each(|clause| game.held(clause, -1))?;
            let mut assumed = Vec::new();
            if !is_early {
                early.iter().try_for_each(|(clause, _)| game.held(clause, 0))?;
                self.assume(&mut game, 0, &mut assumed)?;
            }
            demand(&mut game, owed.iter().copied(), 0, &assumed)?;
            let by = self.own.iter().filter(|it| self.is_registered(it) == is_early);
            let chosen = game.values_of(&Vec::from_iter(by.cloned()), 0)?;
            if game.play(chosen, attempt)?.is_some() {
                return Ok(Some(Expr::all(owed.iter().map(|it| it.0.clone()))));
            }
        }
        Ok(None)
    }

    /// Two runs from reset that no outputs serve both. Hardware cannot tell them apart before the
    /// inputs of their last frame, since they differ only there and in what no port shows.
    fn obstacle(&self, last: u32, attempt: &Attempt) -> Encoded<Option<Refutation<'a>>> {
        let mut game = self.goal.world().game(Window::Exactly(last), attempt);
        let (mut chosen, mut assumed) = (Vec::new(), Vec::new());
        for offset in game.encoder.base()..=0 {
            chosen.extend(game.values_of(self.own, offset)?);
            self.assume(&mut game, offset, &mut assumed)?;
            demand(&mut game, &self.promised, offset, &assumed)?;
        }
        let mut other = FxHashMap::default();
        for (signal, offset, term) in game.encoder.samples() {
            let differs = match signal.role() {
                Role::Any => !signal.is_at_reset(),
                Role::Ghost => false,
                _ => offset == 0 && !self.is_registered(&signal),
            };
            if differs {
                let twin = game.encoder.fresh(signal.name(), signal.ty());
                chosen.extend(self.own.contains(&signal).then_some(twin));
                other.insert(term, twin);
            }
        }
        let unknowns = Vec::from_iter(game.encoder.unknowns().map(|it| *it.1));
        let terms = &mut game.encoder.terms;
        for unknown in unknowns {
            let range = terms.range(unknown).clone();
            other.insert(unknown, terms.variable("unknown", range));
        }
        for (_, goal) in &mut game.goals {
            let twin = terms.substitute(*goal, &other);
            *goal = terms.and(*goal, twin);
        }
        game.play(chosen, attempt)
    }

    fn assume(&self, game: &mut Query, offset: i64, all: &mut Vec<Term>) -> Encoded<()> {
        for clause in &self.assumed {
            all.push(game.encoder.due(clause, offset, true)?);
        }
        Ok(())
    }
}

fn demand<'e>(
    game: &mut Query,
    promised: impl IntoIterator<Item = &'e (Expr, bool)>,
    offset: i64,
    assumed: &[Term],
) -> Encoded<()> {
    let assumed = game.encoder.terms.all(assumed.to_vec());
    for (clause, is_always_owed) in promised {
        let holds = game.encoder.due(clause, offset, true)?;
        let owed = if *is_always_owed { holds } else { game.encoder.terms.implies(assumed, holds) };
        game.goals.push((clause.clone(), owed));
    }
    Ok(())
}
