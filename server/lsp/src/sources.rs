//! The other files that a document reads: the editor's buffers first, and else the disk.

use crate::text::{Encoding, Text};
use crate::workspace::lock;
use lsp_types::Url;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

/// One file's text, and what the client calls it.
#[derive(Clone, Debug)]
pub struct Source {
    pub uri: Url,
    /// `None` for a file that is not open.
    pub version: Option<i32>,
    pub text: Text,
}

/// The open documents that have a path, by their [`real_path`].
pub type Buffers = Arc<Mutex<HashMap<PathBuf, Source>>>;

/// Reads each file once, so all who ask see the same text, and remembers which were asked for.
pub struct Sources {
    buffers: Buffers,
    encoding: Encoding,
    /// A path is entered before it is read, so a change to it is either read or noticed.
    asked: Mutex<HashMap<PathBuf, Arc<OnceLock<Option<Source>>>>>,
}

impl Sources {
    pub fn new(buffers: Buffers, encoding: Encoding) -> Self {
        Self { buffers, encoding, asked: Mutex::default() }
    }

    /// The files as they are now, but with `replaced` in place of some.
    pub fn with(&self, replaced: impl IntoIterator<Item = (PathBuf, Source)>) -> Self {
        let asked = replaced
            .into_iter()
            .map(|(path, source)| (path, Arc::new(OnceLock::from(Some(source)))));
        Self {
            asked: Mutex::new(asked.collect()),
            ..Self::new(self.buffers.clone(), self.encoding)
        }
    }

    pub fn get(&self, path: &Path) -> Option<Source> {
        let path = real_path(path);
        let entry = lock(&self.asked).entry(path.clone()).or_default().clone();
        entry.get_or_init(|| self.read(&path)).clone()
    }

    pub fn open_paths(&self) -> Vec<PathBuf> {
        lock(&self.buffers).keys().cloned().collect()
    }

    /// `path` is a [`real_path`].
    pub fn includes(&self, path: &Path) -> bool {
        lock(&self.asked).contains_key(path)
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.asked).is_empty()
    }

    /// Whether some file has changed since it was read.
    pub fn are_outdated(&self) -> bool {
        let asked = lock(&self.asked).clone();
        let text = |source: Option<Source>| source.map(|source| source.text.as_str().to_owned());
        asked.iter().any(|(path, entry)| {
            entry.get().is_some_and(|old| text(old.clone()) != text(self.read(path)))
        })
    }

    fn read(&self, path: &Path) -> Option<Source> {
        let open = lock(&self.buffers).get(path).cloned();
        open.or_else(|| {
            // Reading a pipe or a device might never end.
            let source = path.is_file().then(|| stepwise_syntax::read_source(path))?.ok()?;
            let text = Text::new(&source.text, self.encoding);
            Some(Source { uri: Url::from_file_path(path).ok()?, version: None, text })
        })
    }
}

/// One spelling for all the paths of a file, even of one that is not saved yet.
pub fn real_path(path: &Path) -> PathBuf {
    let in_real_folder = || Some(real_path(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

pub fn path_of(uri: &Url) -> Option<PathBuf> {
    (uri.scheme() == "file").then(|| uri.to_file_path().ok())?
}
