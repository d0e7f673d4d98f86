//! What `prove` found of each contract. It counts only while every file that it read is unchanged.

use super::{Footprint, Standing, Verilog};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use stepwise_base::Key;
use stepwise_kernel::ProvedOutside;
use stepwise_logic::{Interface, Signal};
use stepwise_syntax::Counterexample;

/// How an attempt at a proof ended. Signals go by their names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Finding {
    Proved { follows: Vec<(String, Vec<String>)>, follows_reset: Vec<String>, footprint: Footprint },
    Refuted { message: String, notes: Vec<String>, counterexample: Option<Box<Counterexample>> },
    Undecided(String),
}

#[derive(Clone, Serialize, Deserialize)]
struct Record {
    /// Each with the hash of its bytes.
    files: Vec<(PathBuf, String)>,
    finding: Finding,
}

/// The state of the files before a tool reads them.
pub struct Reading {
    start: SystemTime,
    named: Vec<(PathBuf, Option<String>)>,
}

#[derive(Default)]
pub(crate) struct Records {
    /// It has a file for each contract: a checksum, and then the record.
    pub folder: Option<PathBuf>,
    /// Those that could not go there.
    unsaved: FxHashMap<Key, Record>,
}

impl Reading {
    pub fn begin(verilog: &Verilog) -> Self {
        let named = verilog.files.iter().map(|it| (it.clone(), hash(it)));
        Self { start: SystemTime::now(), named: named.collect() }
    }

    /// The hash of each file, or one that the tool may have seen in another state.
    fn end(self, read: &[PathBuf]) -> Result<Vec<(PathBuf, String)>, PathBuf> {
        let mut files = Vec::new();
        for (path, before) in self.named {
            let same = hash(&path).filter(|now| before.as_ref() == Some(now));
            files.push((path.clone(), same.ok_or(path)?));
        }
        // Which others it would read was not known, so only their times can tell.
        for path in read.iter().map(|it| std::path::absolute(it).unwrap_or_else(|_| it.clone())) {
            let (now, written) = (hash(&path), path.metadata().and_then(|it| it.modified()));
            let is_older = written.is_ok_and(|it| !(self.start..=SystemTime::now()).contains(&it));
            let now = now.filter(|_| is_older).ok_or_else(|| path.clone())?;
            if files.iter().all(|it| it.0 != path) {
                files.push((path, now));
            }
        }
        Ok(files)
    }
}

impl Records {
    pub fn standing(&self, verilog: &Verilog, interface: &Interface) -> Standing {
        let record = self.unsaved.get(&verilog.key).cloned().or_else(|| self.load(&verilog.key));
        let Some(Record { files, finding }) = record else { return Standing::Assumed };
        if let Some((path, _)) = files.iter().find(|(path, old)| hash(path).as_ref() != Some(old)) {
            return Standing::Stale(path.clone());
        }
        match finding {
            Finding::Proved { follows, follows_reset, footprint } => {
                by_signal(interface, &follows, &follows_reset, &footprint)
                    .map_or(Standing::Assumed, |it| Standing::Proved(it, footprint.into()))
            }
            Finding::Refuted { message, notes, counterexample } => {
                Standing::Refuted { message, notes, counterexample }
            }
            Finding::Undecided(reason) => Standing::Undecided(reason),
        }
    }

    /// The error is a sentence for the user.
    pub fn keep(
        &mut self,
        verilog: &Verilog,
        (reading, read): (Reading, &[PathBuf]),
        finding: Finding,
    ) -> Result<(), String> {
        let files = reading.end(read).map_err(|path| {
            format!("{} changed during the proof, so the result does not count", path.display())
        })?;
        let record = Record { files, finding };
        let saved = self.save(&verilog.key, &record);
        match saved {
            Ok(true) => self.unsaved.remove(&verilog.key),
            _ => self.unsaved.insert(verilog.key, record),
        };
        saved
            .map(drop)
            .map_err(|it| format!("cannot save the result, so a later run lacks it: {it}"))
    }

    fn path(&self, key: &Key) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(blake3::Hash::from(*key).to_string()))
    }

    fn load(&self, key: &Key) -> Option<Record> {
        let text = std::fs::read_to_string(self.path(key).filter(|it| it.is_file())?).ok()?;
        let (sum, record) = text.split_once('\n')?;
        (checksum(key, record) == sum).then(|| serde_json::from_str(record).ok())?
    }

    /// False if there is no folder.
    fn save(&self, key: &Key, record: &Record) -> io::Result<bool> {
        let Some(path) = self.path(key) else { return Ok(false) };
        let record = serde_json::to_string(record)?;
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let text = format!("{}\n{record}", checksum(key, &record));
        stepwise_syntax::write_atomically(&path, text.as_bytes()).map(|()| true)
    }
}

/// With the key in it, a record under another contract's name counts for nothing.
fn checksum(key: &Key, record: &str) -> String {
    blake3::keyed_hash(key, record.as_bytes()).to_string()
}

fn hash(path: &Path) -> Option<String> {
    stepwise_syntax::admit(path).ok()?;
    // Reading a pipe or a device might never end.
    let file = path.is_file().then(|| std::fs::File::open(path))?.ok()?;
    Some(blake3::Hasher::new().update_reader(file).ok()?.finalize().to_string())
}

fn by_signal(
    interface: &Interface,
    follows: &[(String, Vec<String>)],
    follows_reset: &[String],
    footprint: &Footprint,
) -> Option<ProvedOutside> {
    let signal = |name: &String| interface.signals.iter().find(|it| it.name() == name).cloned();
    let all = |names: &[String]| names.iter().map(signal).collect::<Option<Vec<Signal>>>();
    let follows = follows.iter().map(|(own, inputs)| Some((signal(own)?, all(inputs)?)));
    Some(ProvedOutside {
        follows: follows.collect::<Option<_>>()?,
        follows_reset: all(follows_reset)?,
        modules: footprint.modules.iter().map(|it| it.0.clone()).collect(),
    })
}
