//! Definition, references and highlights.

use crate::project::{File, files_that_see};
use crate::snapshot::Analysis;
use lsp_types::{DocumentHighlight, Location, Range};
use std::path::PathBuf;
use stepwise_syntax::ast::Item;

pub fn definition(analysis: &Analysis, offset: usize) -> Option<Location> {
    let names = &analysis.report.names;
    let Some((_, id)) = names.at(offset) else { return imported_file(analysis, offset) };
    let definition = names.get(id);
    let source = analysis.source_of(definition)?;
    Some(Location::new(source.uri, source.text.range(definition.span)))
}

fn imported_file(analysis: &Analysis, offset: usize) -> Option<Location> {
    let path = analysis.report.file.items.iter().find_map(|item| match item {
        Item::Import(path) if path.span.contains(offset) => {
            Some(analysis.snapshot.path.as_ref()?.parent()?.join(&path.text))
        }
        Item::Library(name) if name.span.contains(offset) => {
            Some(stepwise_library::named(&name.text)?.path())
        }
        Item::Module(module) => {
            let file =
                module.external.as_ref()?.files.iter().find(|it| it.span.contains(offset))?;
            Some(analysis.snapshot.path.as_ref()?.parent()?.join(&file.text))
        }
        _ => None,
    })?;
    let source = analysis.snapshot.sources.get(&path)?;
    Some(Location::new(source.uri, Range::default()))
}

pub fn references(
    analysis: &Analysis,
    offset: usize,
    folders: &[PathBuf],
    declaration: bool,
) -> Option<Vec<Location>> {
    let target = File::of(analysis).target_at(offset)?;
    let mut locations = Vec::new();
    for file in files_that_see(analysis, &target, &[&target.name], folders) {
        let spans = file.occurrences(&target).into_iter();
        let wanted =
            spans.filter(|&span| declaration || (&file.path, span) != (&target.home, target.span));
        locations.extend(
            wanted.map(|span| Location::new(file.source.uri.clone(), file.source.text.range(span))),
        );
    }
    Some(locations)
}

pub fn highlights(analysis: &Analysis, offset: usize) -> Option<Vec<DocumentHighlight>> {
    let file = File::of(analysis);
    let spans = file.occurrences(&file.target_at(offset)?).into_iter();
    Some(
        spans
            .map(|span| DocumentHighlight { range: analysis.text().range(span), kind: None })
            .collect(),
    )
}
