//! The proofs on disk. Any number of checks, on any number of machines, may use one folder at once.
//!
//! A file is never changed, so no lock is needed, and two folders can be merged by copying. Each run
//! adds a file, and removes only those whose proofs it has first written to another.

use rustc_hash::FxHashSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use stepwise_base::{Key, key_of};
use stepwise_prover::{Identity, Prover};

const KEY_BYTES: usize = size_of::<Key>();
const MOST_PROOFS: usize = 100_000;
/// More files than this are merged.
const MOST_FILES: usize = 16;
/// How often to list the folder while other runs merge its files.
const LOOKS: usize = 4;
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const UNUSED: Duration = DAY.saturating_mul(30);
/// Hexadecimal digits in each half of a file's name.
const DIGITS: usize = 16;

/// The claims that this very program has proved with one solver.
pub(crate) struct Store {
    folder: PathBuf,
    solver: Identity,
    /// Stands for the program and the solver. It keys each checksum, so no other's file counts.
    maker: Key,
    known: FxHashSet<Key>,
    /// Those that this run proved or recalled, which a merge keeps first.
    used: FxHashSet<Key>,
    unsaved: Vec<Key>,
    /// The files whose proofs are all `known`.
    files: Vec<PathBuf>,
    pub damaged: Option<PathBuf>,
}

impl Store {
    /// `None` if the running program cannot be read, since another build's proofs must not count.
    pub fn open(folder: &Path, solver: Identity) -> Option<Self> {
        let maker = key_of(&(program_hash(folder).ok()?, solver));
        let (known, used, unsaved, files, damaged) = Default::default();
        let mut store =
            Self { folder: folder.into(), solver, maker, known, used, unsaved, files, damaged };
        (0..LOOKS).any(|_| store.load());
        Some(store)
    }

    pub fn recall(&mut self, key: &Key) -> bool {
        let is_known = self.known.contains(key);
        self.used.extend(is_known.then_some(*key));
        is_known
    }

    pub fn add(&mut self, key: Key) {
        self.used.insert(key);
        if self.known.insert(key) {
            self.unsaved.push(key);
        }
    }

    /// Saves nothing if the solver was replaced meanwhile, since either may have given a proof.
    pub fn save(&mut self, prover: &Prover) -> io::Result<()> {
        if self.unsaved.is_empty() {
            return Ok(());
        }
        if prover.identity() != Some(self.solver) {
            self.unsaved.clear();
            return Ok(());
        }
        let unique = key_of(&(&self.unsaved, SystemTime::now(), std::process::id()));
        let path = self.folder.join(format!("{}-{}.proofs", short(&self.maker), short(&unique)));
        if self.files.len() < MOST_FILES {
            write(&path, &self.maker, &self.unsaved)?;
        } else {
            let all = self.used.iter().chain(self.known.difference(&self.used)).copied();
            write(&path, &self.maker, &Vec::from_iter(all.take(MOST_PROOFS.max(self.used.len()))))?;
            self.files.drain(..).for_each(|merged| drop(fs::remove_file(merged)));
        }
        self.files.push(path);
        self.unsaved.clear();
        let unused = ours(&self.folder).filter(|it| is_older(it, UNUSED));
        unused.filter(|it| !self.files.contains(it)).for_each(|it| drop(fs::remove_file(it)));
        Ok(())
    }

    /// Whether no file went away before it was read.
    fn load(&mut self) -> bool {
        let (prefix, mut is_whole) = (short(&self.maker), true);
        for path in ours(&self.folder) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if !name.starts_with(&prefix) || self.files.contains(&path) {
                continue;
            }
            match read(&path, &self.maker) {
                Ok(keys) => {
                    self.known.extend(keys);
                    self.files.push(path);
                }
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    _ = fs::remove_file(&path);
                    self.damaged = Some(path);
                }
                Err(error) => is_whole &= error.kind() != ErrorKind::NotFound,
            }
        }
        is_whole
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

/// Hashing takes longer than a small check, so the user's own folder remembers the result by the
/// program's path, size and times. A shared one cannot: those mean nothing on another machine.
fn program_hash(folder: &Path) -> io::Result<Key> {
    let path = std::env::current_exe()?;
    // On Linux, this is the running program even if its file has been replaced.
    // Elsewhere it may be anyone's file.
    let running = cfg!(target_os = "linux").then(|| File::open("/proc/self/exe").ok());
    let program = running.flatten().map_or_else(|| File::open(&path), Ok)?;
    let file = program.metadata()?;
    let stamp =
        key_of(&(path, file.len(), file.modified()?, file.created().ok(), last_change(&file)));
    let note = cache_folder().filter(|own| own == folder);
    let note = note.map(|own| own.join(format!("{0}-{0}.program", short(&stamp))));
    if let Some(hash) = note.as_ref().and_then(|note| read(note, &stamp).ok()?.pop()) {
        return Ok(hash);
    }
    let hash = blake3::Hasher::new().update_reader(program)?.finalize().into();
    note.inspect(|note| drop(write(note, &stamp, &[hash])));
    Ok(hash)
}

/// What a patch in place cannot put back, as it can the time of modification.
#[cfg(unix)]
fn last_change(file: &fs::Metadata) -> impl std::hash::Hash + use<> {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino(), file.ctime(), file.ctime_nsec())
}

#[cfg(not(unix))]
fn last_change(_: &fs::Metadata) -> impl std::hash::Hash + use<> {}

/// The files that are named as this module names them. The folder may hold anything else.
fn ours(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_half = |it: &str| it.len() == DIGITS && it.bytes().all(|it| it.is_ascii_hexdigit());
    let is_ours = move |name: &str| {
        let stem = name.strip_suffix(".proofs").or(name.strip_suffix(".program"));
        stem.and_then(|it| it.split_once('-')).is_some_and(|(a, b)| is_half(a) && is_half(b))
    };
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries
        .filter(move |it| it.file_name().to_str().is_some_and(is_ours))
        .filter(|it| !it.file_type().is_ok_and(|kind| !kind.is_file()))
        .map(|it| it.path())
}

/// A file holds keys, and then their checksum.
fn write(path: &Path, seal: &Key, keys: &[Key]) -> io::Result<()> {
    let mut bytes = keys.concat();
    bytes.extend(blake3::keyed_hash(seal, &bytes).as_bytes());
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    stepwise_syntax::write_atomically(path, &bytes)
}

fn read(path: &Path, seal: &Key) -> io::Result<Vec<Key>> {
    let bytes = fs::read(path)?;
    let (keys, checksum) = bytes.split_last_chunk::<KEY_BYTES>().ok_or(ErrorKind::InvalidData)?;
    if blake3::keyed_hash(seal, keys) != *checksum {
        return Err(ErrorKind::InvalidData.into());
    }
    // A file's time says when it was last of use.
    if is_older(path, DAY) {
        _ = File::options().write(true).open(path).map(|it| it.set_modified(SystemTime::now()));
    }
    Ok(keys.as_chunks::<KEY_BYTES>().0.to_vec())
}

fn is_older(path: &Path, age: Duration) -> bool {
    let written = path.metadata().and_then(|it| it.modified());
    written.is_ok_and(|it| it.elapsed().is_ok_and(|it| it > age))
}

fn short(key: &Key) -> String {
    blake3::Hash::from(*key).to_hex()[..DIGITS].into()
}
