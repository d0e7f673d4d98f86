//! Going through several files and reporting on each, for people or as JSON.

use crate::files::{self, Input};
use crate::outcome::{Exit, Outcome};
use crate::{exhaustion, folders, json, render, terminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use stepwise_check::{ExternSummary, Status, Waveform};
use stepwise_syntax::{Code, Diagnostic, Encoding, SourceError, Span};

#[derive(clap::Args)]
pub struct Survey {
    /// `.ref` files, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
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

pub struct Examined {
    pub path: PathBuf,
    /// The error says why the file could not be read.
    pub outcome: Result<(Input, Verdict), String>,
    pub time: Duration,
}

impl Survey {
    pub fn of(file: PathBuf, json: bool) -> Self {
        Self { files: vec![file], json }
    }

    pub fn run(&self, mut examine: impl FnMut(&Input) -> Outcome<Verdict>) -> Outcome {
        self.run_each(|input, _| examine(input), drop)
    }

    /// `examine` is also told which file this is, from 1, and of how many. A file that cannot be
    /// read does not stop the others from being examined.
    pub fn run_each(
        &self,
        mut examine: impl FnMut(&Input, (usize, usize)) -> Outcome<Verdict>,
        mut keep: impl FnMut(Examined),
    ) -> Outcome {
        let (mut exit, all) = (Exit::Done, folders::expand(&self.files));
        let count = all.len();
        *exhaustion::last_report() = self.json.then(json::Files::default);
        for (number, (path, found)) in (1..).zip(all) {
            let (start, provisional) = (Instant::now(), json::File::exhausted(&path));
            if let Some(report) = &mut *exhaustion::last_report() {
                report.files.push(provisional);
            }
            let outcome = match found.map_err(Into::into).and_then(|()| Input::try_read(&path)) {
                Ok(input) => Ok(examine(&input, (number, count)).map(|verdict| (input, verdict))?),
                Err(SourceError::TooLarge) => Ok(too_large(&path)),
                Err(error) => Err(files::unreadable(&path, &error)),
            };
            let file = Examined { path, outcome, time: start.elapsed() };
            exit = exit.max(self.report(&file)?);
            keep(file);
        }
        let report = exhaustion::last_report().take();
        report.iter().try_for_each(json::print)?;
        Ok(exit)
    }

    fn report(&self, file: &Examined) -> Outcome {
        match &file.outcome {
            Ok((input, verdict)) if self.json => {
                let file = json::File::new(input, verdict.status, &verdict.diagnostics);
                let file = file.assuming(verdict.assumed.clone());
                settle(file.with_waveforms(input, &verdict.waveforms));
            }
            Ok((input, verdict)) => {
                terminal::print(
                    &(render::for_stdout(input, &verdict.diagnostics)
                        + &render::hint(&verdict.diagnostics)
                        + &verdict.summary),
                )?;
            }
            Err(reason) => {
                terminal::error(reason);
                settle(json::File::unreadable(&file.path, reason));
            }
        }
        Ok(file.outcome.as_ref().map_or(Exit::Trouble, |(_, verdict)| verdict.exit))
    }
}

fn too_large(path: &Path) -> (Input, Verdict) {
    let input = Input { path: path.into(), text: String::new(), encoding: Encoding::default() };
    let error = Diagnostic::new(Code::Limit, Span::default(), SourceError::TooLarge.to_string());
    let verdict = Verdict {
        status: Status::Failed,
        diagnostics: vec![error],
        assumed: Vec::new(),
        waveforms: Vec::new(),
        summary: format!("{}: failed (1 error)\n", input.name()),
        exit: Exit::NotDone,
    };
    (input, verdict)
}

/// Puts the report on the present file in the place of the provisional one.
fn settle(file: json::File) {
    if let Some(last) = exhaustion::last_report().as_mut().and_then(|it| it.files.last_mut()) {
        *last = file;
    }
}
