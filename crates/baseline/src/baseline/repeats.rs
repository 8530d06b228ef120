//! Keeps a node that is given the same data again, as after an interrupted training, from learning it twice.

use nb_detectors::Sample;
use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

/// The stretch of samples that a node has taken without a break.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct LearnedSpan {
    pub(super) from: Timestamp,
    pub(super) until: Timestamp,
    /// How many samples had the time `until`, and the value of the first of them.
    count_at_end: u64,
    first_at_end: f64,
}

impl LearnedSpan {
    /// A stretch of which only the ends are known.
    pub(super) fn between(from: Timestamp, until: Timestamp) -> Self {
        Self {
            from,
            until,
            count_at_end: 0,
            first_at_end: 0.0,
        }
    }

    #[inline]
    pub(super) fn note(taken: &mut Option<Self>, sample: Sample) {
        let taken = taken.get_or_insert_with(|| Self::between(sample.time, sample.time));
        if sample.time > taken.until {
            (taken.until, taken.count_at_end) = (sample.time, 0);
        }
        if sample.time == taken.until {
            if taken.count_at_end == 0 {
                taken.first_at_end = sample.value;
            }
            taken.count_at_end += 1;
        }
    }
}

/// A run that has started within a stretch that the node has taken.
pub(super) struct Rerun {
    pub(super) taken: LearnedSpan,
    skipped_at_end: u64,
}

impl Rerun {
    pub(super) fn within(taken: LearnedSpan, start: Timestamp) -> Option<Self> {
        (taken.from..=taken.until).contains(&start).then_some(Self {
            taken,
            skipped_at_end: 0,
        })
    }

    /// Whether the node has taken this sample already. Ask once for each, in order.
    pub(super) fn repeats(&mut self, sample: Sample) -> bool {
        let taken = &self.taken;
        if sample.time != taken.until {
            return sample.time < taken.until;
        }
        // The next file can begin with other rows of the time at which the last one ended.
        let is_same = self.skipped_at_end > 0 || sample.value == taken.first_at_end;
        self.skipped_at_end += 1;
        is_same && self.skipped_at_end <= taken.count_at_end
    }
}
