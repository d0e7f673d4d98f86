//! `stepwise check`

use crate::files::{self, Input};
use crate::meter::Meter;
use crate::options::Proving;
use crate::outcome::Outcome;
use crate::reports::Reports;
use crate::survey::{Examined, Survey, Verdict};
use crate::{folders, render, terminal, waves};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use stepwise_check::{Report, Request, Status, Verdict as Proof};
use stepwise_syntax::LineIndex;
use stepwise_words::count;

/// A long run saves its proofs between files, so that it loses few if it is killed.
const SAVE_PERIOD: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    survey: Survey,
    /// Write each obligation there as an SMT-LIB script
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
    /// Write each counterexample there as a waveform
    #[arg(long, value_name = "DIR")]
    vcd: Option<PathBuf>,
    /// Make it an error if the contract of an `extern module` is only assumed
    #[arg(long)]
    deny_assumed: bool,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { survey, reports, .. } = arguments;
    reports.begin(&survey.files)?;
    let checker = arguments.proving.checker()?;
    checker.expect_many_files();
    let mut scripts =
        arguments.emit_smt.as_deref().map(|path| Folder::new(path, "smt2")).transpose()?;
    let mut waveforms =
        arguments.vcd.as_deref().map(|path| Folder::new(path, "vcd")).transpose()?;
    let (meter, mut saved) = (Meter::new(), Instant::now());
    let examine = |input: &Input, (number, all): (usize, usize)| {
        let place = if all > 1 { format!(" (file {number} of {all})") } else { String::new() };
        let mut report = meter.during(&(input.name() + &place), |progress| {
            checker.check(&Request {
                is_hurried: true,
                progress: Some(progress),
                ..input.request()
            })
        });
        if saved.elapsed() > SAVE_PERIOD {
            // The last save reports a failure.
            _ = checker.save_cache();
            saved = Instant::now();
        }
        if arguments.deny_assumed {
            report.deny_assumed();
        }
        if let Some(folder) = &mut scripts {
            write_scripts(folder, input, &report)?;
        }
        if let Some(folder) = &mut waveforms {
            write_waveforms(folder, input, &report)?;
        }
        let (status, summary) = (report.status, render::summary(input, &report));
        let assumed = report.assumed().map(|it| it.summary()).collect();
        Ok(Verdict {
            status,
            diagnostics: report.diagnostics,
            assumed,
            waveforms: report.waveforms,
            summary,
            exit: status.into(),
        })
    };
    let (mut statuses, mut examined) = (Vec::new(), Vec::new());
    let exit = survey.run_each(examine, |file: Examined| {
        statuses.push(file.outcome.as_ref().map_or(Status::Failed, |(_, it)| it.status));
        examined.extend(reports.are_wanted().then_some(file));
    })?;
    if !survey.json && statuses.len() > 1 && survey.files.iter().any(|it| folders::is_folder(it)) {
        terminal::print(&total(&statuses))?;
    }
    reports.finish(&examined)?;
    Ok(exit)
}

fn total(statuses: &[Status]) -> String {
    let kinds = [Status::Verified, Status::Assumed, Status::Open, Status::Failed];
    let parts = kinds.into_iter().filter_map(|kind| {
        let files = statuses.iter().filter(|it| **it == kind).count();
        (files > 0).then(|| format!("{files} {}", kind.word()))
    });
    format!("{}: {}\n", count(statuses.len(), "file"), Vec::from_iter(parts).join(", "))
}

fn write_scripts(folder: &mut Folder, input: &Input, report: &Report) -> Outcome<()> {
    let lines = LineIndex::new(&input.text);
    for derivation in &report.derivations {
        let steps = derivation.steps.iter().map(|step| (step.span, &step.obligations));
        for (span, obligations) in
            [(derivation.span, &derivation.obligations)].into_iter().chain(steps)
        {
            for obligation in obligations {
                let Some(script) = obligation.smt() else { continue };
                let verdict = match obligation.verdict {
                    Proof::Proved => "proved",
                    Proof::Refuted { .. } => "refuted",
                    Proof::Undecided(_) => "undecided",
                };
                let text = format!(
                    "; condition: {}\n; verdict: {verdict}\n{script}",
                    obligation.condition
                );
                folder.add(input, lines.position(span.start).line, text.as_bytes())?;
            }
        }
    }
    Ok(())
}

fn write_waveforms(folder: &mut Folder, input: &Input, report: &Report) -> Outcome<()> {
    let lines = LineIndex::new(&input.text);
    for diagnostic in &report.diagnostics {
        if let Some(counterexample) = &diagnostic.counterexample {
            let bytes = waves::vcd("counterexample", &counterexample.signals, None);
            folder.add(input, lines.position(diagnostic.span.start).line, &bytes)?;
        }
    }
    Ok(())
}

/// Holds files named `STEM.LINE.NUMBER.EXTENSION`. The number keeps apart those of one run.
struct Folder<'a> {
    path: &'a Path,
    extension: &'static str,
    taken: HashSet<String>,
}

impl<'a> Folder<'a> {
    fn new(path: &'a Path, extension: &'static str) -> Outcome<Self> {
        files::make_folder(path)?;
        Ok(Self { path, extension, taken: HashSet::new() })
    }

    fn add(&mut self, input: &Input, line: usize, bytes: &[u8]) -> Outcome<()> {
        let mut names =
            (1..).map(|number| format!("{}.{line}.{number}.{}", input.stem(), self.extension));
        let name =
            names.find(|name| self.taken.insert(name.clone())).expect("the numbers never run out");
        files::write(&self.path.join(name), bytes)
    }
}
