//! `workspace/executeCommand`: the commands, their argument, and how each one ends.

use crate::editor::FileEdits;
use crate::features::{contracts, export, formalize, lint, redo, refine, repair};
use crate::freshness::{self, NoVerdict};
use crate::progress::{CancelOnDrop, Progress};
use crate::snapshot::Snapshot;
use crate::workspace::Workspace;
use lsp_types::{Command, ExecuteCommandParams, MessageType, Position, ProgressToken, Url};
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;
use stepwise_agent::{Agent, Event};
use stepwise_check::Report;
use stepwise_prover::Cancel;
use tower_lsp::jsonrpc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Refine,
    RefineToCode,
    ReplaceStep,
    RepairInvariant,
    Formalize,
    Lint,
    Export,
    Prove,
}

impl Action {
    pub const ALL: [Self; 8] = [
        Self::Refine,
        Self::RefineToCode,
        Self::ReplaceStep,
        Self::RepairInvariant,
        Self::Formalize,
        Self::Lint,
        Self::Export,
        Self::Prove,
    ];

    pub fn id(self) -> &'static str {
        match self {
            Self::Refine => "stepwise.refine",
            Self::RefineToCode => "stepwise.refineToCode",
            Self::ReplaceStep => "stepwise.replaceStep",
            Self::RepairInvariant => "stepwise.repairInvariant",
            Self::Formalize => "stepwise.formalize",
            Self::Lint => "stepwise.lint",
            Self::Export => "stepwise.export",
            Self::Prove => "stepwise.prove",
        }
    }

    pub fn command(self, title: &str, argument: Value) -> Command {
        Command::new(title.to_owned(), self.id().to_owned(), Some(vec![argument]))
    }

    pub fn command_at(self, title: &str, snapshot: &Snapshot, offset: usize) -> Command {
        let position = snapshot.text.position(offset);
        self.command(
            title,
            json!({ "uri": snapshot.uri, "version": snapshot.version, "position": position }),
        )
    }
}

#[derive(Deserialize)]
pub struct Argument {
    pub uri: Url,
    pub position: Option<Position>,
    /// Of the document, when `position` was taken.
    pub version: Option<i32>,
    pub output: Option<Url>,
    pub partial: Option<bool>,
}

/// Why a command could not do its work, as a sentence for the user.
pub struct Failure(pub MessageType, pub String);

impl Failure {
    pub fn warning(message: impl Into<String>) -> Self {
        Self(MessageType::WARNING, message.into())
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self(MessageType::ERROR, message.into())
    }

    pub fn cancelled() -> Self {
        Self(MessageType::INFO, "Cancelled. The document is unchanged.".to_owned())
    }

    pub fn outdated() -> Self {
        Self::warning(
            "The document changed, and the steps that were found are no longer proved there.",
        )
    }

    pub fn moved() -> Self {
        Self::warning("The document has changed since this action was offered. Choose it again.")
    }

    pub fn not_open() -> Self {
        Self::warning("The document is not open.")
    }
}

pub async fn execute(
    workspace: &Arc<Workspace>,
    params: ExecuteCommandParams,
) -> jsonrpc::Result<Option<Value>> {
    let invalid = jsonrpc::Error::invalid_params::<String>;
    let action = Action::ALL.into_iter().find(|action| action.id() == params.command);
    let action =
        action.ok_or_else(|| invalid(format!("there is no command `{}`", params.command)))?;
    let argument = match params.arguments.into_iter().next() {
        Some(Value::String(uri)) => json!({ "uri": uri }),
        other => other.unwrap_or_default(),
    };
    let argument = serde_json::from_value(argument).map_err(|error| {
        invalid(format!("`{}` takes an object with `uri`: {error}", action.id()))
    })?;

    let token = params.work_done_progress_params.work_done_token;
    let run =
        Run { workspace: workspace.clone(), argument, token, cancel: CancelOnDrop::default() };
    let work = async {
        match action {
            Action::Refine => refine::run(&run, refine::Extent::OneStep).await,
            Action::RefineToCode => refine::run(&run, refine::Extent::ToCode).await,
            Action::ReplaceStep => redo::run(&run).await,
            Action::RepairInvariant => repair::run(&run).await,
            Action::Formalize => formalize::run(&run).await,
            Action::Lint => lint::run(&run).await,
            Action::Export => export::run(&run).await,
            Action::Prove => contracts::run(&run).await,
        }
    };
    // Closing the document also stops a model from working on it.
    let result = tokio::select! {
        result = work => result,
        () = workspace.closed(&run.argument.uri) => Err(Failure::not_open()),
    };
    Ok(result.map_err(|Failure(kind, message)| workspace.editor.show(kind, message)).ok())
}

