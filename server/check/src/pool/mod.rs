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
use std::time::Instant;
use stepwise_base::{Key, stack};
use stepwise_kernel::Module;
use stepwise_prover::{Cancel, spare_memory};
use stepwise_syntax::Code;

const MAX_THREADS: usize = 16;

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
        if self.jobs.len() < 2 && self.jobs.iter().all(|it| it.source.is_none()) {
            return self.work();
        }
        // A stack counts in full against a cap on memory, so stacks get only a part of that.
        let stacks = spare_memory().map_or(u64::MAX, |spare| spare / 5 / stack::SIZE as u64);
        let cores = if self.jobs.len() > 1 {
            thread::available_parallelism().map_or(1, usize::from)
        } else {
            1
        };
        let threads = cores.min(self.jobs.len()).min(stacks.min(MAX_THREADS as u64) as usize);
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
            ends.into_iter()
                .filter_map(Result::err)
                .for_each(|panic| std::panic::resume_unwind(panic));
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

    fn settle(&self, job: &Job, answer: Answer) {
        let is_error = job.source.is_some_and(|it| it.wording.code != Code::Open);
        if is_error && matches!(answer.verdict, Verdict::Refuted { .. }) {
            self.first_fault.get_or_init(Instant::now);
        }
        if job.answer.set(answer).is_ok() {
            job.cancel.cancel();
            if let Some(progress) = self.request.progress {
                progress(self.done.fetch_add(1, Ordering::Relaxed) + 1, self.jobs.len());
            }
        }
    }
}
