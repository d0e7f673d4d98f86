//! Keeps Yosys to the roots, in a process that is confined to some.
//!
//! It reads a file of its own accord in two ways. The preprocessor follows `` `include ``, so [`screen`]
//! comes before any run. Elaboration follows `$readmemh`, so [`screen_syntax`] comes before that.

mod includes;
mod memories;

use super::Instance;
use super::text::length;
use super::tree::Node;
use crate::Sources;
use crate::stop::{Outcome, Stop};
use std::collections::BTreeSet;
use std::path::Path;
use stepwise_syntax::Roots;

pub fn is_confined() -> bool {
    Roots::in_force().is_some()
}

pub fn admit(path: &Path) -> Outcome<()> {
    stepwise_syntax::admit(path)
        .map_err(|error| Stop::Trouble(format!("cannot read {}: {error}", path.display())))
}

/// Fails if a string in the Verilog names a file outside the roots.
///
/// Any string may reach `` `include ``, through a macro. So each is tried from every folder that
/// Yosys might look in, and each file that it names is searched too.
pub fn screen(sources: &Sources) -> Outcome<()> {
    if !is_confined() {
        return Ok(());
    }
    sources.files.iter().chain(&sources.includes).try_for_each(|it| admit(it))?;
    let defined = sources.defines.iter().flat_map(|it| &it.1);
    let mut names = BTreeSet::from_iter(defined.flat_map(|it| strings(it)));
    let mut folders =
        BTreeSet::from([sources.folder.as_deref().unwrap_or(Path::new(".")).canonicalize()?]);
    folders.extend(sources.includes.iter().flat_map(|it| it.canonicalize()));
    let (mut files, mut searched) = (sources.files.clone(), BTreeSet::new());
    let mut texts = Vec::new();
    while !files.is_empty() {
        for file in files {
            admit(&file)?;
            // A link's neighbours are those of the link, not of its target.
            let folder = std::path::absolute(&file)?.parent().and_then(|it| it.canonicalize().ok());
            folders.extend(folder);
            let text =
                String::from_utf8_lossy(&std::fs::read(&file).unwrap_or_default()).into_owned();
            names.extend(strings(&text));
            texts.push((file, text));
        }
        let paths = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        files = paths.filter(|it| can_be_read(it) && searched.insert(it.clone())).collect();
    }
    match includes::first_computed(&texts, &sources.defines) {
        Some(place) => Err(unknown(&place, "this `` `include ``", "give its path as one string")),
        None => Ok(()),
    }
}

/// Fails if elaborating these modules may open a file outside the roots.
pub fn screen_syntax(sources: &Sources, modules: &[Node], instances: &[Instance]) -> Outcome<()> {
    let syntax = memories::Syntax { modules, instances };
    if let Some((_, function)) = syntax.nodes("DPI_FUNCTION").next() {
        let what = format!("the C function `{}`", function.name);
        return Err(unknown(&function.place, &what, "put it under an `` `ifdef ``"));
    }
    let folder = sources.folder.as_deref().unwrap_or(Path::new("."));
    for (place, names) in syntax.calls() {
        let help = "make its path of strings, parameters, `{…}` and `?:` alone";
        let names = names.ok_or_else(|| unknown(place, "this `$readmem`", help))?;
        // Yosys tries the name as it is, and then after the folder of the file that has the call.
        let beside = &place[..place.rfind(std::path::is_separator).map_or(0, |it| it + 1)];
        let paths =
            names.iter().flat_map(|it| [folder.join(it), folder.join(format!("{beside}{it}"))]);
        paths.filter(|it| can_be_read(it)).try_for_each(|it| admit(&it))?;
    }
    Ok(())
}

/// A pipe or a device counts too.
fn can_be_read(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| !it.is_dir())
}

fn unknown(place: &str, what: &str, help: &str) -> Stop {
    Stop::Trouble(format!(
        "{place}: {what} might read a file outside the server's roots; {help}, or have the user run `stepwise prove`"
    ))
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
