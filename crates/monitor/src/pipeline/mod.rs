//! The one way from a sample to an event, for recorded and live data alike.
//!
//! ```text
//! file ----------------------------------------------> Pipeline: clock -> routes -> nodes -> events
//! socket -> Live: dates -> series' order -> timers' order -^
//! polls  -> Live: what each node has not learned yet -^
//! ```

mod activity;
mod batch;
mod budget;
mod expiry;
mod intake;
mod live;
mod machine_clock;
mod observer;
mod operator;
mod polling;
mod reorder;
mod sequencer;
mod waiting;

use std::vec::Drain;

use nb_engine::KeyHeaders;
use nb_time::Timestamp;

use crate::episodes::{Comparison, Episodes};
use crate::{Audience, Event, Monitor, Permissions, Rules, RulesError, SeriesId, Settings};
pub use batch::{Batch, BatchSeries, Order, Reading};
pub use intake::{DropReason, Dropped};
pub use live::{Live, LiveSettings, Note, Totals};
pub use machine_clock::Now;
pub use observer::Observer;
pub use polling::{PollTimes, Purpose};
pub use waiting::WaitingChanges;

/// Running rules that take samples in order of time, and give events.
pub struct Pipeline {
    monitor: Monitor,
    episodes: Episodes,
    events: Vec<Event>,
    purpose: Purpose,
    observation: Option<observer::Observation>,
}

impl Pipeline {
    /// Starts the rules for recorded data whose first sample is at `start`. `key_headers` are
    /// those of a table's key columns.
    pub fn start(
        rules: &Rules,
        start: Timestamp,
        permissions: Permissions,
        settings: Settings,
        key_headers: &[String],
    ) -> Result<Self, RulesError> {
        let mut engine = rules.start(start, None, permissions)?;
        if engine.ending().is_some() {
            return Err(RulesError::Ended(rules.path().to_owned()));
        }
        engine.set_key_headers(KeyHeaders::new(key_headers));
        Ok(Self::around(Monitor::new(engine, settings)?))
    }

    fn around(monitor: Monitor) -> Self {
        Self {
            monitor,
            episodes: Episodes::default(),
            events: Vec::new(),
            purpose: Purpose::Live,
            observation: None,
        }
    }

    /// The series and the nodes.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The series and the nodes, to add a series or to read a verdict.
    pub fn monitor_mut(&mut self) -> &mut Monitor {
        &mut self.monitor
    }

    /// Moves the clock on to `clock`, and gives the nodes a sample that keeps its own `time`.
    #[inline]
    pub fn judge(&mut self, id: SeriesId, clock: Timestamp, time: Timestamp, value: Option<f64>) {
        self.judge_where(id, clock, time, value, |_| true);
    }

    /// The same, for the nodes that `takes` chooses.
    #[inline]
    fn judge_where(
        &mut self,
        id: SeriesId,
        clock: Timestamp,
        time: Timestamp,
        value: Option<f64>,
        takes: impl Fn(usize) -> bool,
    ) {
        self.monitor.advance_to(clock);
        if let Some(value) = value {
            self.monitor.sample_where(id, time, value, takes);
        }
        self.collect();
        self.report_sample(id, time, value);
    }

    #[inline]
    fn collect(&mut self) {
        if self.monitor.has_alerts() {
            for event in self.monitor.events() {
                match self.purpose {
                    Purpose::Live => self.episodes.follow(event, &mut self.events),
                    Purpose::History => self.episodes.follow_history(event, &mut self.events),
                }
            }
        }
    }

    /// Says what the samples and the time that follow are for.
    fn set_purpose(&mut self, purpose: Purpose) {
        self.collect();
        self.purpose = purpose;
        (self.monitor.engine_mut()).suspend_actions(purpose == Purpose::History);
    }

    /// Brings the outputs into line with a series' nodes, after a sample or a stale marker at `time`.
    /// True means that they now agree.
    #[cold]
    fn compare(&mut self, id: SeriesId, time: Timestamp, is_live: bool) -> bool {
        let (series, mut agrees) = (self.monitor.series_name(id), is_live);
        for index in Vec::from_iter(self.monitor.nodes_of(id)) {
            let is_firing = self.monitor.is_in_episode(index, id);
            let (node, out) = (&self.monitor.nodes()[index].name, &mut self.events);
            match is_firing {
                _ if !is_live => self.episodes.mark_stale(node, &series, time, out),
                Some(is_firing) => match self.episodes.compare(node, &series, is_firing, time, out)
                {
                    Comparison::TooEarly => agrees = false,
                    Comparison::Agreed => {}
                    Comparison::FireIsUntold => self.repeat_fire(index, id),
                },
                None => {}
            }
        }
        agrees
    }

    /// The fire is for the receivers alone, since a replay of the same samples does not print it.
    fn repeat_fire(&mut self, node: usize, id: SeriesId) {
        self.monitor.repeat_fire(node, id);
        for mut event in self.monitor.events() {
            if event.audience == Audience::Everyone && !event.is_from_rule {
                event.audience = Audience::Receivers;
            }
            self.episodes.follow(event, &mut self.events);
        }
    }

    /// Whether [`Self::events`] would yield any.
    #[inline]
    pub fn has_events(&self) -> bool {
        !self.events.is_empty() || self.monitor.has_alerts()
    }

    /// Takes the events so far, oldest first.
    pub fn events(&mut self) -> Drain<'_, Event> {
        self.collect();
        self.report_last_events();
        self.events.drain(..)
    }
}
