//! Signals only set flags, so that the engine stops between commands and the nodes save.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{fs, io};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::flag;

/// The longest that a wait lasts. A signal that comes just before one does not cut it short.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_millis(500);

#[derive(Debug, Default)]
pub(crate) struct Signals {
    /// Set by each signal. The engine watches it.
    pub(super) interrupt: Arc<AtomicBool>,
    /// Set by all but SIGINT.
    terminate: Arc<AtomicBool>,
}

impl Signals {
    pub(crate) fn catch() -> io::Result<Self> {
        let signals = Self::default();
        let hangup = Some(SIGHUP).filter(|&signal| !is_ignored(signal));
        for signal in hangup.into_iter().chain([SIGTERM]) {
            flag::register(signal, Arc::clone(&signals.terminate))?;
            flag::register(signal, Arc::clone(&signals.interrupt))?;
        }
        flag::register(SIGINT, Arc::clone(&signals.interrupt))?;
        Ok(signals)
    }

    /// Whether a signal has asked the program to stop.
    pub(crate) fn arrived(&self) -> bool {
        self.interrupt.load(Ordering::SeqCst) || self.terminate.load(Ordering::SeqCst)
    }

    /// Forgets a SIGINT: in the shell, Ctrl-C ends the command and not the program.
    pub(crate) fn forgive_interrupt(&self) {
        self.interrupt.store(false, Ordering::SeqCst);
    }
}

/// Whether the parent had the signal ignored, as `nohup` does.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
