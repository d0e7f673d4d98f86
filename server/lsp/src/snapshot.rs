//! One version of a document, and all that is known about it.
//!
//! A verdict belongs to its snapshot. Any change, also of an imported file or of the solver, makes a
//! new snapshot, so an old verdict cannot be taken for the current one.

use crate::editor::FileEdits;
use crate::sources::{Source, Sources, name_of, path_of};
use crate::text::Text;
use lsp_types::{TextEdit, Url};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use stepwise_check::{Checker, Depth, Extern, Report, Request};
use stepwise_elaborate::Definition;
use stepwise_prover::Cancel;
use stepwise_syntax::Diagnostic;
use tokio::sync::watch;
use tokio::time::Instant;

/// Most verdicts come within this time, and spare a request the work of an outline.
const PATIENCE: Duration = Duration::from_millis(40);

#[derive(Clone)]
pub enum Proof {
    /// Waiting for a save.
    NotAsked,
    Running(Instant),
    Done(Arc<Report>),
    /// A newer snapshot took this one's place first.
    Abandoned,
}

/// How much a report says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// An outline, and no proof is on its way.
    Unchecked,
    /// An outline, while the proof runs.
    Checking,
    Final,
}

pub struct Snapshot {
    pub uri: Url,
    pub path: Option<PathBuf>,
    pub version: i32,
    pub text: Text,
    pub sources: Sources,
    pub checker: Arc<Checker>,
    /// Set once this is no longer the current snapshot.
    pub cancel: Cancel,
    pub proof: watch::Sender<Proof>,
    /// What lint found, if the user asked for it.
    pub gaps: OnceLock<Vec<Diagnostic>>,
    outline: OnceLock<Arc<Report>>,
}

impl Snapshot {
    pub fn new(
        uri: Url,
        version: i32,
        text: Text,
        sources: Sources,
        checker: Arc<Checker>,
    ) -> Self {
        let (path, proof) = (path_of(&uri), watch::Sender::new(Proof::NotAsked));
        Self {
            uri,
            path,
            version,
            text,
            sources,
            checker,
            cancel: Cancel::default(),
            proof,
            gaps: OnceLock::new(),
            outline: OnceLock::new(),
        }
    }

    pub fn abandon(&self) {
        self.cancel.cancel();
        self.proof.send_modify(|proof| {
            if !matches!(proof, Proof::Done(_)) {
                *proof = Proof::Abandoned;
            }
        });
    }

    /// `None` if no proof was asked for, or if it was abandoned.
    pub async fn verdict(&self) -> Option<Arc<Report>> {
        let mut proof = self.proof.subscribe();
        match &*proof.wait_for(|proof| !matches!(proof, Proof::Running(_))).await.ok()? {
            Proof::Done(report) => Some(report.clone()),
            _ => None,
        }
    }

    /// Gives a proof that has just started a moment to finish.
    pub async fn settle(&self) {
        let proof = self.proof.borrow().clone();
        if let Proof::Running(start) = proof {
            let _ = tokio::time::timeout_at(start + PATIENCE, self.verdict()).await;
        }
    }

    /// The verdict if it is there, and else an outline. Blocks, but never for a proof.
    pub fn analysis(self: &Arc<Self>) -> Analysis {
        let proof = self.proof.borrow().clone();
        let outline =
            || self.outline.get_or_init(|| Arc::new(self.outline_of(self.text.as_str()))).clone();
        let (report, stage) = match proof {
            Proof::Done(report) => (report, Stage::Final),
            Proof::NotAsked => (outline(), Stage::Unchecked),
            Proof::Running(_) | Proof::Abandoned => (outline(), Stage::Checking),
        };
        Analysis { snapshot: self.clone(), report, stage }
    }

    /// Whether the verdict rests on any other file.
    pub fn has_sources(&self) -> bool {
        !self.sources.is_empty()
            || matches!(&*self.proof.borrow(), Proof::Done(report) if !report.externs.is_empty())
    }

    /// Whether an import has changed, or what is known of a contract. This reads files, so it blocks.
    pub fn is_outdated(&self) -> bool {
        let proof = self.proof.borrow().clone();
        let has_changed =
            |it: &Extern| self.checker.standing(&it.verilog, it.interface()) != it.standing;
        self.sources.are_outdated()
            || matches!(proof, Proof::Done(report) if report.externs.iter().any(has_changed))
    }

    /// Whether some answer may have been given before the verdict.
    pub fn was_outlined(&self) -> bool {
        self.outline.get().is_some()
    }

    /// Reads `text` as if it were this document's, and proves nothing.
    pub fn outline_of(&self, text: &str) -> Report {
        outline(&self.checker, text, self.path.as_deref(), &self.sources)
    }

    pub fn prove(&self, cancel: &Cancel, progress: &(dyn Fn(usize, usize) + Sync)) -> Report {
        let report = self.with_request(cancel, |request| {
            self.checker.check(&Request { progress: Some(progress), ..request })
        });
        // The checker loads a file once, but the verdict rests on each path that led to it.
        report.imports.iter().for_each(|path| drop(self.sources.get(path)));
        report
    }

    pub fn with_request<T>(&self, cancel: &Cancel, run: impl FnOnce(Request) -> T) -> T {
        let load = loader(&self.sources);
        let path = self.path.as_deref();
        run(Request {
            path,
            load: Some(&load),
            cancel: cancel.clone(),
            ..Request::new(self.text.as_str())
        })
    }

    pub fn source(&self) -> Source {
        Source { uri: self.uri.clone(), version: Some(self.version), text: self.text.clone() }
    }

    pub fn edits(&self, edits: Vec<TextEdit>) -> [FileEdits; 1] {
        [FileEdits { uri: self.uri.clone(), version: Some(self.version), edits }]
    }

    pub fn name(&self) -> String {
        name_of(&self.uri)
    }
}

/// What the features read.
pub struct Analysis {
    pub snapshot: Arc<Snapshot>,
    pub report: Arc<Report>,
    pub stage: Stage,
}

impl Analysis {
    pub fn text(&self) -> &Text {
        &self.snapshot.text
    }

    /// The file that holds the definition.
    pub fn source_of(&self, definition: &Definition) -> Option<Source> {
        match &definition.path {
            Some(path) => self.snapshot.sources.get(path),
            None => Some(self.snapshot.source()),
        }
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.report.diagnostics.iter().chain(self.snapshot.gaps.get().into_iter().flatten())
    }
}

pub fn outline(checker: &Checker, text: &str, path: Option<&Path>, sources: &Sources) -> Report {
    let load = loader(sources);
    checker.check(&Request { path, load: Some(&load), depth: Depth::Outline, ..Request::new(text) })
}

fn loader(sources: &Sources) -> impl Fn(&Path) -> Option<String> + Sync {
    |path| sources.get(path).map(|source| source.text.as_str().to_owned())
}
