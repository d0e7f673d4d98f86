//! Where settings come from: a client sends them, or says that they have changed and is asked.

use crate::settings;
use crate::workspace::Workspace;
use lsp_types::request::WorkspaceConfiguration;
use lsp_types::{ConfigurationItem, ConfigurationParams};
use serde_json::Value;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Counts the changes, so that a late answer cannot undo a newer one.
#[derive(Default)]
pub struct Configuration(AtomicU64);

impl Configuration {
    pub async fn change(&self, workspace: &Arc<Workspace>, sent: &Value) {
        if workspace.editor.abilities().configuration && !settings::are_in(sent) {
            return self.pull(workspace).await;
        }
        self.0.fetch_add(1, Ordering::Relaxed);
        workspace.configure(sent);
    }

    /// A client that fails to answer leaves the settings as they are.
    pub async fn pull(&self, workspace: &Arc<Workspace>) {
        if !workspace.editor.abilities().configuration {
            return;
        }
        let number = self.0.fetch_add(1, Ordering::Relaxed) + 1;
        let items = vec![ConfigurationItem { scope_uri: None, section: Some("stepwise".into()) }];
        let answer =
            workspace.editor.ask::<WorkspaceConfiguration>(ConfigurationParams { items }).await;
        if let Some(settings) = answer.iter().flatten().next()
            && self.0.load(Ordering::Relaxed) == number
        {
            workspace.configure(settings);
        }
    }
}
