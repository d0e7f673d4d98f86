//! Time limits, cancellation, and the reasons for giving up.

use crate::TooLarge;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);

/// A flag that its clones share. Once raised, it stays raised.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// What one query may spend. Its time counts from the call.
#[derive(Clone, Debug)]
pub struct Budget {
    pub time: Duration,
    pub cancel: Cancel,
}

impl Default for Budget {
    fn default() -> Self {
        Self { time: DEFAULT_TIME_LIMIT, cancel: Cancel::default() }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum GaveUp {
    #[error("the time limit of {0:?} ran out")]
    Time(Duration),
    #[error("the proof was cancelled")]
    Cancelled,
    #[error("the formula is too large for the embedded engine")]
    Size,
    #[error("{0}")]
    Solver(String),
}

impl From<TooLarge> for GaveUp {
    fn from(_: TooLarge) -> Self {
        Self::Size
    }
}

pub(crate) type Attempt<T> = Result<T, GaveUp>;

/// A budget that is being spent.
#[derive(Clone)]
pub(crate) struct Clock {
    start: Instant,
    budget: Budget,
    /// Ends this part of the work alone.
    stop: Option<Cancel>,
}

impl Clock {
    pub fn start(budget: &Budget) -> Self {
        Self { start: Instant::now(), budget: budget.clone(), stop: None }
    }

    pub fn check(&self) -> Attempt<()> {
        if self.budget.cancel.is_cancelled() || self.stop.iter().any(Cancel::is_cancelled) {
            Err(GaveUp::Cancelled)
        } else if self.start.elapsed() >= self.budget.time {
            Err(GaveUp::Time(self.budget.time))
        } else {
            Ok(())
        }
    }

    pub fn left(&self) -> Duration {
        self.budget.time.saturating_sub(self.start.elapsed())
    }

    /// A clock for half of the time that is left.
    pub fn half(&self) -> Self {
        Self::start(&Budget { time: self.left() / 2, cancel: self.budget.cancel.clone() })
    }

    /// The same clock, with a flag that stops only this copy.
    pub fn stoppable(&self) -> (Self, Cancel) {
        let stop = Cancel::default();
        (Self { stop: Some(stop.clone()), ..self.clone() }, stop)
    }
}
