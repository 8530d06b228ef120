//! A pipeline for samples as they arrive: when its rules start, and how its clock runs in silence.

use std::collections::VecDeque;
use std::ops::Range;
use std::vec::Drain;

use nb_engine::{ReloadError, Shell};
use nb_time::{Span, Timestamp};

use super::activity::Activities;
use super::budget::Budget;
use super::machine_clock::MachineClock;
use super::polling::Polling;
use super::reorder::Reorder;
use super::sequencer::Sequencer;
use super::waiting::Unsaved;
use super::{Now, Order, Pipeline, Reading};
use crate::{
    Error, Event, Memory, MemoryLimit, Monitor, Permissions, Rules, RulesError, SeriesId,
    SeriesName, Settings, Shard,
};

/// A present-day sample this far ahead of the clock shows that the clock was started by a stray
/// time or an old recording. Running every timer between them would help nobody.
const LEAP: Span = Span::from_seconds(30 * 86_400);

const PERMISSIONS: Permissions = Permissions {
    saves: true,
    shell: Shell::Run,
};

/// How a [`Live`] pipeline treats times, and its limits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LiveSettings {
    /// How long timers wait for late samples.
    pub lateness: Span,
    /// How long a sample waits for an earlier one of its series. By default its sender decides.
    pub reorder: Option<Span>,
    /// A sample that is dated further ahead is dropped.
    pub max_ahead: Span,
    /// So is one that is older.
    pub max_age: Option<Span>,
    /// A series is forgotten after this long without a sample.
    pub expire: Option<Span>,
    /// Labels that tell the copies of a series apart. They are dropped, and one copy is taken.
    pub replica_labels: Vec<String>,
    /// Series outside this share are dropped, and forgotten if the nodes have them.
    pub shard: Shard,
    /// The most series.
    pub max_series: usize,
    /// The memory beyond which new series are refused.
    pub memory: MemoryLimit,
}

impl LiveSettings {
    /// Settings under which no timer waits, and no sample is too early or too late.
    pub fn new(memory: MemoryLimit) -> Self {
        Self {
            lateness: Span::ZERO,
            reorder: None,
            max_ahead: Timestamp::MAX - Timestamp::MIN,
            max_age: None,
            expire: None,
            replica_labels: Vec::new(),
            shard: Shard::WHOLE,
            max_series: Settings::MAX_SERIES,
            memory,
        }
    }
}

/// What a [`Live`] pipeline has done.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Totals {
    /// Samples that the rules have taken.
    pub processed: u64,
    /// Those of them that were further behind the clock than the lateness allows.
    pub late: u64,
    /// Series that were forgotten after their silence.
    pub expired: u64,
}

/// Something that the operator should know.
#[derive(Debug)]
pub enum Note {
    /// A sample was judged this far behind the clock.
    Late(SeriesName, Span),
    /// The rules start again at this time, which the samples have.
    StartedAgain(Timestamp),
    /// They should have, and cannot.
    CannotStartAgain(Timestamp, RulesError),
    /// The wall clock has stepped this far, which is not believed yet.
    ClockStepped(Span),
    /// It has stayed there, and now is.
    ClockAccepted(Span),
    /// The nodes had this many measures of other shares.
    ForgotOtherShares(usize),
    /// The new rules are running, but part of them failed.
    ReloadIncomplete(Error),
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) id: SeriesId,
    pub(super) time: Timestamp,
    pub(super) reading: Reading,
    pub(super) order: Order,
    /// Its number among the samples that have had to wait.
    pub(super) serial: Option<u64>,
}

/// As in a replay, the clock starts at the first sample, which may be an old one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The rules were only tried. Starting them now would close the periods that a sender's
    /// backlog is about to fill.
    Tried,
    /// They run, but have judged no sample, so they can start again at an earlier one.
    Unfed,
    Fed,
}

/// Takes samples in the order and at the times of their arrival, and gives what a replay would.
pub struct Live {
    pub(super) pipeline: Pipeline,
    pub(super) rules: Rules,
    phase: Phase,
    pub(super) settings: LiveSettings,
    pub(super) machine: MachineClock,
    /// The machine's time at the last reading.
    pub(super) present: Timestamp,
    pub(super) polling: Option<Polling>,
    pub(super) activities: Activities,
    pub(super) budget: Budget,
    pub(super) reorder: Reorder<Sample>,
    /// The earliest time in `reorder`, unless that has changed since it was worked out.
    pub(super) earliest_waiting: Option<Option<Timestamp>>,
    pub(super) has_seen_disorder: bool,
    pub(super) requests: VecDeque<u64>,
    pub(super) sequencer: Sequencer<Sample>,
    pub(super) unsaved: Unsaved,
    pub(super) totals: Totals,
    pub(super) notes: Vec<Note>,
}

