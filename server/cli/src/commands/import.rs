//! `stepwise import`

use crate::outcome::{Exit, Outcome};
use crate::verilog::Verilog;
use crate::{files, terminal};
use std::path::{Path, PathBuf};
use stepwise_existing::{ImportError, Sources, import_as};

#[derive(clap::Args)]
pub struct Arguments {
    /// Verilog or SystemVerilog
    #[arg(value_name = "FILE.v", required_unless_present_any = ["lists", "relative_lists"])]
    files: Vec<PathBuf>,
    /// Write a new file, and print nothing
    #[arg(short, long, value_name = "FILE.ref")]
    output: Option<PathBuf>,
    /// Write `extern module`s that name the Verilog, to prove them in an editor or use them in a design
    #[arg(long = "extern")]
    is_extern: bool,
    #[command(flatten)]
    verilog: Verilog,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (sources, output) =
        (arguments.verilog.sources(&arguments.files)?, files::destination(&arguments.output));
    if let Some(output) = output.filter(|it| it.is_file()) {
        return Err(format!("cannot write {}: it exists already", output.display()));
    }
    let folder = output.and_then(Path::parent).filter(|it| !it.as_os_str().is_empty());
    let origin = arguments.is_extern.then(|| origin(&sources, folder.unwrap_or(Path::new("."))));
    let origin = origin.transpose()?;
    let imported = match import_as(&sources, &arguments.verilog.settings(), origin.as_deref()) {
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

/// What an `extern module` in `folder` says to have the same Verilog read in the same way.
fn origin(sources: &Sources, folder: &Path) -> Outcome<String> {
    let paths =
        |all: &[PathBuf]| all.iter().map(|it| relative(it, folder)).collect::<Outcome<Vec<_>>>();
    let defines = sources.defines.iter().map(|(name, value)| match value {
        Some(value) => format!("{name}={value}"),
        None => name.clone(),
    });
    let mut clauses = Vec::new();
    for (word, texts) in [
        ("from", paths(&sources.files)?),
        ("define", defines.collect()),
        ("include", paths(&sources.includes)?),
    ] {
        if let Some(odd) = texts.iter().find(|it| it.contains(['"', '“', '”', '\r', '\n'])) {
            return Err(format!("an `extern module` cannot spell {odd:?}"));
        }
        if !texts.is_empty() {
            clauses.push(format!("{word} \"{}\"", texts.join("\", \"")));
        }
    }
    Ok(clauses.join(" "))
}

fn relative(path: &Path, folder: &Path) -> Outcome<String> {
    let real = |path: &Path| {
        path.canonicalize().map_err(|error| format!("cannot find {}: {error}", path.display()))
    };
    let (path, folder) = (real(path)?, real(folder)?);
    let shared = path.iter().zip(&folder).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        // They are on two drives.
        return Ok(dunce::simplified(&path).display().to_string());
    }
    let up = folder.iter().skip(shared).map(|_| "..".into());
    let parts = Vec::from_iter(up.chain(path.iter().skip(shared).map(|it| it.to_string_lossy())));
    Ok(if parts.is_empty() { ".".to_owned() } else { parts.join("/") })
}
