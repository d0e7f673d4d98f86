//! Each contract is proved alone, but one build holds them all. It has one module of each name, one
//! set of macros and one list of include folders, so it must read each as its proof did.

use super::macros::{Words, macros};
use super::{Extern, Standing};
use crate::imports::identity;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use stepwise_syntax::{Code, Diagnostic};

/// What the files of a proof bring to a build, and what they take from it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Footprint {
    /// Each with the file of `from` that defines it.
    pub modules: BTreeSet<(String, PathBuf)>,
    pub macros: BTreeMap<String, Macro>,
    /// The files that were read, and that `from` does not name.
    pub found: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Macro {
    /// The files that may define or undefine it.
    pub set_in: BTreeSet<PathBuf>,
    pub is_read: bool,
    /// It is read and then set, or several files set it, so it matters what was read before.
    pub changes: bool,
}

impl Extern {
    /// `read` has every file that its proof read, with those of `from` first.
    pub fn footprint(
        &self,
        modules: BTreeSet<(String, PathBuf)>,
        read: &[PathBuf],
        words: Words,
    ) -> Footprint {
        let found = read.iter().filter(|it| !self.verilog.files.contains(it)).cloned().collect();
        Footprint { modules, macros: macros(read, defines(self).map(|it| it.1), words), found }
    }
}

const SAME_READING: &str = "give both the same `from`, `define` and `include`";

/// An error for each that another would change.
pub(crate) fn conflicts(all: &[&Extern]) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for (place, it) in all.iter().enumerate() {
        let mut others = all[..place].iter().filter(|other| !are_read_alike(other, it));
        let found = others.find_map(|other| {
            let mut pairs = [(*other, *it), (*it, *other)].into_iter();
            pairs.find_map(|(a, b)| {
                by_module(a, b).or_else(|| by_macro(a, b)).or_else(|| by_include(a, b))
            })
        });
        let error = found.map(|(text, help)| Diagnostic::new(Code::Type, it.span, text).help(help));
        errors.extend(error.filter(|it| !errors.contains(it)));
    }
    errors
}

type Conflict = Option<(String, &'static str)>;

fn are_read_alike(a: &Extern, b: &Extern) -> bool {
    let [ours, theirs] =
        [a, b].map(|it| (&it.verilog.files, &it.verilog.includes, &it.external().defines));
    let find_others = footprint(a).zip(footprint(b)).is_some_and(|it| it.0.found != it.1.found);
    ours == theirs && (a.verilog.folder == b.verilog.folder || !find_others)
}

fn footprint(it: &Extern) -> Option<&Footprint> {
    if let Standing::Proved(_, footprint) = &it.standing { Some(footprint) } else { None }
}

fn names<'a>(a: &'a Extern, b: &'a Extern) -> (&'a str, &'a str) {
    (&a.interface().name, &b.interface().name)
}

fn by_module(a: &Extern, b: &Extern) -> Conflict {
    let ((first, second), top) = (names(a, b), &b.external().top);
    if a.is_provable() && b.is_provable() && a.external().top == *top {
        let text = format!(
            "`{first}` and `{second}` are both the Verilog module `{top}`, but are read differently"
        );
        return Some((text, SAME_READING));
    }
    let is_other = |(name, file): &&(String, PathBuf)| {
        let differs = |other: &PathBuf| identity(other) != identity(file);
        match footprint(b) {
            Some(theirs) => theirs.modules.iter().any(|it| it.0 == *name && differs(&it.1)),
            None => name == top && b.is_provable() && b.verilog.files.iter().all(differs),
        }
    };
    let (name, _) = footprint(a)?.modules.iter().find(is_other)?;
    let text = format!(
        "`{first}` and `{second}` each have a Verilog module `{name}`, from different files"
    );
    Some((text, "a build has one module of each name: rename one, or name the same file in both"))
}

/// Each macro of `define`, with its value.
fn defines(it: &Extern) -> impl Iterator<Item = (&str, &str)> {
    it.external().defines.iter().map(|it| it.split_once('=').unwrap_or((it, "1")))
}

fn value_of<'a>(it: &'a Extern, name: &str) -> Option<&'a str> {
    defines(it).filter(|it| it.0 == name).last().map(|it| it.1)
}

/// A macro that `a` sets, and that `b` reads and does not set in just that way.
fn by_macro(a: &Extern, b: &Extern) -> Conflict {
    let in_files = footprint(a).into_iter().flat_map(|it| it.macros.keys()).map(String::as_str);
    let is_changed = |name: &&str| {
        let [ours, theirs] = [a, b].map(|it| footprint(it).and_then(|it| it.macros.get(*name)));
        let files = |it: Option<&Macro>| {
            BTreeSet::from_iter(it.into_iter().flat_map(|it| &it.set_in).map(|it| identity(it)))
        };
        let (value, own_value) = (value_of(a, name), value_of(b, name));
        // Without a proof, only its `define` tells what it reads.
        let is_read = theirs.is_some_and(|it| it.is_read) || own_value.is_some();
        let is_shared =
            files(ours).is_subset(&files(theirs)) && theirs.is_some_and(|it| !it.changes);
        let is_set_apart = footprint(b).is_some() && !files(ours).is_empty() && !is_shared;
        is_read && (value.is_some() && value != own_value || is_set_apart)
    };
    let clears_all = footprint(a).is_some_and(|it| it.macros.contains_key("undefineall"));
    let cleared = footprint(b).filter(|_| clears_all).and_then(|it| it.macros.keys().next());
    let name = defines(a).map(|it| it.0).chain(in_files).find(is_changed);
    let name = name.or(cleared.map(String::as_str))?;
    let (first, second) = names(a, b);
    let text =
        format!("`{first}` sets the macro `{name}`, which would change `{second}` in one build");
    Some((
        text,
        "rename the macro in one, or set it for both in the same way: by `define`, or in one file that is read first",
    ))
}

/// A file in an include folder of `a` that has the name of one that `b` has found elsewhere.
fn by_include(a: &Extern, b: &Extern) -> Conflict {
    let found = &footprint(b)?.found;
    let is_read = |path: &Path| found.iter().any(|it| identity(it) == identity(path));
    let folders = a.verilog.includes.iter().filter(|it| !b.verilog.includes.contains(it));
    // Any end of its path may be how the Verilog names it.
    let ends = || {
        found.iter().flat_map(|path| {
            path.ancestors().skip(1).filter_map(move |it| path.strip_prefix(it).ok())
        })
    };
    let mut rivals = folders.flat_map(|folder| ends().map(move |end| folder.join(end)));
    let rival =
        rivals.find(|it| stepwise_syntax::admit(it).is_ok() && it.is_file() && !is_read(it))?;
    let (first, second) = names(a, b);
    let text = format!(
        "`{first}` has {} among its includes, which would change `{second}` in one build",
        rival.display()
    );
    Some((text, "it has the name of a file that the other reads: rename one"))
}
