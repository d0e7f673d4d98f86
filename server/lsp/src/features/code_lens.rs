//! Code lenses above a module: export it, finish it, or prove its Verilog.

use crate::commands::Action;
use crate::snapshot::Analysis;
use lsp_types::{CodeLens, Command, Range};
use serde_json::json;

pub fn lenses(analysis: &Analysis) -> Vec<CodeLens> {
    let (report, uri) = (&analysis.report, &analysis.snapshot.uri);
    let mut lenses = Vec::new();
    for derivation in &report.derivations {
        let position = analysis.text().position(derivation.span.start);
        let mut offer = |command: Command| {
            lenses.push(CodeLens {
                range: Range::new(position, position),
                command: Some(command),
                data: None,
            });
        };
        if report.status.is_done()
            && !derivation.is_procedure
            && derivation.interface.external.is_none()
        {
            offer(Action::Export.command("Export Verilog", json!({ "uri": uri })));
        }
        super::contracts::lens(analysis, derivation).into_iter().for_each(&mut offer);
        if !derivation.open.is_empty() {
            offer(Action::RefineToCode.command_at(
                "Refine to code",
                &analysis.snapshot,
                derivation.span.start,
            ));
            if !derivation.is_procedure && !derivation.leaves().parts().is_empty() {
                offer(Action::Export.command(
                    "Export the finished processes",
                    json!({ "uri": uri, "partial": true }),
                ));
            }
        }
    }
    lenses
}
