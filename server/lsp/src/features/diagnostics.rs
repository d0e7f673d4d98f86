//! Errors, warnings and open goals, in the same words as on the command line.

use crate::snapshot::Analysis;
use crate::text::Text;
use lsp_types::{DiagnosticSeverity, NumberOrString, PublishDiagnosticsParams};
use stepwise_syntax::{Diagnostic, Severity};

pub fn all(analysis: &Analysis) -> PublishDiagnosticsParams {
    let diagnostics = analysis.diagnostics().map(|diagnostic| convert(analysis.text(), diagnostic));
    PublishDiagnosticsParams::new(
        analysis.snapshot.uri.clone(),
        diagnostics.collect(),
        Some(analysis.snapshot.version),
    )
}

pub fn convert(text: &Text, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.label.clone());
    lines.extend(
        diagnostic
            .counterexample
            .iter()
            .map(|example| format!("counterexample: {}", example.summary)),
    );
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    lsp_types::Diagnostic {
        range: text.range(diagnostic.span),
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information => DiagnosticSeverity::INFORMATION,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name().to_owned())),
        source: Some("stepwise".to_owned()),
        message: lines.join("\n"),
        ..Default::default()
    }
}
