//! Looks for a fault by cheap means while a proof is slow.
//!
//! It simulates the design from reset, tries values in the slow claims, and asks the waiting
//! questions briefly. What a simulation finds is only a hint: the prover makes each refutation.

use super::{Job, Pool};
use crate::explain::counterexample;
use crate::question::{Answer, brief_attempt};
use crate::report::Verdict;
use crate::runs::{Run, Tester};
use crate::trace;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use stepwise_kernel::claim::{Attempt, Query, Refutation, Statement};
use stepwise_kernel::encode::Window;
use stepwise_kernel::{Claim, Module};
use stepwise_prover::{Budget, Clock, Simulation, Term};

/// A question that has taken this long is slow, and each means gets this long at a time.
const TURN: Duration = Duration::from_millis(60);
/// For what cannot be done in turns: one run, or the encoding of one claim.
const LONG_TURN: Duration = Duration::from_secs(1);
/// How many hints that refute nothing are taken from one simulation.
const MOST_HINTS: usize = 4;
/// After a refutation, a hurried check gives the other questions this part of the time limit,
const GRACE_PARTS: u32 = 30;
/// and at least this.
const LEAST_GRACE: Duration = Duration::from_secs(1);
const UNFOLDINGS: u32 = 2;

struct Scout<'a> {
    pool: &'a Pool<'a>,
    /// One for each module with a slow claim, and one for each such claim. The next to go on is first.
    tests: Vec<Test<'a>>,
    guesses: Vec<Guess<'a>>,
    /// The questions from here on have been asked briefly.
    asked: usize,
}

/// The simulation of a module. It is `None` once it has nothing more to give.
struct Test<'a> {
    module: &'a Module,
    tester: Option<Tester<'a>>,
    hints: usize,
}

/// The same for a claim, in its shallowest window.
struct Guess<'a> {
    job: &'a Job<'a>,
    trials: Option<(Refutation<'a>, Vec<Term>, Simulation)>,
    hints: usize,
}

/// Works until `ended` is closed.
pub(super) fn run(pool: &Pool, ended: &Receiver<()>) {
    let mut scout = Scout { pool, tests: Vec::new(), guesses: Vec::new(), asked: pool.jobs.len() };
    let (start, mut spent) = (Instant::now(), Duration::ZERO);
    let grace = (pool.checker.prover().time_limit() / GRACE_PARTS).max(LEAST_GRACE);
    while ended.recv_timeout(TURN / 2) == Err(RecvTimeoutError::Timeout) {
        if pool.request.is_hurried && pool.first_fault.get().is_some_and(|it| it.elapsed() > grace)
        {
            return pool.stop.cancel();
        }
        // Most slow proofs are of right designs, so the scout's share of the time falls.
        let (now, elapsed) = (Instant::now(), start.elapsed());
        if spent < (elapsed / 2).min(5 * TURN + elapsed / 8) && pool.jobs.iter().any(is_slow) {
            scout.ask_the_waiting();
            scout.test();
            scout.guess();
            spent += now.elapsed();
        }
    }
}

fn is_slow(job: &Job) -> bool {
    job.answer.get().is_none() && job.started.get().is_some_and(|it| it.elapsed() >= TURN)
}

/// The job's claim, if a run of this module could break it.
fn claim_on_runs<'a>(job: &Job<'a>, module: &Module) -> Option<&'a Claim> {
    let source = job.source.filter(|it| std::ptr::eq(it.module, module))?;
    job.question.claim().filter(|it| trace::is_inductive(it, source.wording.reach))
}

impl<'a> Scout<'a> {
    /// From the far end, since the workers come to those last.
    fn ask_the_waiting(&mut self) {
        let start = Instant::now();
        while self.asked > 0 && start.elapsed() < TURN {
            self.asked -= 1;
            let job = &self.pool.jobs[self.asked];
            if job.started.get().is_none()
                && job.answer.get().is_none()
                && !job.question.is_advice()
            {
                self.pool.ask_briefly(job, Instant::now() + 2 * TURN);
            }
        }
    }

