//! Finds a name's occurrences in every file that can see it, open or not.

use crate::snapshot::{Analysis, outline};
use crate::sources::{Source, real_path};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use stepwise_check::Report;
use stepwise_elaborate::{Definition, NameKind};
use stepwise_syntax::Span;

/// Folders of generated and fetched files.
const SKIPPED: [&str; 2] = ["target", "node_modules"];

pub struct File {
    /// A [`real_path`].
    pub path: Option<PathBuf>,
    pub source: Source,
    pub report: Arc<Report>,
}

/// A definition, as every file knows it.
pub struct Target {
    pub name: String,
    /// The [`real_path`] of the file that defines it.
    pub home: Option<PathBuf>,
    pub span: Span,
    is_exported: bool,
}

impl File {
    pub fn of(analysis: &Analysis) -> Self {
        let path = analysis.snapshot.path.as_deref().map(real_path);
        Self { path, source: analysis.snapshot.source(), report: analysis.report.clone() }
    }

    pub fn target_at(&self, offset: usize) -> Option<Target> {
        let definition = self.report.names.get(self.report.names.at(offset)?.1);
        Some(Target {
            name: definition.name.clone(),
            home: self.home_of(definition),
            span: definition.span,
            is_exported: !matches!(
                definition.kind,
                NameKind::Local | NameKind::Variable | NameKind::Label | NameKind::Waveform
            ),
        })
    }

    /// In the order of the text, with the definition if it is here.
    pub fn occurrences(&self, target: &Target) -> BTreeSet<Span> {
        let names = &self.report.names;
        let alike =
            names.definitions().filter(|(_, it)| it.span == target.span && it.name == target.name);
        let same = alike.filter(|(_, it)| self.home_of(it) == target.home);
        let ids: BTreeSet<_> = same.map(|(id, _)| id).collect();
        names.occurrences().filter(|(_, id)| ids.contains(id)).map(|(span, _)| span).collect()
    }

    fn home_of(&self, definition: &Definition) -> Option<PathBuf> {
        definition.path.as_deref().map(real_path).or_else(|| self.path.clone())
    }
}

/// This document, and every other file that sees `target` and holds one of `words`.
pub fn files_that_see(
    analysis: &Analysis,
    target: &Target,
    words: &[&str],
    folders: &[PathBuf],
) -> Vec<File> {
    let (snapshot, mut files) = (&analysis.snapshot, vec![File::of(analysis)]);
    let Some(home) = target.home.as_ref().filter(|_| target.is_exported) else { return files };

    // These files are no imports, so the document must not come to depend on them.
    let sources = snapshot.sources.with([]);
    let mut paths: BTreeSet<PathBuf> =
        sources.open_paths().into_iter().chain([home.clone()]).collect();
    paths.extend(analysis.report.imports.iter().map(|path| real_path(path)));
    folders.iter().for_each(|folder| gather(folder, true, &mut paths));
    home.parent().inspect(|folder| gather(folder, false, &mut paths));
    files[0].path.as_ref().map(|own| paths.remove(own));

    for (source, path) in paths.into_iter().filter_map(|path| Some((sources.get(&path)?, path))) {
        let text = source.text.as_str();
        if path == *home || text.contains("import") && words.iter().any(|word| text.contains(word))
        {
            let report = Arc::new(outline(&snapshot.checker, text, Some(&path), &sources));
            if path == *home || report.imports.iter().any(|import| real_path(import) == *home) {
                files.push(File { path: Some(path), source, report });
            }
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files
}

/// Follows no link to a folder, so it always ends.
pub fn gather(folder: &Path, below: bool, paths: &mut BTreeSet<PathBuf>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            paths.extend(name.ends_with(".ref").then(|| real_path(&path)));
        } else if below && !name.starts_with('.') && !SKIPPED.contains(&name.as_str()) {
            gather(&path, true, paths);
        }
    }
}
