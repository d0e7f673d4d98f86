mod checks;
mod chips;
mod files;
mod format;
mod fuzz;
mod generate;
mod language;
mod limits;
mod recovery;
mod saved;
mod tokens;

use std::path::Path;

use stepwise_syntax::ast::{File, Item, Module};
use stepwise_syntax::{Diagnostic, parse};

/// The start of a file, after which steps may come.
const HEAD: &str = "module m { input a: bit }\nm == y:[true, true, true]\n";

/// The acceptance cases that parse, by file name.
fn cases() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases");
    let files = ["valid", "invalid", "specs"]
        .iter()
        .flat_map(|folder| std::fs::read_dir(root.join(folder)).unwrap());
    let mut cases: Vec<_> = files
        .map(|file| file.unwrap().path())
        .map(|path| {
            (
                path.file_name().unwrap().to_string_lossy().into_owned(),
                std::fs::read_to_string(path).unwrap(),
            )
        })
        .filter(|(_, text)| !text.starts_with("// expect: syntax"))
        .collect();
    cases.sort();
    assert!(cases.len() > 40);
    cases
}

#[track_caller]
fn valid(text: &str) -> File {
    let parsed = parse(text);
    assert_eq!(parsed.diagnostics, [], "in\n{text}");
    parsed.file
}

/// The value printed without its spans.
fn shape(value: &impl std::fmt::Debug) -> String {
    let printed = format!("{value:?}");
    let mut pieces = printed.split("Span { start: ");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |shape, piece| shape + piece.split_once('}').unwrap().1)
}

fn modules(file: &File) -> Vec<&Module> {
    file.items
        .iter()
        .filter_map(|item| if let Item::Module(module) = item { Some(module) } else { None })
        .collect()
}

#[track_caller]
fn only_error(text: &str) -> Diagnostic {
    let mut errors = parse(text).diagnostics;
    assert_eq!(errors.len(), 1, "{errors:#?} in\n{text}");
    errors.remove(0)
}

fn fixed(text: &str, error: &Diagnostic) -> String {
    let fix = &error.fixes[0];
    [&text[..fix.span.start], &fix.text, &text[fix.span.end..]].concat()
}
