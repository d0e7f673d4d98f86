//! `stepwise lint`

use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::survey::{Survey, Verdict};
use stepwise_check::Status;
use stepwise_prover::Cancel;
use stepwise_syntax::{Code, Severity};
use stepwise_words::count;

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
        let diagnostics = stepwise_lint::findings(&checker, &report, &Cancel::default());
        let status =
            if diagnostics.iter().any(|it| it.is_error()) { Status::Failed } else { report.status };
        let bounded = diagnostics.iter().filter(|it| it.severity == Severity::Information).count();
        // That a contract is assumed is no gap in it.
        let assumed = diagnostics.iter().filter(|it| it.code == Code::Assumed).count();
        let found = diagnostics.len() - bounded - assumed;
        let rest = match diagnostics.iter().map(stepwise_lint::open_questions).sum() {
            0 => String::new(),
            open => format!(", {} left open", count(open, "question")),
        };
        let summary = format!("{}: {}{rest}\n", input.name(), count(found, "finding"));
        Ok(Verdict {
            status,
            exit: Exit::done_if(found == 0),
            diagnostics,
            assumed: report.assumed().map(|it| it.summary()).collect(),
            waveforms: report.waveforms,
            summary,
        })
    })
}
