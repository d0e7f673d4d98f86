//! The contracts of `extern module`s: proving their Verilog, and showing how each stands.

use crate::commands::{Action, Failure, Run, sentences};
use crate::freshness;
use crate::snapshot::Analysis;
use lsp_types::{Command, MessageType, Range};
use serde::Serialize;
use serde_json::{Value, json};
use stepwise_check::{Derivation, Extern, ExternSummary, Report, Standing};
use stepwise_existing::{Settings, Verdict};

/// One entry of the goal panel.
#[derive(Serialize)]
pub struct Contract {
    #[serde(flatten)]
    summary: ExternSummary,
    range: Range,
    /// Whether it names its Verilog.
    provable: bool,
}

/// Those that a module uses; or for an `extern module`, itself with all values that are in use.
fn of<'a>(report: &'a Report, derivation: &'a Derivation) -> Vec<&'a Extern> {
    let interface = &derivation.interface;
    match interface.external {
        Some(_) => {
            report.externs.iter().filter(|it| it.interface().name == interface.name).collect()
        }
        None => derivation.externs.iter().collect(),
    }
}

pub fn view(analysis: &Analysis, derivation: &Derivation) -> Vec<Contract> {
    let entry = |it: &Extern| Contract {
        summary: it.summary(),
        range: analysis.text().range(it.span),
        provable: it.is_provable(),
    };
    of(&analysis.report, derivation).into_iter().map(entry).collect()
}

/// An `extern module` always has one. A module that uses it has one while it waits for a proof
/// that no lens of this document offers.
pub fn lens(analysis: &Analysis, derivation: &Derivation) -> Option<Command> {
    let mut all = of(&analysis.report, derivation);
    all.retain(|it| it.is_provable());
    let any = |test: fn(&Standing) -> bool| all.iter().any(|it| test(&it.standing));
    let title = if derivation.interface.external.is_none() {
        all.iter().find(|it| it.imported_from.is_some() && !it.standing.is_proved())?;
        "Prove the Verilog that it uses"
    } else if all.is_empty() {
        return None;
    } else if any(|it| matches!(it, Standing::Refuted { .. })) {
        "Refuted: prove again"
    } else if any(|it| matches!(it, Standing::Stale(_))) {
        "Stale: prove again"
    } else if any(Standing::is_assumed) {
        "Assumed: prove the Verilog"
    } else {
        "Proved: prove again"
    };
    Some(Action::Prove.command_at(title, &analysis.snapshot, derivation.span.start))
}

pub async fn run(run: &Run) -> Result<Value, Failure> {
    let pointed_at = run.pointed_at()?;
    let offset = run.argument.position.map(|it| pointed_at.text.offset(it));
    let progress = run.progress("Proving the Verilog").await;
    let (snapshot, report) = run.verdict().await?;
    let checker = snapshot.checker.clone();
    let work = run.blocking(move |cancel| {
        let here = offset.and_then(|at| report.derivations.iter().find(|it| it.span.contains(at)));
        let mut chosen = here.map(|it| of(&report, it)).unwrap_or_default();
        if chosen.is_empty() {
            chosen.extend(&report.externs);
        }
        chosen.retain(|it| it.is_provable());
        let settings = Settings { cancel: cancel.clone(), ..Settings::default() };
        let mut results = Vec::new();
        for it in chosen.into_iter().take_while(|_| !cancel.is_cancelled()) {
            progress.report(it.title());
            let outcome = stepwise_existing::prove_contract(it, &settings, &checker);
            if let Verdict::Trouble(message) = outcome.verdict {
                return Err(Failure::error(sentences([message])));
            }
            let standing = checker.standing(&it.verilog, it.interface());
            results.push(Extern { standing, ..it.clone() });
        }
        Ok(results)
    });
    let results = work.await;
    // Each document that rests on one of them is checked again, also after a failure half way.
    freshness::imports(&run.workspace, run.workspace.snapshots()).await;
    let results = results??;
    if results.is_empty() {
        return Err(Failure::warning(
            "No `extern module` here names its Verilog. Write `from \"FILE.v\"` after its name.",
        ));
    }
    let is_proved = results.iter().all(|it| it.standing.is_proved());
    let told = results.iter().filter(|it| is_proved || !it.standing.is_proved());
    let kind = if is_proved { MessageType::INFO } else { MessageType::WARNING };
    run.workspace.editor.show(kind, sentences(told.take(3).map(|it| it.summary().message)));
    Ok(json!({ "contracts": Vec::from_iter(results.iter().map(Extern::summary)) }))
}
