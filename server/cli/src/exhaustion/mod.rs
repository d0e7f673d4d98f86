//! Ends the program with a `limit` error, and not an abort, when an allocation fails on Linux.
//!
//! The prover gives up long before that. This is for all else, and for a very small cap.

#[cfg(target_os = "linux")]
mod allocator;

use crate::json;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub const MESSAGE: &str = "this needs more memory than the process may use";

static REPORT: Mutex<Option<json::Files>> = Mutex::new(None);

/// What to print on standard output if memory runs out now.
pub fn last_report() -> MutexGuard<'static, Option<json::Files>> {
    REPORT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Call this before any file is parsed.
pub fn guard() {
    #[cfg(target_os = "linux")]
    allocator::guard_the_libraries();
}
