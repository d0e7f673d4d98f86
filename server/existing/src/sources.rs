//! The Verilog to read, as a command line or a file list names it.

use std::path::{Path, PathBuf};

const DEEPEST_LIST: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sources {
    pub files: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<(String, Option<String>)>,
    /// Values for parameters that the specification does not have.
    pub parameters: Vec<(String, String)>,
    /// The Verilog module, if it is not named as the specification is.
    pub top: Option<String>,
    /// Where a relative path inside the Verilog counts from, if not the working folder. With it,
    /// `files` and `includes` are absolute.
    pub folder: Option<PathBuf>,
}

impl Sources {
    /// `NAME` or `NAME=VALUE`
    pub fn define(&mut self, text: &str) {
        let (name, value) =
            text.split_once('=').map_or((text, None), |it| (it.0, Some(it.1.into())));
        self.defines.push((name.into(), value));
    }

    pub(crate) fn defines(&self, name: &str) -> bool {
        self.defines.iter().any(|it| it.0 == name)
    }

    /// Adds what a simulator's file list names. Its paths count from the working folder, or from
    /// its own if `is_relative`.
    pub fn add_list(&mut self, list: &Path, is_relative: bool) -> Result<(), String> {
        self.add_nested(list, is_relative, 0)
    }

    fn add_nested(&mut self, list: &Path, is_relative: bool, depth: usize) -> Result<(), String> {
        let name = list.display();
        if depth > DEEPEST_LIST {
            return Err(format!("the file list {name} names itself"));
        }
        let source = stepwise_syntax::read_source(list);
        let text = source.map_err(|error| format!("cannot read {name}: {error}"))?.text;
        let base = list.parent().filter(|_| is_relative).unwrap_or(Path::new(""));
        let mut words = text.lines().zip(1..).flat_map(|(line, number)| {
            let is_comment = |it: &&str| it.starts_with("//") || it.starts_with('#');
            line.split_whitespace()
                .take_while(move |it| !is_comment(it))
                .map(move |it| (it, number))
        });
        while let Some((word, line)) = words.next() {
            let fault = |what: String| format!("{name}:{line}: {what}");
            let word = expanded(word).map_err(fault)?;
            let parts = |rest| str::split(rest, '+').filter(|it| !it.is_empty());
            if let Some(rest) = word.strip_prefix("+incdir+") {
                self.includes.extend(parts(rest).map(|it| base.join(it)));
            } else if let Some(rest) = word.strip_prefix("+define+") {
                parts(rest).for_each(|it| self.define(it));
            } else if let Some(folder) = word.strip_prefix("-I").filter(|it| !it.is_empty()) {
                self.includes.push(base.join(folder));
            } else if let Some(text) = word.strip_prefix("-D").filter(|it| !it.is_empty()) {
                self.define(text);
            } else if ["-f", "-F", "-v"].contains(&&*word) {
                let next = words.next().ok_or_else(|| fault(format!("`{word}` needs a file")))?;
                let path = base.join(expanded(next.0).map_err(fault)?);
                match &*word {
                    "-v" => self.files.push(path),
                    _ => self.add_nested(&path, word == "-F", depth + 1)?,
                }
            } else if word.starts_with(['-', '+']) {
                let known = "files, `+incdir+`, `+define+`, `-I`, `-D`, `-v`, `-f` and `-F`";
                return Err(fault(format!("`{word}` is not known; a list may hold {known}")));
            } else {
                self.files.push(base.join(&word));
            }
        }
        Ok(())
    }
}

/// With the values of `$NAME`, `${NAME}` and `$(NAME)` from the environment.
fn expanded(word: &str) -> Result<String, String> {
    let mut parts = word.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let bare = || {
            part.split_at(
                part.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(part.len()),
            )
        };
        let enclosed = part.strip_prefix(['{', '(']).and_then(|it| it.split_once(['}', ')']));
        let (name, rest) = enclosed.unwrap_or_else(bare);
        text += &std::env::var(name).map_err(|_| format!("the variable `{name}` is not set"))?;
        text += rest;
    }
    Ok(text)
}
