//! Shows that long work goes on: as one changing line on a terminal, and as a line now and then in a log.

use crate::terminal;
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use stepwise_words::shorten_middle;

/// The wait for the first report, and for each later one.
const ON_TERMINAL: [Duration; 2] = [Duration::from_millis(500), Duration::from_millis(200)];
const IN_LOG: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(30)];
const CLEAR_LINE: &str = "\r\x1b[K";

pub struct Meter {
    is_terminal: bool,
    start: Instant,
    /// When the next report is due.
    due: Mutex<Instant>,
    /// Obligations done, and in all.
    count: Mutex<(usize, usize)>,
}

impl Meter {
    pub fn new() -> Self {
        let is_terminal = std::io::stderr().is_terminal()
            && std::env::var_os("TERM").unwrap_or_default() != "dumb";
        let [first, _] = if is_terminal { ON_TERMINAL } else { IN_LOG };
        let start = Instant::now();
        Self { is_terminal, start, due: Mutex::new(start + first), count: Mutex::default() }
    }

    /// `work` gets what takes its progress, and must print nothing.
    pub fn during<T>(
        &self,
        name: &str,
        work: impl FnOnce(&(dyn Fn(usize, usize) + Sync)) -> T,
    ) -> T {
        *lock(&self.count) = (0, 0);
        std::thread::scope(|scope| {
            let (_working, ended) = mpsc::channel::<()>();
            // Without this thread, the work only goes unreported.
            _ = std::thread::Builder::new().spawn_scoped(scope, move || self.report(name, &ended));
            work(&|done, total| *lock(&self.count) = (done, total))
        })
    }

    fn report(&self, name: &str, ended: &mpsc::Receiver<()>) {
        let [_, period] = if self.is_terminal { ON_TERMINAL } else { IN_LOG };
        let (mut due, mut is_shown) = (lock(&self.due), false);
        while ended.recv_timeout(due.saturating_duration_since(Instant::now()))
            == Err(RecvTimeoutError::Timeout)
        {
            let count = match *lock(&self.count) {
                (_, 0) => String::new(),
                (done, total) => format!("{done} of {total} obligations, "),
            };
            let line = format!("checking {name}: {count}{} s", self.start.elapsed().as_secs());
            if self.is_terminal {
                // A line that wraps could not be cleared.
                let room = terminal::width().saturating_sub(2).max(8);
                let line = line.replace('\n', " ");
                terminal::tell(&format!("{CLEAR_LINE}{}", shorten_middle(&line, room)));
            } else {
                terminal::tell(&format!("{line}\n"));
            }
            (*due, is_shown) = (Instant::now() + period, true);
        }
        if is_shown && self.is_terminal {
            terminal::tell(CLEAR_LINE);
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
