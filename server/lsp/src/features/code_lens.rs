//! Code lenses above a module: export it, finish it, or prove its Verilog.
//!
//! Each module and procedure always has one. A line of lenses that came and went would move the text under it.

use super::status::{self, State};
use crate::commands::Action;
use crate::cursor::units;
use crate::snapshot::Analysis;
use lsp_types::{CodeLens, Command, Range};
use serde_json::json;
use stepwise_check::{Derivation, Status};

pub fn lenses(analysis: &Analysis) -> Vec<CodeLens> {
    let mut lenses = Vec::new();
    for unit in units(&analysis.report.file) {
        let derivation = analysis.derivation_of(&unit).map(|it| it.1);
        let mut commands = derivation.map(|it| actions(analysis, it)).unwrap_or_default();
        if commands.is_empty() {
            // With no command, editors show the title as plain words.
            let title = standing(analysis, derivation).to_owned();
            commands.push(Command::new(title, String::new(), None));
        }
        let position = analysis.text().position(unit.span.start);
        lenses.extend(commands.into_iter().map(|command| CodeLens {
            range: Range::new(position, position),
            command: Some(command),
            data: None,
        }));
    }
    lenses
}

fn actions(analysis: &Analysis, derivation: &Derivation) -> Vec<Command> {
    let (mut commands, uri) = (Vec::new(), &analysis.snapshot.uri);
    let has_code = !derivation.is_procedure && derivation.interface.external.is_none();
    if analysis.report.status.is_done() && has_code {
        commands.push(Action::Export.command("Export Verilog", json!({ "uri": uri })));
    }
    commands.extend(super::contracts::lens(analysis, derivation));
    if !derivation.open.is_empty() {
        let start = derivation.span.start;
        commands.push(Action::RefineToCode.command_at("Refine to code", &analysis.snapshot, start));
        if !derivation.is_procedure && !derivation.leaves().parts().is_empty() {
            let argument = json!({ "uri": uri, "partial": true });
            commands.push(Action::Export.command("Export the finished processes", argument));
        }
    }
    commands
}

fn standing(analysis: &Analysis, derivation: Option<&Derivation>) -> &'static str {
    match status::state(analysis, derivation.map_or(Status::Failed, |it| it.status)) {
        State::Checking => "Checking…",
        State::Unchecked => "Save to check",
        State::Failed => "Not proved",
        State::Open => "Not finished",
        _ if analysis.report.status == Status::Failed => "The file has an error",
        State::Assumed => "Assumed",
        State::Verified => "Proved",
    }
}