    fn test(&mut self) {
        let (pool, tests) = (self.pool, &mut self.tests);
        let slow = || pool.jobs.iter().filter(|it| is_slow(it));
        let is_wanted = |module: &Module| slow().any(|job| claim_on_runs(job, module).is_some());
        for module in slow().filter_map(|job| Some(job.source?.module)).filter(|it| is_wanted(it)) {
            if !tests.iter().any(|it| std::ptr::eq(it.module, module)) {
                let tester = module.design().map(|design| Tester::new(design));
                tests.insert(0, Test { module, tester, hints: 0 });
            }
        }
        let Some(next) = tests.iter().position(|it| it.tester.is_some() && is_wanted(it.module))
        else {
            return;
        };
        let mut test = tests.remove(next);
        let cancel = pool.stop.until(Instant::now() + LONG_TURN);
        let run = test
            .tester
            .as_mut()
            .and_then(|it| it.next_failure(pool.checker.stimuli(), TURN, &cancel));
        if let Some(run) = run {
            self.blame(test.module, &run);
            test.hints += 1;
            test.tester.take_if(|_| test.hints == MOST_HINTS);
        }
        self.tests.push(test);
    }

    /// Refutes each open claim of the module that fails at the end of the run.
    fn blame(&self, module: &Module, run: &Run) {
        for job in self.pool.jobs.iter().filter(|it| it.answer.get().is_none()) {
            if let Some((claim, source)) = claim_on_runs(job, module).zip(job.source) {
                let attempt = brief_attempt(self.pool.checker.prover(), &job.cancel);
                self.report(job, trace::along(run, claim, source.wording.reach, module, &attempt));
            }
        }
    }

    fn guess(&mut self) {
        self.guesses.retain(|it| is_slow(it.job));
        for job in self.pool.jobs.iter().filter(|it| is_slow(it)) {
            if !self.guesses.iter().any(|it| std::ptr::eq(it.job, job)) {
                self.guesses.insert(0, Guess { job, trials: trials(job), hints: 0 });
            }
        }
        let Some(next) = self.guesses.iter().position(|it| it.trials.is_some()) else { return };
        let mut guess = self.guesses.remove(next);
        let (job, prover) = (guess.job, self.pool.checker.prover());
        if let Some(((hint, facts, simulation), claim)) =
            guess.trials.as_mut().zip(job.question.claim())
        {
            let (start, clock) = (Instant::now(), Clock::start(&long_turn(job)));
            let runs =
                std::iter::repeat_with(|| simulation.run(&hint.query.encoder.terms, facts, &clock));
            let mut runs = runs.skip_while(|it| matches!(it, Ok(None)) && start.elapsed() < TURN);
            match runs.next() {
                Some(Ok(Some(model))) => {
                    hint.model = model;
                    let attempt = Attempt::new(prover, &job.cancel, prover.time_limit() / 10);
                    self.report(job, refutation_like(hint, claim, &attempt));
                    guess.hints += 1;
                }
                Some(Ok(None)) => {}
                _ => guess.hints = MOST_HINTS,
            }
        }
        guess.trials.take_if(|_| guess.hints == MOST_HINTS);
        self.guesses.push(guess);
    }

    fn report(&self, job: &Job, refutation: Option<Verdict>) {
        if let Some(verdict) = refutation {
            self.pool.checker.keep(job.question.key(), &verdict, false);
            self.pool.settle(job, Answer { verdict, proof: None, stuck: None });
        }
    }
}

fn long_turn(job: &Job) -> Budget {
    Budget { time: LONG_TURN, cancel: job.cancel.clone() }
}

fn query<'a>(claim: &'a Claim, window: Window, budget: &Budget) -> Option<Query<'a>> {
    let mut encoder = claim.encoder(window, budget, true);
    encoder.unfold(UNFOLDINGS);
    claim.stated(encoder, None).ok()
}

fn trials<'a>(job: &Job<'a>) -> Option<(Refutation<'a>, Vec<Term>, Simulation)> {
    use Statement::{Always, OnEntry, OnExit};
    let claim = job.question.claim()?;
    matches!(claim.statement(), Always { .. } | OnEntry { .. } | OnExit { .. }).then_some(())?;
    let mut query = query(claim, *claim.windows().first()?, &long_turn(job))?;
    let facts = [query.violation(), query.encoder.definitions().ok()?].concat();
    Simulation::suits(&query.encoder.terms).then_some(())?;
    let hint = Refutation { query, model: Default::default(), chosen: None };
    Some((hint, facts, Simulation::default()))
}

/// Only a model in the deepest window refutes a claim.
fn refutation_like(hint: &Refutation, claim: &Claim, attempt: &Attempt) -> Option<Verdict> {
    let mut query = query(claim, *claim.windows().last()?, &attempt.budget())?;
    let model = attempt.extend(hint, &mut query, true)?;
    Some(counterexample::verdict(Refutation { query, model, chosen: None }))
}
