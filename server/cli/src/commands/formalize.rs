//! `stepwise formalize`

use crate::checkpoint::Checkpoint;
use crate::files::{self, Input};
use crate::options::{Comparing, Proving, Spending, required_model};
use crate::outcome::{Exit, Outcome};
use crate::requirement::Enclosing;
use crate::{interrupt, question, terminal};
use std::path::PathBuf;
use stepwise_agent::{Agent, Question};

#[derive(clap::Args)]
pub struct Arguments {
    /// A text file that says what the circuit must do, or `-` for standard input
    requirement: PathBuf,
    /// A new file for the specification, in place of printing it
    #[arg(short, long, value_name = "OUT.ref")]
    output: Option<PathBuf>,
    #[command(flatten)]
    enclosing: Enclosing,
    #[command(flatten)]
    comparing: Comparing,
    #[command(flatten)]
    spending: Spending,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let requirement = Input::read_requirement(&arguments.requirement)?;
    let output = files::destination(&arguments.output);
    let checkpoint = output.map(Checkpoint::new);
    if let Some(output) = output {
        files::check_output(output, arguments.enclosing.paths().chain([&requirement.path]))?;
        // It may hold a derivation by now, which no second run would bring back.
        if !stepwise_syntax::is_stream(output) && output.metadata().is_ok_and(|it| it.len() > 0) {
            return Err(format!(
                "{} exists already; move it away, or name another file",
                output.display()
            ));
        }
    }
    let model = required_model()?;
    let checker = arguments.proving.checker()?;
    let enclosures = arguments.enclosing.read(&checker)?;
    let budget = arguments.spending.budget();
    let cancel = interrupt::cancel_on_signal();
    let ask = |it: &Question| question::ask(it, &cancel);
    let agent = Agent {
        readings: arguments.comparing.readings.into(),
        person: Some(&ask),
        model: Some(&model),
        budget,
        progress: Some(&terminal::progress),
        ..enclosures.given_to(Agent::new(&checker))
    };

    let formalized = match agent.formalize(&requirement.text, &cancel) {
        Ok(formalized) => formalized,
        Err(error) => {
            terminal::error(&error.to_string());
            return Ok(Exit::NotDone);
        }
    };
    let text = stepwise_agent::heading(&requirement.text) + &formalized.text;
    match checkpoint {
        Some(checkpoint) => checkpoint
            .save(text.clone().into())
            .or_else(|error| terminal::print(&text).and(Err(error)))?,
        None => terminal::print(&text)?,
    }
    terminal::conclude(&formalized.remarks, None);
    terminal::note(
        "a model wrote this specification, and no proof says that it is the one you meant: read it",
    );
    Ok(Exit::done_if(formalized.accepted))
}
