//! The way of a sample from its batch to the nodes.

use std::mem;

use nb_monitor::SeriesId;
use nb_time::{Span, Timestamp};

use super::{Phase, Watcher};
use crate::batch::{Batch, Entry, Reading};
use crate::counters::Reason;
use crate::{Error, log};

/// A present-day sample this far ahead of the clock shows that the clock was started by a stray
/// time or an old recording. Running every timer between them would help nobody.
const LEAP: Span = Span::from_seconds(30 * 86_400);

/// Late samples are all counted, but shorter delays than this are too usual for a warning.
const NOTABLE_DELAY: Span = Span::from_seconds(300);

/// What a protocol promises about the times of one series.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Any,
    /// A time that is not new belongs to a request that was sent again.
    Rising,
}

pub(super) struct Sample {
    id: SeriesId,
    time: Timestamp,
    reading: Reading,
}

impl Watcher {
    /// Returns how many samples were refused because there are too many measures.
    pub(super) fn take(&mut self, batch: &Batch, order: Order) -> Result<u64, Error> {
        let (now, mut refused) = (batch.arrived, 0);
        let mut previous = None;
        for entry in batch.entries() {
            self.set_clock_for(entry.time, now)?;
            let keys = batch.keys(&entry.series);
            let known = self.find(&keys, previous);
            if known.is_none() && !self.monitor.is_routed(&keys) {
                self.counters.dropped(Reason::Unrouted).add(1);
                continue;
            }
            match known.map_or_else(|| self.monitor.series(&keys), Ok) {
                Ok(id) => {
                    previous = Some(id);
                    self.admit(id, entry, order, now);
                }
                Err(error) => {
                    refused += 1;
                    self.counters.refuse(Reason::MeasureLimit, 1, || {
                        let series = log::excerpt(keys.join(";").as_bytes());
                        format!("dropped a sample of {series}: {error} (--max-measures)")
                    });
                }
            }
        }
        self.counters
            .measures
            .set(self.monitor.series_count() as u64);
        Ok(refused)
    }

    /// Senders list their series in the same order each time, so one usually tells the next. That
    /// spares a look-up whose cache misses are a third of a sample's cost.
    #[inline]
    fn find(&mut self, keys: &[&str], previous: Option<SeriesId>) -> Option<SeriesId> {
        let Some(previous) = previous.and_then(|id| self.roster.get(id)) else {
            return self.monitor.find(keys);
        };
        let is_right = |id| self.monitor.keys(id).eq(keys.iter().copied());
        if !previous.follower.is_some_and(is_right) {
            previous.follower = self.monitor.find(keys);
        }
        previous.follower
    }

    /// Starts the rules at the first sample's time, and again where their clock is plainly wrong.
    #[inline]
    fn set_clock_for(&mut self, time: Timestamp, now: Timestamp) -> Result<(), Error> {
        let clock = self.monitor.engine().now();
        let start = time.min(now);
        match mem::replace(&mut self.phase, Phase::Fed) {
            Phase::Waiting => self.start_at(start),
            Phase::Unfed if clock - time > self.lateness => self.start_again_at(start),
            Phase::Fed if time - clock > LEAP && now - time < Span::HOUR => {
                self.start_again_at(start)
            }
            Phase::Unfed | Phase::Fed => Ok(()),
        }
    }

    #[cold]
    fn start_again_at(&mut self, time: Timestamp) -> Result<(), Error> {
        // A file that the rules include may have been broken since they were loaded.
        if let Err(error) = self.rules.rehearse(time) {
            log::warn(format_args!(
                "cannot start the rules again at {time}: {error}"
            ));
            return Ok(());
        }
        log::info(format_args!(
            "starting the rules again at {time}, the time of the samples"
        ));
        self.start_at(time)
    }

    #[inline]
    fn admit(&mut self, id: SeriesId, entry: &Entry, order: Order, now: Timestamp) {
        let &Entry { time, reading, .. } = entry;
        let member = self.roster.enrol(id);
        member.heard = member.heard.max(now);
        if order == Order::Rising {
            if time <= member.written {
                return self.counters.dropped(Reason::Duplicate).add(1);
            }
            member.written = time;
        }
        let engine = self.monitor.engine();
        let due = self.sequencer.due(time, now, engine.now());
        let sample = Sample { id, time, reading };
        if self.sequencer.is_free(due, now, engine.next_timer()) {
            self.judge(due, sample);
        } else {
            // A series must not expire, and lose its id, while one of its samples waits.
            member.heard = now + self.sequencer.longest_wait();
            self.sequencer.hold(due, sample);
            self.release(now);
        }
    }

    /// Judges the samples that have waited long enough at `now`.
    pub(super) fn release(&mut self, now: Timestamp) {
        while let Some((due, sample)) = self
            .sequencer
            .release(now, self.monitor.engine().next_timer())
        {
            self.judge(due, sample);
        }
    }

    #[inline]
    fn judge(&mut self, due: Timestamp, Sample { id, time, reading }: Sample) {
        self.monitor.advance_to(due);
        if let Reading::Value(value) = reading {
            self.monitor.sample(id, time, value);
        }
        self.report_alerts();
        let is_live = reading != Reading::Stale;
        let was_live = mem::replace(&mut self.roster.enrol(id).is_live, is_live);
        match (was_live, is_live) {
            (false, true) => self.outlets.series_appeared(id, &mut self.monitor),
            (true, false) => self.outlets.series_ended(id),
            _ => {}
        }
        let delay = self.monitor.engine().now() - time;
        if delay > self.lateness {
            self.note_late(id, delay);
        }
        self.counters.processed.add(1);
    }

    #[cold]
    fn note_late(&self, id: SeriesId, delay: Span) {
        self.counters.late.add(1);
        if delay > NOTABLE_DELAY {
            self.late_warnings.warn(|| {
                let (series, delay) = (log::excerpt(self.monitor.name(id).as_bytes()), Span::from_seconds(delay.seconds()));
                format!("a sample of {series} is {delay} behind the clock, so a baseline counts it in the open period. Send history in the order of time, or use replay --train")
            });
        }
    }
}
