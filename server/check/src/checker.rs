//! The entry point: text in, report out.

use crate::cache::Cache;
use crate::edition::Edition;
use crate::external::{Finding, Reading, Records, Standing, Verilog};
use crate::pool::{self, Source};
use crate::question::{Answer, Question};
use crate::report::{Report, Verdict};
use crate::runs::Stimuli;
use crate::store::Store;
use crate::trace::Trace;
use crate::waveforms::Outcomes;
use crate::workspace::Workspace;
use rustc_hash::{FxHashMap, FxHashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use stepwise_base::{Key, stack};
use stepwise_logic::Interface;
use stepwise_prover::{Cancel, Prover};
use stepwise_syntax::{Document, Reparser};

const MAX_REMEMBERED_DOCUMENTS: usize = 8;
const MAX_REMEMBERED_TRACES: usize = 64;
const CLAIMS_OF_A_PROJECT: usize = 1 << 20;

pub struct Checker {
    prover: Prover,
    cache: Mutex<Cache>,
    /// The documents checked last, the latest first, since the next text is usually an edit of one.
    documents: Mutex<Vec<Arc<Remembered>>>,
    /// The searches from reset, the latest first.
    traces: Mutex<Vec<(Key, Trace)>>,
    stimuli: Stimuli,
    records: Mutex<Records>,
    outcomes: Mutex<Outcomes>,
}

#[derive(Default)]
struct Remembered {
    path: Option<PathBuf>,
    parser: Mutex<Reparser>,
    edition: Mutex<Arc<Edition>>,
}

/// Gives the text of a file that is open in an editor.
pub type Loader<'a> = &'a (dyn Fn(&Path) -> Option<String> + Sync);

#[derive(Clone)]
pub struct Request<'a> {
    pub text: &'a str,
    /// Imports are found beside it.
    pub path: Option<&'a Path>,
    /// Where it gives nothing, the file is read from disk.
    pub load: Option<Loader<'a>>,
    /// A cancelled check leaves obligations undecided.
    pub cancel: Cancel,
    /// Takes how many obligations are done, and of how many.
    pub progress: Option<&'a (dyn Fn(usize, usize) + Sync)>,
    pub depth: Depth,
    /// Once a condition is refuted, the slow ones are left unchecked.
    pub is_hurried: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Names, types and goals, with the verdicts that are cached. Never `Verified`.
    Outline,
    /// Every condition, but no feasibility of open goals and no search for a run from reset.
    Conditions,
    Full,
}

impl<'a> Request<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            path: None,
            load: None,
            cancel: Cancel::default(),
            progress: None,
            depth: Depth::Full,
            is_hurried: false,
        }
    }
}

/// The answers to one check's questions. One that is missing was not asked for.
#[derive(Default)]
pub(crate) struct Answers {
    pub by_key: FxHashMap<Key, Answer>,
    pub asked: usize,
    pub cached: usize,
    /// How many a hurried check left.
    pub left: usize,
}

impl Checker {
    pub fn new(prover: Prover) -> Self {
        let (cache, documents, traces, stimuli, records, outcomes) = Default::default();
        Self { prover, cache, documents, traces, stimuli, records, outcomes }
    }

    /// Also trusts what this same program, with this same solver, has proved before and stored in `folder`.
    pub fn with_disk_cache(self, folder: &Path) -> Self {
        self.cache().store = self.prover.identity().and_then(|solver| Store::open(folder, solver));
        self
    }

    /// Also trusts what `prove` has found of existing Verilog and stored in `folder`.
    pub fn with_records(self, folder: &Path) -> Self {
        lock(&self.records).folder = Some(folder.join("contracts"));
        self
    }

    /// Keeps each verdict for all the files to come, which may import the same one.
    pub fn expect_many_files(&self) {
        self.cache().expect(CLAIMS_OF_A_PROJECT);
    }

    /// What is known of a contract, with the files as they are now.
    pub fn standing(&self, verilog: &Verilog, interface: &Interface) -> Standing {
        lock(&self.records).standing(verilog, interface)
    }

    /// Remembers what a tool found, and the files that it read. The error is a sentence for the user.
    pub fn record(
        &self,
        verilog: &Verilog,
        read: (Reading, &[PathBuf]),
        finding: Finding,
    ) -> Result<(), String> {
        lock(&self.records).keep(verilog, read, finding)
    }

    /// What to tell the user if the stored cache could not be used.
    pub fn cache_warning(&self) -> Option<String> {
        let path = self.cache().store.as_ref()?.damaged.clone()?;
        Some(format!(
            "the cache's file {} is damaged, so its proofs are made afresh",
            path.display()
        ))
    }

