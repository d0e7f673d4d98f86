//! "Look for gaps in the specification": the findings of `stepwise lint`, shown until the text is checked again.

use super::{diagnostics, status};
use crate::commands::{Failure, Run};
use lsp_types::MessageType;
use serde_json::{Value, json};
use std::sync::Arc;
use stepwise_words::count;

pub const TITLE: &str = "Look for gaps in the specification";

pub async fn run(run: &Run) -> Result<Value, Failure> {
    let progress = run.progress("Looking for gaps").await;
    let (snapshot, findings) = loop {
        let (snapshot, report) = run.verdict().await?;
        let checker = snapshot.checker.clone();
        let findings = run.blocking(move |cancel| {
            let mut findings = stepwise_lint::findings(&checker, &report, cancel);
            findings.retain(|finding| !report.diagnostics.contains(finding));
            findings
        });
        let findings = findings.await?;
        if Arc::ptr_eq(&snapshot, &run.current()?) {
            break (snapshot, findings);
        }
    };
    drop(progress);

    let (editor, found) = (&run.workspace.editor, snapshot.gaps.get_or_init(|| findings).len());
    let analysis = snapshot.analysis();
    editor.publish(diagnostics::all(&analysis));
    // It has not changed, but it makes a goal window ask again.
    editor.notify::<status::Status>(status::status(&analysis));
    match (found, analysis.report.errors().count()) {
        (0, 0) => editor.show(MessageType::INFO, "No gap was found in the specification."),
        (0, errors) => editor.show(
            MessageType::WARNING,
            format!("No gap was found, but {} may hide some.", count(errors, "error")),
        ),
        _ => editor.show(
            MessageType::WARNING,
            format!("Found {} in the specification.", count(found, "possible gap")),
        ),
    }
    Ok(json!({ "findings": found }))
}
