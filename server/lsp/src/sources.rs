//! The other files that a document reads: the editor's buffers first, and else the disk.

use crate::buffers::Buffers;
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

impl Source {
    /// Whether the file on disk has this text. Editors differ on line ends and the byte order mark.
    pub fn is_saved(&self) -> bool {
        let Some(saved) = path_of(&self.uri).and_then(|path| read_source(&path)) else {
            return false;
        };
        let text = self.text.as_str().trim_start_matches('\u{feff}');
        if !saved.encoding.has_strays() {
            return saved.text.lines().eq(text.lines());
        }
        // They differ on what a stray byte stands for, too.
        let as_utf8 = String::from_utf8_lossy(&saved.encoding.encode(&saved.text)).into_owned();
        [&saved.text, as_utf8.trim_start_matches('\u{feff}')]
            .iter()
            .any(|it| it.lines().eq(text.lines()))
    }

    /// Whether the editor would have to load and save it unseen, and so replace its stray bytes.
    pub fn is_unsafe_to_edit(&self) -> bool {
        let saved = || read_source(&path_of(&self.uri)?);
        self.version.is_none() && saved().is_some_and(|it| it.encoding.has_strays())
    }
}

/// Reads each file once, so all who ask see the same text, and remembers which were asked for.
pub struct Sources {
    buffers: Arc<Mutex<Buffers>>,
    encoding: Encoding,
    /// By [`real_path`]. A path is entered before it is read, so a change to it is either read or noticed.
    asked: Mutex<HashMap<PathBuf, Arc<OnceLock<Option<Source>>>>>,
    /// Where each path led when it was first asked for. A link on the way may be pointed elsewhere.
    routes: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl Sources {
    pub fn new(buffers: Arc<Mutex<Buffers>>, encoding: Encoding) -> Self {
        Self { buffers, encoding, asked: Mutex::default(), routes: Mutex::default() }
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
        let path =
            lock(&self.routes).entry(path.to_owned()).or_insert_with(|| real_path(path)).clone();
        let entry = lock(&self.asked).entry(path.clone()).or_default().clone();
        entry.get_or_init(|| self.read(&path)).clone()
    }

    pub fn open_paths(&self) -> Vec<PathBuf> {
        lock(&self.buffers).paths()
    }

    /// `path` is a [`real_path`].
    pub fn includes(&self, path: &Path) -> bool {
        lock(&self.asked).contains_key(path)
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.asked).is_empty()
    }

    /// Whether some path leads to another file, or some file has changed, since it was read.
    pub fn are_outdated(&self) -> bool {
        let (routes, asked) = (lock(&self.routes).clone(), lock(&self.asked).clone());
        let has_changed = |path: &Path, old: &Option<Source>| {
            let open = lock(&self.buffers).get(path).map(|it| it.text.clone());
            let now = open.map(|text| text.as_str().to_owned()).or_else(|| read_file(path));
            old.as_ref().map(|it| it.text.as_str()) != now.as_deref()
        };
        routes.iter().any(|(path, real)| real_path(path) != *real)
            || asked
                .iter()
                .any(|(path, entry)| entry.get().is_some_and(|old| has_changed(path, old)))
    }

    fn read(&self, path: &Path) -> Option<Source> {
        let open = lock(&self.buffers).get(path).cloned();
        open.or_else(|| {
            let text = Text::new(&read_file(path)?, self.encoding);
            let uri = match stepwise_library::at(path) {
                Some(file) => crate::copies::of_library(file)?,
                None => Url::from_file_path(path).ok()?,
            };
            Some(Source { uri, version: None, text })
        })
    }
}

fn read_file(path: &Path) -> Option<String> {
    if let Some(file) = stepwise_library::at(path) {
        return Some(file.text.into());
    }
    Some(read_source(path)?.text)
}

fn read_source(path: &Path) -> Option<stepwise_syntax::Source> {
    // Reading a pipe or a device might never end.
    path.is_file().then(|| stepwise_syntax::read_source(path))?.ok()
}

/// One spelling for all the paths of a file, even of one that is not saved yet.
pub fn real_path(path: &Path) -> PathBuf {
    if let Some(file) = stepwise_library::at(path) {
        return file.path();
    }
    let in_real_folder = || Some(real_path(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

pub fn path_of(uri: &Url) -> Option<PathBuf> {
    (uri.scheme() == "file").then(|| uri.to_file_path().ok())?
}

/// The last part of the URI, for messages.
pub fn name_of(uri: &Url) -> String {
    match path_of(uri).as_deref().and_then(Path::file_name) {
        Some(name) => name.to_string_lossy().into_owned(),
        None => uri.path().to_owned(),
    }
}
