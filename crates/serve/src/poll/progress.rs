//! Shows how much of the history has been read: as a bar on a terminal, and otherwise in the log.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nb_time::{Span, Timestamp};

use crate::log;

const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Dropping it clears the bar.
pub(super) struct HistoryProgress {
    from: Timestamp,
    until: Timestamp,
    bar: ProgressBar,
    logged: Instant,
}

impl HistoryProgress {
    pub(super) fn new(from: Timestamp, until: Timestamp) -> Self {
        log::info(format_args!(
            "reading the history from {}",
            from.floor(Span::SECOND)
        ));
        let style =
            ProgressStyle::with_template("{wide_bar} {percent}% of the history, {eta} to go");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            from,
            until,
            bar: ProgressBar::new(100)
                .with_style(style)
                .with_finish(ProgressFinish::AndClear),
            logged: Instant::now(),
        }
    }

    pub(super) fn reach(&mut self, time: Timestamp) {
        let done = (time.max(self.from) - self.from).seconds() * 100
            / (self.until - self.from).seconds().max(1);
        self.bar.set_position(done.clamp(0, 99).unsigned_abs());
        if self.bar.is_hidden() && self.logged.elapsed() >= LOG_INTERVAL {
            self.logged = Instant::now();
            log::info(self.sentence());
        }
    }

    pub(super) fn sentence(&self) -> String {
        format!("{}% of the history has been read", self.bar.position())
    }
}
