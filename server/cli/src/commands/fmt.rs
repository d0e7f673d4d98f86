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
        _ if files::is_standard(path) => files::print_source(&text, &input.encoding)?,
        (false, true) => {}
        (false, false) => {
            let [old, new] = [&input.text, &text].map(|it| input.encoding.encode(it));
            files::write_source(path, Some(&old), &new)?;
        }
    }
    Ok(Exit::Done)
}