impl Live {
    /// Tries the rules. They start with the first sample, or soon without one.
    pub fn new(rules: Rules, settings: LiveSettings, now: Now) -> Result<Self, RulesError> {
        let mut machine = MachineClock::new(now);
        let present = machine.read(now);
        let limits = Settings {
            max_series: settings.max_series,
            ..Settings::default()
        };
        Ok(Self {
            pipeline: Pipeline::around(Monitor::new(rules.try_out(present)?, limits)?),
            rules,
            phase: Phase::Tried,
            machine,
            present,
            polling: None,
            activities: Activities::default(),
            budget: Budget::new(settings.memory),
            reorder: Reorder::default(),
            earliest_waiting: None,
            has_seen_disorder: false,
            requests: VecDeque::new(),
            sequencer: Sequencer::new(settings.lateness),
            unsaved: Unsaved::default(),
            totals: Totals::default(),
            notes: Vec::new(),
            settings,
        })
    }

    /// Takes up the episodes of the last run.
    pub fn remember(&mut self, memory: Memory) {
        self.pipeline.episodes.remember(memory);
    }

    /// The series and the nodes.
    pub fn monitor(&mut self) -> &mut Monitor {
        &mut self.pipeline.monitor
    }

    /// Whether the rules run, and have not only been tried.
    pub(super) fn has_started(&self) -> bool {
        self.phase != Phase::Tried
    }

    /// Whether a rule has ended the run.
    pub fn has_ended(&self) -> bool {
        self.phase != Phase::Tried && self.pipeline.monitor.engine().ending().is_some()
    }

