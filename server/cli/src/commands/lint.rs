//! `stepwise lint`

use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::survey::{Survey, Verdict};
use stepwise_calculus::Status;
use stepwise_prover::Cancel;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    survey: Survey,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let checker = arguments.proving.checker()?;
    arguments.survey.run(|input| {
        let report = checker.check(&input.request());
        let diagnostics = stepwise_agent::findings(&checker, &report, &Cancel::default());
        let status =
            if diagnostics.iter().any(|it| it.is_error()) { Status::Failed } else { report.status };
        let summary =
            format!("{}: {}\n", input.name(), stepwise_agent::count(diagnostics.len(), "finding"));
        Ok(Verdict { status, exit: Exit::done_if(diagnostics.is_empty()), diagnostics, summary })
    })
}
