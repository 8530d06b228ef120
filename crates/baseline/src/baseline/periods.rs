//! Ends and opens periods as time passes, or jumps.
//!
//! A timer ends each period. Each sample checks the time too, since NodeBrain's timers can be late.

use nb_abi::{Host, Level, Transition};
use nb_detectors::baseline::{Coverage, Cycle, LineState, Period};
use nb_profile::Fingerprint;
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::BaselineNode;
use super::alerts::Finding;
use crate::adapter::NodeState;

/// In recorded data, a silence is played period by period if it lasts no longer than this...
const LONGEST_SILENCE: Span = Span::from_seconds(35 * Span::DAY.seconds());
/// ...or than this many cycles...
const SILENT_CYCLES: i64 = 4;
/// ...that hold no more than this many periods. Anything longer is taken for a wrong date.
const SILENT_PERIODS: i64 = 10_000;

/// A data clock this close to the real one follows a live feed.
const LIVE_LAG: Span = Span::HOUR;

/// Whether the host's clock tells the real time, and does not run through history.
pub(super) fn is_live(host: &Host) -> bool {
    let is_near = |present| (-LIVE_LAG..LIVE_LAG).contains(&(present - host.now()));
    host.present().is_some_and(is_near)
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
    pub(super) fn holds(&self, time: Timestamp) -> bool {
        (self.period.start..self.period.end).contains(&time)
    }

    #[inline]
    pub(super) fn note_sample(&mut self, time: Timestamp) {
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
    pub(super) fn catch_up(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        time: Timestamp,
    ) {
        if !self.progress.holds(time) {
            self.follow_sample(host, shared, time);
        }
        self.progress.note_sample(time);
    }

    /// Moves to the period for a sample outside the open one. On a live feed the clock decides, since
    /// the sample may be misdated. In recorded data the earlier of the two does, since either may be.
    #[cold]
    fn follow_sample(&mut self, host: &mut Host, shared: &mut NodeState<Self>, time: Timestamp) {
        let now = host.now();
        let time = match host.mode().data_clock {
            false => time,
            true if is_live(host) => now,
            true => time.min(now),
        };
        self.move_to(host, shared, time);
    }

    /// Does what the timer was set for.
    pub(super) fn follow_timer(&mut self, host: &mut Host, shared: &mut NodeState<Self>) {
        // A host may stop its clock at each timer on the way to its goal, however far that is.
        let (now, goal) = (host.now(), host.sample_time());
        if (self.rerun.as_ref()).is_some_and(|rerun| goal <= rerun.0.taken.until) {
            return;
        }
        if !host.mode().data_clock || goal - now > self.longest_silence() {
            self.move_to(host, shared, goal);
        } else if now >= self.progress.period.end || is_live(host) {
            self.move_to(host, shared, now);
        }
    }

    fn move_to(&mut self, host: &mut Host, shared: &mut NodeState<Self>, time: Timestamp) {
        // A real clock that passes a whole period unnoticed was set, or the machine slept.
        // So was a live feed's clock that does, since it stops at every timer.
        let reach = match is_live(host) && time == host.now() || !host.mode().data_clock {
            true => self.definition.cycle.period(),
            false => self.longest_silence(),
        };
        let Period { start, end, .. } = self.progress.period;
        if time - end < reach && start - time <= reach {
            return self.play_to(host, shared, time);
        }
        let message = format_args!(
            "the time jumps from the period of {start} to {time}. Nothing is learned for the time between"
        );
        host.log(Level::Warning, message);
        if time >= end {
            self.progress.coverage = Coverage::Partial;
            self.end_period(host, shared);
        }
        self.start_afresh(host, shared, time);
    }

    /// Ends every period that is over by `time`.
    pub(super) fn play_to(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        time: Timestamp,
    ) {
        while time >= self.progress.period.end {
            self.end_period(host, shared);
            let (cycle, boundary) = (&self.definition.cycle, self.progress.period.end);
            self.progress.period = cycle.period_at(boundary);
            self.progress.judge_coverage(cycle, boundary);
            self.open_period(host, shared);
        }
    }

    /// Opens the period of `time` after a break, with nothing gathered.
    pub(super) fn start_afresh(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        time: Timestamp,
    ) {
        for (_, measure) in shared.measures.iter_mut() {
            self.definition.interrupt(measure);
        }
        self.taken.take_if(|taken| time <= taken.until);
        self.progress = Progress::starting(&self.definition.cycle, time);
        self.open_period(host, shared);
    }

    pub(super) fn open_period(&mut self, host: &mut Host, shared: &mut NodeState<Self>) {
        if let Some(store) = &shared.store {
            let offset = self.progress.period.offset;
            (self.profiles).open(host, store.directory(), offset, &mut shared.measures);
        }
        self.leave_out_excluded(shared, self.progress.period.start.max(host.now()));
        shared.note_all();
        shared.needs_timer = true;
        host.publish();
    }

    /// Opens the period in which the node stopped, when its file had the fingerprint `before`.
    pub(super) fn reopen_period(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        before: Option<Fingerprint>,
    ) {
        if let Some(store) = &shared.store {
            let open = (self.progress.period.offset, before);
            (self.profiles).reopen(host, store.directory(), open, &mut shared.measures);
        }
        if self.profiles.fingerprint() != before {
            shared.note_all();
        }
    }

    /// Marks the measures that are paused or on holiday at `time`, even if no sample comes for them.
    fn leave_out_excluded(&self, shared: &mut NodeState<Self>, time: Timestamp) {
        if shared.has_exclusions() {
            let ids = shared.measures.iter().map(|(id, _)| id);
            for id in Vec::from_iter(ids.filter(|&id| shared.exclusion(id, time).is_some())) {
                (shared.measures.get_mut(id).into_iter())
                    .for_each(|it| self.definition.leave_out(it));
            }
        }
    }

    pub(super) fn end_period(&mut self, host: &mut Host, shared: &mut NodeState<Self>) {
        let Progress {
            period, coverage, ..
        } = self.progress;
        self.leave_out_excluded(shared, period.end - Span::from_millis(1));
        let (measures, mut findings, mut news) = (&mut shared.measures, Vec::new(), Vec::new());
        let mut linked = (!self.definition.is_static)
            .then(|| self.profiles.profile_to_update(period.offset, measures))
            .flatten();
        let has_extras = self.definition.has_episodes || self.definition.robust.is_some();
        for (id, measure) in measures.iter_mut() {
            let (is_news, finding) = if has_extras || measure.extra.is_some() {
                let line = (linked.as_ref()).map_or(LineState::Missing, |it| it.line_state(id));
                let (is_news, finding, hold) =
                    self.definition
                        .end_in_episode(measure, (coverage, line), period.end);
                shared.held.count_episode(hold);
                (is_news, finding)
            } else {
                let end = self.definition.baseline.end_period(measure, coverage);
                let single = |anomaly| Finding::Anomaly(Transition::Single, anomaly);
                (end.is_news, end.anomaly.map(single))
            };
            findings.extend(finding.map(|finding| (id, finding)));
            if let Some(linked) = &mut linked
                && !linked.update(id, measure.statistics())
                && is_news
            {
                news.push(id);
            }
        }
        if let Some(linked) = linked {
            linked.add(&news, measures);
        }
        self.definition.carry_over(measures);
        // Positions in the tree depend on its history, and the order of alerts must not.
        findings.sort_by_cached_key(|&(id, _)| measures.keys(id));
        for (id, finding) in findings {
            self.report(shared, id, finding, period.end);
        }
        if shared.trace {
            let (start, count) = (period.start, shared.measures.len());
            let message = format_args!("the period of {start} ended, with {count} measures");
            host.log(Level::Trace, message);
        }
        shared.note_all();
        self.unwritten_periods += 1;
        // On a data clock the profiles are written with the state.
        if !host.mode().data_clock {
            self.write_profiles(host, shared);
        }
        shared.touch(host);
    }

    pub(super) fn write_profiles(&mut self, host: &Host, shared: &mut NodeState<Self>) {
        let before = self.profiles.fingerprint();
        self.unwritten_periods = 0;
        if let Some(store) = shared.store.as_mut().filter(|store| !store.is_read_only()) {
            (self.profiles).write(host, store.directory_mut(), &mut shared.measures);
        }
        // Edits that were found in the open period's file have gone into the measures.
        if self.profiles.fingerprint() != before {
            shared.note_all();
        }
    }
}
