//! Sees that each `` `include `` names its file by one whole string, so that the strings show them all.

use crate::read::words;
use std::path::PathBuf;

/// Of macros that stand for other macros.
const DEEPEST: usize = 8;

/// The place of the first one that may put its path together. `defines` has the macros of the call.
pub fn first_computed(
    files: &[(PathBuf, String)],
    defines: &[(String, Option<String>)],
) -> Option<String> {
    let all = Vec::from_iter(files.iter().map(|(_, text)| words(text)));
    let given = defines.iter().map(|it| (it.0.as_str(), words(it.1.as_deref().unwrap_or("1"))));
    let given = Vec::from_iter(given);
    let mut macros = Vec::from_iter(given.iter().map(|(name, body)| (*name, &body[..])));
    for rest in all.iter().flat_map(|it| after(it, "define")) {
        macros.extend(rest.split_first().map(|(name, body)| (*name, body)));
    }
    if let Some((name, _)) = given.iter().find(|it| after(&it.1, "include").next().is_some()) {
        return Some(format!("the macro `{name}`"));
    }
    files.iter().zip(&all).find_map(|((file, text), words)| {
        after(words, "include").find_map(|rest| {
            let before = &text[..rest.first()?.as_ptr().addr() - text.as_ptr().addr()];
            let is_computed = !is_whole(rest, &macros, 0) || has_arguments(before);
            is_computed.then(|| format!("{}:{}", file.display(), before.split('\n').count()))
        })
    })
}

/// The words that follow each use of a directive.
fn after<'a>(words: &'a [&'a str], directive: &'a str) -> impl Iterator<Item = &'a [&'a str]> {
    (2..=words.len())
        .filter(move |&at| words[at - 2..at] == ["`", directive])
        .map(|at| &words[at..])
}

/// Whether the words start with a plain string, or with a macro that is one wherever it is defined.
fn is_whole(words: &[&str], macros: &[(&str, &[&str])], depth: usize) -> bool {
    match words {
        ["`", name, ..] => {
            let mut bodies = macros.iter().filter(|it| it.0 == *name);
            depth < DEEPEST && bodies.all(|it| is_whole(it.1, macros, depth + 1))
        }
        [word, ..] => {
            let inside = word.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
            inside.is_some_and(|it| !it.contains(|c: char| c.is_control() || "\"`".contains(c)))
        }
        [] => false,
    }
}

/// Whether the text ends within a macro that takes arguments, which may reach into its strings.
fn has_arguments(text: &str) -> bool {
    let mut lines = text.rsplit('\n');
    let last = lines.next();
    let continued = lines.take_while(|it| it.trim_end().ends_with('\\'));
    last.into_iter()
        .chain(continued)
        .any(|line| after(&words(line), "define").any(|rest| matches!(rest, [_, "(", ..])))
}
