//! The client: what it can do, and the ways to tell it something.

use crate::transport::Output;
use lsp_types::notification::{Notification, ShowMessage};
use lsp_types::request::Request;
use lsp_types::{
    ClientCapabilities, DocumentChanges, MarkupKind, MessageType, OneOf,
    OptionalVersionedTextDocumentIdentifier, ShowMessageParams, TextDocumentEdit, TextEdit, Url,
    WorkspaceEdit,
};
use serde_json::{Value, json};
use std::sync::OnceLock;
use stepwise_model::Model;
use tower_lsp::Client;

/// The client's capabilities that change what the server says.
#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub markdown: bool,
    pub snippets: bool,
    pub insert_snippet: bool,
    pub nested_outline: bool,
    pub apply_edit: bool,
    pub versioned_edits: bool,
    pub progress: bool,
    pub watch_files: bool,
    pub refresh_lenses: bool,
    pub refresh_hints: bool,
}

impl Abilities {
    pub fn of(capabilities: &ClientCapabilities) -> Self {
        let all = json!(capabilities);
        let has = |path: &str| all.pointer(path) == Some(&Value::Bool(true));
        let formats = all.pointer("/textDocument/hover/contentFormat").and_then(Value::as_array);
        Self {
            markdown: formats.is_some_and(|formats| formats.contains(&json!(MarkupKind::Markdown))),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            insert_snippet: has("/experimental/stepwiseInsertSnippet"),
            nested_outline: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            apply_edit: has("/workspace/applyEdit"),
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            progress: has("/window/workDoneProgress"),
            watch_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            refresh_lenses: has("/workspace/codeLens/refreshSupport"),
            refresh_hints: has("/workspace/inlayHint/refreshSupport"),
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

pub struct FileEdits {
    pub uri: Url,
    /// `None` for a file that is not open.
    pub version: Option<i32>,
    pub edits: Vec<TextEdit>,
}

pub struct Editor {
    client: Client,
    output: Output,
    abilities: OnceLock<Abilities>,
}

impl Editor {
    pub fn new(client: Client, output: Output) -> Self {
        Self { client, output, abilities: OnceLock::new() }
    }

    pub fn introduce(&self, capabilities: &ClientCapabilities) {
        self.abilities.get_or_init(|| Abilities::of(capabilities));
    }

    pub fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    /// Never waits, so notifications leave in the order of the calls.
    pub fn notify<N: Notification>(&self, params: N::Params) {
        // Not by way of a `Value`, which would hold a copy of each mark of a long file.
        #[derive(serde::Serialize)]
        struct Message<T> {
            jsonrpc: &'static str,
            method: &'static str,
            params: T,
        }
        self.output.send(&Message { jsonrpc: "2.0", method: N::METHOD, params });
    }

    pub fn show(&self, typ: MessageType, message: impl Into<String>) {
        self.notify::<ShowMessage>(ShowMessageParams { typ, message: message.into() });
    }

    /// One of the editor's own models. An empty `id` leaves the choice to it.
    pub fn model(&self, id: String) -> Model {
        Model::of_editor(id, crate::relay::new(self.client.clone(), self.output.clone()))
    }

    /// The request is sent even if nobody awaits the answer, which is `None` for an error.
    pub fn ask<R>(&self, params: R::Params) -> impl Future<Output = Option<R::Result>> + use<R>
    where
        R: Request<Params: Send + 'static, Result: Send + 'static> + 'static,
    {
        // tower-lsp panics at an answer that nobody waits for, so a task of its own always does.
        let client = self.client.clone();
        let answer = tokio::spawn(async move { client.send_request::<R>(params).await });
        async { answer.await.ok()?.ok() }
    }
}
