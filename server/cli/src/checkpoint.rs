//! A document on disk that a long run keeps up to date, so that an interruption loses no proved step.

use crate::files;
use crate::outcome::Outcome;
use std::fs;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use stepwise_syntax::Encoding;

pub struct Checkpoint<'a> {
    path: &'a Path,
    encoding: Encoding,
    /// What the file held when we last saw it.
    seen: Mutex<Option<Vec<u8>>>,
}

impl<'a> Checkpoint<'a> {
    pub fn new(path: &'a Path, encoding: Encoding) -> Self {
        Self { path, encoding, seen: Mutex::new(contents(path)) }
    }

    /// Saves work in progress. A pipe or a device would get each version in turn, so it gets none.
    pub fn update(&self, text: &str) -> Outcome<()> {
        if self.path.exists() && !self.path.is_file() { Ok(()) } else { self.save(text) }
    }

    /// Refuses to overwrite an edit that someone made meanwhile.
    pub fn save(&self, text: &str) -> Outcome<()> {
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let now = contents(self.path);
        if now.is_some() && now != *seen {
            return Err(format!(
                "cannot write {}: it was changed during this run",
                self.path.display()
            ));
        }
        let bytes = self.encoding.encode(text);
        if now.as_ref() != Some(&bytes) {
            files::write(self.path, &bytes)?;
        }
        *seen = Some(bytes);
        Ok(())
    }
}

fn contents(path: &Path) -> Option<Vec<u8>> {
    if path.is_file() { fs::read(path).ok() } else { None }
}
