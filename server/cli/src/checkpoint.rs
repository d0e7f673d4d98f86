//! A document on disk that a long run keeps up to date, so that an interruption loses no proved step.

use crate::files;
use crate::outcome::Outcome;
use std::fs;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use stepwise_syntax::is_stream;

pub struct Checkpoint<'a> {
    path: &'a Path,
    /// What the file held when we last saw it.
    seen: Mutex<Option<Vec<u8>>>,
}

impl<'a> Checkpoint<'a> {
    /// Make it before the input is read, or an edit between the two would pass for the text that was read.
    pub fn new(path: &'a Path) -> Self {
        Self { path, seen: Mutex::new(contents(path)) }
    }

    /// Saves work in progress. A stream would get each version in turn, so it gets none.
    pub fn update(&self, bytes: Vec<u8>) -> Outcome<()> {
        if is_stream(self.path) { Ok(()) } else { self.save(bytes) }
    }

    /// Refuses to overwrite an edit that someone made meanwhile.
    pub fn save(&self, bytes: Vec<u8>) -> Outcome<()> {
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if contents(self.path).as_ref() != Some(&bytes) {
            files::write_source(self.path, seen.as_deref(), &bytes)?;
        }
        *seen = Some(bytes);
        Ok(())
    }
}

fn contents(path: &Path) -> Option<Vec<u8>> {
    if is_stream(path) { None } else { fs::read(path).ok() }
}
