//! `stepwise generate`

use crate::files::Input;
use crate::options::{Comparing, Proving, Refining, optional_model};
use crate::outcome::{Exit, Outcome};
use crate::requirement::Enclosing;
use crate::testbench::Testbench;
use crate::{files, interrupt, pipeline, question, render, terminal};
use std::path::{Path, PathBuf};
use stepwise_agent::{Agent, Question};

#[derive(clap::Args)]
pub struct Arguments {
    /// A text file that says what the circuit must do, or `-` for standard input
    requirement: PathBuf,
    /// The folder for the derivation, the Verilog and the trace. A second run goes on from what is there
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    enclosing: Enclosing,
    #[command(flatten)]
    comparing: Comparing,
    /// A shell command that tests the export, whose path is in $VERILOG. If it fails, the model sees its output and may change the specification
    #[arg(long, value_name = "COMMAND")]
    test: Option<String>,
    /// How often a failed test goes back to the model
    #[arg(long, value_name = "N", default_value_t = 2, requires = "test")]
    repairs: usize,
    #[command(flatten)]
    refining: Refining,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let requirement = Input::read_requirement(&arguments.requirement)?;
    let model = arguments.refining.model()?.map_or_else(optional_model, |model| Ok(Some(model)))?;
    let checker = arguments.proving.checker()?;
    let enclosures = arguments.enclosing.read(&checker)?;
    if arguments.output.is_dir() {
        for extension in ["ref", "v"] {
            let output = arguments.output.join(format!("{}.{extension}", requirement.stem()));
            files::check_output(&output, arguments.enclosing.paths())?;
        }
    }
    let cancel = interrupt::cancel_on_signal();
    let ask = |it: &Question| question::ask(it, &cancel);
    let agent = Agent {
        readings: arguments.comparing.readings.into(),
        person: Some(&ask),
        progress: Some(&terminal::progress),
        ..enclosures.given_to(arguments.refining.agent(&checker, model.as_ref()))
    };
    let mut generated = pipeline::generate(&agent, &requirement, &arguments.output, &cancel)?;
    let tested = arguments.test.as_ref().map_or(Ok(None), |command| {
        let testbench = Testbench { command, folder: Path::new("."), repairs: arguments.repairs };
        testbench.apply(&agent, &requirement, &arguments.output, &mut generated, &cancel)
    });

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
    let tested = tested?;
    if let Some((tested, verilog)) = tested.zip(generated.verilog.as_ref()) {
        let log = verilog.with_extension("log");
        let hint = if tested.passed { String::new() } else { format!("; see {}", log.display()) };
        terminal::print(&format!("{}: {tested}{hint}\n", verilog.display()))?;
    }
    Ok(Exit::done_if(generated.verilog.is_some() && tested.is_none_or(|it| it.passed)))
}
