//! The progress bar.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nb_feed::Sample;

/// A replay that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

/// Shows on a terminal how far a long replay has come. Dropping it clears the bar.
pub(crate) struct Progress {
    /// When the bar is to appear, if there is a terminal for it.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
    rows: u64,
    done: u64,
}

impl Progress {
    pub(crate) fn new(rows: u64) -> Self {
        Self {
            due: io::stderr()
                .is_terminal()
                .then(|| Instant::now() + PATIENCE),
            bar: None,
            rows,
            done: 0,
        }
    }

    pub(crate) fn advance(&mut self, samples: &[Sample]) {
        let Some(due) = self.due else { return };
        self.done += samples
            .chunk_by(|one, next| one.place == next.place)
            .count() as u64;
        if Instant::now() >= due {
            let bar = self.bar.get_or_insert_with(|| new_bar(self.rows));
            bar.set_position(self.done.min(self.rows));
        }
    }

    /// Takes the bar off the screen while `write` writes there.
    pub(crate) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

fn new_bar(rows: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent}% of {human_len} rows");
    ProgressBar::new(rows)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}
