//! Puts each series' samples back in order, when a sender's connections overtake one another.
//!
//! A sample that follows its series' last one at the usual spacing is passed on at once. One that
//! leaves a gap waits until the gap is filled, or until its deadline.

use std::collections::{BTreeMap, VecDeque};

use nb_time::Timestamp;

use crate::SeriesId;

/// Bounds the memory of waiting samples. Beyond it, none waits for its deadline.
const MOST_WAITING: usize = 1_000_000;

struct Waiting<T> {
    time: Timestamp,
    deadline: Timestamp,
    sample: T,
}

pub(super) struct Reorder<T> {
    /// Each series' samples, in order of time.
    series: BTreeMap<SeriesId, VecDeque<Waiting<T>>>,
    count: usize,
}

impl<T> Default for Reorder<T> {
    fn default() -> Self {
        Self {
            series: BTreeMap::new(),
            count: 0,
        }
    }
}

impl<T> Reorder<T> {
    pub(super) fn len(&self) -> usize {
        self.count
    }

    pub(super) fn is_overfull(&self) -> bool {
        self.count > MOST_WAITING
    }

    #[inline]
    pub(super) fn has(&self, id: SeriesId) -> bool {
        self.count > 0 && self.series.contains_key(&id)
    }

    /// False means that a sample of this time waits already.
    pub(super) fn hold(
        &mut self,
        id: SeriesId,
        time: Timestamp,
        deadline: Timestamp,
        sample: T,
    ) -> bool {
        let queue = self.series.entry(id).or_default();
        let Err(index) = queue.binary_search_by_key(&time, |it| it.time) else {
            return false;
        };
        let waiting = Waiting {
            time,
            deadline,
            sample,
        };
        queue.insert(index, waiting);
        self.count += 1;
        true
    }

    /// A series' earliest sample, if `is_next` says that it leaves no gap or its deadline has come.
    pub(super) fn release(
        &mut self,
        id: SeriesId,
        now: Timestamp,
        is_next: impl FnOnce(Timestamp) -> bool,
    ) -> Option<T> {
        let queue = self.series.get_mut(&id)?;
        let first = queue.pop_front_if(|it| it.deadline <= now || is_next(it.time))?;
        if queue.is_empty() {
            self.series.remove(&id);
        }
        self.count -= 1;
        Some(first.sample)
    }

    /// The series whose earliest sample has reached its deadline.
    pub(super) fn overdue(&self, now: Timestamp) -> Vec<SeriesId> {
        let is_overdue =
            |queue: &VecDeque<Waiting<T>>| queue.front().is_some_and(|it| it.deadline <= now);
        let series = self.series.iter().filter(|(_, queue)| is_overdue(queue));
        series.map(|(&id, _)| id).collect()
    }

    /// The earliest time of a waiting sample that is not before `from`.
    pub(super) fn earliest(&self, from: Timestamp) -> Option<Timestamp> {
        let firsts = self.series.values().filter_map(VecDeque::front);
        firsts.map(|it| it.time).filter(|&time| time >= from).min()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.series.values().flatten().map(|it| &it.sample)
    }
}
