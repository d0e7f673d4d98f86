//! Reads the files that a document imports, and its hex files.

use crate::checker::Request;
use crate::edition::Edition;
use crate::unit::{Unit, import_lines};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use stepwise_elaborate::{Files, Sink};
use stepwise_syntax::ast::{self, Item};
use stepwise_syntax::{Code, Diagnostic, Document, Reparser, Span};

const MAX_FILES: usize = 256;

/// Each file comes after those it imports, so the checked document is the last.
pub(crate) struct Imports<'a> {
    request: &'a Request<'a>,
    earlier: &'a Edition,
    pub units: Vec<Arc<Unit>>,
    /// Every path that was asked for, found or not.
    pub paths: Vec<PathBuf>,
    /// The files being read, by their real paths.
    reading: Vec<PathBuf>,
    done: Vec<(PathBuf, usize)>,
}

impl<'a> Imports<'a> {
    /// Every import is found and read anew. What `earlier` made of a file serves only for the same text.
    pub fn read(
        request: &'a Request<'a>,
        earlier: &'a Edition,
        document: Document,
        sink: &mut Sink,
    ) -> Self {
        let is_library =
            |path| stepwise_library::at(path).is_some_and(|it| it.text == request.text);
        let path =
            request.path.map(|it| if is_library(it) { it.into() } else { on_disk(it.into()) });
        let reading = path.as_deref().map(identity).into_iter().collect();
        let (units, paths, done) = Default::default();
        let mut imports = Self { request, earlier, units, paths, reading, done };
        imports.declare(path, Arc::default(), document, None, sink);
        imports
    }

    fn declare(
        &mut self,
        path: Option<PathBuf>,
        text: Arc<str>,
        document: Document,
        line: Option<Span>,
        sink: &mut Sink,
    ) -> usize {
        sink.diagnostics.extend(document.diagnostics.iter().cloned());
        let earlier = self.earlier.unit_at(path.as_deref()).map(|it| &*self.earlier.units[it]);
        let earlier = earlier.filter(|it| it.has_headers_of(&document));
        let lines = earlier
            .map_or_else(|| import_lines(&document), |it| it.declarations.import_lines.clone());
        let mut imports = Vec::new();
        for block in lines {
            let item = &document.blocks[block].header.node;
            let (Item::Import(name) | Item::Library(name)) = item else { continue };
            let name = ast::Name { text: name.text.clone(), span: document.blocks.places()[block] };
            let found = match item {
                Item::Library(_) => in_library(&name),
                _ => beside_file(&name, path.as_deref()),
            };
            let found = found.and_then(|it| self.import(&name, it, line.unwrap_or(name.span)));
            imports.push(found.map_err(|error| sink.report(*error)).ok());
        }
        let mut files = Files::new();
        for name in &document.data {
            files.entry(name.clone()).or_insert_with(|| self.data(name, path.as_deref()));
        }
        let unit = Unit::new((path, files), document, imports, (&self.units, earlier), sink);
        self.units.push(Arc::new(Unit { text, line: line.unwrap_or_default(), ..unit }));
        self.units.len() - 1
    }

    fn data(&mut self, name: &str, from: Option<&Path>) -> Result<String, String> {
        let folder = from.and_then(Path::parent);
        let path =
            beside(folder.ok_or("it is found beside this file, so save this one first")?, name);
        self.note(&path);
        if self.paths.len() > MAX_FILES {
            return Err(format!("a document may read at most {MAX_FILES} files"));
        }
        self.load(&path)
    }

    /// So that a change to its file is seen.
    fn note(&mut self, path: &Path) {
        if !self.paths.iter().any(|it| it == path) {
            self.paths.push(path.to_owned());
        }
    }

    fn load(&self, path: &Path) -> Result<String, String> {
        if let Some(file) = stepwise_library::at(path) {
            return Ok(file.text.into());
        }
        stepwise_syntax::admit(path).map_err(|it| it.to_string())?;
        match self.request.load.and_then(|load| load(path)) {
            Some(text) => Ok(text),
            // A pipe or a device could keep the check waiting, or take the editor's messages.
            None if path.metadata().is_ok_and(|it| !it.is_file()) => Err("it is not a file".into()),
            None => {
                stepwise_syntax::read_source(path).map(|it| it.text).map_err(|it| it.to_string())
            }
        }
    }

    fn import(
        &mut self,
        name: &ast::Name,
        path: PathBuf,
        line: Span,
    ) -> Result<usize, Box<Diagnostic>> {
        let error = |code, message: String| Box::new(Diagnostic::new(code, name.span, message));
        self.note(&path);
        let real = identity(&path);
        if self.reading.contains(&real) {
            return Err(error(
                Code::Type,
                format!(
                    "`{}` imports this file in turn, and imports may not form a cycle",
                    name.text
                ),
            ));
        }
        if let Some((_, unit)) = self.done.iter().find(|(other, _)| *other == real) {
            return Ok(*unit);
        }
        if self.paths.len() > MAX_FILES {
            return Err(error(
                Code::Limit,
                format!("a document may import at most {MAX_FILES} files"),
            ));
        }
        let refuse = |reason| error(Code::Type, format!("cannot import `{}`: {reason}", name.text));
        let text = self.load(&path).map_err(refuse)?;
        let earlier = self.earlier.unit_at(Some(&path)).map(|it| &self.earlier.units[it]);
        let (text, document) = match earlier.filter(|it| *it.text == text && !text.is_empty()) {
            Some(same) => (same.text.clone(), same.document.clone()),
            None => (text.as_str().into(), Reparser::new().parse(&text)),
        };
        let mut sink = Sink::default();
        self.reading.push(real.clone());
        let unit = self.declare(Some(path), text, document, Some(line), &mut sink);
        self.reading.pop();
        if let Some(first) = sink.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            let message = format!("`{}` has an error: {}", name.text, first.message);
            return Err(self.units[unit].blame(*error(first.code, message), first.span).into());
        }
        self.done.push((real, unit));
        Ok(unit)
    }
}

fn beside(folder: &Path, name: &str) -> PathBuf {
    tidy(&folder.join(name.replace('\\', "/")))
}

fn beside_file(name: &ast::Name, from: Option<&Path>) -> Result<PathBuf, Box<Diagnostic>> {
    let message = "an import is found beside its file, so save this one first";
    let folder = from.and_then(Path::parent);
    Ok(beside(folder.ok_or_else(|| Diagnostic::new(Code::Type, name.span, message))?, &name.text))
}

fn in_library(name: &ast::Name) -> Result<PathBuf, Box<Diagnostic>> {
    let unknown = || {
        let names = Vec::from_iter(stepwise_library::files().iter().map(|it| it.name));
        Diagnostic::new(Code::Type, name.span, format!("the library has no `{}`", name.text))
            .note(format!("it has {}", names.join(", ")))
            .help("a file of your own is imported by its path, in quotes")
    };
    Ok(stepwise_library::named(&name.text).ok_or_else(unknown)?.path())
}

pub(crate) fn identity(path: &Path) -> PathBuf {
    match stepwise_library::at(path) {
        Some(file) => file.path(),
        None => path.canonicalize().unwrap_or_else(|_| tidy(path)),
    }
}

/// A path of the user's, spelt so that it is not one of the library's.
fn on_disk(path: PathBuf) -> PathBuf {
    if stepwise_library::at(&path).is_some() { Path::new(".").join(path) } else { path }
}

/// Without `.` and `..`, as an editor would name the file, unless a link makes that another file.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() && !tidy.is_symlink() => {
                tidy.pop();
            }
            _ => tidy.push(part),
        }
    }
    on_disk(tidy)
}
