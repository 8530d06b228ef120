//! What becomes of a measure that gets no samples: `absent` fires, and `auto_resolve_after` clears.

use std::collections::BTreeSet;

use nb_abi::{Host, Transition};
use nb_detectors::episode::Episode;
use nb_time::{Span, Timestamp};

use super::{MeasureState, Model, NodeAdapter, NodeState, Reason};
use crate::common::Id;

/// A sample that comes exactly `absent` after the last is in time.
const GRACE: Span = Span::from_millis(1);

/// The deadlines of a node's measures.
pub(super) struct Silence {
    absent: Option<Span>,
    resolve_after: Option<Span>,
    /// No measure counts as silent before this, since the node was not running.
    pub(super) listening_since: Timestamp,
    /// When the run that saved the node's state stopped.
    pub(super) stopped: Option<Timestamp>,
    /// The last `resume`.
    pub(super) resumed: Timestamp,
    /// No later than each measure's deadline. A sample leaves its entry alone, so it costs nothing.
    due: BTreeSet<(Timestamp, Id)>,
}

impl Silence {
    pub(super) fn new(absent: Option<Span>, resolve_after: Option<Span>) -> Self {
        Self {
            absent,
            resolve_after,
            listening_since: Timestamp::MIN,
            stopped: None,
            resumed: Timestamp::MIN,
            due: BTreeSet::new(),
        }
    }

    #[inline]
    pub(super) fn is_watched(&self) -> bool {
        self.absent.is_some() || self.resolve_after.is_some()
    }

    pub(super) fn next(&self) -> Option<Timestamp> {
        self.due.first().map(|&(time, _)| time)
    }

    /// Goes on after a stop. A short one hardly shortens a silence, and a long one starts it afresh.
    pub(super) fn resume(&mut self, stop: Option<(Timestamp, Timestamp)>, now: Timestamp) {
        self.stopped = stop.map(|(stopped, _)| stopped);
        let stop = stop.filter(|&(stopped, _)| self.is_short(now - stopped));
        self.listening_since = stop.map_or(now, |(_, listening_since)| listening_since);
    }

    /// Treats an outage of the host's source as a stop. It may end ahead of the clock.
    pub(super) fn excuse(&mut self, from: Timestamp, until: Timestamp) {
        if !self.is_short(until - from) {
            self.listening_since = self.listening_since.max(until);
        }
    }

    fn is_short(&self, stop: Span) -> bool {
        (Span::ZERO..=self.absent.unwrap_or_default() / 2).contains(&stop)
    }

    /// From when a gap before a sample that states its time counts. A stop or a pause explains a
    /// gap in present-day samples, and none in a recording.
    pub(super) fn counted_from(&self, stated: Timestamp) -> Timestamp {
        let since = self.listening_since.max(self.resumed);
        match since - stated <= self.absent.unwrap_or_default() {
            true => since,
            false => Timestamp::MIN,
        }
    }

    /// When a silence that began at `start` next has an effect, and which.
    fn deadline(
        &self,
        episode: Episode,
        start: Timestamp,
        counted_from: Timestamp,
    ) -> Option<(Timestamp, Reason)> {
        let clears = self.resolve_after.filter(|_| episode == Episode::Firing);
        let fires = self.absent.filter(|_| episode != Episode::NoData);
        let clears = clears.map(|after| (start + after, Reason::Silence));
        let fires = fires.map(|after| (start.max(counted_from) + after + GRACE, Reason::NoData));
        clears
            .into_iter()
            .chain(fires)
            .min_by_key(|&(time, _)| time)
    }
}

impl<M: Model> NodeState<M> {
    fn deadline(&self, id: Id) -> Option<(Timestamp, Reason)> {
        let (measure, silence) = (self.measures.get(id)?, &self.silence);
        silence.deadline(measure.episode(), measure.heard()?, silence.listening_since)
    }

    /// Call this when a measure's deadline may have come nearer.
    pub(super) fn watch_silence(&mut self, id: Id) {
        if let Some((time, _)) = self.deadline(id) {
            self.silence.due.insert((time, id));
            self.needs_timer = true;
        }
    }

    pub(super) fn restart_silence(&mut self, id: Id, time: Timestamp) {
        if let Some(measure) = self.measures.get_mut(id).filter(|it| it.heard().is_some()) {
            measure.hear(time);
            self.watch_silence(id);
        }
    }

    /// The same where a restart could not work it out again, since the pause behind it is gone.
    pub(super) fn restart_silence_for_good(&mut self, id: Id, time: Timestamp) {
        if self.silence.absent.is_some() {
            self.restart_silence(id, time);
            self.note_measure(id);
        }
    }
}

impl<M: Model> NodeAdapter<M> {
    /// Acts on the deadlines that have passed, and says whether there were any.
    pub(super) fn end_silences(&mut self, host: &Host) -> bool {
        let (now, mut has_acted) = (host.now(), false);
        while let Some(&(time, id)) = self.shared.silence.due.first() {
            let deadline = self.shared.deadline(id);
            // Outdated entries are renewed together, so that the timer is seldom needed.
            if time > now && deadline.is_some_and(|(due, _)| due <= time) {
                break;
            }
            self.shared.silence.due.pop_first();
            if let Some((due, reason)) = deadline.filter(|&(due, _)| due == time) {
                self.end_silence(id, due, reason);
                has_acted = true;
            }
            self.shared.watch_silence(id);
        }
        has_acted
    }

    /// Samples that state their times can show a silence that no timer has seen.
    #[cold]
    pub(super) fn end_silence_before(&mut self, id: Id, time: Timestamp, counted_from: Timestamp) {
        // At most an episode's end, and then the alert for no data.
        for _ in 0..2 {
            let measure = self.shared.measures.get(id);
            let deadline = |it: &M::Measure| {
                (self.shared.silence).deadline(it.episode(), it.last_time()?, counted_from)
            };
            if let Some((due, reason)) = measure.and_then(deadline).filter(|&(due, _)| due <= time)
            {
                self.end_silence(id, due, reason);
            }
        }
    }

    fn end_silence(&mut self, id: Id, due: Timestamp, reason: Reason) {
        let (shared, model) = (&mut self.shared, &self.model);
        if reason == Reason::Silence {
            return shared.end_episode(model, id, reason, due);
        }
        let time = due - GRACE;
        if let Some((_, end)) = shared.exclusion(id, time) {
            return shared.restart_silence(id, end);
        }
        shared.end_episode(model, id, reason, time);
        shared.set_episode(id, Episode::NoData);
        shared.raise(model, id, Transition::Fire, time, Some(reason));
    }
}
