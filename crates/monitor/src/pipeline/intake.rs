//! The way of a live sample from its batch to the nodes.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use nb_feed::wire::{Keys, split_label};
use nb_time::{Span, Timestamp};

use super::activity::Activity;
use super::batch::Entry;
use super::live::{Note, Sample};
use super::{Batch, Live, Now, Order, Reading};
use crate::series::FOUND_TOGETHER;
use crate::{Error, RulesError, SeriesId, SeriesName, Shard};

/// Late samples are all counted, but shorter delays than this are too usual for a warning. An older
/// sample belongs to a backlog.
pub(super) const NOTABLE_DELAY: Span = Span::from_seconds(300);
/// How long a sample waits for an earlier one, unless the settings say otherwise.
const USUAL_WINDOW: Span = Span::from_seconds(5);
/// After an outage, each of vmagent's connections tries again within a minute and a tenth.
const LONGEST_RETRY: Span = Span::from_seconds(70);
/// This many requests are remembered, to tell one that is sent again.
const KNOWN_REQUESTS: usize = 1_024;

/// Why a well-formed sample reached no node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DropReason {
    /// Its time is too far ahead.
    Future,
    /// Its time is too far back.
    TooOld,
    /// Its series has had it already.
    Duplicate,
    /// Its series has been judged past it.
    TooLate,
    /// Another replica sends its series.
    OtherReplica,
    /// Its series is in another share.
    OtherShard,
    /// No route takes its series.
    Unrouted,
    /// Its series is new, and there are too many.
    MeasureLimit,
    /// Its series is new, and there is no memory for it.
    MemoryLimit,
}

/// A sample that reached no node.
#[derive(Debug)]
#[non_exhaustive]
pub struct Dropped<'a> {
    /// Why not.
    pub reason: DropReason,
    /// Its series' keys.
    pub keys: &'a [&'a str],
    /// Its time.
    pub time: Timestamp,
    /// What the limit says, if one was reached.
    pub limit: Option<Error>,
}

pub(super) type Refusal = (DropReason, Option<Error>);

