//! Signals. None ends the program in the middle of a write, and Ctrl-C lets a command keep its work.

use stepwise_prover::Cancel;

/// Call this before any file is written.
pub fn guard_writes() {
    system::listen(None);
}

/// The first Ctrl-C or request to end cancels what this returns, and a second ends the program.
pub fn cancel_on_signal() -> Cancel {
    let cancel = Cancel::default();
    system::listen(Some(cancel.clone()));
    cancel
}

#[cfg(unix)]
mod system {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::{Handle, Signals};
    use std::ffi::c_int;
    use std::sync::{LazyLock, Mutex, PoisonError};
    use stepwise_prover::Cancel;

    static WORK: Mutex<Option<Cancel>> = Mutex::new(None);

    /// Should this fail, signals end the program as usual.
    static LISTENER: LazyLock<Option<Handle>> = LazyLock::new(|| {
        let (sender, started) = std::sync::mpsc::channel();
        let listen = move || {
            let all = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ];
            if let Ok(mut signals) = Signals::new(all.into_iter().filter(|&it| !is_ignored(it))) {
                let _ = sender.send(signals.handle());
                signals.forever().for_each(answer);
            }
        };
        std::thread::Builder::new().spawn(listen).ok()?;
        started.recv().ok()
    });

    pub fn listen(work: Option<Cancel>) {
        let wanted: &[c_int] = if work.is_some() { &[SIGINT, SIGTERM] } else { &[] };
        *WORK.lock().unwrap_or_else(PoisonError::into_inner) = work;
        if let Some(listener) = &*LISTENER {
            wanted.iter().for_each(|&signal| drop(listener.add_signal(signal)));
        }
    }

    fn answer(signal: c_int) {
        // The write that passed the limit on a file's size fails, and is reported.
        if signal == SIGXFSZ {
            return;
        }
        let work = WORK.lock().unwrap_or_else(PoisonError::into_inner).take();
        match work {
            Some(work) if matches!(signal, SIGINT | SIGTERM) => work.cancel(),
            _ => {
                let _paused = stepwise_syntax::pause_writes();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    }

    /// As under `nohup`, which a handler would undo.
    #[allow(unsafe_code)]
    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    }
}

#[cfg(not(unix))]
mod system {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Duration;
    use stepwise_prover::Cancel;

    pub fn listen(work: Option<Cancel>) {
        let Some(work) = work else { return };
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // Should this fail, the signal ends the program as usual.
            let _ = flag::register_conditional_default(signal, signalled.clone())
                .and_then(|_| flag::register(signal, signalled.clone()));
        }
        std::thread::spawn(move || {
            while !signalled.load(Ordering::SeqCst) {
                std::thread::sleep(Duration::from_millis(50));
            }
            work.cancel();
        });
    }
}
