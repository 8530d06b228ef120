//! When a node saves.

use std::time::{Duration, Instant};

use nb_abi::Host;
use nb_time::{Span, Timestamp};

/// How long a change may stay unsaved on a real clock, unless `save_every` says otherwise.
const SHORT_INTERVAL: Span = Span::SECOND;
/// The same in training, which can be run again, and after a failure.
const LONG_INTERVAL: Span = Span::from_seconds(10);
/// How long what was written may wait to be flushed to the disk.
const SYNC_INTERVAL: Span = Span::from_seconds(10);
/// A node that picks its own times works at least this many times as long as it spends saving.
const WORK_PER_SAVE: i64 = 20;
/// About how many measures are written in a millisecond, to foresee the cost of a first save.
const MEASURES_PER_MILLI: usize = 5_000;
/// NodeBrain runs no timer while it reads a script, so the clock is also read after this many changes.
const CHANGES_PER_LOOK: u32 = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pace {
    /// The clock is the real one, and the node sets a timer.
    Timer,
    /// History is being replayed, and the node looks at the real time as it goes.
    Training,
    /// The host says when, since it must put the alerts on the disk before the state that they left.
    Host,
}

pub(super) struct Schedule {
    pace: Pace,
    interval: Option<Span>,
    last_cost: Option<Span>,
    has_failed: bool,
    opened: Instant,
    /// When the oldest unsaved change was made, by [`Self::clock`].
    unsaved_since: Option<Timestamp>,
    unsynced_since: Option<Timestamp>,
    changes: u32,
}

impl Schedule {
    pub(super) fn new(host: &Host, interval: Option<Span>) -> Self {
        Self {
            pace: match (host.mode().data_clock, host.present()) {
                (false, _) => Pace::Timer,
                (true, None) => Pace::Training,
                (true, Some(_)) => Pace::Host,
            },
            interval,
            last_cost: None,
            has_failed: false,
            opened: Instant::now(),
            unsaved_since: None,
            unsynced_since: None,
            changes: 0,
        }
    }

    /// Real time. A clock that follows data says nothing of how much work is at risk.
    fn clock(&self, host: &Host) -> Timestamp {
        match self.pace {
            Pace::Timer => host.now(),
            _ => Timestamp::from_millis(self.opened.elapsed().as_millis() as i64),
        }
    }

    fn interval(&self, measures: usize) -> Span {
        let foreseen = || Span::from_millis((measures / MEASURES_PER_MILLI) as i64);
        let rest = self.last_cost.unwrap_or_else(foreseen) * WORK_PER_SAVE;
        self.interval.unwrap_or(match self.pace {
            Pace::Host if !self.has_failed => Span::ZERO,
            Pace::Timer if !self.has_failed => SHORT_INTERVAL.max(rest),
            _ => LONG_INTERVAL.max(rest),
        })
    }

    /// Notes a change. True means that the node should ask [`Self::is_due`] and set its timer.
    #[inline]
    pub(super) fn touch(&mut self, host: &Host) -> bool {
        self.changes = self.changes.wrapping_add(1);
        let is_first = self.unsaved_since.is_none();
        if is_first {
            self.unsaved_since = Some(self.clock(host));
        }
        (is_first || self.changes.is_multiple_of(CHANGES_PER_LOOK)) && !self.is_set_by_host()
    }

    pub(super) fn is_set_by_host(&self) -> bool {
        self.pace == Pace::Host
    }

    pub(super) fn has_changes(&self) -> bool {
        self.unsaved_since.is_some()
    }

    /// Whether `wait` has passed since a time, or the clock has been set back.
    fn has_waited(&self, host: &Host, since: Option<Timestamp>, wait: Span) -> bool {
        since.is_some_and(|since| !(since..since + wait).contains(&self.clock(host)))
    }

    pub(super) fn is_due(&self, host: &Host, measures: usize) -> bool {
        self.has_waited(host, self.unsaved_since, self.interval(measures)) || self.needs_sync(host)
    }

    pub(super) fn needs_sync(&self, host: &Host) -> bool {
        self.has_waited(host, self.unsynced_since, SYNC_INTERVAL)
    }

    /// When a timer should next ask [`Self::is_due`].
    pub(super) fn deadline(&self, measures: usize) -> Option<Timestamp> {
        let save = self.unsaved_since.map(|it| it + self.interval(measures));
        let sync = self.unsynced_since.map(|it| it + SYNC_INTERVAL);
        let first = save.into_iter().chain(sync).min();
        first.filter(|_| self.pace == Pace::Timer)
    }

    /// Notes the end of a save. One that has failed is due again after the interval.
    pub(super) fn saved(&mut self, host: &Host, cost: Duration, has_failed: bool, is_synced: bool) {
        let now = self.clock(host);
        self.last_cost = Some(Span::from_millis(cost.as_millis() as i64));
        self.has_failed = has_failed;
        self.unsaved_since = has_failed.then_some(now);
        let unsynced_since = self.unsynced_since.or(Some(now));
        self.unsynced_since = unsynced_since.filter(|_| !is_synced && !has_failed);
    }
}