/// One command, while it runs.
pub struct Run {
    pub workspace: Arc<Workspace>,
    pub argument: Argument,
    token: Option<ProgressToken>,
    cancel: CancelOnDrop,
}

impl Run {
    pub fn current(&self) -> Result<Arc<Snapshot>, Failure> {
        self.workspace.snapshot(&self.argument.uri).ok_or_else(Failure::not_open)
    }

    /// The text that `position` is a place in. Call this before the first wait.
    pub fn pointed_at(&self) -> Result<Arc<Snapshot>, Failure> {
        let snapshot = self.current()?;
        if self.argument.version.is_some_and(|version| version != snapshot.version) {
            return Err(Failure::moved());
        }
        Ok(snapshot)
    }

    /// The verdict on the newest text.
    pub async fn verdict(&self) -> Result<(Arc<Snapshot>, Arc<Report>), Failure> {
        freshness::verdict(&self.workspace, &self.argument.uri, true).await.map_err(|why| match why
        {
            NoVerdict::NotOpen => Failure::not_open(),
            NoVerdict::Unchecked(_) => Failure::error("An internal error stopped the check."),
            NoVerdict::KeepsChanging => Failure::error("The document's imports keep changing."),
        })
    }

    pub async fn progress(&self, title: &str) -> Arc<Progress> {
        Arc::new(
            Progress::begin(&self.workspace, self.token.clone(), title, Some(&self.cancel.0)).await,
        )
    }

    /// Runs `work` on another thread. What it finds is dropped if the user cancelled meanwhile.
    pub async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
    ) -> Result<T, Failure> {
        let cancel = self.cancel.0.clone();
        match tokio::task::spawn_blocking(move || work(&cancel)).await {
            _ if self.cancel.0.is_cancelled() => Err(Failure::cancelled()),
            Ok(result) => Ok(result),
            Err(_) => Err(Failure::error(
                "An internal error stopped the command. The server's log has the cause.",
            )),
        }
    }

    /// As `blocking`, with an agent that reports to `progress`.
    pub async fn with_agent<T: Send + 'static>(
        &self,
        snapshot: &Snapshot,
        progress: &Arc<Progress>,
        work: impl FnOnce(&Agent, &Cancel) -> T + Send + 'static,
    ) -> Result<T, Failure> {
        let (checker, model, progress) =
            (snapshot.checker.clone(), self.workspace.model(), Arc::downgrade(progress));
        self.blocking(move |cancel| {
            let report = |event: &Event| {
                if let Some((progress, message)) = progress.upgrade().zip(event.message()) {
                    progress.report(message);
                }
            };
            work(
                &Agent { model: model.as_ref(), progress: Some(&report), ..Agent::new(&checker) },
                cancel,
            )
        })
        .await
    }

    /// Asks the client to make the edit, tells the user how it went, and gives the command's result.
    pub async fn apply(
        &self,
        label: &str,
        edits: [FileEdits; 1],
        kind: MessageType,
        message: String,
    ) -> Value {
        let editor = &self.workspace.editor;
        let edit = editor.abilities().workspace_edit(edits);
        let applied = editor.apply(label, edit.clone()).await;
        if applied {
            editor.show(kind, message);
        }
        json!({ "edit": edit, "applied": applied })
    }
}

/// Joins the agent's remarks, which may lack a capital or a full stop.
pub fn sentences(parts: impl IntoIterator<Item = String>) -> String {
    let sentence = |part: String| {
        let mut characters = part.trim().chars();
        let first = characters.next()?;
        let stop = if part.trim_end().ends_with(['.', '?', '!']) { "" } else { "." };
        Some(format!("{}{}{stop}", first.to_uppercase(), characters.as_str()))
    };
    parts.into_iter().filter_map(sentence).collect::<Vec<_>>().join(" ")
}
