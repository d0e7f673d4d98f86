//! `stepwise doc`

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::Outcome;
use crate::{render, terminal};
use std::path::{Path, PathBuf};
use stepwise_syntax::is_stream;

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, or `-` for standard input
    file: PathBuf,
    /// Where to write the page, in place of printing it
    #[arg(short, long, value_name = "OUT.html")]
    output: Option<PathBuf>,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let input = Input::read(&arguments.file)?;
    let output = files::destination(&arguments.output);
    // Before a long proof, and again after it.
    output.map_or(Ok(()), |it| check_output(it, &input))?;
    let report = arguments.proving.checker()?.check(&input.request());
    render::to_stderr(&input, &report.diagnostics);
    // The page is passed around, so it does not tell where the file was.
    let name = input.path.file_name().filter(|_| !files::is_standard(&input.path));
    let name = name.map_or_else(|| input.name(), |it| it.to_string_lossy().into());
    let page = stepwise_doc::page(&name, &input.text, &report);
    match output {
        Some(output) => {
            files::check_output(output, report.sources())?;
            check_output(output, &input)?;
            files::write(output, page)?;
        }
        None => terminal::print(&page)?,
    }
    terminal::tell(&render::summary(&input, &report));
    Ok(report.status.into())
}

/// Only an earlier page is replaced, or a file with nothing to lose.
fn check_output(output: &Path, input: &Input) -> Outcome<()> {
    files::check_output(output, [&input.path])?;
    files::check_not_source(output)?;
    let is_ours =
        || std::fs::read(output).is_ok_and(|it| it.is_empty() || stepwise_doc::is_ours(&it));
    if !output.exists() || is_stream(output) || is_ours() {
        return Ok(());
    }
    Err(format!(
        "cannot write {}: it holds a file that `stepwise doc` did not write",
        output.display()
    ))
}
