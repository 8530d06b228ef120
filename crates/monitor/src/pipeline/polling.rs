//! Samples that were asked for. They come in order of time, and some are history, which pages nobody.

use nb_feed::wire::Keys;
use nb_time::{Span, Timestamp};

use super::batch::Entry;
use super::intake::NOTABLE_DELAY;
use super::{Batch, DropReason, Dropped, Live, Now, Reading};
use crate::{Event, Monitor, RulesError, SeriesId, SeriesName, Settings};

/// Saved state is taken to lack the samples of so long before its stop, since a kill can cut a round
/// of polls short, and other sources move the clock ahead of the polls.
const OVERLAP: Span = Span::from_seconds(120);

/// What polled samples are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// To be learned. Rules run no commands, and only an episode that is still open afterwards is told.
    History,
    /// To be watched.
    Live,
}

/// The times within which a source is polled.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PollTimes {
    /// The earliest that a node without state learns.
    pub history_start: Timestamp,
    /// The earliest that a node with state catches up on.
    pub gap_start: Timestamp,
    /// How far behind the present the polls stay.
    pub delay: Span,
}

impl PollTimes {
    /// A stop of up to a day is caught up on, however short `history` is.
    pub fn new(now: Timestamp, history: Span, delay: Span) -> Self {
        Self {
            history_start: (now - delay - history).max(Timestamp::default()),
            gap_start: (now - delay - history.max(Span::DAY)).max(Timestamp::default()),
            delay,
        }
    }
}

pub(super) struct Polling {
    times: PollTimes,
    /// Where the rules' clock started.
    start: Timestamp,
    /// Until another source sends samples, the polls alone move the clock. An outage then stops it.
    pub(super) owns_clock: bool,
}

/// How a node keeps time.
#[derive(Clone, Copy)]
enum Timekeeping {
    /// Each measure has its own, so one can learn old samples while the others go on.
    ByMeasure,
    /// All share one open period, and take no sample from before this time.
    ByPeriod(Timestamp),
}

impl Live {
    /// Starts the rules where their nodes' knowledge ends, and gives the time to poll from. `present`
    /// are series that the source has now, if it has answered.
    pub fn start_polling(
        &mut self,
        times: PollTimes,
        present: &[SeriesName],
        now: Now,
    ) -> Result<Timestamp, RulesError> {
        let latest = self.read_clock(now) - times.delay;
        self.judge_all()?;
        self.pipeline.collect();
        self.pipeline.monitor.engine_mut().shutdown();
        let (from, start) = find_start(
            Monitor::new(self.rules.inspect(latest)?, Settings::default())?,
            times,
            present,
        );
        let start = start.min(latest);
        self.start_fed_at(start)?;
        self.pipeline.episodes.keep_source_alert();
        self.polling = Some(Polling {
            times,
            start,
            owns_clock: true,
        });
        let monitor = &mut self.pipeline.monitor;
        for node in 0..monitor.nodes().len() {
            if let Some(stopped) = monitor.node_time(node, "stopped") {
                monitor.excuse_silence(node, stopped, latest);
            }
        }
        // Series that have ended long ago must not take these ones' places.
        present.iter().for_each(|name| _ = self.find_polled(name));
        Ok(from.min(start))
    }

    fn find_polled(&mut self, name: &SeriesName) -> Option<SeriesId> {
        let id = self.series(&Keys::from_iter(name.keys()), None).ok()?;
        self.activities.get(id)?.heard = self.present;
        Some(id)
    }

    /// From when a series' nodes would learn its history, if any can still learn that.
    pub fn history_needed(&mut self, name: &SeriesName) -> Option<Timestamp> {
        let (times, id) = (self.polling.as_ref()?.times, self.find_polled(name)?);
        let monitor = &mut self.pipeline.monitor;
        let nodes = Vec::from_iter(monitor.nodes_of(id));
        let need = |node| match monitor.node_time(node, "period") {
            Some(_) => None,
            None => Some(
                monitor
                    .series_time(node, id)
                    .map_or(times.history_start, |last| {
                        (last + Span::from_millis(1)).max(times.gap_start)
                    }),
            ),
        };
        nodes.into_iter().filter_map(need).min()
    }

