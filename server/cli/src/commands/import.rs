//! `stepwise import`

use crate::outcome::{Exit, Outcome};
use crate::verilog::Verilog;
use crate::{files, terminal};
use std::path::PathBuf;
use stepwise_existing::{ImportError, import};

#[derive(clap::Args)]
pub struct Arguments {
    /// Verilog or SystemVerilog
    #[arg(value_name = "FILE.v", required_unless_present_any = ["lists", "relative_lists"])]
    files: Vec<PathBuf>,
    /// Write a new file, and print nothing
    #[arg(short, long, value_name = "FILE.ref")]
    output: Option<PathBuf>,
    #[command(flatten)]
    verilog: Verilog,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (sources, output) =
        (arguments.verilog.sources(&arguments.files)?, files::destination(&arguments.output));
    if let Some(output) = output.filter(|it| it.is_file()) {
        return Err(format!("cannot write {}: it exists already", output.display()));
    }
    let imported = match import(&sources, &arguments.verilog.settings()) {
        Ok(imported) => imported,
        Err(ImportError::Trouble(message)) => return Err(message),
        Err(ImportError::Design(message)) => {
            terminal::error(&message);
            return Ok(Exit::NotDone);
        }
    };
    imported.warnings.iter().for_each(|it| terminal::warning(it));
    match output {
        Some(output) => files::write_source(output, None, imported.text.as_bytes())?,
        None => terminal::print(&imported.text)?,
    }
    Ok(Exit::Done)
}
