//! Verdicts by the content of their claims, in memory and on disk.

use crate::question::{Answer, Question};
use crate::report::Verdict;
use rustc_hash::{FxHashMap, FxHashSet};
use std::io;
use std::path::{Path, PathBuf};
use stepwise_base::{Key, key_of};
use stepwise_kernel::Proof;
use stepwise_prover::{Identity, Prover};

/// Small, since a refutation with its waveform takes kilobytes, and typing makes one after another.
const MIN_CAPACITY: usize = 256;
const MAX_ON_DISK: usize = 50_000;
const KEY_BYTES: usize = size_of::<Key>();

/// Two generations: what was not used during a whole one is dropped.
#[derive(Default)]
pub(crate) struct Cache {
    recent: FxHashMap<Key, Verdict>,
    older: FxHashMap<Key, Verdict>,
    capacity: usize,
    pub disk: Option<Disk>,
}

/// The claims that this very program has proved with one solver, followed by a checksum.
pub(crate) struct Disk {
    path: PathBuf,
    solver: Identity,
    salt: Key,
    /// Oldest first.
    proved: Vec<Key>,
    known: FxHashSet<Key>,
    changed: bool,
    pub damaged: bool,
}

impl Cache {
    /// Makes room for a check of this many claims.
    pub fn expect(&mut self, claims: usize) {
        self.capacity = self.capacity.max(claims + claims / 2).max(MIN_CAPACITY);
    }

    /// The one place where a proof is taken on trust.
    pub fn recall(&mut self, question: &Question) -> Option<Answer> {
        let verdict = self.get(&question.key())?;
        let proved = question.claim().filter(|_| verdict == Verdict::Proved);
        Some(Answer { proof: proved.map(Proof::recalled_from_trusted_store), verdict, stuck: None })
    }

    pub fn get(&mut self, key: &Key) -> Option<Verdict> {
        if let Some(verdict) = self.recent.get(key) {
            return Some(verdict.clone());
        }
        let stored = || {
            self.disk
                .as_ref()
                .filter(|disk| disk.known.contains(&disk.salted(key)))
                .map(|_| Verdict::Proved)
        };
        let verdict = self.older.get(key).cloned().or_else(stored)?;
        self.put(*key, verdict.clone());
        Some(verdict)
    }

    pub fn put(&mut self, key: Key, verdict: Verdict) {
        if let (Verdict::Proved, Some(disk)) = (&verdict, &mut self.disk) {
            let salted = disk.salted(&key);
            if disk.known.insert(salted) {
                disk.proved.push(salted);
                disk.changed = true;
            }
        }
        if self.recent.len() >= self.capacity.max(MIN_CAPACITY) {
            self.older = std::mem::take(&mut self.recent);
        }
        self.recent.insert(key, verdict);
    }
}

impl Disk {
    /// `None` if the running program cannot be identified, since another build's proofs must not count.
    pub fn open(folder: &Path, solver: Identity) -> Option<Self> {
        let program = std::env::current_exe().ok()?;
        let file = program.metadata().ok()?;
        let salt = key_of(&(
            env!("CARGO_PKG_VERSION"),
            &program,
            file.len(),
            file.modified().ok()?,
            solver,
        ));
        let path = folder.join("proofs");
        let bytes = std::fs::read(&path).ok();
        let keys = bytes.as_deref().map(|bytes| {
            let (keys, checksum) = bytes.split_at_checked(bytes.len().checked_sub(KEY_BYTES)?)?;
            (blake3::hash(keys) == *checksum).then(|| keys.as_chunks::<KEY_BYTES>().0.to_vec())
        });
        let damaged = matches!(keys, Some(None));
        let proved = keys.flatten().unwrap_or_default();
        Some(Self {
            path,
            solver,
            salt,
            known: proved.iter().copied().collect(),
            proved,
            changed: damaged,
            damaged,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn salted(&self, key: &Key) -> Key {
        blake3::keyed_hash(&self.salt, key).into()
    }

    /// Saves nothing if the solver was replaced meanwhile, since either may have given a proof.
    pub fn save(&mut self, prover: &Prover) -> io::Result<()> {
        if !std::mem::take(&mut self.changed) || prover.identity() != Some(self.solver) {
            return Ok(());
        }
        let mut bytes = self.proved[self.proved.len().saturating_sub(MAX_ON_DISK)..].concat();
        bytes.extend(blake3::hash(&bytes).as_bytes());
        self.path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        stepwise_syntax::write_atomically(&self.path, &bytes)
    }
}

/// The user's own. Never one relative to the project, where a checkout could bring verdicts of its own.
pub fn cache_folder() -> Option<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let all = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(variable("HOME")?.join(home)));
    Some(all?.join("stepwise"))
}
