//! `stepwise new`

use crate::outcome::{Exit, Outcome};
use crate::{files, terminal};
use std::path::PathBuf;

const STARTER: &str = include_str!("starter.ref");

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write; `.ref` is added if it is missing. The module takes its name
    name: PathBuf,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut path = arguments.name.clone();
    if path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(format!("`{}` names no file; try `stepwise new counter`", path.display()));
    }
    if path.extension().is_none_or(|extension| extension != "ref") {
        path.as_mut_os_string().push(".ref");
    }
    if path.symlink_metadata().is_ok() {
        return Err(format!("{} exists already", path.display()));
    }
    files::check_output(&path, [])?;
    let module = module_name(&path.file_stem().unwrap_or_default().to_string_lossy());
    files::write_source(&path, None, STARTER.replace("NAME", &module).as_bytes())?;
    terminal::print(&format!(
        "wrote {0}; now try `stepwise check {0}` and `stepwise export {0}`\n",
        path.display()
    ))?;
    Ok(Exit::Done)
}

/// The nearest thing to `stem` that can name the starter's module.
fn module_name(stem: &str) -> String {
    let name = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let parses = stepwise_syntax::parse(&STARTER.replace("NAME", &name)).diagnostics.is_empty();
    let taken = ["clk", "rst", "en", "q", "pauses", "wraps"].contains(&name.as_str());
    if parses && !taken { name } else { format!("design_{name}") }
}
