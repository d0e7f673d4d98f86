//! `stepwise library`

use crate::outcome::{Exit, Outcome};
use crate::table::table;
use crate::terminal;
use stepwise_library::{File, files, named};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to print, such as `std.fifo` or `fifo`
    name: Option<String>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    match &arguments.name {
        Some(name) => terminal::print(find(name)?.text)?,
        None => {
            let rows: Vec<_> =
                files().iter().map(|file| vec![file.name.into(), file.summary().into()]).collect();
            terminal::print(&(table(&rows) + "\n`stepwise library NAME` prints one.\n"))?;
        }
    }
    Ok(Exit::Done)
}

fn find(name: &str) -> Outcome<&'static File> {
    let full = format!("std.{}", name.strip_prefix("std.").unwrap_or(name));
    named(&full).ok_or_else(|| {
        match stepwise_syntax::closest(&full, files().iter().map(|file| file.name)) {
            Some(closest) => format!("the library has no `{full}`; did you mean `{closest}`?"),
            None => format!("the library has no `{full}`; `stepwise library` lists its files"),
        }
    })
}
