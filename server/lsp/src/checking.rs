//! Runs checks in the background, and publishes what they find.
//!
//! Edits and these tasks take turns on one thread, and no task waits between seeing that its snapshot
//! is current and publishing. So nothing about a version is sent once a later one has arrived.

use crate::editor::Editor;
use crate::features::{diagnostics, status};
use crate::progress::Progress;
use crate::snapshot::{Analysis, Proof, Snapshot, Stage};
use crate::workspace::{Workspace, lock};
use lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest};
use lsp_types::{MessageType, PublishDiagnosticsParams, Url};
use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use stepwise_prover::Cancel;
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep};

/// A verdict that takes longer is announced, and its progress is reported this often.
const MOMENT: Duration = Duration::from_millis(150);

/// Apart from the queue, so that hard proofs cannot hold up the news that a document is waiting.
static ANNOUNCEMENTS: Semaphore = Semaphore::const_new(2);

/// Obligations done, and in all.
type Count = Arc<Mutex<(usize, usize)>>;

/// Starts the proof at once, unless it was started before.
pub fn prove(workspace: &Arc<Workspace>, snapshot: &Arc<Snapshot>, turns: &Arc<Semaphore>) {
    if !matches!(*snapshot.proof.borrow(), Proof::NotAsked) {
        return;
    }
    snapshot.proof.send_replace(Proof::Running(Instant::now()));
    let (workspace, snapshot, turns) = (workspace.clone(), snapshot.clone(), turns.clone());
    tokio::spawn(async move {
        let count = Count::default();
        let proof = in_turn(&workspace, &snapshot, turns, {
            let (snapshot, count) = (snapshot.clone(), count.clone());
            move |cancel| {
                let report = snapshot.prove(cancel, &|done, total| *lock(&count) = (done, total));
                let (snapshot, report) = (snapshot.clone(), Arc::new(report));
                Findings::of(Analysis { snapshot, report, stage: Stage::Final })
            }
        });
        tokio::select! {
            biased;
            // Only abandonment ends this wait, since the verdict is set below.
            _ = snapshot.verdict() => {}
            findings = proof => conclude(&workspace.editor, &snapshot, findings),
            never = announce(&workspace, &snapshot, count) => match never {},
        }
    });
}

/// Publishes what can be said without a proof.
pub fn outline(workspace: &Arc<Workspace>, snapshot: &Arc<Snapshot>, turns: &Arc<Semaphore>) {
    let (workspace, snapshot, turns) = (workspace.clone(), snapshot.clone(), turns.clone());
    tokio::spawn(async move {
        let subject = snapshot.clone();
        let findings =
            in_turn(&workspace, &snapshot, turns, move |_| Findings::of(subject.analysis())).await;
        if let Some(findings) =
            findings.filter(|_| matches!(*snapshot.proof.borrow(), Proof::NotAsked))
        {
            findings.publish(&workspace.editor);
        }
    });
}

/// Frees an old snapshot after the next verdict, which would otherwise wait for that.
pub fn discard(old: Arc<Snapshot>, new: &Arc<Snapshot>) {
    let new = new.clone();
    tokio::spawn(async move {
        new.verdict().await;
        spawn_blocking(move || drop(old));
    });
}

pub fn withdraw(editor: &Editor, uri: &Url) {
    editor.publish(PublishDiagnosticsParams::new(uri.clone(), Vec::new(), None));
}

/// Skips the work if the snapshot grew stale while it queued.
async fn in_turn(
    workspace: &Workspace,
    snapshot: &Snapshot,
    turns: Arc<Semaphore>,
    work: impl Fn(&Cancel) -> Findings + Send + Sync + 'static,
) -> Option<Findings> {
    let turn = turns.acquire_owned().await;
    // The work holds the turn, since it may outlast this wait.
    let work = move |cancel: &Cancel| (work(cancel), &turn).0;
    workspace.queue.run(&snapshot.uri, &snapshot.cancel, work).await
}

fn conclude(editor: &Editor, snapshot: &Snapshot, findings: Option<Findings>) {
    // The checker turns its own panics into an error in the report, so this one came after it.
    let Some(findings) = findings else {
        withdraw(editor, &snapshot.uri);
        editor.show(
            MessageType::ERROR,
            format!("An internal error stopped the check of {}.", snapshot.name()),
        );
        return snapshot.abandon();
    };
    snapshot.proof.send_replace(Proof::Done(findings.analysis.report.clone()));
    findings.publish(editor);
    // The client asks again by itself only when this document's text changes.
    if snapshot.was_outlined() || snapshot.has_sources() {
        if editor.abilities().refresh_lenses {
            drop(editor.ask::<CodeLensRefresh>(()));
        }
        if editor.abilities().refresh_hints {
            drop(editor.ask::<InlayHintRefreshRequest>(()));
        }
    }
}

/// For a slow proof: replaces the old verdict with an outline, and shows progress.
async fn announce(
    workspace: &Arc<Workspace>,
    snapshot: &Arc<Snapshot>,
    count: Count,
) -> Infallible {
    sleep(MOMENT).await;
    let (subject, turn) = (snapshot.clone(), ANNOUNCEMENTS.acquire().await);
    if let Ok(findings) = spawn_blocking(move || (Findings::of(subject.analysis()), turn).0).await {
        findings.publish(&workspace.editor);
    }
    let progress =
        Progress::begin(workspace, None, &format!("Checking {}", snapshot.name()), None).await;
    let mut shown = (0, 0);
    loop {
        let (done, total) = *lock(&count);
        if (done, total) != shown {
            progress.report(format!("{done} of {total} obligations"));
            shown = (done, total);
        }
        sleep(MOMENT).await;
    }
}

/// The two notifications about a version, made together so that they agree.
struct Findings {
    analysis: Analysis,
    diagnostics: PublishDiagnosticsParams,
    status: status::Status,
}

impl Findings {
    fn of(analysis: Analysis) -> Self {
        Self {
            diagnostics: diagnostics::all(&analysis),
            status: status::status(&analysis),
            analysis,
        }
    }

    fn publish(self, editor: &Editor) {
        if !self.analysis.snapshot.cancel.is_cancelled() {
            editor.publish(self.diagnostics);
            editor.notify::<status::Status>(self.status);
        }
    }
}
