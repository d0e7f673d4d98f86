//! The macros that some files set and read, in every branch of each `` `ifdef ``.

use super::together::Macro;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Splits Verilog into words, of which a `` ` `` is one.
pub type Words = fn(&str) -> Vec<&str>;

struct Walk<'a> {
    words: Words,
    unread: Vec<&'a PathBuf>,
    macros: BTreeMap<String, Macro>,
    tested: BTreeSet<String>,
    is_in_module: bool,
}

/// `files` are all that were read, with the listed ones first. `values` are those of given macros.
pub(super) fn macros<'a>(
    files: &[PathBuf],
    values: impl Iterator<Item = &'a str>,
    words: Words,
) -> BTreeMap<String, Macro> {
    let (macros, tested, is_in_module) = Default::default();
    let mut walk =
        Walk { words, unread: files.iter().rev().collect(), macros, tested, is_in_module };
    values.for_each(|it| walk.text(it, Path::new("")));
    while let Some(file) = walk.unread.pop() {
        walk.file(file);
    }
    walk.macros
}

const DIRECTIVES: &str = "begin_keywords celldefine default_nettype else end_keywords endcelldefine \
    endif line nounconnected_drive pragma resetall timescale unconnected_drive";

impl Walk<'_> {
    fn file(&mut self, file: &Path) {
        self.text(&String::from_utf8_lossy(&std::fs::read(file).unwrap_or_default()), file);
    }

    fn text(&mut self, text: &str, file: &Path) {
        let words = (self.words)(text);
        for place in 0..words.len() {
            match words[place..] {
                ["module" | "macromodule", ..] => self.is_in_module = true,
                ["endmodule", ..] => self.is_in_module = false,
                ["`", "define" | "undef", name, ..] => {
                    let it = self.macros.entry(name.into()).or_default();
                    it.changes |= self.tested.contains(name) || it.is_read && !it.set_in.is_empty();
                    it.set_in.insert(file.into());
                    // A guard may skip one of the files in a build, so that another has the last word.
                    it.changes |= it.set_in.len() > 1;
                }
                // A guard or a default. What it skips has been read before, and outside a module lasts.
                ["`", "ifndef", name, "`", "define", same, ..]
                    if name == same && !self.is_in_module =>
                {
                    self.macros.entry(name.into()).or_default().is_read = true;
                }
                ["`", "ifdef" | "ifndef" | "elsif", name, ..] => {
                    self.macros.entry(name.into()).or_default().is_read = true;
                    self.tested.insert(name.into());
                }
                ["`", "include", name, ..] => {
                    let name = Path::new(name.trim_matches('"')).file_name();
                    if let Some(at) = self.unread.iter().rposition(|it| it.file_name() == name) {
                        let file = self.unread.remove(at);
                        self.file(file);
                    }
                }
                ["`", name, ..] if !DIRECTIVES.split_whitespace().any(|it| it == name) => {
                    self.macros.entry(name.into()).or_default().is_read = true;
                }
                _ => {}
            }
        }
    }
}
