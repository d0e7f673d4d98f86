//! The entry point: text in, report out.

use crate::cache::{Cache, Disk};
use crate::claim::{Claim, Key};
use crate::report::{Report, Status, Verdict};
use crate::workspace::Workspace;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use stepwise_prover::{Cancel, Prover};
use stepwise_syntax::{Code, Diagnostic, Parsed, Reparser, Span};

/// Expressions and code are walked recursively, within the language's limits on nesting.
const STACK: usize = 64 << 20;
const MAX_THREADS: usize = 16;

pub struct Checker {
    prover: Prover,
    cache: Mutex<Cache>,
    /// Holds the last text, since the next is usually an edit of it.
    parser: Mutex<Reparser>,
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
        }
    }
}

/// The verdicts on one check's claims. One that is missing was not asked for.
#[derive(Default)]
pub(crate) struct Verdicts {
    pub by_key: FxHashMap<Key, Verdict>,
    pub asked: usize,
    pub cached: usize,
}

impl Checker {
    pub fn new(prover: Prover) -> Self {
        Self { prover, cache: Mutex::default(), parser: Mutex::new(Reparser::new()) }
    }

    /// Also trusts what this same program, with this same solver, has proved before and stored in `folder`.
    pub fn with_disk_cache(self, folder: &Path) -> Self {
        self.cache().disk = self.prover.identity().and_then(|solver| Disk::open(folder, solver));
        self
    }

    /// What to tell the user if the stored cache could not be used.
    pub fn cache_warning(&self) -> Option<String> {
        let cache = self.cache();
        let disk = cache.disk.as_ref().filter(|disk| disk.damaged)?;
        Some(format!(
            "the cache {} is damaged, so everything is proved afresh",
            disk.path().display()
        ))
    }

    pub fn save_cache(&self) -> std::io::Result<()> {
        self.cache().disk.as_mut().map_or(Ok(()), |disk| disk.save(&self.prover))
    }

    pub fn prover(&self) -> &Prover {
        &self.prover
    }

    pub fn check(&self, request: &Request) -> Report {
        let work = || Workspace::check(self, request, self.parse(request.text));
        let finished = std::thread::scope(|scope| {
            std::thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, work)
                .map(|thread| thread.join())
        });
        match finished {
            Ok(Ok(report)) => report,
            Ok(Err(_)) => {
                unchecked("the checker itself failed on this file; please report this".into())
            }
            Err(error) => unchecked(format!("the checker could not start: {error}")),
        }
    }

    fn parse(&self, text: &str) -> Parsed {
        match self.parser.try_lock() {
            Ok(mut parser) => parser.parse(text),
            Err(_) => stepwise_syntax::parse(text),
        }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The cached answer to `key`, or else that of `work`.
    pub(crate) fn remembered(
        &self,
        key: Key,
        keep_undecided: bool,
        cancel: &Cancel,
        work: impl FnOnce() -> Verdict,
    ) -> Verdict {
        if let Some(verdict) = self.cache().get(&key) {
            return verdict;
        }
        let verdict = work();
        // A time-out may not happen again, so it is kept only where it fails nothing.
        if !matches!(verdict, Verdict::Undecided(_)) || keep_undecided && !cancel.is_cancelled() {
            self.cache().put(key, verdict.clone());
        }
        verdict
    }

    pub(crate) fn decide(&self, claim: &Claim, cancel: &Cancel) -> Verdict {
        self.remembered(claim.key, claim.is_advice(), cancel, || claim.decide(&self.prover, cancel))
    }

    pub(crate) fn decide_all(&self, claims: &[&Arc<Claim>], request: &Request) -> Verdicts {
        let (mut verdicts, mut new, mut seen) =
            (Verdicts::default(), Vec::new(), FxHashSet::default());
        let mut cache = self.cache();
        cache.expect(claims.len());
        for claim in claims.iter().filter(|claim| seen.insert(claim.key)) {
            match cache.get(&claim.key) {
                Some(verdict) => drop(verdicts.by_key.insert(claim.key, verdict)),
                None => new.push(*claim),
            }
        }
        drop(cache);
        verdicts.cached = verdicts.by_key.len();
        if request.depth == Depth::Outline {
            return verdicts;
        }
        verdicts.asked = new.len();
        let done = AtomicUsize::new(0);
        let decide = |claim: &&Arc<Claim>| {
            let verdict = self.decide(claim, &request.cancel);
            if let Some(progress) = request.progress {
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, new.len());
            }
            (claim.key, verdict)
        };
        // A pool for each check, so that a hard proof in one file holds up no other.
        let threads = if new.len() < 2 {
            1
        } else {
            std::thread::available_parallelism().map_or(1, usize::from)
        };
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(threads.min(new.len()).min(MAX_THREADS));
        match (threads > 1).then(|| builder.stack_size(STACK).build()) {
            Some(Ok(pool)) => {
                let all: Vec<_> =
                    pool.install(|| new.par_iter().with_max_len(1).map(decide).collect());
                verdicts.by_key.extend(all);
            }
            _ => verdicts.by_key.extend(new.iter().map(decide)),
        }
        verdicts
    }
}

fn unchecked(message: String) -> Report {
    Report {
        status: Status::Failed,
        diagnostics: vec![Diagnostic::new(Code::Undecided, Span::default(), message)],
        derivations: Vec::new(),
        file: Default::default(),
        names: Default::default(),
        imports: Vec::new(),
        asked: 0,
        cached: 0,
        verified: Vec::new(),
    }
}
