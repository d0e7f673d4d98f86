//! The client's capabilities that change what the server says. One that it does not state, it lacks.

use crate::editor::FileEdits;
use lsp_types::{
    ClientCapabilities, DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier,
    TextDocumentEdit, WorkspaceEdit,
};
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub markdown: bool,
    pub snippets: bool,
    pub insert_snippet: bool,
    pub nested_outline: bool,
    /// Whether it takes kinds that came after the protocol's first version.
    pub all_symbol_kinds: bool,
    pub all_completion_kinds: bool,
    pub most_folds: Option<usize>,
    pub prepare_rename: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub related_information: bool,
    pub code_descriptions: bool,
    pub apply_edit: bool,
    pub versioned_edits: bool,
    pub progress: bool,
    pub configuration: bool,
    pub watch_configuration: bool,
    pub watch_files: bool,
    pub will_rename: bool,
    pub did_rename: bool,
    pub did_create: bool,
    pub did_delete: bool,
    pub refresh_lenses: bool,
    pub refresh_hints: bool,
    pub refresh_tokens: bool,
}

impl Abilities {
    pub fn of(capabilities: &ClientCapabilities) -> Self {
        let all = json!(capabilities);
        let get = |path: &str| all.pointer(path).unwrap_or(&Value::Null);
        let has = |path: &str| get(path) == true;
        let states = |path: &str| !get(path).is_null();
        Self {
            // The formats are in the order of its preference.
            markdown: get("/textDocument/hover/contentFormat/0") == "markdown",
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            insert_snippet: has("/experimental/stepwiseInsertSnippet"),
            nested_outline: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            all_symbol_kinds: states("/textDocument/documentSymbol/symbolKind/valueSet"),
            all_completion_kinds: states("/textDocument/completion/completionItemKind/valueSet"),
            most_folds: get("/textDocument/foldingRange/rangeLimit").as_u64().map(|it| it as usize),
            prepare_rename: has("/textDocument/rename/prepareSupport"),
            action_literals: states("/textDocument/codeAction/codeActionLiteralSupport"),
            preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            code_descriptions: has("/textDocument/publishDiagnostics/codeDescriptionSupport"),
            apply_edit: has("/workspace/applyEdit"),
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            progress: has("/window/workDoneProgress"),
            configuration: has("/workspace/configuration"),
            watch_configuration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            watch_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            will_rename: has("/workspace/fileOperations/willRename"),
            did_rename: has("/workspace/fileOperations/didRename"),
            did_create: has("/workspace/fileOperations/didCreate"),
            did_delete: has("/workspace/fileOperations/didDelete"),
            refresh_lenses: has("/workspace/codeLens/refreshSupport"),
            refresh_hints: has("/workspace/inlayHint/refreshSupport"),
            refresh_tokens: has("/workspace/semanticTokens/refreshSupport"),
        }
    }

    /// Where it can, the edit names each version, so the client refuses it for any other.
    pub fn workspace_edit(self, files: impl IntoIterator<Item = FileEdits>) -> WorkspaceEdit {
        let files = files.into_iter();
        if !self.versioned_edits {
            return WorkspaceEdit::new(files.map(|file| (file.uri, file.edits)).collect());
        }
        let changes = files.map(|FileEdits { uri, version, edits }| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        WorkspaceEdit {
            document_changes: Some(DocumentChanges::Edits(changes.collect())),
            ..Default::default()
        }
    }
}
