//! Says when the process is near a limit on its memory, so that a query ends before an allocation
//! fails. It measures the whole process, since CaDiCaL's needs cannot be foreseen.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// Most queries end sooner, and never measure.
const PERIOD: Duration = Duration::from_millis(5);
/// A query under which the process grew by less is not to blame, and may go on.
const SMALL_GROWTH: u64 = 16 << 20;

/// Bytes of address space, of resident memory and of data.
type Amounts = [u64; 3];

/// Follows the process from the start of one query.
#[derive(Default)]
pub struct Watch {
    periods: AtomicU64,
    first: OnceLock<Amounts>,
}

impl Watch {
    /// As [`Self::has_room`] for nothing more, but measures only once in each period.
    pub fn poll(&self, elapsed: Duration) -> bool {
        let periods = elapsed.as_millis() as u64 / PERIOD.as_millis() as u64;
        if self.periods.load(Ordering::Relaxed) >= periods {
            return true;
        }
        self.periods.store(periods, Ordering::Relaxed);
        self.has_room(0)
    }

    /// Whether `more` bytes can be taken.
    pub fn has_room(&self, more: u64) -> bool {
        let Some((used, limits)) = measure() else { return true };
        let first = self.first.get_or_init(|| used);
        (0..used.len()).all(|kind| fits(first[kind], used[kind] + more, limits[kind]))
    }
}

/// Bytes that the process may yet reserve, where the system says.
pub fn spare_memory() -> Option<u64> {
    let ([size, _, data], [most_size, _, most_data]) = measure()?;
    Some(most_size.saturating_sub(size).min(most_data.saturating_sub(data)))
}

/// Tables double and CaDiCaL copies its clauses, so what has grown may at once grow as much again.
fn fits(first: u64, used: u64, limit: u64) -> bool {
    let grown = used.saturating_sub(first);
    grown < SMALL_GROWTH || used + grown < limit - limit / 8
}

/// What the process uses, and what it may use.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn measure() -> Option<(Amounts, Amounts)> {
    /// Holds where the control group sets no lower limit.
    const MAX_RESIDENT: u64 = 8 << 30;
    static RESIDENT: OnceLock<u64> = OnceLock::new();
    let numbers = |path: &str| -> Option<Vec<u64>> {
        std::fs::read_to_string(path).ok()?.split_whitespace().map(|it| it.parse().ok()).collect()
    };
    let limit = |resource| {
        let mut limit = libc::rlimit64 { rlim_cur: u64::MAX, rlim_max: u64::MAX };
        // SAFETY: it only writes to `limit`.
        unsafe { libc::getrlimit64(resource, &mut limit) };
        limit.rlim_cur
    };
    let resident = *RESIDENT.get_or_init(|| {
        numbers("/sys/fs/cgroup/memory.max").into_iter().flatten().fold(MAX_RESIDENT, u64::min)
    });
    // SAFETY: it only reads a constant of the system.
    let page = u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
    let [size, in_memory, _, _, _, data, ..] = numbers("/proc/self/statm")?[..] else {
        return None;
    };
    let used = [size, in_memory, data].map(|pages| pages * page);
    Some((used, [limit(libc::RLIMIT_AS), resident, limit(libc::RLIMIT_DATA)]))
}

/// Elsewhere, only the limits on terms and gates bound the memory.
#[cfg(not(target_os = "linux"))]
fn measure() -> Option<(Amounts, Amounts)> {
    None
}
