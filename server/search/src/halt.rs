//! When the search on this thread must end.
//!
//! Its time goes into rewriting and evaluating expressions, inside loops of every kind. So those
//! few functions ask here, and once the end is due they do nothing and each loop soon runs out.

use std::cell::RefCell;
use std::time::Duration;
use stepwise_prover::{Budget, Cancel, Clock, GaveUp};

struct Watch {
    clock: Clock,
    cancel: Cancel,
    lacks_memory: bool,
}

thread_local! {
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// Runs `work` until `cancel` is raised, and raises it if memory runs short, which is then reported.
pub(crate) fn watching<T>(cancel: &Cancel, work: impl FnOnce() -> T) -> (T, bool) {
    let clock = Clock::start(&Budget { time: Duration::MAX, cancel: cancel.clone() });
    WATCH.set(Some(Watch { clock, cancel: cancel.clone(), lacks_memory: false }));
    let result = work();
    (result, WATCH.take().is_some_and(|it| it.lacks_memory))
}

pub(crate) fn is_due() -> bool {
    WATCH.with_borrow_mut(|watch| {
        let Some(watch) = watch else { return false };
        let Err(why) = watch.clock.check() else { return false };
        watch.lacks_memory |= why == GaveUp::Memory;
        watch.cancel.cancel();
        true
    })
}
