//! A module of a `.ref` file: each combination of its listed values, with the kernel's conditions.

use crate::{Run, Settings, Sources, Verdict, prove};
use std::path::PathBuf;
use stepwise_check::{Checker, Report, Specification};
use stepwise_syntax::{Code, Diagnostic};

/// The Verilog meets the specification just if no diagnostic is an error.
#[derive(Default)]
pub struct Proved {
    /// At their places in the file. An error ends the work, and is the last.
    pub diagnostics: Vec<Diagnostic>,
    pub run: Option<Run>,
    pub kept: Vec<PathBuf>,
}

/// `root` is one of the specifications of `report`. The error is that of [`Verdict::Trouble`].
pub fn prove_root(
    (checker, report): (&Checker, &Report),
    root: &Specification,
    sources: &Sources,
    settings: &Settings,
) -> Result<Proved, String> {
    let mut proved = Proved::default();
    let mut warn = |text: String| {
        let warning = Diagnostic::new(Code::Lint, root.span, text);
        if !proved.diagnostics.contains(&warning) {
            proved.diagnostics.push(warning);
        }
    };
    if root.contract.pre.is_true() && root.contract.dur.iter().all(|it| it.is_true()) {
        warn("this specification promises nothing".into());
    }
    for one in [root].into_iter().chain(&root.others) {
        let (interface, outcome) =
            (&*one.interface, prove(&one.interface, &one.contract, sources, settings));
        outcome.warnings.into_iter().for_each(&mut warn);
        proved.kept.extend(outcome.kept);
        let error = match outcome.verdict {
            Verdict::Trouble(message) => return Err(message),
            Verdict::Proved => {
                checker.unmet_condition(report, interface, &outcome.follows, &settings.cancel)
            }
            Verdict::Failed(failure) => {
                proved.run = failure.run;
                Some(Diagnostic {
                    span: failure.clause.map_or(one.span, |it| one.span_of(&it)),
                    ..failure.diagnostic
                })
            }
        };
        if let Some(mut error) = error {
            if !root.others.is_empty() {
                let listed = interface
                    .parameters
                    .iter()
                    .filter(|it| root.interface.generics.values_of(&it.0).is_some());
                let values = Vec::from_iter(listed.map(|it| format!("{} = {}", it.0, it.1)));
                error.message = format!("with {}: {}", values.join(", "), error.message);
            }
            proved.diagnostics.push(error);
            break;
        }
    }
    Ok(proved)
}
