//! One call to a model, which a deadline or the user may cut short.

use crate::Error;
use std::time::{Duration, Instant};

/// How long a call may go on, and who hears of it.
pub struct Call<'a> {
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    pub deadline: Instant,
    pub tokens_left: u64,
    /// Takes what went wrong, and the wait before the next try.
    pub on_retry: &'a (dyn Fn(String, Duration) + Sync),
}

impl Call<'_> {
    /// Runs on a thread of its own, so that the caller may or may not be inside a runtime.
    pub(super) fn run<T: Send>(
        &self,
        work: impl AsyncFnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let run = || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            let runtime = runtime
                .map_err(|error| Error::Provider(format!("cannot start the call: {error}")))?;
            let answer = runtime.block_on(async {
                tokio::select! {
                    biased;
                    error = self.interruption() => Err(error),
                    answer = work() => answer,
                }
            });
            // A name lookup that hangs must not hold up a cancellation.
            runtime.shutdown_background();
            answer
        };
        std::thread::scope(|scope| scope.spawn(run).join())
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    async fn interruption(&self) -> Error {
        loop {
            if (self.is_cancelled)() {
                return Error::Cancelled;
            }
            if Instant::now() >= self.deadline {
                return Error::Overdue;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    }
}
