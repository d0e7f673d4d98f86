//! Verilog: the export command, and `stepwise/verilog` for a preview.

use crate::commands::{Failure, Run};
use crate::snapshot::Snapshot;
use crate::sources::{name_of, path_of, real_path};
use lsp_types::{MessageType, Range, Url};
use serde::Serialize;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use stepwise_check::{Report, Status};
use stepwise_syntax::{holds_source, is_stream};
use stepwise_verilog::Export;
use stepwise_words::count;

#[derive(Serialize)]
pub struct Preview {
    version: i32,
    text: String,
    origins: Vec<Option<Range>>,
    message: Option<String>,
}

/// `report` is `None` while the document waits for a save.
pub fn preview(snapshot: &Snapshot, report: Option<&Report>) -> Preview {
    let (export, message) = match report {
        None => (None, Some("The document has changed. Save it to check it again.".to_owned())),
        Some(report) => match whole(report) {
            Ok(export) => (Some(export), assumption(report)),
            Err(reason) => match finished_processes(report) {
                Ok(export) => (
                    Some(export),
                    Some(format!("Only the finished processes are shown: {reason}.")),
                ),
                Err(_) => (None, Some(format!("There is no Verilog yet: {reason}."))),
            },
        },
    };
    let (text, lines) = export.map(|export| (export.text, export.lines)).unwrap_or_default();
    let origins =
        lines.into_iter().map(|step| Some(snapshot.text.range(report?.span_of(step?)?))).collect();
    Preview { version: snapshot.version, text, origins, message }
}

pub async fn run(run: &Run) -> Result<Value, Failure> {
    let (snapshot, report) = run.verdict().await?;
    let (output, partial) = (run.argument.output.clone(), run.argument.partial.unwrap_or(false));
    let assumption = assumption(&report);
    let (exported, unsaved) = run
        .blocking(move |_| {
            (export(&snapshot, &report, output.as_ref(), partial), unsaved(&snapshot, &report))
        })
        .await?;
    let (path, Export { text, warnings, .. }) = exported?;
    for warning in warnings {
        run.workspace.editor.show(MessageType::WARNING, format!("{warning}."));
    }
    let message = match &path {
        Some(path) => format!("Exported to {}.", path.display()),
        None => "The document has no path, so the Verilog was not written to a file.".to_owned(),
    };
    if let Some(warning) = assumption {
        run.workspace.editor.show(MessageType::WARNING, warning);
    }
    let mut result =
        json!({ "uri": path.and_then(|path| Url::from_file_path(path).ok()), "text": text });
    if unsaved.is_empty() {
        run.workspace.editor.show(MessageType::INFO, message);
    } else {
        let names = unsaved.iter().map(name_of).collect::<Vec<_>>().join(", ");
        run.workspace
            .editor
            .show(MessageType::WARNING, format!("{message} It rests on unsaved text in {names}."));
        result["unsaved"] = json!(unsaved);
    }
    Ok(result)
}

fn assumption(report: &Report) -> Option<String> {
    let names = super::status::assumed(report).join(", ");
    (!names.is_empty()).then(|| format!("The contract of {names} is assumed, not proved."))
}

/// The files behind the verdict whose text is not the one on disk.
fn unsaved(snapshot: &Snapshot, report: &Report) -> Vec<Url> {
    let own = snapshot.path.is_some().then(|| snapshot.source());
    let imports = report.imports.iter().filter(|path| stepwise_library::at(path).is_none());
    let imports = imports.filter_map(|path| snapshot.sources.get(path));
    let mut uris = Vec::new();
    for source in own.into_iter().chain(imports) {
        if !uris.contains(&source.uri) && !source.is_saved() {
            uris.push(source.uri);
        }
    }
    uris
}

fn export(
    snapshot: &Snapshot,
    report: &Report,
    output: Option<&Url>,
    partial: bool,
) -> Result<(Option<PathBuf>, Export), Failure> {
    let path = destination(snapshot, output, partial).and_then(|path| {
        let mut existing = report.externs.iter().flat_map(|it| &it.verilog.files);
        match existing.find(|it| path.as_deref().map(real_path) == Some(real_path(it))) {
            Some(file) => Err(format!("{} is the Verilog of an `extern module`", file.display())),
            None => Ok(path),
        }
    });
    let refuse = |reason: &str| {
        let old = path.as_ref().ok().and_then(Option::as_deref).filter(|path| path.is_file());
        let left = old.map(|old| {
            let what = if holds_export(old) { "an earlier export" } else { "its old text" };
            format!(" {} still holds {what}.", old.display())
        });
        Failure::error(format!("Nothing was exported: {reason}.{}", left.unwrap_or_default()))
    };
    let export = match whole(report) {
        Err(_) if partial => finished_processes(report),
        export => export,
    };
    let export = export.map_err(|reason| refuse(&reason))?;
    let path = path.clone().map_err(|reason| refuse(&reason))?;
    if let Some(path) = &path {
        stepwise_syntax::write_atomically(path, export.text.as_bytes())
            .map_err(|error| refuse(&format!("cannot write {}: {error}", path.display())))?;
    }
    Ok((path, export))
}

fn destination(
    snapshot: &Snapshot,
    output: Option<&Url>,
    partial: bool,
) -> Result<Option<PathBuf>, String> {
    let path = match (output, &snapshot.path) {
        (Some(output), _) => path_of(output).ok_or_else(|| format!("{output} is not a file"))?,
        (None, Some(source)) => source.with_extension(if partial { "partial.v" } else { "v" }),
        (None, None) => return Ok(None),
    };
    let real = real_path(&path);
    if is_stream(&path) {
        // Writing there might never end, or get among the server's messages.
        Err(format!("{} is not a file", path.display()))
    } else if holds_source(&path)
        || snapshot.sources.open_paths().contains(&real)
        || snapshot.sources.includes(&real)
    {
        Err(format!("{} is a derivation", path.display()))
    } else if output.is_none() && path.exists() && !holds_export(&path) {
        Err(format!("Stepwise did not write {}; move it, or choose another output", path.display()))
    } else {
        Ok(Some(path))
    }
}

fn holds_export(path: &Path) -> bool {
    stepwise_syntax::read_source(path).is_ok_and(|old| stepwise_verilog::is_ours(&old.text))
}

/// The Verilog of a verified document, or why there is none.
fn whole(report: &Report) -> Result<Export, String> {
    let open: usize = report.derivations.iter().map(|derivation| derivation.open.len()).sum();
    match report.status {
        Status::Verified | Status::Assumed if report.verified().is_empty() => {
            Err("the document has no module".to_owned())
        }
        Status::Verified | Status::Assumed => {
            stepwise_verilog::export(report.verified()).map_err(|it| it.to_string())
        }
        Status::Open if open == 0 => Err("the derivation is not finished".to_owned()),
        Status::Open => Err(format!("the document has {}", count(open, "open goal"))),
        Status::Failed => {
            Err(format!("the document has {}", count(report.errors().count(), "error")))
        }
    }
}

fn finished_processes(report: &Report) -> Result<Export, String> {
    if report.has_conflicting_verilog() {
        return Err("no one build can hold the document's existing Verilog".to_owned());
    }
    let modules = report.derivations.iter().filter(|derivation| !derivation.is_procedure);
    let leaves: Vec<_> =
        modules.map(|module| module.leaves()).filter(|leaves| !leaves.parts().is_empty()).collect();
    if leaves.is_empty() {
        return Err("no process is finished and proved".to_owned());
    }
    stepwise_verilog::export_partial(&leaves).map_err(|it| it.to_string())
}
