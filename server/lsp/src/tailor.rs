//! Fits what the features say to a client that lacks some capability, so that they need not ask.

use crate::abilities::Abilities;
use crate::commands::{Action, Failure};
use crate::sources::name_of;
use crate::workspace::Workspace;
use lsp_types::*;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc;

/// Stands for a code action that is an edit, where a client takes only commands.
pub const APPLY_EDIT: &str = "stepwise.applyEdit";

#[derive(Deserialize)]
struct Edit {
    uri: Url,
    version: i32,
    title: String,
    edit: WorkspaceEdit,
}

impl Abilities {
    /// `home` is the diagnostic's document.
    pub fn fit_diagnostic(self, diagnostic: &mut Diagnostic, home: &Url) {
        // The link needs a file, so it is made only for a client that can follow it.
        if self.code_descriptions
            && let Some(NumberOrString::String(code)) = &diagnostic.code
        {
            let page = stepwise_explain::Page::named(code).and_then(crate::copies::of_page);
            diagnostic.code_description = page.map(|href| CodeDescription { href });
        }
        let related = diagnostic.related_information.take_if(|_| !self.related_information);
        for DiagnosticRelatedInformation { location, message } in related.into_iter().flatten() {
            let file = match location.uri == *home {
                true => String::new(),
                false => format!(" of {}", name_of(&location.uri)),
            };
            let line = location.range.start.line + 1;
            diagnostic.message += &format!("\nline {line}{file}: {message}");
        }
    }

    /// Leaves out those that the client could not carry out.
    pub fn fit_actions(
        self,
        all: CodeActionResponse,
        uri: &Url,
        version: i32,
    ) -> CodeActionResponse {
        let fit = |action| match action {
            CodeActionOrCommand::Command(command) => self.can_run(&command).then(|| command.into()),
            CodeActionOrCommand::CodeAction(action) => self.fit_action(action, uri, version),
        };
        all.into_iter().filter_map(fit).collect()
    }

    fn fit_action(
        self,
        mut action: CodeAction,
        uri: &Url,
        version: i32,
    ) -> Option<CodeActionOrCommand> {
        if action.command.as_ref().is_some_and(|command| !self.can_run(command)) {
            return None;
        }
        if self.action_literals {
            action.is_preferred.take_if(|_| !self.preferred_actions);
            action.diagnostics.iter_mut().flatten().for_each(|it| self.fit_diagnostic(it, uri));
            return Some(action.into());
        }
        let CodeAction { title, edit, command, .. } = action;
        let Some(edit) = edit else { return Some(Command { title, ..command? }.into()) };
        let argument = json!({ "uri": uri, "version": version, "title": title, "edit": edit });
        self.apply_edit.then(|| Command::new(title, APPLY_EDIT.into(), Some(vec![argument])).into())
    }

    pub fn can_run(self, command: &Command) -> bool {
        let writes_nothing = [Action::Lint, Action::Export, Action::Prove];
        let action = Action::ALL.into_iter().find(|action| action.id() == command.command);
        self.apply_edit || action.is_none_or(|action| writes_nothing.contains(&action))
    }

    pub fn fit_completion(self, item: &mut CompletionItem) {
        use CompletionItemKind as Kind;
        item.kind = item.kind.map(|kind| match kind {
            _ if self.all_completion_kinds => kind,
            Kind::FOLDER => Kind::FILE,
            Kind::ENUM_MEMBER | Kind::CONSTANT => Kind::VALUE,
            Kind::STRUCT | Kind::TYPE_PARAMETER => Kind::CLASS,
            Kind::EVENT | Kind::OPERATOR => Kind::TEXT,
            _ => kind,
        });
    }

    pub fn fit_outline(self, outline: &mut DocumentSymbolResponse) {
        fn nested(symbol: &mut DocumentSymbol) {
            symbol.kind = first_version(symbol.kind);
            symbol.children.iter_mut().flatten().for_each(nested);
        }
        match outline {
            _ if self.all_symbol_kinds => {}
            DocumentSymbolResponse::Nested(all) => all.iter_mut().for_each(nested),
            DocumentSymbolResponse::Flat(all) => {
                all.iter_mut().for_each(|symbol| symbol.kind = first_version(symbol.kind));
            }
        }
    }
}

fn first_version(kind: SymbolKind) -> SymbolKind {
    match kind {
        SymbolKind::ENUM_MEMBER => SymbolKind::CONSTANT,
        SymbolKind::STRUCT | SymbolKind::OBJECT | SymbolKind::TYPE_PARAMETER => SymbolKind::CLASS,
        SymbolKind::EVENT | SymbolKind::KEY | SymbolKind::NULL => SymbolKind::FIELD,
        SymbolKind::OPERATOR => SymbolKind::METHOD,
        _ => kind,
    }
}

/// Runs [`APPLY_EDIT`].
pub async fn apply_edit(
    workspace: &Workspace,
    arguments: Vec<Value>,
) -> jsonrpc::Result<Option<Value>> {
    let argument = serde_json::from_value(arguments.into_iter().next().unwrap_or_default());
    let Edit { uri, version, title, edit } =
        argument.map_err(|error| jsonrpc::Error::invalid_params(error.to_string()))?;
    if workspace.snapshot(&uri).is_none_or(|now| now.version != version) {
        let Failure(kind, message) = Failure::moved();
        workspace.editor.show(kind, message);
        return Ok(None);
    }
    let applied = workspace.editor.apply(&title, edit.clone()).await;
    Ok(Some(json!({ "edit": edit, "applied": applied })))
}
