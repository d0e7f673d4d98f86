//! Notices changes that no client reports: to an import, to a link on its path, to existing Verilog, or to the solver's program.

use crate::snapshot::Snapshot;
use crate::workspace::Workspace;
use lsp_types::Url;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use stepwise_check::{Checker, Report};
use stepwise_prover::{Engine, Identity};
use tokio::task::spawn_blocking;

const POLL: Duration = Duration::from_secs(2);

/// How often to check again before giving up on imports that differ each time they are read.
const MOST_RENEWALS: usize = 16;

/// A checker, whose cache holds good only while its solver is the same program.
pub struct Proving {
    pub checker: Arc<Checker>,
    solver: OnceLock<Option<Identity>>,
}

impl Proving {
    pub fn new(checker: Checker) -> Arc<Self> {
        Arc::new(Self { checker: Arc::new(checker), solver: OnceLock::new() })
    }

    /// Whether the program is another than at the first call. This reads it, so it blocks.
    pub fn was_replaced(&self) -> bool {
        let now = self.checker.prover().identity();
        *self.solver.get_or_init(|| now) != now
    }
}

/// Why a document has no verdict to give.
pub enum NoVerdict {
    NotOpen,
    /// It waits for a save, or its check broke down.
    Unchecked(Arc<Snapshot>),
    KeepsChanging,
}

/// Runs for as long as the server does.
pub async fn watch(workspace: Arc<Workspace>) {
    loop {
        tokio::time::sleep(POLL).await;
        imports(&workspace, workspace.snapshots()).await;
    }
}

/// Renews those of `snapshots` whose imports or existing Verilog have changed.
pub async fn imports(workspace: &Arc<Workspace>, mut snapshots: Vec<Arc<Snapshot>>) {
    snapshots.retain(|snapshot| snapshot.has_sources());
    if snapshots.is_empty() {
        return;
    }
    let all = snapshots.clone();
    let outdated = spawn_blocking(move || {
        snapshots.retain(|snapshot| snapshot.is_outdated());
        snapshots
    });
    outdated.await.unwrap_or(all).iter().for_each(|snapshot| workspace.renew_outdated(snapshot));
}

/// Starts afresh if the solver's program was replaced.
pub async fn solver(workspace: &Arc<Workspace>) {
    let proving = workspace.proving();
    if proving.checker.prover().engine() == Engine::Embedded {
        return;
    }
    let subject = proving.clone();
    if spawn_blocking(move || subject.was_replaced()).await.unwrap_or(true) {
        workspace.retire(&proving);
    }
}

/// The verdict on the newest text, with the imports and the solver as they are once it is there.
pub async fn verdict(
    workspace: &Arc<Workspace>,
    uri: &Url,
    start_proof: bool,
) -> Result<(Arc<Snapshot>, Arc<Report>), NoVerdict> {
    let current = || workspace.snapshot(uri).ok_or(NoVerdict::NotOpen);
    let mut renewals = 0;
    workspace.queue.asked(uri);
    while renewals < MOST_RENEWALS {
        if start_proof {
            workspace.prove(uri);
        }
        let snapshot = current()?;
        let report = snapshot.verdict().await;
        if Arc::ptr_eq(&snapshot, &current()?) {
            solver(workspace).await;
            imports(workspace, vec![snapshot.clone()]).await;
            let now = current()?;
            if Arc::ptr_eq(&snapshot, &now) {
                return report.map(|it| (snapshot, it)).ok_or(NoVerdict::Unchecked(now));
            }
            renewals += usize::from(now.version == snapshot.version);
        }
    }
    Err(NoVerdict::KeepsChanging)
}
