//! The contract of an `extern module`, proved from the files that it names.

use crate::proof::{Modules, prove_noting};
use crate::{Outcome, Settings, Sources, Verdict, read};
use stepwise_check::{Checker, Extern, Finding, Reading};
use stepwise_logic::Signal;
use stepwise_syntax::{Code, Diagnostic};

/// Leaves the result with `checker`, whose next check applies the kernel's conditions to it.
pub fn prove_contract(it: &Extern, settings: &Settings, checker: &Checker) -> Outcome {
    let (verilog, external) = (&it.verilog, it.external());
    let mut sources = Sources {
        files: verilog.files.clone(),
        includes: verilog.includes.clone(),
        folder: verilog.folder.clone(),
        ..Sources::default()
    };
    external.defines.iter().for_each(|text| sources.define(text));
    let settings = Settings { is_instance: true, ..settings.clone() };
    let reading = Reading::begin(verilog);
    let mut modules = Modules::new();
    let mut outcome =
        prove_noting(it.interface(), it.root.contract(), &sources, &settings, &mut modules);

    let names = |all: &[Signal]| Vec::from_iter(all.iter().map(|it| it.name().to_owned()));
    let finding = match &outcome.verdict {
        Verdict::Proved => {
            let follows = outcome.follows.iter().map(|(own, all)| (own.name().into(), names(all)));
            Finding::Proved {
                footprint: it.footprint(modules, &outcome.read, read::words),
                follows: follows.collect(),
                follows_reset: names(&outcome.follows_reset),
            }
        }
        Verdict::Failed(failure) if is_mismatch(&failure.diagnostic) => {
            let Diagnostic { message, notes, counterexample, .. } = failure.diagnostic.clone();
            Finding::Refuted { message, notes, counterexample }
        }
        // Giving up takes nothing from an earlier answer about the same files.
        Verdict::Failed(failure)
            if !settings.cancel.is_cancelled()
                && checker.standing(verilog, it.interface()).is_assumed() =>
        {
            Finding::Undecided(failure.diagnostic.message.clone())
        }
        Verdict::Failed(_) | Verdict::Trouble(_) => return outcome,
    };
    outcome.warnings.extend(checker.record(verilog, (reading, &outcome.read), finding).err());
    outcome
}

/// Whether the Verilog is known to be other than the contract says, and not just beyond the model.
fn is_mismatch(diagnostic: &Diagnostic) -> bool {
    matches!(diagnostic.code, Code::Refuted | Code::Type)
}
