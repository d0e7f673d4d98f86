//! Limits on time and memory, cancellation, and the reasons for giving up.

use crate::TooLarge;
use crate::memory::Watch;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);

/// A flag that its clones share. Once raised, it stays raised.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    raised: AtomicBool,
    parent: Option<Cancel>,
    deadline: Option<Instant>,
}

impl Cancel {
    pub fn cancel(&self) {
        self.0.raised.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        let Flag { raised, parent, deadline } = &*self.0;
        raised.load(Ordering::Relaxed)
            || parent.as_ref().is_some_and(Self::is_cancelled)
            || deadline.is_some_and(|it| Instant::now() >= it)
    }

    /// A new flag, which this one raises too.
    pub fn child(&self) -> Self {
        Self(Arc::new(Flag { parent: Some(self.clone()), ..Flag::default() }))
    }

    /// A child that also rises by itself at `deadline`.
    pub fn until(&self, deadline: Instant) -> Self {
        let (parent, deadline) = (Some(self.clone()), Some(deadline));
        Self(Arc::new(Flag { parent, deadline, ..Flag::default() }))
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

/// Why a query has no verdict.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GaveUp {
    /// Holds the time of the query's [`Budget`].
    #[error("the time limit of {} s ran out", seconds(*.0))]
    Time(Duration),
    #[error("the proof was cancelled")]
    Cancelled,
    #[error("the formula is too large for the embedded engine")]
    Size,
    #[error("the proof needs more memory than this process may use")]
    Memory,
    /// A solver failed, or the query was not well formed.
    #[error("{0}")]
    Solver(String),
}

/// A budget is often what is left of a round limit, so this rounds up: to three digits below a
/// second, to tenths below ten, and otherwise to whole seconds.
fn seconds(time: Duration) -> f64 {
    let step: u128 = match time.as_secs() {
        0 => 1,
        1..10 => 100,
        _ => 1_000,
    };
    time.as_micros().div_ceil(1_000).next_multiple_of(step) as f64 / 1e3
}

impl From<TooLarge> for GaveUp {
    fn from(_: TooLarge) -> Self {
        Self::Size
    }
}

pub(crate) type Attempt<T> = Result<T, GaveUp>;

/// A budget that is being spent. Code that builds many terms can ask one, as the prover does.
#[derive(Clone)]
pub struct Clock {
    start: Instant,
    budget: Budget,
    /// How long after the start this part of the work ends.
    end: Duration,
    memory: Arc<Watch>,
    /// Ends this part of the work alone.
    stop: Option<Cancel>,
}

impl Clock {
    pub fn start(budget: &Budget) -> Self {
        let (start, memory) = (Instant::now(), Arc::default());
        Self { start, budget: budget.clone(), end: budget.time, memory, stop: None }
    }

    /// Fails once the work is cancelled, or time or memory runs out. It is cheap.
    pub fn check(&self) -> Result<(), GaveUp> {
        let elapsed = self.start.elapsed();
        if self.budget.cancel.is_cancelled() || self.stop.iter().any(Cancel::is_cancelled) {
            Err(GaveUp::Cancelled)
        } else if elapsed >= self.end {
            Err(GaveUp::Time(self.budget.time))
        } else if !self.memory.poll(elapsed) {
            Err(GaveUp::Memory)
        } else {
            Ok(())
        }
    }

    /// Call this before taking many bytes in one step.
    pub(crate) fn make_room(&self, bytes: usize) -> Attempt<()> {
        let fits = bytes < 1 << 20 || self.memory.has_room(bytes as u64);
        if fits { Ok(()) } else { Err(GaveUp::Memory) }
    }

    pub(crate) fn left(&self) -> Duration {
        self.end.saturating_sub(self.start.elapsed())
    }

    /// A clock for half of the time that is left.
    pub(crate) fn half(&self) -> Self {
        Self { end: self.end - self.left() / 2, ..self.clone() }
    }

    /// The same clock, with a flag that stops only this copy.
    pub(crate) fn stoppable(&self) -> (Self, Cancel) {
        let stop = Cancel::default();
        (Self { stop: Some(stop.clone()), ..self.clone() }, stop)
    }
}
