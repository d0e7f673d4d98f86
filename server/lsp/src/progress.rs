//! Work that the editor shows while it runs, and that the user may cancel.

use crate::workspace::{Workspace, lock};
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport, notification,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use stepwise_prover::Cancel;

/// Work goes on without a progress bar if the client takes longer than this to grant one.
const GRANT: Duration = Duration::from_secs(1);

/// Ends when it is dropped.
pub struct Progress {
    workspace: Arc<Workspace>,
    /// `None` if the client shows no progress.
    token: Option<ProgressToken>,
}

impl Progress {
    /// `token` is the client's own, if its request came with one.
    pub async fn begin(
        workspace: &Arc<Workspace>,
        token: Option<ProgressToken>,
        title: &str,
        cancel: Option<&Cancel>,
    ) -> Self {
        let token = match token {
            Some(token) => Some(token),
            None => create_token(workspace).await,
        };
        if let (Some(token), Some(cancel)) = (&token, cancel) {
            lock(&workspace.cancellable).insert(token.clone(), cancel.clone());
        }
        let progress = Self { workspace: workspace.clone(), token };
        progress.send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: title.to_owned(),
            cancellable: Some(cancel.is_some()),
            ..Default::default()
        }));
        progress
    }

    pub fn report(&self, message: String) {
        self.send(WorkDoneProgress::Report(WorkDoneProgressReport {
            message: Some(message),
            ..Default::default()
        }));
    }

    fn send(&self, value: WorkDoneProgress) {
        if let Some(token) = self.token.clone() {
            let value = ProgressParamsValue::WorkDone(value);
            self.workspace.editor.notify::<notification::Progress>(ProgressParams { token, value });
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
        if let Some(token) = &self.token {
            lock(&self.workspace.cancellable).remove(token);
        }
    }
}

async fn create_token(workspace: &Workspace) -> Option<ProgressToken> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    if !workspace.editor.abilities().progress {
        return None;
    }
    let token =
        ProgressToken::String(format!("stepwise/{}", COUNT.fetch_add(1, Ordering::Relaxed)));
    let granted = workspace
        .editor
        .ask::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token: token.clone() });
    tokio::time::timeout(GRANT, granted).await.ok()?.map(|()| token)
}

/// Cancels its work when it is dropped, as a handler is when the client cancels its request.
#[derive(Default)]
pub struct CancelOnDrop(pub Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
