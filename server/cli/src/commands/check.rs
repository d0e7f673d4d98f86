//! `stepwise check`

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::Outcome;
use crate::survey::{Survey, Verdict};
use crate::{render, waves};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use stepwise_check::{Report, Request, Verdict as Proof};
use stepwise_syntax::LineIndex;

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
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let checker = arguments.proving.checker()?;
    let mut scripts =
        arguments.emit_smt.as_deref().map(|path| Folder::new(path, "smt2")).transpose()?;
    let mut waveforms =
        arguments.vcd.as_deref().map(|path| Folder::new(path, "vcd")).transpose()?;
    arguments.survey.run(|input| {
        let mut report = checker.check(&Request { is_hurried: true, ..input.request() });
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
    })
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
