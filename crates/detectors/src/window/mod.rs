//! Windows that slide over a measure's history, each sample entering and leaving a window once.

mod sums;

use nb_time::{Span, Timestamp, Zone};
use serde::{Deserialize, Serialize};

use crate::clock::WallClock;
use crate::{Inconsistent, Sample};

pub(crate) use sums::Sums;

/// The most windows that a measure can have.
pub(crate) const MOST_WINDOWS: usize = 1_000;

/// Recent samples in order of time. Each keeps its position when older ones are forgotten.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct History {
    samples: Vec<Sample>,
    forgotten: usize,
}

impl History {
    #[inline]
    pub(crate) fn push(&mut self, sample: Sample) {
        if self.samples.len() == self.samples.capacity() {
            // Doubling could leave half of a long history's memory unused.
            self.samples.reserve_exact(self.samples.len() / 16 + 4);
        }
        self.samples.push(sample);
    }

    /// Forgets what is older than `reach`, a sixteenth at a time so that moving the rest is cheap.
    #[inline]
    pub(crate) fn forget(&mut self, now: Timestamp, reach: Span, zone: Zone) {
        // When the clocks go back, so do the windows.
        let reach = reach + Span::HOUR * i64::from(!matches!(zone, Zone::Utc));
        if self.length(now) > reach + reach / 16 {
            let stale = self.samples.partition_point(|old| now - old.time > reach);
            self.samples.drain(..stale);
            self.forgotten += stale;
        }
    }

    /// How far back from `latest` it goes.
    pub(crate) fn length(&self, latest: Timestamp) -> Span {
        self.samples
            .first()
            .map_or(Span::ZERO, |first| latest - first.time)
    }

    pub(crate) fn times(&self) -> impl Iterator<Item = Timestamp> + Clone {
        self.samples.iter().map(|sample| sample.time)
    }

    pub(crate) fn values(&self, window: &Window) -> impl Iterator<Item = f64> + Clone {
        let range = window.start - self.forgotten..window.end - self.forgotten;
        self.samples[range].iter().map(|sample| sample.value)
    }

    /// Whether the next sample will enter a window of this `width` before its first one leaves.
    pub(crate) fn is_filling(&self, window: &Window, width: Span) -> bool {
        let sample = |position: usize| self.samples.get(position.checked_sub(self.forgotten)?);
        let ends = sample(window.start).zip(sample(window.end));
        ends.is_some_and(|(first, next)| next.time - first.time < width)
    }

    /// The samples from a position on, up to and including a time.
    #[inline]
    fn run(&self, position: usize, until: Timestamp) -> impl Iterator<Item = &Sample> {
        let rest = self.samples[position - self.forgotten..].iter();
        rest.take_while(move |sample| sample.time <= until)
    }

    /// The position of the first sample after `time`.
    fn position_after(&self, time: Timestamp) -> usize {
        self.forgotten + self.samples.partition_point(|sample| sample.time <= time)
    }

    pub(crate) fn check(&self, latest: Timestamp) -> Result<(), Inconsistent> {
        let sound = self.forgotten < usize::MAX / 2
            && self.samples.iter().all(Sample::is_sound)
            && self.times().chain([latest]).is_sorted();
        Inconsistent::unless(sound, "the history is out of order or not finite")
    }
}

/// The samples of a [`History`] that lie after one time, up to and including another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Window {
    bounds: Option<(Timestamp, Timestamp)>,
    start: usize,
    end: usize,
    #[serde(skip)]
    pub(crate) clock: WallClock,
}

impl Window {
    /// Moves to new bounds, and tells `sums` of each value that leaves or enters.
    #[inline]
    pub(crate) fn slide(
        &mut self,
        history: &History,
        (after, until): (Timestamp, Timestamp),
        sums: &mut Sums,
    ) {
        let before = self.bounds.replace((after, until));
        let advances = before.is_some_and(|(from, to)| from <= after && to <= until);
        if !advances || self.start < history.forgotten {
            return self.jump(history, (after, until), sums);
        }
        for entering in history.run(self.end, until) {
            sums.add(entering.value);
            self.end += 1;
        }
        for leaving in history.run(self.start, after) {
            sums.remove(leaving.value);
            self.start += 1;
        }
    }

    /// Finds bounds that are new, or lie behind the last ones.
    #[cold]
    fn jump(&mut self, history: &History, (after, until): (Timestamp, Timestamp), sums: &mut Sums) {
        self.start = history.position_after(after);
        self.end = history.position_after(until);
        sums.invalidate();
    }

    pub(crate) fn len(&self) -> usize {
        self.end - self.start
    }

    pub(crate) fn check(&self, history: &History) -> Result<(), Inconsistent> {
        let sound = self.start <= self.end && self.end <= history.position_after(Timestamp::MAX);
        Inconsistent::unless(sound, "a window lies outside the history")
    }
}