    fn timekeeping(&mut self) -> Vec<Timekeeping> {
        let (monitor, polling) = (&mut self.pipeline.monitor, self.polling.as_ref());
        let behind = polling.map_or(Timestamp::MIN, |it| {
            it.start
                .max(monitor.engine().now() - it.times.delay - NOTABLE_DELAY)
        });
        let count = monitor.nodes().len();
        let of_node = |node| match monitor.node_time(node, "period") {
            None => Timekeeping::ByMeasure,
            Some(_) => {
                let stopped = monitor.node_time(node, "stopped");
                Timekeeping::ByPeriod(
                    stopped.map_or(behind, |it| behind.max(it + Span::from_millis(1))),
                )
            }
        };
        (0..count).map(of_node).collect()
    }

    /// Judges polled samples at once. Each goes to those of its nodes that have not learned it yet.
    pub fn receive_polled(
        &mut self,
        batch: &Batch,
        purpose: Purpose,
        mut on_drop: impl FnMut(Dropped<'_>),
    ) {
        let (timekeeping, mut skipped) = (self.timekeeping(), Vec::new());
        self.pipeline.set_purpose(purpose);
        for Entry {
            series,
            time,
            reading,
        } in &batch.entries
        {
            let (keys, time) = (batch.keys(series), time.unwrap_or(self.present));
            let Reading::Value(value) = *reading else {
                if let Some(id) = self.pipeline.monitor.find(&keys) {
                    self.pipeline.judge(id, time, time, None);
                    self.follow_up_polled(id, time, false, purpose);
                }
                continue;
            };
            let outcome = self.series(&keys, None).and_then(|id| {
                if !self.find_takers(id, time, &timekeeping, &mut skipped) {
                    self.pipeline
                        .monitor
                        .sample_where(id, time, value, |_| false);
                    return Err((DropReason::Duplicate, None));
                }
                self.pipeline
                    .judge_where(id, time, time, Some(value), |node| !skipped.contains(&node));
                self.follow_up_polled(id, time, true, purpose);
                self.totals.processed += 1;
                Ok(())
            });
            if let Err((reason, limit)) = outcome {
                on_drop(Dropped {
                    reason,
                    keys: &keys,
                    time,
                    limit,
                });
            }
        }
        self.pipeline.set_purpose(Purpose::Live);
    }

    /// Lists in `skipped` the nodes that are past a sample, and says whether any other remains.
    #[inline]
    fn find_takers(
        &mut self,
        id: SeriesId,
        time: Timestamp,
        timekeeping: &[Timekeeping],
        skipped: &mut Vec<usize>,
    ) -> bool {
        let (monitor, Some(activity)) = (&mut self.pipeline.monitor, self.activities.get(id))
        else {
            return false;
        };
        // Nodes are asked only until the series has passed what they have all learned.
        let must_ask = time <= activity.learned_until;
        activity.learned_until = time;
        skipped.clear();
        skipped.extend(monitor.nodes_of(id));
        let count = skipped.len();
        skipped.retain(|&node| match timekeeping.get(node) {
            Some(&Timekeeping::ByPeriod(earliest)) => time < earliest,
            _ if must_ask => {
                let last = monitor.series_time(node, id).filter(|&last| last >= time);
                activity.learned_until = activity.learned_until.max(last.unwrap_or(time));
                last.is_some()
            }
            _ => false,
        });
        skipped.len() < count
    }

    #[inline]
    fn follow_up_polled(
        &mut self,
        id: SeriesId,
        time: Timestamp,
        has_value: bool,
        purpose: Purpose,
    ) {
        let Some(activity) = self.activities.get(id) else {
            return;
        };
        if has_value {
            activity.heard = self.present;
            activity
                .pass(time)
                .into_iter()
                .for_each(|gap| self.budget.note_gap(gap));
        }
        activity.is_live = has_value;
        if purpose == Purpose::History {
            activity.is_compared = false;
        } else if !(has_value && activity.is_compared) {
            activity.is_compared = self.pipeline.compare(id, time, has_value);
        }
    }

    /// Moves the clock on to a time up to which the polls have been received.
    pub fn advance_polled(&mut self, time: Timestamp, purpose: Purpose) {
        self.pipeline.set_purpose(purpose);
        if self.polling.as_ref().is_some_and(|it| it.owns_clock) {
            self.pipeline.monitor.advance_to(time);
        }
        self.pipeline.set_purpose(Purpose::Live);
        if purpose == Purpose::Live {
            self.pipeline
                .episodes
                .release_pages_of_rules(&mut self.pipeline.events);
        }
    }

    /// Hands the clock to a source that sends samples. History that is still to come is passed over.
    #[cold]
    pub(super) fn share_clock(&mut self, now: Timestamp) {
        let Some(polling) = &mut self.polling else {
            return;
        };
        polling.owns_clock = false;
        let (latest, clock) = (
            now - polling.times.delay,
            self.pipeline.monitor.engine().now(),
        );
        if latest - clock > Span::HOUR {
            self.pipeline.set_purpose(Purpose::History);
            self.pipeline.monitor.engine_mut().jump_to(latest);
            self.pipeline.set_purpose(Purpose::Live);
        }
        self.sequencer.start_at(now, now);
    }

    /// Has no series of the poll `name` count as silent for a time in which the poll had no answers.
    pub fn excuse_silence(&mut self, name: &str, from: Timestamp, until: Timestamp) {
        let monitor = &mut self.pipeline.monitor;
        let mut is_fed = vec![false; monitor.nodes().len()];
        for id in monitor
            .all_series()
            .filter(|&id| monitor.keys(id).next() == Some(name))
        {
            monitor.nodes_of(id).for_each(|node| is_fed[node] = true);
        }
        // After a restart, only the nodes know the series.
        let is_unknown = !is_fed.contains(&true);
        for node in (0..is_fed.len()).filter(|&node| is_fed[node] || is_unknown) {
            monitor.excuse_silence(node, from, until);
        }
    }

    /// Raises the alert that the polled source has failed, for this cause, or else resolves it.
    pub fn report_source(&mut self, host: &str, failure: Option<&str>) {
        let event = Event::about_source(host, failure, self.present.floor(Span::SECOND));
        self.pipeline
            .episodes
            .follow(event, &mut self.pipeline.events);
    }

    /// How many alerts of history have gone untold.
    pub fn untold_alerts(&self) -> u64 {
        self.pipeline.episodes.untold_count()
    }
}

/// The time to poll from, and the time to start the clock at, for rules that run on their saved state.
fn find_start(
    mut saved: Monitor,
    times: PollTimes,
    present: &[SeriesName],
) -> (Timestamp, Timestamp) {
    let nodes = 0..saved.nodes().len();
    let stops = Vec::from_iter(nodes.clone().map(|node| saved.node_time(node, "stopped")));
    let mut is_fed = Vec::from_iter(stops.iter().map(Option::is_some));
    for name in present {
        if let Ok(id) = saved.series(&Keys::from_iter(name.keys())) {
            saved.nodes_of(id).for_each(|node| is_fed[node] = true);
        }
    }
    let need =
        |node: usize| stops[node].map_or(times.history_start, |stop| stop.max(times.gap_start));
    let earliest = nodes.clone().filter(|&node| is_fed[node]).map(need).min();
    let earliest = earliest.unwrap_or(times.history_start);
    // A node that keeps periods cannot go back.
    let periodic = nodes.filter(|&node| saved.node_time(node, "period").is_some());
    let start = periodic
        .filter_map(|node| stops[node])
        .fold(earliest, Timestamp::max);
    match stops.contains(&Some(earliest)) {
        true => (earliest - times.delay - OVERLAP, start),
        false => (earliest, start),
    }
}
