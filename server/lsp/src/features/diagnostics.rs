//! Errors, warnings and open goals, in the same words as on the command line.

use crate::snapshot::Analysis;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString,
    PublishDiagnosticsParams,
};
use stepwise_check::Status;
use stepwise_syntax::{Code, Diagnostic, Severity};

pub fn all(analysis: &Analysis) -> PublishDiagnosticsParams {
    let diagnostics = analysis.diagnostics().map(|diagnostic| convert(analysis, diagnostic));
    PublishDiagnosticsParams::new(
        analysis.snapshot.uri.clone(),
        diagnostics.collect(),
        Some(analysis.snapshot.version),
    )
}

pub fn convert(analysis: &Analysis, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let related = diagnostic.related.iter().map(|it| DiagnosticRelatedInformation {
        location: Location::new(analysis.snapshot.uri.clone(), analysis.text().range(it.span)),
        message: it.message.clone(),
    });
    let related: Vec<_> = related.chain(cause(analysis, diagnostic)).collect();
    lsp_types::Diagnostic {
        range: analysis.text().range(diagnostic.span),
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information if is_left_by_a_proved_step(analysis, diagnostic) => {
                DiagnosticSeverity::HINT
            }
            Severity::Information => DiagnosticSeverity::INFORMATION,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name().to_owned())),
        source: Some("stepwise".to_owned()),
        message: diagnostic.in_full(),
        related_information: (!related.is_empty()).then_some(related),
        ..Default::default()
    }
}

/// Nothing is wrong with such a step, so it gets no squiggle.
fn is_left_by_a_proved_step(analysis: &Analysis, diagnostic: &Diagnostic) -> bool {
    let mut steps = analysis.report.progress().flat_map(|it| it.steps());
    diagnostic.code == Code::Open
        && steps.any(|(span, status, _)| {
            span.contains(diagnostic.span.start) && status == Status::Verified
        })
}

/// A link to the fault, if it is in an imported file.
fn cause(analysis: &Analysis, diagnostic: &Diagnostic) -> Option<DiagnosticRelatedInformation> {
    let (path, line) = diagnostic.cause.as_deref()?;
    let source = analysis.snapshot.sources.get(path)?;
    let line = source.text.line_span(u32::try_from(*line).ok()?.checked_sub(1)?);
    let location = Location::new(source.uri, source.text.range(line));
    Some(DiagnosticRelatedInformation { location, message: "the cause".to_owned() })
}
