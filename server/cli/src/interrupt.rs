//! Ctrl-C, for commands that have work to keep.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use stepwise_prover::Cancel;

/// The first signal cancels what this returns, and a second ends the program.
pub fn cancel_on_signal() -> Cancel {
    let cancel = Cancel::default();
    let signalled = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // Should this fail, the signal ends the program as usual.
        let _ = flag::register_conditional_default(signal, signalled.clone())
            .and_then(|_| flag::register(signal, signalled.clone()));
    }
    let watched = cancel.clone();
    std::thread::spawn(move || {
        while !signalled.load(Ordering::SeqCst) {
            std::thread::sleep(Duration::from_millis(50));
        }
        watched.cancel();
    });
    cancel
}
