//! Ends and opens periods as time passes, or jumps.
//!
//! A timer is only a reminder. Each sample checks the time too, since NodeBrain's timers can be late.

use std::time::SystemTime;

use nb_abi::{Host, Level};
use nb_detectors::baseline::{Coverage, Cycle, Period};
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::BaselineNode;

/// In recorded data, a silence is played period by period if it lasts no longer than this...
const LONGEST_SILENCE: Span = Span::from_seconds(35 * Span::DAY.seconds());
/// ...or than so many cycles...
const SILENT_CYCLES: i64 = 4;
/// ...that hold no more than so many periods. Anything longer is taken for a wrong date.
const SILENT_PERIODS: i64 = 10_000;

/// A data clock this close to the real one follows a live feed.
const LIVE_LAG: Span = Span::HOUR;

/// Whether the host's clock tells the real time, and does not run through history.
pub(super) fn is_live(host: &Host) -> bool {
    let lag = || Timestamp::from(SystemTime::now()) - host.now();
    !host.mode().data_clock || (-LIVE_LAG..LIVE_LAG).contains(&lag())
}

/// Where a node is in time.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Progress {
    pub(super) period: Period,
    pub(super) coverage: Coverage,
    pub(super) last_sample: Option<Timestamp>,
    /// The longest of the recent gaps between samples.
    pub(super) spacing: Option<Span>,
}

impl Progress {
    pub(super) fn starting(cycle: &Cycle, time: Timestamp) -> Self {
        let mut progress = Self {
            period: cycle.period_at(time),
            coverage: Coverage::Partial,
            last_sample: None,
            spacing: None,
        };
        progress.judge_coverage(cycle, time);
        progress
    }

    /// A period is whole if it is watched from its start, and no clock change resizes it.
    fn judge_coverage(&mut self, cycle: &Cycle, watched_from: Timestamp) {
        let Period { start, end, .. } = self.period;
        let is_whole = watched_from - start < Span::SECOND && end - start == cycle.period();
        self.coverage = if is_whole {
            Coverage::Whole
        } else {
            Coverage::Partial
        };
    }

    #[inline]
    fn note_sample(&mut self, time: Timestamp) {
        let gap = time - *self.last_sample.get_or_insert(time);
        if gap >= Span::SECOND {
            let faded = self.spacing.map_or(gap, |old| old - old / 8);
            (self.spacing, self.last_sample) = (Some(gap.max(faded)), Some(time));
        }
    }
}

impl BaselineNode {
    /// The longest step of a data clock that is taken for the passing of time.
    pub(super) fn longest_silence(&self) -> Span {
        let cycle = &self.definition.cycle;
        let cycles = (cycle.length() * SILENT_CYCLES).min(cycle.period() * SILENT_PERIODS);
        cycles.max(LONGEST_SILENCE)
    }

    /// Makes sure that the open period is the right one for a sample.
    #[inline]
    pub(super) fn catch_up(&mut self, host: &mut Host) {
        let (period, time) = (&self.progress.period, host.sample_time());
        if !(period.start..period.end).contains(&time) {
            self.follow_sample(host, time);
        }
        self.progress.note_sample(time);
    }

    /// A live feed's stray stamp moves nobody's period. In recorded data it may be the clock that has strayed.
    #[cold]
    fn follow_sample(&mut self, host: &mut Host, time: Timestamp) {
        let now = host.now();
        let time = match host.mode().data_clock {
            false => time,
            true if is_live(host) => now,
            true => time.min(now),
        };
        self.move_to(host, time);
        self.set_timer(host);
    }

    /// Does what the timer was set for.
    pub(super) fn follow_clock(&mut self, host: &mut Host) {
        // A host may stop its clock at each timer on the way to its goal, however far that is.
        let (now, goal) = (host.now(), host.sample_time());
        if !host.mode().data_clock || goal - now > self.longest_silence() {
            self.move_to(host, goal);
        } else if now >= self.progress.period.end {
            self.move_to(host, now);
        }
    }

    fn move_to(&mut self, host: &mut Host, time: Timestamp) {
        // A real clock that passes a whole period unnoticed was set, or the machine slept.
        let reach = if host.mode().data_clock {
            self.longest_silence()
        } else {
            self.definition.cycle.period()
        };
        let Period { start, end, .. } = self.progress.period;
        if time - end < reach && start - time <= reach {
            return self.play_to(host, time);
        }
        let message = format_args!(
            "the time jumps from the period of {start} to {time}. Nothing is learned for the time between"
        );
        host.log(Level::Warning, message);
        if time >= end {
            self.progress.coverage = Coverage::Partial;
            self.end_period(host);
        }
        self.start_afresh(host, time);
    }

    /// Ends every period that is over by `time`.
    pub(super) fn play_to(&mut self, host: &mut Host, time: Timestamp) {
        while time >= self.progress.period.end {
            self.end_period(host);
            let (cycle, boundary) = (&self.definition.cycle, self.progress.period.end);
            self.progress.period = cycle.period_at(boundary);
            self.progress.judge_coverage(cycle, boundary);
            self.open_period(host);
        }
    }

    /// Opens the period of `time` after a break, with nothing gathered.
    pub(super) fn start_afresh(&mut self, host: &mut Host, time: Timestamp) {
        for (_, measure) in self.measures.iter_mut() {
            self.definition.baseline.interrupt(measure);
        }
        self.progress = Progress::starting(&self.definition.cycle, time);
        self.open_period(host);
    }

    pub(super) fn open_period(&mut self, host: &mut Host) {
        let (offset, directory) = (self.progress.period.offset, self.keeper.directory());
        self.profiles
            .open(host, directory, offset, &mut self.measures);
        host.publish();
    }

    pub(super) fn end_period(&mut self, host: &mut Host) {
        let Progress {
            period, coverage, ..
        } = self.progress;
        let (mut anomalies, mut news) = (Vec::new(), Vec::new());
        let mut linked = (!self.definition.is_static)
            .then(|| {
                self.profiles
                    .profile_to_update(period.offset, &self.measures)
            })
            .flatten();
        for (id, measure) in self.measures.iter_mut() {
            let end = self.definition.baseline.end_period(measure, coverage);
            anomalies.extend(end.anomaly.map(|anomaly| (id, anomaly)));
            if let Some(linked) = &mut linked
                && !linked.update(id, measure.statistics())
                && end.is_news
            {
                news.push(id);
            }
        }
        if let Some(linked) = linked {
            linked.add(&news, &self.measures);
        }
        // Positions in the tree depend on its history, and the order of alerts must not.
        anomalies.sort_by_cached_key(|&(id, _)| self.measures.keys(id));
        for (id, anomaly) in anomalies {
            self.alerts.raise(&self.measures.keys(id), anomaly);
        }
        if self.definition.trace {
            let (start, count) = (period.start, self.measures.len());
            let message = format_args!("the period of {start} ended, with {count} measures");
            host.log(Level::Trace, message);
        }
        if !self.keeper.is_read_only() && self.profiles.needs_writing() {
            let directory = self.keeper.directory();
            self.profiles.write(host, directory, &mut self.measures);
        }
        self.keeper.touch(host);
    }

    pub(super) fn set_timer(&self, host: &mut Host) {
        let soon = self.alerts.are_waiting().then(|| host.now());
        let sooner = soon.or(self.keeper.deadline());
        let end = self.progress.period.end;
        host.set_timer(sooner.map_or(end, |time| time.min(end)));
    }
}
