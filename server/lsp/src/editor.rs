//! The client: what it can do, and the ways to tell it something.

pub use crate::abilities::Abilities;
use crate::transport::Output;
use lsp_types::notification::{Notification, PublishDiagnostics, ShowMessage};
use lsp_types::request::{ApplyWorkspaceEdit, Request};
use lsp_types::{
    ApplyWorkspaceEditParams, ClientCapabilities, MessageType, PublishDiagnosticsParams,
    ShowMessageParams, TextEdit, Url, WorkspaceEdit,
};
use std::sync::OnceLock;
use stepwise_model::Model;
use tower_lsp::Client;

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

    pub fn publish(&self, mut params: PublishDiagnosticsParams) {
        let abilities = self.abilities();
        params.diagnostics.iter_mut().for_each(|it| abilities.fit_diagnostic(it, &params.uri));
        self.notify::<PublishDiagnostics>(params);
    }

    /// Whether the client made the edit. If not, the user is told.
    pub async fn apply(&self, label: &str, edit: WorkspaceEdit) -> bool {
        if !self.abilities().apply_edit {
            let message = "This editor does not take edits from a language server, so the document \
                           is unchanged. `stepwise refine` does the same work on the command line.";
            self.show(MessageType::WARNING, message);
            return false;
        }
        let params = ApplyWorkspaceEditParams { label: Some(label.to_owned()), edit };
        let applied = self.ask::<ApplyWorkspaceEdit>(params).await.is_some_and(|it| it.applied);
        if !applied {
            self.show(MessageType::WARNING, "The editor did not apply the edit. Try again.");
        }
        applied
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
