//! Reads the files that a document imports.

use crate::checker::Request;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use stepwise_logic::{Globals, Sink};
use stepwise_syntax::ast::{self, Item};
use stepwise_syntax::{Code, Diagnostic, LineIndex, Span};

const MAX_FILES: usize = 256;

/// One file, with its declarations.
pub(crate) struct Unit {
    pub path: Option<PathBuf>,
    pub text: String,
    pub file: ast::File,
    pub globals: Arc<Globals>,
    /// Every file that it imports, directly or not.
    pub sees: Vec<usize>,
    /// The `import` line of the checked document that leads here.
    pub line: Span,
}

/// Each file comes after those it imports, so the checked document is the last.
pub(crate) struct Imports<'a> {
    request: &'a Request<'a>,
    pub units: Vec<Rc<Unit>>,
    /// Every path that was asked for, found or not.
    pub paths: Vec<PathBuf>,
    /// The files being read, by their real paths.
    reading: Vec<PathBuf>,
    done: Vec<(PathBuf, usize)>,
}

impl<'a> Imports<'a> {
    pub fn read(request: &'a Request<'a>, file: ast::File, sink: &mut Sink) -> Self {
        let reading = request.path.map(identity).into_iter().collect();
        let mut imports =
            Self { request, units: Vec::new(), paths: Vec::new(), reading, done: Vec::new() };
        imports.declare(request.path.map(Path::to_path_buf), String::new(), file, None, sink);
        imports
    }

    fn declare(
        &mut self,
        path: Option<PathBuf>,
        text: String,
        file: ast::File,
        line: Option<Span>,
        sink: &mut Sink,
    ) -> usize {
        let (mut sees, mut globals) = (Vec::new(), Vec::new());
        for item in &file.items {
            let Item::Import(name) = item else { continue };
            match self.import(name, path.as_deref(), line.unwrap_or(name.span)) {
                Ok(unit) => {
                    sees.extend(self.units[unit].sees.iter().chain([&unit]));
                    globals.push(self.units[unit].globals.clone());
                }
                Err(error) => {
                    sink.report(*error);
                    globals.push(Arc::default());
                }
            }
        }
        sees.sort_unstable();
        sees.dedup();
        let globals = Arc::new(Globals::declare(&file, path.as_deref(), &globals, sink));
        self.units.push(Rc::new(Unit {
            path,
            text,
            file,
            globals,
            sees,
            line: line.unwrap_or_default(),
        }));
        self.units.len() - 1
    }

    fn import(
        &mut self,
        name: &ast::Name,
        from: Option<&Path>,
        line: Span,
    ) -> Result<usize, Box<Diagnostic>> {
        let error = |code, message: String| Box::new(Diagnostic::new(code, name.span, message));
        let Some(folder) = from.and_then(Path::parent) else {
            return Err(error(
                Code::Type,
                "an import is found beside its file, so save this one first".into(),
            ));
        };
        let path = tidy(&folder.join(name.text.replace('\\', "/")));
        let real = identity(&path);
        if !self.paths.contains(&path) {
            self.paths.push(path.clone());
        }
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
        let text = match self.request.load.and_then(|load| load(&path)) {
            Some(text) => text,
            // A pipe or a device could keep the check waiting, or take the editor's messages.
            None if path.metadata().is_ok_and(|it| !it.is_file()) => {
                let message = format!("cannot import `{}`: it is not a file", name.text);
                return Err(error(Code::Type, message));
            }
            None => match stepwise_syntax::read_source(&path) {
                Ok(source) => source.text,
                Err(reason) => {
                    return Err(error(
                        Code::Type,
                        format!("cannot import `{}`: {reason}", name.text),
                    ));
                }
            },
        };
        let parsed = stepwise_syntax::parse(&text);
        let mut sink = Sink { diagnostics: parsed.diagnostics, ..Sink::default() };
        self.reading.push(real.clone());
        let unit = self.declare(Some(path), text, parsed.file, Some(line), &mut sink);
        self.reading.pop();
        if let Some(first) = sink.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            let message = format!("`{}` has an error: {}", name.text, first.message);
            return Err(self.units[unit].blame(*error(first.code, message), first.span).into());
        }
        self.done.push((real, unit));
        Ok(unit)
    }
}

impl Unit {
    /// Adds that the fault lies at `span` in this imported file.
    pub fn blame(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        let line = LineIndex::new(&self.text).position(span.start).line;
        let path = self.path.clone().unwrap_or_default();
        let noted = diagnostic.note(format!("at {}:{line}", path.display()));
        Diagnostic { cause: Some(Box::new((path, line))), ..noted }
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| tidy(path))
}

/// Without `.` and `..`, as an editor would name the file, unless a link makes that another file.
fn tidy(path: &Path) -> PathBuf {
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
    tidy
}
