//! What the pipeline knows of each live series' recent samples.

use nb_time::{Span, Timestamp};

use crate::SeriesId;

/// A replica that has sent nothing of a series for this long is replaced, however fast the series is.
const SHORTEST_FAILOVER: Span = Span::from_seconds(20);
/// The same until the series' spacing is known.
const FIRST_FAILOVER: Span = Span::from_seconds(150);

pub(super) struct Activity {
    pub(super) id: SeriesId,
    /// When a sample last arrived, on the machine's clock.
    pub(super) heard: Timestamp,
    /// The time of the last sample that was passed on in order, in this run or the one before.
    pub(super) last: Option<Timestamp>,
    /// The nodes had `last` from their saved state.
    pub(super) is_last_saved: bool,
    /// No node has learned a later polled sample. It starts too late, so that the nodes are asked.
    pub(super) learned_until: Timestamp,
    /// About the shortest of the recent gaps between samples.
    spacing: Option<Span>,
    /// The replica whose samples are taken, and the latest time that it has sent.
    replica: Option<(u32, Timestamp)>,
    /// Whether its last sample was dated ahead of the machine's clock. `None` before the first.
    was_ahead: Option<bool>,
    /// Whether its last reading was a value, and no stale marker.
    pub(super) is_live: bool,
    /// Whether its nodes are known to agree with the outputs on what is firing.
    pub(super) is_compared: bool,
}

impl Activity {
    pub(super) fn new(id: SeriesId, saved_last: Option<Timestamp>) -> Self {
        Self {
            id,
            heard: Timestamp::MIN,
            last: saved_last,
            is_last_saved: saved_last.is_some(),
            learned_until: Timestamp::MAX,
            spacing: None,
            replica: None,
            was_ahead: None,
            is_live: false,
            is_compared: false,
        }
    }

    /// One sample that leaps ahead of a punctual series is misdated, and gets the time of its
    /// arrival. A second shows that the sender's clock is fast, and keeps its own.
    #[inline]
    pub(super) fn redate(&mut self, time: Timestamp, now: Timestamp, lateness: Span) -> Timestamp {
        let is_ahead = time - now > lateness.max(Span::MINUTE);
        match self.was_ahead.replace(is_ahead) {
            Some(false) if is_ahead => now,
            _ => time,
        }
    }

    /// Whether a sample of about the present shows that the series' last time, which is still to
    /// come, was wrong.
    #[inline]
    pub(super) fn has_reached_the_future(&self, time: Timestamp, now: Timestamp) -> bool {
        let distance = (time - now).max(now - time);
        time <= now + Span::MINUTE && self.last.is_some_and(|last| last - now > distance)
    }

    /// Whether no sample can be missing between the last one and one at `time`.
    #[inline]
    pub(super) fn is_next(&self, time: Timestamp) -> bool {
        (self.last.zip(self.spacing)).is_some_and(|(last, usual)| time - last <= usual + usual / 2)
    }

    /// Notes a sample that is passed on, and gives the gap before it.
    #[inline]
    pub(super) fn pass(&mut self, time: Timestamp) -> Option<Span> {
        let last = self.last.replace(time);
        let is_this_run = !std::mem::take(&mut self.is_last_saved);
        let gap = last
            .map(|last| time - last)
            .filter(|&gap| gap > Span::ZERO && is_this_run)?;
        self.spacing = Some(self.spacing.map_or(gap, |old| gap.min(old + old / 8)));
        Some(gap)
    }

    /// Whether a replica's sample is taken. The first to send keeps the series until it falls silent.
    pub(super) fn elects(&mut self, replica: u32, time: Timestamp) -> bool {
        let patience =
            (self.spacing).map_or(FIRST_FAILOVER, |it| SHORTEST_FAILOVER.max(it * 3 / 2));
        let (elected, latest) = self.replica.get_or_insert((replica, time));
        if time - *latest > patience {
            *elected = replica;
        }
        if *elected == replica {
            *latest = time.max(*latest);
        }
        *elected == replica
    }

    /// Forgets its times, after the samples' clock has been set.
    pub(super) fn forget_times(&mut self) {
        (self.last, self.replica) = (None, None);
    }
}

/// Indexed by series, whose ids are dense.
#[derive(Default)]
pub(super) struct Activities(Vec<Option<Activity>>);

impl Activities {
    #[inline]
    pub(super) fn get(&mut self, id: SeriesId) -> Option<&mut Activity> {
        self.0.get_mut(id.index())?.as_mut()
    }

    pub(super) fn insert(&mut self, activity: Activity) {
        let index = activity.id.index();
        if index >= self.0.len() {
            self.0.resize_with(index + 1, || None);
        }
        self.0[index] = Some(activity);
    }

    pub(super) fn remove(&mut self, id: SeriesId) {
        self.0.get_mut(id.index()).and_then(Option::take);
    }

    pub(super) fn slots(&self) -> &[Option<Activity>] {
        &self.0
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Activity> {
        self.0.iter_mut().flatten()
    }
}
