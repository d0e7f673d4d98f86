//! What `--json` prints. Fields may be added, but none may change.

use crate::files::Input;
use crate::outcome::Outcome;
use crate::{exhaustion, terminal};
use serde::Serialize;
use std::path::Path;
use stepwise_check::{ExternSummary, Status, Waveform, WaveformKind};
use stepwise_syntax::{
    Code, Counterexample, Diagnostic, LineIndex, Relation, Severity, Span, Stuck,
};

#[derive(Default, Serialize)]
pub struct Files {
    pub files: Vec<File>,
}

#[derive(Serialize)]
pub struct File {
    path: String,
    status: &'static str,
    diagnostics: Vec<Entry>,
    /// The contracts of existing Verilog that are not proved.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assumed: Vec<ExternSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    waveforms: Vec<Stated>,
    /// Why the file could not be read.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

/// An example or a cover.
#[derive(Serialize)]
struct Stated {
    kind: WaveformKind,
    module: String,
    name: String,
    #[serde(flatten)]
    place: Place,
    status: &'static str,
    text: String,
    run: Option<Counterexample>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    code: Code,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
    severity: Severity,
    #[serde(flatten)]
    place: Place,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<Related>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Box<Counterexample>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stuck: Option<Box<Stuck>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Place {
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Related {
    kind: Relation,
    #[serde(flatten)]
    place: Place,
    message: String,
}

impl Entry {
    fn new(diagnostic: &Diagnostic, lines: &LineIndex) -> Self {
        let Diagnostic {
            code,
            kind,
            severity,
            span,
            message,
            label,
            related,
            notes,
            help,
            counterexample,
            stuck,
            ..
        } = diagnostic.clone();
        let related = related.into_iter().map(|it| Related {
            kind: it.kind,
            place: Place::new(it.span, lines),
            message: it.message,
        });
        let (place, related) = (Place::new(span, lines), related.collect());
        Self {
            code,
            kind,
            severity,
            place,
            message,
            label,
            related,
            notes,
            help,
            counterexample,
            stuck,
        }
    }
}

impl Place {
    fn new(span: Span, lines: &LineIndex) -> Self {
        let (start, end) = (lines.position(span.start), lines.position(span.end));
        Self { line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}

impl File {
    pub fn new(input: &Input, status: Status, diagnostics: &[Diagnostic]) -> Self {
        let status = status.word();
        let lines = LineIndex::new(&input.text);
        let diagnostics = diagnostics.iter().map(|it| Entry::new(it, &lines)).collect();
        Self {
            path: input.path.to_string_lossy().into(),
            status,
            diagnostics,
            assumed: Vec::new(),
            waveforms: Vec::new(),
            error: None,
        }
    }

    pub fn assuming(self, assumed: Vec<ExternSummary>) -> Self {
        Self { assumed, ..self }
    }

    pub fn with_waveforms(self, input: &Input, all: &[Waveform]) -> Self {
        let lines = LineIndex::new(&input.text);
        let stated = |Waveform { module, name, kind, span, status, text, run }: Waveform| {
            let (place, status) = (Place::new(span, &lines), status.word());
            Stated { kind, module, name, place, status, text, run }
        };
        Self { waveforms: all.iter().cloned().map(stated).collect(), ..self }
    }

    /// The report on a file whose check is cut off for want of memory.
    pub fn exhausted(path: &Path) -> Self {
        let error = Diagnostic::new(Code::Limit, Span::default(), exhaustion::MESSAGE);
        let diagnostics = vec![Entry::new(&error, &LineIndex::new(""))];
        Self {
            path: path.to_string_lossy().into(),
            status: "failed",
            diagnostics,
            assumed: Vec::new(),
            waveforms: Vec::new(),
            error: None,
        }
    }

    pub fn unreadable(path: &Path, reason: &str) -> Self {
        let error = Some(reason.into());
        Self {
            path: path.to_string_lossy().into(),
            status: "failed",
            diagnostics: Vec::new(),
            assumed: Vec::new(),
            waveforms: Vec::new(),
            error,
        }
    }
}

pub fn print(value: &impl Serialize) -> Outcome<()> {
    terminal::print(&(serde_json::to_string(value).map_err(|error| error.to_string())? + "\n"))
}
