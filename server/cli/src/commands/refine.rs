//! `stepwise refine`

use crate::checkpoint::Checkpoint;
use crate::files::{self, Input};
use crate::options::{Proving, Refining};
use crate::outcome::{Exit, Outcome};
use crate::refining::{Refined, refine};
use crate::{interrupt, render, terminal};
use std::path::{Path, PathBuf};
use std::time::Instant;
use stepwise_agent::{Agent, Event, Task};
use stepwise_check::{Checker, Depth, Request, Status};
use stepwise_prover::Cancel;
use stepwise_syntax::is_same_file;

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, or `-` for standard input
    file: PathBuf,
    /// Where to write the result, in place of printing it. It may be FILE itself
    #[arg(short, long, value_name = "OUT.ref")]
    output: Option<PathBuf>,
    #[command(flatten)]
    refining: Refining,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let output = files::destination(&arguments.output);
    let checkpoint = output.map(Checkpoint::new);
    let input = Input::read(&arguments.file)?;
    let checker = arguments.proving.checker()?;
    let model = arguments.refining.model()?;
    if let Some(output) = output {
        check_output(&checker, &input, output)?;
    }
    let progress = |event: &Event| {
        if let (Event::Draft { text }, Some(checkpoint)) = (event, &checkpoint) {
            // The last save reports a failure, and prints the text so that nothing is lost.
            let _ = checkpoint.update(input.encoding.encode(text));
        }
        terminal::progress(event);
    };
    let agent =
        Agent { progress: Some(&progress), ..arguments.refining.agent(&checker, model.as_ref()) };
    let request = Request { cancel: interrupt::cancel_on_signal(), ..input.request() };
    let Refined { refinement, report, is_changed } = refine(&agent, &request, Task::File);

    let result =
        Input { path: input.path.clone(), text: refinement.text, encoding: input.encoding.clone() };
    let untouched = report.status == Status::Failed && !is_changed;
    match &checkpoint {
        _ if untouched => {}
        Some(checkpoint) => checkpoint
            .save(result.encoding.encode(&result.text))
            .or_else(|error| terminal::print(&result.text).and(Err(error)))?,
        None => files::print_source(&result.text, &result.encoding)?,
    }

    // Lines are now those of the output.
    let result =
        Input { path: output.filter(|_| !untouched).unwrap_or(&input.path).into(), ..result };
    render::to_stderr(&result, &report.diagnostics);
    terminal::conclude(&refinement.remarks, refinement.error.as_ref());
    if is_changed && output.is_none() && arguments.file != Path::new("-") {
        let file = arguments.file.display();
        terminal::note(&format!("{file} is unchanged; `-o {file}` saves the text above in it"));
    }
    terminal::tell(&render::summary(&result, &report));
    Ok(Exit::from(report.status))
}

fn check_output(checker: &Checker, input: &Input, output: &Path) -> Outcome<()> {
    // Even an outline may ask the prover, and the imports do not depend on its answers.
    let cancel = Cancel::default().until(Instant::now());
    let imports =
        checker.check(&Request { depth: Depth::Outline, cancel, ..input.request() }).imports;
    files::check_output(
        output,
        imports.iter().filter(|import| !is_same_file(import, &input.path)),
    )?;
    if imports.iter().any(|import| stepwise_library::at(import).is_none())
        && !is_same_file(&output.with_file_name("."), &input.path.with_file_name("."))
    {
        terminal::note(&format!(
            "imports are relative to their file, so check that {} finds them",
            output.display()
        ));
    }
    Ok(())
}