    pub fn save_cache(&self) -> std::io::Result<()> {
        self.cache().store.as_mut().map_or(Ok(()), |store| store.save(&self.prover))
    }

    pub fn prover(&self) -> &Prover {
        &self.prover
    }

    pub fn check(&self, request: &Request) -> Report {
        let remembered = self.remembered_document(request.path);
        let earlier = lock(&remembered.edition).clone();
        let work = || Workspace::check(self, request, &earlier, remembered.parse(request.text));
        // A fault of ours on one file must not take the editor's other files with it.
        match catch_unwind(AssertUnwindSafe(|| stack::with_room(work))) {
            Ok(report) => {
                *lock(&remembered.edition) = report.edition().clone();
                report
            }
            Err(_) => {
                self.forget(request.path);
                Report::of_a_crash()
            }
        }
    }

    /// Frees what is kept to make the next check of this document quick.
    pub fn forget(&self, path: Option<&Path>) {
        lock(&self.documents).retain(|it| it.path.as_deref() != path);
    }

    fn remembered_document(&self, path: Option<&Path>) -> Arc<Remembered> {
        let mut all = lock(&self.documents);
        let known = all.iter().position(|it| it.path.as_deref() == path).map(|it| all.remove(it));
        let new =
            || Arc::new(Remembered { path: path.map(Path::to_path_buf), ..Remembered::default() });
        all.insert(0, known.unwrap_or_else(new));
        all.truncate(MAX_REMEMBERED_DOCUMENTS);
        all[0].clone()
    }

    pub(crate) fn stimuli(&self) -> &Stimuli {
        &self.stimuli
    }

    pub(crate) fn outcomes(&self) -> MutexGuard<'_, Outcomes> {
        lock(&self.outcomes)
    }

    pub(crate) fn is_proved(&self, key: &Key) -> bool {
        self.cache().get(key) == Some(Verdict::Proved)
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        lock(&self.cache)
    }

    /// What `work` last gave for `key`, or else what it gives now.
    pub(crate) fn trace(&self, key: Key, cancel: &Cancel, work: impl FnOnce() -> Trace) -> Trace {
        if let Some((_, trace)) = lock(&self.traces).iter().find(|(other, _)| *other == key) {
            return trace.clone();
        }
        let trace = work();
        if !cancel.is_cancelled() {
            let mut traces = lock(&self.traces);
            traces.insert(0, (key, trace.clone()));
            traces.truncate(MAX_REMEMBERED_TRACES);
        }
        trace
    }

    /// A time-out may not happen again, so it is kept only where it fails nothing.
    pub(crate) fn keep(&self, key: Key, verdict: &Verdict, fails_nothing: bool) {
        if fails_nothing || !matches!(verdict, Verdict::Undecided(_)) {
            self.cache().put(key, verdict.clone());
        }
    }

    pub(crate) fn answer(&self, question: &Question, cancel: &Cancel) -> Answer {
        if let Some(answer) = self.cache().recall(question) {
            return answer;
        }
        let answer = question.ask(&self.prover, cancel);
        if answer.verdict == Verdict::Proved || !cancel.is_cancelled() {
            self.keep(question.key(), &answer.verdict, question.is_advice());
        }
        answer
    }

    /// `room` is how many claims the document has in all.
    pub(crate) fn answer_all(
        &self,
        questions: &[Question],
        sources: &FxHashMap<Key, Source>,
        room: usize,
        request: &Request,
    ) -> Answers {
        let (mut answers, mut new, mut seen) =
            (Answers::default(), Vec::new(), FxHashSet::default());
        let mut cache = self.cache();
        cache.expect(room);
        for question in questions.iter().filter(|question| seen.insert(question.key())) {
            match cache.recall(question) {
                Some(answer) => drop(answers.by_key.insert(question.key(), answer)),
                None => new.push((question, sources.get(&question.key()).copied())),
            }
        }
        drop(cache);
        answers.cached = answers.by_key.len();
        if request.depth == Depth::Outline {
            return answers;
        }
        answers.asked = new.len();
        answers.by_key.extend(pool::answers(&new, self, request));
        answers.left = answers.cached + answers.asked - answers.by_key.len();
        answers
    }
}

impl Remembered {
    fn parse(&self, text: &str) -> Document {
        match self.parser.try_lock() {
            Ok(mut parser) => parser.parse(text),
            Err(_) => Reparser::new().parse(text),
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
