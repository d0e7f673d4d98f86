//! The text of the open documents, by file. Links let one file be open under several names.

use crate::sources::Source;
use lsp_types::Url;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// By real path. Of a file's buffers, the last one counts.
#[derive(Default)]
pub struct Buffers(HashMap<PathBuf, Vec<Source>>);

impl Buffers {
    pub fn get(&self, path: &Path) -> Option<&Source> {
        self.0.get(path)?.last()
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.keys().cloned().collect()
    }

    /// Adds a buffer that counts from now on.
    pub fn add(&mut self, path: PathBuf, source: Source) {
        self.0.entry(path).or_default().push(source);
    }

    /// Adds a buffer that counts only once the file's others are closed.
    pub fn add_behind(&mut self, path: PathBuf, source: Source) {
        self.0.entry(path).or_default().insert(0, source);
    }

    pub fn remove(&mut self, path: &Path, uri: &Url) {
        let Some(sources) = self.0.get_mut(path) else { return };
        sources.retain(|source| source.uri != *uri);
        if sources.is_empty() {
            self.0.remove(path);
        }
    }
}
