//! Windows that slide over a measure's history, each sample entering and leaving a window once.

mod group;
mod history;
mod saved;
mod sums;

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use crate::Inconsistent;
use crate::clock::WallClock;

pub(crate) use history::{History, grain, history_bytes};
pub(crate) use sums::Sums;

/// The most windows that a measure can have.
pub(crate) const MOST_WINDOWS: usize = 1_000;

/// The entries of a [`History`] that lie after one time, up to and including another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Window {
    bounds: Option<(Timestamp, Timestamp)>,
    start: usize,
    end: usize,
    #[serde(skip)]
    pub(crate) clock: WallClock,
}

impl Window {
    /// Moves to new bounds, and tells `sums` of each entry that leaves or enters.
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
        history.walk(&mut self.end, until, |entering| sums.add(entering));
        history.walk(&mut self.start, after, |leaving| sums.remove(leaving));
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

    /// Whether this is where it was last moved to end.
    #[inline]
    pub(crate) fn ends_at(&self, time: Timestamp) -> bool {
        self.bounds.is_some_and(|(_, until)| until == time)
    }

    pub(crate) fn check(&self, history: &History) -> Result<(), Inconsistent> {
        let sound = self.start <= self.end && self.end <= history.position_after(Timestamp::MAX);
        Inconsistent::unless(sound, "a window lies outside the history")
    }
}
