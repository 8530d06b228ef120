//! The progress bar.

use std::io::{self, IsTerminal};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nb_feed::Sample;
use nb_time::Timestamp;

/// A replay that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

/// Shows on a terminal how far a long replay has come. Dropping it clears the bar.
pub(crate) struct Progress {
    /// When the bar is to appear, if there is a terminal for it.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
    extent: Extent,
    done: u64,
}

/// How much there is to replay.
pub(crate) enum Extent {
    Rows(u64),
    Times(RangeInclusive<Timestamp>),
}

impl Progress {
    pub(crate) fn new(extent: Extent) -> Self {
        Self {
            due: io::stderr()
                .is_terminal()
                .then(|| Instant::now() + PATIENCE),
            bar: None,
            extent,
            done: 0,
        }
    }

    pub(crate) fn advance(&mut self, samples: &[Sample]) {
        let Some(due) = self.due else { return };
        self.done = match (&self.extent, samples.last()) {
            (Extent::Times(times), Some(last)) => {
                (last.time - *times.start()).seconds().unsigned_abs()
            }
            _ => {
                self.done
                    + samples
                        .chunk_by(|one, next| one.place == next.place)
                        .count() as u64
            }
        };
        if Instant::now() >= due {
            let bar = self.bar.get_or_insert_with(|| new_bar(&self.extent));
            bar.set_position(self.done.min(bar.length().unwrap_or_default()));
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

fn new_bar(extent: &Extent) -> ProgressBar {
    let (length, template) = match extent {
        Extent::Rows(rows) => (*rows, "{wide_bar} {percent}% of {human_len} rows"),
        Extent::Times(times) => (
            (*times.end() - *times.start()).seconds().unsigned_abs(),
            "{wide_bar} {percent}% of the history, {eta} to go",
        ),
    };
    let style = ProgressStyle::with_template(template);
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}
