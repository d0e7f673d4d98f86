//! `stepwise generate`

use crate::files::Input;
use crate::options::{Proving, Refining, optional_model};
use crate::outcome::{Exit, Outcome};
use crate::{interrupt, pipeline, render, terminal};
use std::path::PathBuf;
use stepwise_agent::Agent;

#[derive(clap::Args)]
pub struct Arguments {
    /// A text file that says what the circuit must do, or `-` for standard input
    requirement: PathBuf,
    /// The folder for the derivation, the Verilog and the trace. A second run goes on from what is there
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    refining: Refining,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let requirement = Input::read_requirement(&arguments.requirement)?;
    let model = arguments.refining.model()?.map_or_else(optional_model, |model| Ok(Some(model)))?;
    let checker = arguments.proving.checker()?;
    let agent = Agent {
        progress: Some(&terminal::progress),
        ..arguments.refining.agent(&checker, model.as_ref())
    };
    let generated = pipeline::generate(
        &agent,
        &requirement,
        &arguments.output,
        &interrupt::cancel_on_signal(),
    )?;

    if let Some((design, report)) = &generated.design {
        render::to_stderr(design, &report.diagnostics);
    }
    terminal::conclude(&generated.remarks, generated.error.as_ref());
    if let Some((design, report)) = &generated.design {
        terminal::print(&render::summary(design, report))?;
        if let Some(verilog) = &generated.verilog {
            let (verilog, design) = (verilog.display(), design.name());
            terminal::print(&format!(
                "{verilog}: proved against the specification in {design}, so read that\n"
            ))?;
        }
    }
    Ok(Exit::done_if(generated.verilog.is_some()))
}
