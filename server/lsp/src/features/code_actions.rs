//! The list of code actions. Making it proves nothing and asks no model: slow actions are commands.

use super::effects::effect;
use super::refine::Extent;
use super::{diagnostics, formalize, lint, redo, repair, undo};
use crate::commands::Action;
use crate::cursor::{below, fitting_rules};
use crate::editor::Abilities;
use crate::snapshot::Analysis;
use crate::snippet;
use lsp_types::{CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Command};
use serde_json::json;
use stepwise_check::Derivation;
use stepwise_syntax::{Code, Diagnostic, Span, quote_name};

pub const KINDS: [CodeActionKind; 2] = [CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE];

pub fn list(
    analysis: &Analysis,
    params: &CodeActionParams,
    abilities: Abilities,
) -> Vec<CodeActionOrCommand> {
    let menu = Menu { analysis, abilities, selection: analysis.text().span(params.range) };
    let mut actions = menu.repairs();
    match analysis.derivation_at(menu.selection.start) {
        Some((_, derivation)) => {
            actions.extend(menu.invariant());
            actions.extend(menu.replacement(derivation));
            actions.extend(menu.refinements(derivation));
            actions.extend(menu.step_actions(derivation));
            actions.extend(menu.lint(derivation));
            actions.extend(menu.templates(derivation));
        }
        None => actions.extend(menu.formalize()),
    }
    let wanted = |action: &CodeAction| {
        let kind = format!("{}.", action.kind.as_ref().map_or("", CodeActionKind::as_str));
        let covers = |only: &CodeActionKind| {
            only.as_str().is_empty() || kind.starts_with(&format!("{}.", only.as_str()))
        };
        params.context.only.as_ref().is_none_or(|only| only.iter().any(covers))
    };
    actions.into_iter().filter(wanted).map(CodeActionOrCommand::CodeAction).collect()
}

struct Menu<'a> {
    analysis: &'a Analysis,
    abilities: Abilities,
    selection: Span,
}

