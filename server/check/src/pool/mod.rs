//! Has the new questions of one check answered side by side, so that a fault is found first.
//!
//! Workers take the questions in order. Once one of them is slow, a scout joins in.

mod scout;

use crate::checker::{Checker, Request};
use crate::explain::conditions::Wording;
use crate::question::{Answer, Question};
use crate::report::Verdict;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};
use stepwise_base::{Key, stack};
use stepwise_kernel::Module;
use stepwise_prover::{Cancel, Engine, spare_memory};
use stepwise_syntax::Code;

const MAX_THREADS: usize = 16;
const HEAD_START: Duration = Duration::from_millis(1);

/// Where a claim comes from.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub module: &'a Module,
    pub wording: &'static Wording,
}

struct Job<'a> {
    question: &'a Question,
    source: Option<Source<'a>>,
    started: OnceLock<Instant>,
    cancel: Cancel,
    /// The first to come.
    answer: OnceLock<Answer>,
}

struct Pool<'a> {
    checker: &'a Checker,
    request: &'a Request<'a>,
    jobs: Vec<Job<'a>>,
    next: AtomicUsize,
    done: AtomicUsize,
    first_fault: OnceLock<Instant>,
    /// Ends all the work.
    stop: Cancel,
}

/// A hurried check may leave some questions without an answer.
pub(crate) fn answers(
    questions: &[(&Question, Option<Source>)],
    checker: &Checker,
    request: &Request,
) -> Vec<(Key, Answer)> {
    let stop = request.cancel.child();
    let jobs = questions.iter().map(|&(question, source)| {
        let (started, answer) = Default::default();
        Job { question, source, started, cancel: stop.child(), answer }
    });
    let (jobs, (next, done, first_fault)) = (jobs.collect(), Default::default());
    let pool = Pool { checker, request, jobs, next, done, first_fault, stop };
    pool.run();
    pool.jobs
        .into_iter()
        .filter_map(|it| Some((it.question.key(), it.answer.into_inner()?)))
        .collect()
}

impl Pool<'_> {
    /// Each check has its own threads, so that a hard proof in one file holds up no other.
    fn run(&self) {
        // Most checks end before a thread would start. An external solver is too slow to restart.
        if self.checker.prover().engine() == Engine::Embedded {
            let deadline = Instant::now() + HEAD_START;
            self.jobs.iter().all(|job| self.ask_briefly(job, deadline));
        }
        let open = self.jobs.len() - self.done.load(Ordering::Relaxed);
        if open == 0 {
            return;
        }
        // A stack counts in full against a cap on memory, so stacks get only a part of that.
        let stacks = spare_memory().map_or(u64::MAX, |spare| spare / 5 / stack::SIZE as u64);
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let threads = cores.min(open).min(stacks.min(MAX_THREADS as u64) as usize);
        let builder = || thread::Builder::new().stack_size(stack::SIZE);
        thread::scope(|scope| {
            let (working, ended) = mpsc::channel::<()>();
            let scout = (threads > 0)
                .then(|| builder().spawn_scoped(scope, move || scout::run(self, &ended)));
            let others: Vec<_> =
                (1..threads).flat_map(|_| builder().spawn_scoped(scope, || self.work())).collect();
            self.work();
            let ends: Vec<_> = others.into_iter().map(|it| it.join()).collect();
            self.stop.cancel();
            drop(working);
            // No answer depends on the scout, so a fault of ours there fails nothing.
            _ = scout.and_then(Result::ok).map(|it| it.join());
            if let Some(panic) = ends.into_iter().find_map(Result::err) {
                std::panic::resume_unwind(panic);
            }
        });
    }

    fn work(&self) {
        while let Some(job) = self.jobs.get(self.next.fetch_add(1, Ordering::Relaxed)) {
            if job.answer.get().is_none() {
                job.started.get_or_init(Instant::now);
                let answer = self.checker.answer(job.question, &job.cancel);
                let is_cut_off = job.cancel.is_cancelled() && !self.request.cancel.is_cancelled();
                if !is_cut_off || !matches!(answer.verdict, Verdict::Undecided(_)) {
                    self.settle(job, answer);
                }
            }
        }
    }

    /// Whether that gave its answer. A counterexample that is cut off is not made plain, and does not count.
    fn ask_briefly(&self, job: &Job, deadline: Instant) -> bool {
        let cancel = job.cancel.until(deadline);
        let answer = self.checker.answer(job.question, &cancel);
        let counts = answer.verdict == Verdict::Proved || !cancel.is_cancelled();
        if counts {
            self.settle(job, answer);
        }
        counts
    }

    fn settle(&self, job: &Job, answer: Answer) {
        let is_error = job.source.is_some_and(|it| it.wording.code != Code::Open);
        if is_error && matches!(answer.verdict, Verdict::Refuted { .. }) {
            self.first_fault.get_or_init(Instant::now);
        }
        if job.answer.set(answer).is_ok() {
            job.cancel.cancel();
            let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
            if let Some(progress) = self.request.progress {
                progress(done, self.jobs.len());
            }
        }
    }
}