impl Live {
    /// Takes a batch that arrived at `arrival`, and tells `on_drop` of each sample that it turns away.
    pub fn receive(
        &mut self,
        batch: &Batch,
        arrival: Now,
        mut on_drop: impl FnMut(Dropped<'_>),
    ) -> Result<(), RulesError> {
        let now = self.read_clock(arrival);
        if self.polls_own_clock() && !batch.is_empty() {
            self.share_clock(now);
        }
        let is_repeat = batch.fingerprint.is_some_and(|it| self.is_repeat(it));
        let mut likely = [None; FOUND_TOGETHER];
        for (index, entry) in batch.entries.iter().enumerate() {
            if index % FOUND_TOGETHER == 0 {
                let ahead = batch.entries[index..].iter();
                let table = &self.pipeline.monitor.series;
                likely = table.likely(ahead.map(|it| batch.each_key(&it.series)));
            }
            let Entry {
                series,
                time,
                reading,
            } = entry;
            let expected = self.sequencer.quiet_clock(now);
            let time = time.map_or(now, |time| self.machine.restamp(time, expected, now));
            let mut keys = batch.keys(series);
            let mut outcome = self.check_time(time, now);
            if outcome.is_ok() {
                self.start_for(time)?;
                let replica = self.take_replica(&mut keys);
                outcome = self
                    .series(&keys, likely[index % FOUND_TOGETHER])
                    .and_then(|id| {
                        let sample = Sample {
                            id,
                            time,
                            reading: *reading,
                            order: batch.order,
                            serial: None,
                        };
                        self.admit(sample, replica, is_repeat, now)
                            .map_err(|it| (it, None))
                    });
            }
            if let Err((reason, limit)) = outcome {
                on_drop(Dropped {
                    reason,
                    keys: &keys,
                    time,
                    limit,
                });
            }
        }
        if self.reorder.is_overfull() {
            self.release_overdue(Timestamp::MAX, now);
        }
        self.release_timed(now)
    }

    fn is_repeat(&mut self, fingerprint: u64) -> bool {
        let is_known = self.requests.contains(&fingerprint);
        if self.requests.len() == KNOWN_REQUESTS {
            self.requests.pop_front();
        }
        self.requests.push_back(fingerprint);
        is_known
    }

    #[inline]
    fn check_time(&self, time: Timestamp, now: Timestamp) -> Result<(), Refusal> {
        let (age, settings) = (now - time, &self.settings);
        if age < -settings.max_ahead {
            Err((DropReason::Future, None))
        } else if time < Timestamp::default() || settings.max_age.is_some_and(|limit| age > limit) {
            Err((DropReason::TooOld, None))
        } else {
            Ok(())
        }
    }

    /// Takes the replica labels out of a series' keys, and gives a hash of them.
    #[inline]
    fn take_replica(&self, keys: &mut Keys<'_>) -> Option<u32> {
        let labels = &self.settings.replica_labels;
        if labels.is_empty() {
            return None;
        }
        let (mut replica, mut index) = (None, 0);
        keys.retain(|key| {
            index += 1;
            let is_replica = |(label, _)| labels.iter().any(|it| it == label);
            let is_replica = index > 1 && split_label(key).is_some_and(is_replica);
            if is_replica {
                replica = Some(
                    BuildHasherDefault::<DefaultHasher>::new().hash_one((replica, &key)) as u32,
                );
            }
            !is_replica
        });
        replica
    }

    /// The series that has these keys, which is added if it is new. `likely` is tried first.
    #[inline]
    pub(super) fn series(
        &mut self,
        keys: &[&str],
        likely: Option<SeriesId>,
    ) -> Result<SeriesId, Refusal> {
        let monitor = &mut self.pipeline.monitor;
        let is_right = |&id: &SeriesId| monitor.keys(id).eq(keys.iter().copied());
        let known = likely.filter(is_right).or_else(|| monitor.find(keys));
        known.map_or_else(|| self.add_series(keys), Ok)
    }

    #[inline(never)]
    fn add_series(&mut self, keys: &[&str]) -> Result<SeriesId, Refusal> {
        let monitor = &mut self.pipeline.monitor;
        let shard = self.settings.shard;
        if shard != Shard::WHOLE && !shard.keeps(&SeriesName::new(keys.iter().copied())) {
            return Err((DropReason::OtherShard, None));
        }
        if !monitor.is_routed(keys) {
            return Err((DropReason::Unrouted, None));
        }
        let id = monitor
            .series(keys)
            .map_err(|it| (DropReason::MeasureLimit, Some(it)))?;
        let (nodes, saved_last) = (Vec::from_iter(monitor.nodes_of(id)), monitor.last_time(id));
        if let Err(limit) = self.budget.reserve(keys, &nodes, saved_last.is_none()) {
            monitor.remove(id);
            return Err((DropReason::MemoryLimit, Some(limit)));
        }
        self.activities.insert(Activity::new(id, saved_last));
        Ok(id)
    }

    #[inline]
    fn admit(
        &mut self,
        mut sample: Sample,
        replica: Option<u32>,
        is_repeat: bool,
        now: Timestamp,
    ) -> Result<(), DropReason> {
        let Some(activity) = self.activities.get(sample.id) else {
            return Ok(());
        };
        activity.heard = activity.heard.max(now);
        if replica.is_some_and(|replica| !activity.elects(replica, sample.time)) {
            return Err(DropReason::OtherReplica);
        }
        sample.time = activity.redate(sample.time, now, self.settings.lateness);
        let time = sample.time;
        if activity.has_reached_the_future(time, now) {
            activity.forget_times();
            self.pipeline.monitor.restart_rate(sample.id);
        }
        if sample.order == Order::AsSent {
            self.pass(sample, now);
            return Ok(());
        }
        match activity.last.filter(|&last| time <= last) {
            Some(last) if is_repeat || time == last || activity.is_last_saved => {
                return Err(DropReason::Duplicate);
            }
            Some(_) => {
                self.has_seen_disorder = true;
                return Err(DropReason::TooLate);
            }
            None => {}
        }
        let (is_next, has_gap) = (activity.is_next(time), activity.last.is_some());
        let window = self.window(sample.order, now - time, has_gap);
        if window > Span::ZERO {
            // Other series' samples from before a timer may be on their way too.
            sample.order = Order::Parallel;
        }
        if (is_next || window == Span::ZERO) && !self.reorder.has(sample.id) {
            self.pass(sample, now);
            return Ok(());
        }
        self.unsaved.add(&mut sample);
        if !self.reorder.hold(sample.id, time, now + window, sample) {
            self.unsaved.remove(&sample);
            return Err(DropReason::Duplicate);
        }
        self.earliest_waiting = None;
        self.release_series(sample.id, now, now);
        Ok(())
    }

    /// How long a sample of this age waits for an earlier one. `has_gap` says that one is missing.
    fn window(&self, order: Order, age: Span, has_gap: bool) -> Span {
        self.settings.reorder.unwrap_or(match order {
            // A connection that failed waits no longer than the outage lasted, which the age bounds.
            Order::Parallel if has_gap => age.clamp(USUAL_WINDOW, LONGEST_RETRY),
            Order::Parallel => USUAL_WINDOW,
            _ if self.has_seen_disorder || age > NOTABLE_DELAY => USUAL_WINDOW,
            _ => Span::ZERO,
        })
    }

    /// Passes on those of a series' samples that leave no gap, or whose deadline is `limit` at most.
    fn release_series(&mut self, id: SeriesId, limit: Timestamp, now: Timestamp) {
        while let Some(activity) = self.activities.get(id)
            && let Some(sample) = self
                .reorder
                .release(id, limit, |time| activity.is_next(time))
        {
            self.earliest_waiting = None;
            self.note_passed(&sample);
            self.hold(sample, now);
        }
    }

    pub(super) fn release_overdue(&mut self, limit: Timestamp, now: Timestamp) {
        for id in self.reorder.overdue(limit) {
            self.release_series(id, limit, now);
        }
    }

    #[inline]
    fn note_passed(&mut self, sample: &Sample) {
        let activity = self.activities.get(sample.id);
        if let Some(gap) = activity.and_then(|it| it.pass(sample.time)) {
            self.budget.note_gap(gap);
        }
    }

    /// Takes a sample that is in order within its series.
    #[inline]
    fn pass(&mut self, sample: Sample, now: Timestamp) {
        self.note_passed(&sample);
        let engine = self.pipeline.monitor.engine();
        let due = self.sequencer.due(sample.time, now, engine.now());
        let ready_at = self.ready_at(&sample, due, now);
        if self.is_ready_for(due)
            && self
                .sequencer
                .is_free(due, ready_at, now, engine.next_timer())
        {
            self.judge(due, sample);
        } else {
            self.hold(sample, now);
        }
    }

    /// When a sample may set off a timer: once those from before the timer have had time to arrive.
    #[inline]
    fn ready_at(&self, sample: &Sample, due: Timestamp, now: Timestamp) -> Timestamp {
        let start = match sample.order {
            Order::Parallel => due.max(now),
            _ => due,
        };
        start + self.settings.lateness
    }

    fn hold(&mut self, mut sample: Sample, now: Timestamp) {
        let due = (self.sequencer).due(sample.time, now, self.pipeline.monitor.engine().now());
        self.unsaved.add(&mut sample);
        self.sequencer
            .hold(due, self.ready_at(&sample, due, now), sample);
    }

    /// Judges the samples that have waited long enough for timers at `now`.
    pub(super) fn release_timed(&mut self, now: Timestamp) -> Result<(), RulesError> {
        while let Some(first) = self.sequencer.first() {
            if !self.is_ready_for(first) {
                self.prepare_for(first)?;
            }
            let timer = self.pipeline.monitor.engine().next_timer();
            if timer.is_some_and(|timer| timer <= first && self.waits_before(timer)) {
                break;
            }
            let Some((due, sample)) = self.sequencer.release(now, timer) else {
                break;
            };
            self.judge(due, sample);
        }
        Ok(())
    }

    /// Whether a sample that is still in time for the clock, and is from before `time`, waits for a gap.
    pub(super) fn waits_before(&mut self, time: Timestamp) -> bool {
        let from = self.pipeline.monitor.engine().now() - self.settings.lateness;
        let earliest = *(self.earliest_waiting).get_or_insert_with(|| self.reorder.earliest(from));
        earliest.is_some_and(|earliest| earliest < time) && !self.sequencer.is_overfull()
    }

    #[inline]
    fn judge(&mut self, due: Timestamp, sample: Sample) {
        let Sample {
            id, time, reading, ..
        } = sample;
        let value = match reading {
            Reading::Value(value) => Some(value),
            Reading::Stale => None,
        };
        self.pipeline.judge(id, due, time, value);
        self.unsaved.remove(&sample);
        if let Some(activity) = self.activities.get(id) {
            activity.is_live = value.is_some();
            if !(activity.is_live && activity.is_compared) {
                activity.is_compared = self.pipeline.compare(id, time, activity.is_live);
            }
        }
        let delay = self.pipeline.monitor.engine().now() - time;
        if delay > self.settings.lateness {
            self.totals.late += 1;
            if delay > NOTABLE_DELAY && !matches!(self.notes.last(), Some(Note::Late(..))) {
                self.notes
                    .push(Note::Late(self.pipeline.monitor.series_name(id), delay));
            }
        }
        self.totals.processed += 1;
    }
}