impl Menu<'_> {
    /// The diagnostics on the selected lines.
    fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let text = self.analysis.text();
        let lines = text.line_at(self.selection.start).to(text.line_at(self.selection.end));
        self.analysis
            .diagnostics()
            .filter(move |it| it.span.start <= lines.end && lines.start <= it.span.end)
    }

    fn repairs(&self) -> Vec<CodeAction> {
        let mut actions = Vec::new();
        for diagnostic in self.diagnostics() {
            actions.extend(diagnostic.fixes.iter().map(|fix| CodeAction {
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostics::convert(self.analysis, diagnostic)]),
                is_preferred: Some(diagnostic.fixes.len() == 1),
                ..self.rewrite(&fix.title, [(fix.span, fix.text.clone())])
            }));
        }
        actions
    }

    fn refinements(&self, derivation: &Derivation) -> Vec<CodeAction> {
        if derivation.open.is_empty() {
            return Vec::new();
        }
        let open = self.diagnostics().filter(|diagnostic| diagnostic.code == Code::Open);
        let open: Vec<_> =
            open.map(|diagnostic| diagnostics::convert(self.analysis, diagnostic)).collect();
        let offer = |(action, extent): (Action, Extent)| CodeAction {
            diagnostics: Some(open.clone()).filter(|open| !open.is_empty()),
            is_preferred: Some(
                action == Action::Refine && self.diagnostics().all(|it| it.fixes.is_empty()),
            ),
            ..self.command(action, extent.title(), CodeActionKind::QUICKFIX)
        };
        [(Action::Refine, Extent::OneStep), (Action::RefineToCode, Extent::ToCode)]
            .map(offer)
            .into()
    }

    fn invariant(&self) -> Option<CodeAction> {
        repair::place_at(self.analysis, self.selection.start)?;
        let errors = self.diagnostics().filter(|it| it.is_error());
        let errors = Vec::from_iter(errors.map(|it| diagnostics::convert(self.analysis, it)));
        Some(CodeAction {
            diagnostics: Some(errors).filter(|it| !it.is_empty()),
            ..self.command(Action::RepairInvariant, repair::TITLE, CodeActionKind::QUICKFIX)
        })
    }

    fn replacement(&self, derivation: &Derivation) -> Option<CodeAction> {
        let index = self.analysis.step_at(derivation, self.selection.start)?;
        redo::goal_of(self.analysis, derivation, index)?;
        Some(self.command(Action::ReplaceStep, redo::TITLE, CodeActionKind::QUICKFIX))
    }

    fn lint(&self, derivation: &Derivation) -> Option<CodeAction> {
        let is_on_root = derivation.goals[0].span.contains(self.selection.start);
        is_on_root
            .then(|| self.command(Action::Lint, lint::TITLE, CodeActionKind::REFACTOR_REWRITE))
    }

    fn templates(&self, derivation: &Derivation) -> Vec<CodeAction> {
        let Some(index) = self.analysis.open_goal_at(derivation, self.selection.start) else {
            return Vec::new();
        };
        let (goal, text) = (&derivation.goals[index], self.analysis.text());
        let address = (derivation.next != Some(index)).then(|| quote_name(&goal.address));
        let offer = |rule: &stepwise_check::Rule| {
            let title = format!("Apply rule \"{}\": {}", rule.name, effect(rule, derivation, goal));
            let (place, snippet) = below(
                text,
                derivation.span.end,
                &snippet::step(rule, address.as_deref(), text.as_str()),
            );
            if !self.abilities.insert_snippet {
                return self.rewrite(&title, [(place, snippet::plain(&snippet))]);
            }
            let argument = json!({
                "uri": self.analysis.snapshot.uri,
                "version": self.analysis.snapshot.version,
                "range": text.range(place),
                "snippet": snippet,
            });
            CodeAction {
                command: Some(Command::new(
                    title.clone(),
                    "stepwise.insertSnippet".to_owned(),
                    Some(vec![argument]),
                )),
                title,
                kind: Some(CodeActionKind::REFACTOR_REWRITE),
                ..Default::default()
            }
        };
        fitting_rules(derivation, goal).map(offer).collect()
    }

    fn step_actions(&self, derivation: &Derivation) -> Vec<CodeAction> {
        let Some(index) = self.analysis.step_at(derivation, self.selection.start) else {
            return Vec::new();
        };
        let step = &derivation.steps[index];
        let mut actions = Vec::new();
        // A result has the default's widths and bounds as numbers, which other values would not match.
        let suits_all = |it: &String| {
            derivation.interface.generics.listed.is_empty()
                || !it.contains(|c: char| c.is_ascii_digit())
        };
        if let Some(result) = derivation.result(index).filter(|it| !step.written && suits_all(it)) {
            let edit = below(self.analysis.text(), step.span.end, result.trim_end());
            actions.push(self.rewrite("Write out the result", [edit]));
        }
        let edits = undo::edits(self.analysis, derivation, index);
        actions.push(self.rewrite("Undo this step and what depends on it", edits));
        actions
    }

    fn formalize(&self) -> Option<CodeAction> {
        formalize::requirement_at(self.analysis.text(), self.selection.start)?;
        Some(self.command(Action::Formalize, formalize::TITLE, CodeActionKind::REFACTOR_REWRITE))
    }

    fn rewrite(&self, title: &str, edits: impl IntoIterator<Item = (Span, String)>) -> CodeAction {
        let edits =
            edits.into_iter().map(|(span, new)| self.analysis.text().edit(span, &new)).collect();
        CodeAction {
            title: title.to_owned(),
            kind: Some(CodeActionKind::REFACTOR_REWRITE),
            edit: Some(self.abilities.workspace_edit(self.analysis.snapshot.edits(edits))),
            ..Default::default()
        }
    }

    fn command(&self, action: Action, title: &str, kind: CodeActionKind) -> CodeAction {
        let command = action.command_at(title, &self.analysis.snapshot, self.selection.start);
        CodeAction {
            title: title.to_owned(),
            kind: Some(kind),
            command: Some(command),
            ..Default::default()
        }
    }
}
