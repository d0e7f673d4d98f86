//! Rename, across files. It is tried out first, and refused if any name would change its meaning.

use crate::editor::FileEdits;
use crate::project::{File, Target, files_that_see};
use crate::snapshot::{Analysis, outline};
use crate::sources::Source;
use lsp_types::PrepareRenameResponse;
use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use stepwise_check::Report;
use stepwise_syntax::{Code, Diagnostic, Span, Token, TokenClass, quote_name};

pub fn prepare(analysis: &Analysis, offset: usize) -> Option<PrepareRenameResponse> {
    let (span, id) = analysis.report.names.at(offset)?;
    let (range, placeholder) =
        (analysis.text().range(span), analysis.report.names.get(id).name.clone());
    Some(PrepareRenameResponse::RangeWithPlaceholder { range, placeholder })
}

pub fn edits(
    analysis: &Analysis,
    offset: usize,
    name: &str,
    folders: &[PathBuf],
) -> Result<Vec<FileEdits>, String> {
    let target =
        File::of(analysis).target_at(offset).ok_or("There is no name here that can be renamed.")?;
    if let Some(file) = target.home.as_deref().and_then(stepwise_library::at) {
        return Err(format!("`{}` belongs to the library's `{}`.", target.name, file.name));
    }
    let name = name.trim().trim_matches('`');
    if name.is_empty()
        || name.contains(|character: char| character.is_control() || character == '`')
    {
        return Err("A name is not empty, and holds no line break and no backtick.".to_owned());
    }

    let files = files_that_see(analysis, &target, &[&target.name, name], folders);
    let renamed =
        files.iter().map(|file| rename_in(file, &target, name)).collect::<Result<Vec<_>, _>>()?;
    let new_sources = files
        .iter()
        .zip(&renamed)
        .filter_map(|(file, (source, _))| Some((file.path.clone()?, source.clone())));
    let sources = analysis.snapshot.sources.with(new_sources);
    for (file, (source, _)) in files.iter().zip(&renamed) {
        let after = outline(
            &analysis.snapshot.checker,
            source.text.as_str(),
            file.path.as_deref(),
            &sources,
        );
        if faults(&after).count() > faults(&file.report).count()
            || bindings(&after) != bindings(&file.report)
        {
            return Err(format!(
                "`{name}` would clash with another name or word in {}.",
                file_name(source)
            ));
        }
    }
    Ok(renamed.into_iter().map(|(_, edits)| edits).filter(|file| !file.edits.is_empty()).collect())
}

/// The file's new text, and the edits that lead there.
fn rename_in(file: &File, target: &Target, name: &str) -> Result<(Source, FileEdits), String> {
    let text = &file.source.text;
    if file.path == target.home && text.slice(target.span).trim_matches('`') != target.name {
        return Err(format!(
            "`{}` is made from other names, and cannot be renamed itself.",
            target.name
        ));
    }
    let tokens = text.tokens();
    if let Some(token) = unresolved(file, &target.name) {
        let (line, file) = (text.line(token.span.start) + 1, file_name(&file.source));
        return Err(format!(
            "Errors hide what `{}` means on line {line} of {file}. Mend them first.",
            target.name
        ));
    }

    // An occurrence may be a part of a word, as in `A0` or `dur_a`, and backticks go around the whole word.
    let respell = |span: Span| {
        let token = tokens.get(tokens.partition_point(|token| token.span.end <= span.start));
        let mut word = token.map_or(span, |token| token.span.to(span));
        word.end = word.start + text.slice(word).trim_end_matches('₀').len();
        let part = |start: usize, end: usize| text.slice(Span::new(start, end)).trim_matches('`');
        text.edit(
            word,
            &quote_name(&[part(word.start, span.start), name, part(span.end, word.end)].concat()),
        )
    };
    let edits: Vec<_> = file.occurrences(target).into_iter().map(respell).collect();
    if !edits.is_empty() && file.source.is_unsafe_to_edit() {
        return Err(format!(
            "{} is not UTF-8. Open it and save it as that.",
            file_name(&file.source)
        ));
    }
    let mut source = file.source.clone();
    edits.iter().rev().for_each(|edit| source.text.change(Some(edit.range), &edit.new_text));
    Ok((source, FileEdits { uri: file.source.uri.clone(), version: file.source.version, edits }))
}

/// A word that may be a use of `name`, in text that an error kept from being read.
fn unresolved<'a>(file: &'a File, name: &str) -> Option<&'a Token> {
    faults(&file.report).next()?;
    let known: BTreeSet<usize> =
        file.report.names.occurrences().map(|(span, _)| span.start).collect();
    let spellings =
        [name.to_owned(), format!("{name}0"), format!("{name}_init"), format!("dur_{name}")];
    file.source.text.tokens().iter().find(|token| {
        let word = file.source.text.slice(token.span).trim_end_matches('₀').trim_matches('`');
        matches!(
            token.class,
            TokenClass::Name | TokenClass::Label | TokenClass::Function | TokenClass::Type
        ) && spellings.iter().any(|spelling| spelling == word)
            && known.range(token.span.start..token.span.end).next().is_none()
    })
}

/// The errors that need no proof.
fn faults(report: &Report) -> impl Iterator<Item = &Diagnostic> {
    report
        .errors()
        .filter(|error| matches!(error.code, Code::Syntax | Code::Type | Code::Rule | Code::Limit))
}

/// For each occurrence of any name, the number of the first that means the same.
fn bindings(report: &Report) -> Vec<usize> {
    let occurrences: BTreeSet<_> = report.names.occurrences().collect();
    let mut first = HashMap::new();
    occurrences
        .into_iter()
        .enumerate()
        .map(|(index, (_, id))| *first.entry(id).or_insert(index))
        .collect()
}

fn file_name(source: &Source) -> &str {
    source.uri.path().rsplit('/').next().unwrap_or_default()
}
