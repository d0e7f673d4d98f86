//! SARIF 2.1.0: a result for each diagnostic, and an artifact with the verdict for each file.

use super::UNFINISHED;
use crate::survey::Examined;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};
use std::path::{Component, Path};
use stepwise_explain::Page;
use stepwise_syntax::{Diagnostic, LineIndex, Severity, Span};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// Stands for the current folder.
const ROOT: &str = "%SRCROOT%";
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn log(all: Option<&[Examined]>) -> Vec<u8> {
    let root = std::env::current_dir().ok();
    let (mut artifacts, mut results, mut codes) = (Vec::<Value>::new(), Vec::new(), Vec::new());
    let mut troubles = Vec::new();
    troubles
        .extend(all.is_none().then(|| json!({ "level": "error", "message": text(UNFINISHED) })));
    for file in all.unwrap_or_default() {
        let location = location(&file.path, root.as_deref());
        if artifacts.iter().any(|it| it["location"] == location) {
            continue;
        }
        let properties = match &file.outcome {
            Ok((input, verdict)) => {
                let lines = LineIndex::new(&input.text);
                for diagnostic in &verdict.diagnostics {
                    codes.extend((!codes.contains(&diagnostic.code)).then_some(diagnostic.code));
                    results.push(result(diagnostic, &location, &lines));
                }
                json!({ "status": verdict.status.word(), "assumed": verdict.assumed })
            }
            Err(reason) => {
                let places = [json!({ "physicalLocation": { "artifactLocation": location } })];
                troubles.push(
                    json!({ "level": "error", "message": text(reason), "locations": places }),
                );
                json!({ "status": "failed", "assumed": [] })
            }
        };
        artifacts.push(
            json!({ "location": location, "roles": ["analysisTarget"], "properties": properties }),
        );
    }
    let rules = codes.into_iter().map(Page::of).map(|page| {
        let help = text(&format!("`stepwise explain {}` shows an example.", page.code.name()));
        json!({ "id": page.code, "shortDescription": text(page.summary()), "help": help })
    });
    let driver = json!({
        "name": "Stepwise",
        "semanticVersion": env!("CARGO_PKG_VERSION"),
        "rules": Vec::from_iter(rules),
    });
    let invocation = json!({ "executionSuccessful": troubles.is_empty(), "toolExecutionNotifications": troubles });
    let mut run = json!({
        "tool": { "driver": driver },
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "artifacts": artifacts,
    });
    // An empty list would say that nothing was found.
    if all.is_some() {
        run["results"] = results.into();
    }
    if let Some(root) = root {
        let folder = format!("file:///{}", uri(&root));
        run["originalUriBaseIds"][ROOT]["uri"] =
            if folder.ends_with('/') { folder } else { folder + "/" }.into();
    }
    format!("{:#}\n", json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] })).into_bytes()
}

fn result(diagnostic: &Diagnostic, file: &Value, lines: &LineIndex) -> Value {
    let place = |span: Span| {
        let (start, end) = (lines.position(span.start), lines.position(span.end));
        let region = json!({
            "startLine": start.line,
            "startColumn": start.column,
            "endLine": end.line,
            "endColumn": end.column,
        });
        json!({ "artifactLocation": file, "region": region })
    };
    let related = diagnostic.related.iter().enumerate().map(|(id, it)| {
        json!({ "id": id, "physicalLocation": place(it.span), "message": text(&it.message) })
    });
    json!({
        "ruleId": diagnostic.code,
        "level": match diagnostic.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Information => "note",
        },
        "message": text(&diagnostic.in_full()),
        "locations": [{ "physicalLocation": place(diagnostic.span) }],
        "relatedLocations": Vec::from_iter(related),
    })
}

/// In a message, `{0}` is a placeholder and `[a](b)` a link.
fn text(words: &str) -> Value {
    let mut text = words.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}

/// Relative to the current folder where it can be, since that is how a repository's files are matched.
fn location(path: &Path, root: Option<&Path>) -> Value {
    let path = root.and_then(|root| path.strip_prefix(root).ok()).unwrap_or(path);
    match path.has_root() {
        true => json!({ "uri": format!("file:///{}", uri(path)) }),
        false => json!({ "uri": uri(path), "uriBaseId": ROOT }),
    }
}

fn uri(path: &Path) -> String {
    let parts = path.components().filter_map(|part| match part {
        Component::RootDir | Component::CurDir => None,
        Component::Prefix(drive) => Some(drive.as_os_str().to_string_lossy().replace('\\', "/")),
        _ => Some(percent_encode(part.as_os_str().as_encoded_bytes(), RESERVED).to_string()),
    });
    Vec::from_iter(parts).join("/")
}
