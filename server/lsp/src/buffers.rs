//! The text of the open documents, by file. Links let one file be open under several names.

use crate::sources::Source;
use lsp_types::Url;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// By real path.
#[derive(Default)]
pub struct Buffers(HashMap<PathBuf, File>);

#[derive(Default)]
struct File {
    /// The last one counts.
    sources: Vec<Source>,
    /// Whether it has been seen on disk since its last edit.
    was_there: bool,
}

impl Buffers {
    /// An editor may keep a buffer whose file was deleted or renamed. An import cannot rest on that.
    pub fn get(&mut self, path: &Path) -> Option<&Source> {
        let file = self.0.get_mut(path)?;
        let is_there = path.exists();
        file.was_there |= is_there;
        file.sources.last().filter(|_| is_there || !file.was_there)
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.keys().cloned().collect()
    }

    /// Adds a buffer that counts from now on.
    pub fn add(&mut self, path: PathBuf, source: Source) {
        let was_there = path.exists();
        let file = self.0.entry(path).or_default();
        file.sources.push(source);
        file.was_there = was_there;
    }

    /// Adds a buffer that counts only once the file's others are closed.
    pub fn add_behind(&mut self, path: PathBuf, source: Source) {
        self.0.entry(path).or_default().sources.insert(0, source);
    }

    pub fn remove(&mut self, path: &Path, uri: &Url) {
        let Some(file) = self.0.get_mut(path) else { return };
        file.sources.retain(|source| source.uri != *uri);
        if file.sources.is_empty() {
            self.0.remove(path);
        }
    }
}
