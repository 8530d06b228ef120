//! The check of changes in one direction. Falls are checked as rises of the negated values.

use std::collections::VecDeque;

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::thresholds::{Implied, SortedThresholds};
use crate::clock::{SPARE_SAMPLES, is_crowded, minus};
use crate::stats::{beyond_rounding, greater, lesser};
use crate::{Inconsistent, Sample};

/// Records that come too fast to keep are thinned to this many over the longest duration.
const GRAINS: i64 = 1_000;

/// The recent valid records that are lower than every later one, oldest and so lowest first.
///
/// No other record can be the newest that a value has risen too far from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Lows(pub(super) VecDeque<Sample>);

/// A rise that is too large.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rise {
    pub(super) from: f64,
    pub(super) allowed: f64,
    /// The duration of the threshold, unless it is an implied one.
    pub(super) within: Option<Span>,
}

impl Lows {
    #[inline]
    pub(super) fn last(&self) -> Option<&Sample> {
        self.0.back()
    }

    /// Adds a valid record, and forgets those more than `longest` before it.
    #[inline]
    pub(super) fn push(&mut self, record: Sample, longest: Span) {
        while self
            .0
            .pop_back_if(|old| old.value >= record.value)
            .is_some()
        {}
        let cutoff = record.time - longest;
        while self.0.pop_front_if(|old| old.time < cutoff).is_some() {}
        self.0.push_back(record);
        let grain = || (longest / GRAINS).clamp(Span::from_millis(1), Span::MINUTE);
        if is_crowded(self.0.len(), record.time - self.0[0].time, grain) {
            self.thin(grain());
        }
    }

    /// Of the older records, keeps the first and so the lowest in each `grain` of time. The others
    /// then expire with it, a little early, which can pass a record but never fail one.
    #[cold]
    fn thin(&mut self, grain: Span) {
        let (mut remaining, mut previous) = (self.0.len(), None);
        self.0.retain(|record| {
            let start = Some(record.time.floor(grain));
            remaining -= 1;
            std::mem::replace(&mut previous, start) != start || remaining < SPARE_SAMPLES / 2
        });
    }

    /// The highest value that would pass, and the first threshold that `record` exceeds.
    #[inline]
    pub(super) fn check(
        &self,
        ladder: &SortedThresholds,
        mode: Implied,
        longest: Span,
        record: Sample,
    ) -> (Option<f64>, Option<Rise>) {
        // 16.1 - 6.1 is a little over 10 in binary, which is no fault of the sensor.
        let exceeds = |old: &Sample, allowed: f64| {
            let scale = greater(record.value.abs(), old.value.abs());
            beyond_rounding(record.value - old.value - allowed, scale)
        };
        let (mut limit, mut rise) = (f64::INFINITY, None);
        for threshold in &ladder.0 {
            let (since, allowed) = (minus(record.time, threshold.duration), threshold.allowed);
            let start = self.0.partition_point(|old| old.time < since);
            let Some(lowest) = self.0.get(start) else {
                continue;
            };
            limit = lesser(limit, lowest.value + allowed);
            if rise.is_none() && exceeds(lowest, allowed) {
                let newest = self.0.partition_point(|old| exceeds(old, allowed));
                rise = Some(Rise {
                    from: self.0[newest.saturating_sub(1).max(start)].value,
                    allowed,
                    within: Some(threshold.duration),
                });
            }
        }
        if let Some(last) = self.last()
            && let Some(allowed) = ladder.implied(mode, record.time - last.time, longest)
        {
            limit = lesser(limit, last.value + allowed);
            if rise.is_none() && exceeds(last, allowed) {
                rise = Some(Rise {
                    from: last.value,
                    allowed,
                    within: None,
                });
            }
        }
        (limit.is_finite().then_some(limit), rise)
    }

    pub(super) fn check_saved(&self, latest: Timestamp) -> Result<(), Inconsistent> {
        let records = self.0.iter();
        let sound = records.clone().all(Sample::is_sound)
            && records.clone().map(|record| record.value).is_sorted()
            && records
                .map(|record| record.time)
                .chain([latest])
                .is_sorted();
        Inconsistent::unless(sound, "the valid records are out of order or not finite")
    }
}