    /// Takes the events so far, oldest first.
    pub fn events(&mut self) -> Drain<'_, Event> {
        if self.phase == Phase::Tried {
            self.pipeline.monitor.events();
        }
        self.pipeline.events()
    }

    /// Takes the notes so far.
    pub fn notes(&mut self) -> Drain<'_, Note> {
        self.notes.drain(..)
    }

    /// What it has done.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// The series that are not stale among some places, and whether there are more places.
    pub fn current_series(&self, places: Range<usize>) -> (Vec<SeriesId>, bool) {
        let slots = self.activities.slots();
        let activities = slots.iter().take(places.end).skip(places.start).flatten();
        let current = activities.filter(|it| it.is_live).map(|it| it.id);
        (current.collect(), places.end < slots.len())
    }

    pub(super) fn read_clock(&mut self, now: Now) -> Timestamp {
        let before = self.machine.step();
        self.present = self.machine.read(now);
        let step = self.machine.step().filter(|&step| Some(step) != before);
        self.notes.extend(step.map(Note::ClockStepped));
        self.pipeline.monitor.engine_mut().set_present(self.present);
        self.present
    }

    /// Starts the rules at the first sample's time.
    #[inline]
    pub(super) fn start_for(&mut self, time: Timestamp) -> Result<(), RulesError> {
        match self.phase {
            Phase::Tried => self.start_at(time.min(self.present)),
            Phase::Unfed | Phase::Fed => Ok(()),
        }
    }

    /// Whether the rules' clock is not plainly wrong for a sample at `time`.
    #[inline]
    pub(super) fn is_ready_for(&self, time: Timestamp) -> bool {
        let clock = self.pipeline.monitor.engine().now();
        self.phase == Phase::Fed && !(time - clock > LEAP && self.present - time < Span::HOUR)
    }

    /// Starts the rules again if they are ahead of their first sample, or far behind a present one.
    #[cold]
    pub(super) fn prepare_for(&mut self, time: Timestamp) -> Result<(), RulesError> {
        let first = self
            .reorder
            .earliest(Timestamp::MIN)
            .map_or(time, |it| it.min(time));
        if self.phase == Phase::Unfed
            && self.pipeline.monitor.engine().now() - first > self.settings.lateness
        {
            self.start_again_at(first)?;
        }
        self.phase = Phase::Fed;
        if !self.is_ready_for(time) {
            self.start_again_at(time.min(self.present))?;
            self.phase = Phase::Fed;
        }
        Ok(())
    }

    #[cold]
    fn start_again_at(&mut self, time: Timestamp) -> Result<(), RulesError> {
        // A file that the rules include may have been broken since they were loaded.
        if let Err(error) = self.rules.try_out(time) {
            self.notes.push(Note::CannotStartAgain(time, error));
            return Ok(());
        }
        self.notes.push(Note::StartedAgain(time));
        self.pipeline.collect();
        self.start_at(time)
    }

    /// Starts the rules for good, whatever the times of the first samples.
    pub(super) fn start_fed_at(&mut self, time: Timestamp) -> Result<(), RulesError> {
        self.start_at(time).map(|()| self.phase = Phase::Fed)
    }

    pub(super) fn polls_own_clock(&self) -> bool {
        self.polling.as_ref().is_some_and(|it| it.owns_clock)
    }

    /// What a change of shares has left in the nodes would take memory, and go `absent`.
    fn forget_other_shares(&mut self) {
        let (monitor, shard) = (&mut self.pipeline.monitor, self.settings.shard);
        if shard != Shard::WHOLE {
            let count = monitor.forget_measures(|name| !shard.keeps(name));
            self.notes
                .extend((count > 0).then_some(Note::ForgotOtherShares(count)));
        }
    }

    /// Replaces the engine, as a restart of the process would.
    #[cold]
    fn start_at(&mut self, time: Timestamp) -> Result<(), RulesError> {
        let monitor = &mut self.pipeline.monitor;
        monitor.engine_mut().shutdown();
        monitor.replace_engine(self.rules.start(time, Some(self.present), PERMISSIONS)?)?;
        monitor.engine_mut().listen();
        self.forget_other_shares();
        self.budget.recount(&mut self.pipeline.monitor);
        self.sequencer.start_at(time, self.present);
        self.activities
            .iter_mut()
            .for_each(|it| it.is_compared = false);
        (self.phase, self.earliest_waiting) = (Phase::Unfed, None);
        Ok(())
    }

    /// Lets time pass. Call it many times a second, with a reading up to which all batches were received.
    pub fn tick(&mut self, now: Now) -> Result<(), RulesError> {
        let mut now = self.read_clock(now);
        if let Some(correction) = self.machine.take_correction(now) {
            now = now + correction.size;
            self.accept_step(correction.size, correction.moves_samples)?;
        }
        if self.phase == Phase::Tried {
            let launched = self.pipeline.monitor.engine().now();
            if now - self.settings.lateness < launched {
                return Ok(());
            }
            self.start_at(launched)?;
            self.sequencer = Sequencer::new(self.settings.lateness);
        }
        self.release_overdue(now, now);
        self.release_timed(now)?;
        // The clock passes no sample that waits, and no timer that one waits for.
        let mut clock = self.sequencer.quiet_clock(now);
        clock = self
            .sequencer
            .first()
            .map_or(clock, |first| clock.min(first - Span::from_millis(1)));
        if !self.polls_own_clock()
            && !self.waits_before(clock)
            && (self.phase == Phase::Fed || self.reorder.len() == 0)
        {
            self.pipeline.monitor.advance_to(clock);
        }
        self.pipeline.monitor.engine_mut().serve_children();
        self.release_timed(now)
    }

    fn accept_step(&mut self, size: Span, moves_samples: bool) -> Result<(), RulesError> {
        self.judge_all()?;
        self.notes.push(Note::ClockAccepted(size));
        self.present = self.present + size;
        self.sequencer.follow_step(size, moves_samples);
        let monitor = &mut self.pipeline.monitor;
        monitor.engine_mut().set_present(self.present);
        for activity in self.activities.iter_mut() {
            activity.heard = activity.heard + size;
            if moves_samples {
                activity.forget_times();
                monitor.restart_rate(activity.id);
            }
        }
        if moves_samples {
            let time = monitor.engine().now() + size;
            monitor.engine_mut().jump_to(time);
        }
        Ok(())
    }

    /// Judges every waiting sample now.
    pub fn judge_all(&mut self) -> Result<(), RulesError> {
        self.release_overdue(Timestamp::MAX, self.present);
        self.release_timed(Timestamp::MAX)
    }

    /// Forgets silent series, and ends episodes that no node will. Call it about once a second.
    pub fn tidy(&mut self) {
        if self.phase == Phase::Tried {
            return;
        }
        if let Some(silence) = self.settings.expire {
            self.expire(silence);
        }
        self.pipeline.collect();
        let Pipeline {
            monitor,
            episodes,
            events,
            ..
        } = &mut self.pipeline;
        episodes.review(monitor, self.present, events);
        self.budget.refresh(monitor);
    }

    pub(super) fn forget(&mut self, series: &[SeriesId]) {
        for &id in series {
            self.pipeline.forget(id);
            self.activities.remove(id);
        }
        if !series.is_empty() {
            self.budget.recount(&mut self.pipeline.monitor);
        }
    }

    /// Loads the rules' file again. After an error, the old rules are still running.
    pub fn reload(&mut self) -> Result<(), RulesError> {
        let Some(rules) = self.rules.read_again().transpose()? else {
            return Ok(());
        };
        let monitor = &mut self.pipeline.monitor;
        // The engine would accept a file without detectors, such as one that is being written.
        Monitor::new(rules.try_out(monitor.engine().now())?, Settings::default())?;
        let reloaded = monitor.reload(rules.path());
        monitor.engine_mut().flush();
        self.budget.recount(monitor);
        match reloaded {
            Err(error @ Error::Reload(ReloadError::Incomplete(_))) => {
                self.notes.push(Note::ReloadIncomplete(error))
            }
            other => other?,
        }
        self.rules = rules;
        self.follow_new_routes();
        Ok(())
    }

    /// Forgets the series that no node takes any more, and compares the others with their nodes again.
    pub(super) fn follow_new_routes(&mut self) {
        let monitor = &self.pipeline.monitor;
        let is_unrouted = |&id: &SeriesId| monitor.nodes_of(id).next().is_none();
        let unrouted = Vec::from_iter(monitor.all_series().filter(is_unrouted));
        self.activities
            .iter_mut()
            .for_each(|it| it.is_compared = false);
        self.forget(&unrouted);
    }
}
