//! Going through several files and reporting on each, for people or as JSON.

use crate::files::{self, Input};
use crate::outcome::{Exit, Outcome};
use crate::{exhaustion, json, render, terminal};
use std::path::PathBuf;
use stepwise_check::{ExternSummary, Status, Waveform};
use stepwise_syntax::{Code, Diagnostic, Encoding, SourceError, Span};

#[derive(clap::Args)]
pub struct Survey {
    /// `.ref` files, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub struct Verdict {
    pub status: Status,
    pub diagnostics: Vec<Diagnostic>,
    pub assumed: Vec<ExternSummary>,
    pub waveforms: Vec<Waveform>,
    /// The line that closes the file's report.
    pub summary: String,
    pub exit: Exit,
}

impl Survey {
    pub fn of(file: PathBuf, json: bool) -> Self {
        Self { files: vec![file], json }
    }

    /// A file that cannot be read does not stop the others from being examined.
    pub fn run(&self, mut examine: impl FnMut(&Input) -> Outcome<Verdict>) -> Outcome {
        let mut exit = Exit::Done;
        *exhaustion::last_report() = self.json.then(json::Files::default);
        for path in &self.files {
            let provisional = json::File::exhausted(path);
            if let Some(report) = &mut *exhaustion::last_report() {
                report.files.push(provisional);
            }
            let (input, verdict) = match Input::try_read(path) {
                Ok(input) => {
                    let verdict = examine(&input)?;
                    (input, verdict)
                }
                Err(error @ SourceError::TooLarge) => {
                    let input = Input {
                        path: path.clone(),
                        text: String::new(),
                        encoding: Encoding::default(),
                    };
                    let diagnostics =
                        vec![Diagnostic::new(Code::Limit, Span::default(), error.to_string())];
                    let summary = format!("{}: failed (1 error)\n", input.name());
                    (
                        input,
                        Verdict {
                            status: Status::Failed,
                            diagnostics,
                            assumed: Vec::new(),
                            waveforms: Vec::new(),
                            summary,
                            exit: Exit::NotDone,
                        },
                    )
                }
                Err(error) => {
                    terminal::error(&files::unreadable(path, &error));
                    settle(json::File::unreadable(path, &error));
                    exit = Exit::Trouble;
                    continue;
                }
            };
            exit = exit.max(verdict.exit);
            if self.json {
                let file = json::File::new(&input, verdict.status, &verdict.diagnostics);
                settle(file.assuming(verdict.assumed).with_waveforms(&input, &verdict.waveforms));
            } else {
                terminal::print(
                    &(render::for_stdout(&input, &verdict.diagnostics) + &verdict.summary),
                )?;
            }
        }
        let report = exhaustion::last_report().take();
        report.iter().try_for_each(json::print)?;
        Ok(exit)
    }
}

/// Puts the report on the present file in the place of the provisional one.
fn settle(file: json::File) {
    if let Some(last) = exhaustion::last_report().as_mut().and_then(|it| it.files.last_mut()) {
        *last = file;
    }
}
