//! Which checks run now. The document that the user is at never waits for the others.

use lsp_types::Url;
use std::convert::Infallible;
use std::future::pending;
use std::sync::Arc;
use std::time::Duration;
use stepwise_prover::Cancel;
use tokio::sync::{Semaphore, watch};
use tokio::task::spawn_blocking;
use tokio::time::sleep;

/// Across all documents. Each takes large stacks, and an editor may open hundreds at once.
const CHECKS: usize = 6;
/// Beside those, for the two documents in front: a check each, and one that winds down.
const CHECKS_IN_FRONT: usize = 4;
/// When the check of an edit has taken this long on busy cores, the others make way for it.
const SLOW: Duration = Duration::from_millis(500);
/// They do so for no longer than this, since it may be one that never ends.
const RUSH: Duration = Duration::from_secs(10);

pub struct Queue {
    ordinary: Arc<Semaphore>,
    in_front: Arc<Semaphore>,
    front: watch::Sender<Front>,
    cores: usize,
}

/// Editors also open documents that the user does not see, so that must not displace an edit.
#[derive(Default)]
struct Front {
    edited: Option<Url>,
    /// The last to be opened, or that a command waits for.
    asked: Option<Url>,
    /// How many checks want the cores to themselves.
    rushes: usize,
}

impl Front {
    fn has(&self, uri: &Url) -> bool {
        [&self.edited, &self.asked].into_iter().flatten().any(|it| it == uri)
    }
}

impl Default for Queue {
    fn default() -> Self {
        let [ordinary, in_front] = [CHECKS, CHECKS_IN_FRONT].map(Semaphore::new).map(Arc::new);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { ordinary, in_front, front: watch::Sender::default(), cores }
    }
}

impl Queue {
    pub fn edited(&self, uri: &Url) {
        self.front.send_if_modified(|it| it.edited.replace(uri.clone()).as_ref() != Some(uri));
    }

    pub fn asked(&self, uri: &Url) {
        self.front.send_if_modified(|it| it.asked.replace(uri.clone()).as_ref() != Some(uri));
    }

    /// Work that has to make way is cancelled and run again, and keeps the proofs that it finished.
    /// `None` if it panics, or if `cancel` comes while it waits.
    pub async fn run<T: Send + 'static>(
        &self,
        uri: &Url,
        cancel: &Cancel,
        work: impl Fn(&Cancel) -> T + Send + Sync + 'static,
    ) -> Option<T> {
        let work = Arc::new(work);
        loop {
            let ordinary = async {
                self.until(|front| front.rushes == 0 || front.has(uri)).await;
                self.ordinary.clone().acquire_owned().await
            };
            let in_front = async {
                self.until(|front| front.has(uri)).await;
                self.in_front.clone().acquire_owned().await
            };
            let (turn, is_in_front) = tokio::select! {
                biased;
                turn = ordinary => (turn, false),
                turn = in_front => (turn, true),
            };
            let must_yield = |front: &Front| !front.has(uri) && (is_in_front || front.rushes > 0);
            if cancel.is_cancelled() {
                return None;
            }
            if must_yield(&self.front.borrow()) {
                continue;
            }
            let attempt = cancel.child();
            let mut running = spawn_blocking({
                let (work, attempt) = (work.clone(), attempt.clone());
                move || (work(&attempt), turn).0
            });
            tokio::select! {
                biased;
                result = &mut running => return result.ok(),
                () = self.until(must_yield) => attempt.cancel(),
                never = self.rush(uri) => match never {},
            }
            running.await.ok()?;
        }
    }

    async fn until(&self, holds: impl FnMut(&Front) -> bool) {
        _ = self.front.subscribe().wait_for(holds).await;
    }

    async fn rush(&self, uri: &Url) -> Infallible {
        let is_edited = |front: &Front| front.edited.as_ref() == Some(uri);
        sleep(SLOW).await;
        let free = self.ordinary.available_permits() + self.in_front.available_permits();
        if is_edited(&self.front.borrow()) && CHECKS + CHECKS_IN_FRONT - free > self.cores {
            self.front.send_modify(|front| front.rushes += 1);
            let _rush = Rush(&self.front);
            _ = tokio::time::timeout(RUSH, self.until(|front| !is_edited(front))).await;
        }
        pending().await
    }
}

struct Rush<'a>(&'a watch::Sender<Front>);

impl Drop for Rush<'_> {
    fn drop(&mut self) {
        self.0.send_modify(|front| front.rushes -= 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicBool, Ordering};
    use tokio::sync::mpsc::unbounded_channel;

    #[tokio::test]
    async fn a_check_makes_way_for_a_slow_edit_and_then_runs_again() {
        let queue = Arc::new(Queue { cores: 1, ..Queue::default() });
        let (events, mut heard) = unbounded_channel();
        // Works until it is let go or cancelled, and tells which it was.
        let start = |name: &'static str, is_edited: bool| {
            let uri = Url::parse(&format!("untitled:{name}")).unwrap();
            if is_edited {
                queue.edited(&uri);
            }
            let (queue, events, done) =
                (queue.clone(), events.clone(), Arc::new(AtomicBool::new(false)));
            let is_done = done.clone();
            let work = move |cancel: &Cancel| {
                _ = events.send((name, "starts"));
                while !is_done.load(Ordering::Relaxed)
                    && !cancel.is_cancelled()
                    && !events.is_closed()
                {
                    std::thread::sleep(Duration::from_millis(1));
                }
                _ = events.send((name, "stops"));
                !cancel.is_cancelled()
            };
            (done, tokio::spawn(async move { queue.run(&uri, &Cancel::default(), work).await }))
        };
        let (other_done, other) = start("other", false);
        assert_eq!(heard.recv().await, Some(("other", "starts")));
        let (edit_done, edit) = start("edit", true);
        assert_eq!(heard.recv().await, Some(("edit", "starts")));
        assert_eq!(heard.recv().await, Some(("other", "stops")));
        edit_done.store(true, Ordering::Relaxed);
        assert_eq!(heard.recv().await, Some(("edit", "stops")));
        assert_eq!(heard.recv().await, Some(("other", "starts")));
        other_done.store(true, Ordering::Relaxed);
        assert_eq!([edit.await.unwrap(), other.await.unwrap()], [Some(true); 2]);
    }
}
