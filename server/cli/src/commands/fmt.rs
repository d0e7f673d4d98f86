//! `stepwise fmt`

use crate::files::{self, Input};
use crate::outcome::{Exit, Outcome};
use crate::{folders, render, terminal};
use std::path::{Path, PathBuf};
use stepwise_syntax::Symbols;

#[derive(clap::Args)]
pub struct Arguments {
    /// `.ref` files, folders of them, or `-` to format standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing, and name each file that is not formatted
    #[arg(long)]
    check: bool,
    /// Spell every symbol in ASCII
    #[arg(long, conflicts_with = "unicode")]
    ascii: bool,
    /// Spell every symbol in Unicode
    #[arg(long)]
    unicode: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let exits = folders::expand(&arguments.files).into_iter().map(|(path, found)| {
        let found = found.map_err(|error| files::unreadable(&path, &error.into()));
        found.and_then(|()| format(&path, arguments)).unwrap_or_else(|message| {
            terminal::error(&message);
            Exit::Trouble
        })
    });
    Ok(exits.max().unwrap_or(Exit::Done))
}

fn format(path: &Path, arguments: &Arguments) -> Outcome {
    let symbols = match (arguments.ascii, arguments.unicode) {
        (true, _) => Symbols::Ascii,
        (_, true) => Symbols::Unicode,
        _ => Symbols::Keep,
    };
    let input = Input::read(path)?;
    let text = match stepwise_syntax::format(&input.text, symbols) {
        Ok(text) => text,
        Err(diagnostics) => {
            render::to_stderr(&input, &diagnostics);
            terminal::error(&format!("{} does not parse, so it was left as it is", input.name()));
            return Ok(Exit::NotDone);
        }
    };
    match (arguments.check, text == input.text) {
        (true, true) => {}
        (true, false) => {
            terminal::print(&format!("{}: not formatted\n", input.name()))?;
            return Ok(Exit::NotDone);
        }
        _ if files::is_standard(path) => terminal::print(&text)?,
        (false, true) => {}
        (false, false) => {
            let (old, new) = (as_read(&input), input.encoding.encode(&text));
            if old != input.encoding.encode(&input.text) {
                return Err(format!(
                    "{} was left as it is: its comments mix encodings, and would not keep their bytes; save it as UTF-8",
                    input.name()
                ));
            }
            files::write_source(path, Some(&old), &new)?;
            if input.encoding.has_strays() && std::str::from_utf8(&new).is_ok() {
                terminal::note(&format!(
                    "{} was read as Windows-1252, and is now UTF-8",
                    input.name()
                ));
            }
        }
    }
    Ok(Exit::Done)
}

/// The bytes that gave `input`. With stray ones, several files may give one text.
fn as_read(input: &Input) -> Vec<u8> {
    let now = input.encoding.has_strays().then(|| std::fs::read(&input.path).ok()).flatten();
    now.filter(|now| stepwise_syntax::decode(now).is_ok_and(|now| now.text == input.text))
        .unwrap_or_else(|| input.encoding.encode(&input.text))
}
