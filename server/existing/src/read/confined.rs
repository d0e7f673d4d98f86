//! Keeps Yosys to the roots, in a process that is confined to some.

use super::text::length;
use crate::Sources;
use crate::stop::{Outcome, Stop};
use std::collections::BTreeSet;
use std::path::Path;
use stepwise_syntax::Roots;

pub fn admit(path: &Path) -> Outcome<()> {
    stepwise_syntax::admit(path)
        .map_err(|error| Stop::Trouble(format!("cannot read {}: {error}", path.display())))
}

/// Fails if a string in the Verilog names a file outside the roots.
///
/// Any string may reach `` `include `` or `$readmemh`, through a macro or a parameter. So each is
/// tried from every folder that Yosys might look in, and each file that it names is searched too.
pub fn screen<'a>(sources: &'a Sources, values: impl Iterator<Item = &'a String>) -> Outcome<()> {
    if Roots::in_force().is_none() {
        return Ok(());
    }
    sources.files.iter().chain(&sources.includes).try_for_each(|it| admit(it))?;
    let defined = sources.defines.iter().flat_map(|it| &it.1);
    let mut names = BTreeSet::from_iter(defined.chain(values).flat_map(|it| strings(it)));
    let mut folders =
        BTreeSet::from([sources.folder.as_deref().unwrap_or(Path::new(".")).canonicalize()?]);
    folders.extend(sources.includes.iter().flat_map(|it| it.canonicalize()));
    let (mut files, mut searched) = (sources.files.clone(), BTreeSet::new());
    while !files.is_empty() {
        for file in files {
            admit(&file)?;
            // A link's neighbours are those of the link, not of its target.
            let folder = std::path::absolute(&file)?.parent().and_then(|it| it.canonicalize().ok());
            folders.extend(folder);
            let text = std::fs::read(&file).unwrap_or_default();
            names.extend(strings(&String::from_utf8_lossy(&text)));
        }
        let paths = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        files = paths.filter(|it| it.is_file() && searched.insert(it.clone())).collect();
    }
    Ok(())
}

/// What stands between quotes, outside comments.
fn strings(mut text: &str) -> Vec<String> {
    let mut found = Vec::new();
    while !text.is_empty() {
        let (word, rest) = text.split_at(length(text));
        found.extend(word.strip_prefix('"').map(|it| it.trim_end_matches('"').to_owned()));
        text = rest;
    }
    found
}
