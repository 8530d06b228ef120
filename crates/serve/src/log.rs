//! The server's own lines on standard error, from any thread.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use nb_text::printable;
use nb_time::{Span, Timestamp};

/// A [`Throttle`] lets this many lines through in each [`WINDOW`].
const LINES_PER_WINDOW: u32 = 5;
const WINDOW: Duration = Duration::from_secs(60);

pub(crate) fn wall_clock() -> Timestamp {
    SystemTime::now().into()
}

pub(crate) fn info(message: impl Display) {
    write("info", message);
}

pub(crate) fn warn(message: impl Display) {
    write("warning", message);
}

fn write(level: &str, message: impl Display) {
    let time = wall_clock().floor(Span::SECOND);
    let line = format!("{time} {level}: {}\n", printable(&message.to_string()));
    // There is nowhere left to report a broken log.
    io::stderr().write_all(line.as_bytes()).ok();
}

/// The start of a sender's text, quoted, for a message.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 120;
    let start = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    let more = if text.len() > SHOWN { "..." } else { "" };
    format!("{:?}{more}", start.trim_end())
}

/// Limits the rate of one kind of warning, which a sender could otherwise repeat without end.
#[derive(Debug, Default)]
pub(crate) struct Throttle(Mutex<Window>);

#[derive(Debug, Default)]
struct Window {
    opened: Option<Instant>,
    shown: u32,
    hidden: u64,
}

impl Throttle {
    pub(crate) fn warn(&self, message: impl FnOnce() -> String) {
        let mut window = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match window.admit(Instant::now()) {
            Some(0) => warn(message()),
            Some(hidden) => warn(format_args!("{} ({hidden} more were not shown)", message())),
            None => {}
        }
    }
}

impl Window {
    /// If a line may be shown, how many were hidden before it.
    fn admit(&mut self, now: Instant) -> Option<u64> {
        if self.opened.is_none_or(|opened| now - opened >= WINDOW) {
            (self.opened, self.shown) = (Some(now), 0);
        }
        if self.shown == LINES_PER_WINDOW {
            self.hidden += 1;
            return None;
        }
        self.shown += 1;
        Some(std::mem::take(&mut self.hidden))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_window_tells_how_many_lines_were_hidden() {
        let (mut window, start) = (Window::default(), Instant::now());
        assert_eq!((0..100).filter_map(|_| window.admit(start)).count(), 5);
        assert_eq!(window.admit(start + WINDOW), Some(95));
        assert_eq!(window.admit(start + WINDOW), Some(0));
    }
}
