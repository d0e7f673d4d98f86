//! `stepwise bench`

mod figures;

use crate::files::{self, Input};
use crate::options::{Comparing, Proving, Refining, required_model};
use crate::outcome::{Exit, Outcome};
use crate::requirement::{Enclosing, Enclosures};
use crate::testbench::Testbench;
use crate::{interrupt, json, pipeline, terminal};
use figures::{Figures, Problem};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;
use stepwise_agent::{Agent, Error, Event};
use stepwise_check::Checker;
use stepwise_prover::Cancel;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder with a NAME.txt for each requirement, and optionally a NAME.test that holds its test command
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Keep each problem's files in this new or empty folder
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The shell command for problems with no NAME.test. It runs in DIR, with $VERILOG and $NAME set
    #[arg(long, value_name = "COMMAND")]
    test: Option<String>,
    /// How often a failed test goes back to the model. What passes then is reported apart from the pass rate
    #[arg(long, value_name = "N", default_value_t = 0)]
    repairs: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    comparing: Comparing,
    #[command(flatten)]
    refining: Refining,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let checker = arguments.proving.checker()?;
    let tasks = tasks(arguments, &checker)?;
    let model = required_model()?;
    let scratch =
        tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
    let output = arguments.output.as_deref().unwrap_or(scratch.path());
    // Going on from an earlier run would make the problems look cheaper than they are.
    if fs::read_dir(output).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(format!(
            "{} is not empty; each run needs a folder of its own",
            output.display()
        ));
    }
    let readings = arguments.comparing.readings.into();
    let agent = Agent { readings, ..arguments.refining.agent(&checker, Some(&model)) };
    let cancel = interrupt::cancel_on_signal();

    let mut problems = Vec::new();
    for task in &tasks {
        match attempt(&task.enclosures.given_to(agent), task, arguments, output, &cancel)? {
            Ok(problem) => {
                terminal::tell(&terminal::printable(&format!(
                    "  {}: {}\n",
                    problem.name,
                    problem.outcome()
                )));
                problems.push(problem);
            }
            Err(error) => {
                terminal::error(&format!(
                    "stopped at {}, which is not counted: {error}",
                    task.requirement.name()
                ));
                break;
            }
        }
    }
    let figures = Figures::new(model.id(), problems, tasks.len(), arguments.repairs > 0);
    if arguments.json { json::print(&figures) } else { terminal::print(&figures.text()) }?;
    Ok(Exit::done_if(figures.all_passed()))
}

struct Task {
    requirement: Input,
    enclosures: Enclosures,
    test: Option<String>,
}

/// Reads every file first, so that a bad one costs no tokens.
fn tasks(arguments: &Arguments, checker: &Checker) -> Outcome<Vec<Task>> {
    let folder = &arguments.folder;
    let entries = fs::read_dir(folder).map_err(|error| files::unreadable(folder, &error.into()))?;
    let paths = entries.flatten().map(|entry| entry.path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == "txt")).collect();
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{} holds no requirement; each is a file NAME.txt", folder.display()));
    }
    let task = |path: &PathBuf| {
        let own = path.with_extension("test");
        let test = if own.exists() {
            Some(Input::read(&own)?.text.replace("\r\n", "\n"))
        } else {
            arguments.test.clone()
        };
        Ok(Task {
            requirement: Input::read_requirement(path)?,
            enclosures: Enclosing::beside(path).read(checker)?,
            test: test.filter(|it| !it.trim().is_empty()),
        })
    };
    paths.iter().map(task).collect()
}

/// The inner error is one that says nothing about the problem, such as a provider that is down.
fn attempt(
    agent: &Agent,
    task: &Task,
    arguments: &Arguments,
    output: &Path,
    cancel: &Cancel,
) -> Outcome<Result<Problem, Error>> {
    let start = Instant::now();
    let events = Mutex::new(Vec::new());
    let record = |event: &Event| {
        if !matches!(event, Event::Draft { .. }) {
            events
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push((start.elapsed(), event.clone()));
        }
    };
    let mut generated = pipeline::generate(
        &Agent { progress: Some(&record), ..*agent },
        &task.requirement,
        output,
        cancel,
    )?;
    if let Some(error @ (Error::Cancelled | Error::Provider(_) | Error::Settings(_))) =
        &generated.error
    {
        return Ok(Err(error.clone()));
    }
    let events = events.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut problem = Problem::new(task.requirement.stem(), &generated, &events);
    if let Some(command) = &task.test {
        let testbench =
            Testbench { command, folder: &arguments.folder, repairs: arguments.repairs };
        let tested = testbench.apply(agent, &task.requirement, output, &mut generated, cancel)?;
        problem.test = tested.map(|it| it.passed && it.repairs == 0);
        problem.repairs = tested.map_or(0, |it| it.repairs);
        problem.repaired = tested.is_some_and(|it| it.passed && it.repairs > 0);
    }
    Ok(if cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(problem) })
}
