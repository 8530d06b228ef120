//! The open episodes of every series and rule, and as many ended ones as a budget holds.

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use nb_monitor::{Audience, Event, SeriesName, Transition};
use nb_report::{Cause, Episode, Point};
use nb_time::Timestamp;

/// So that a series that flaps leaves room for the others.
const MOST_PER_SERIES: usize = 100;
/// A summary that a rule makes of data can be of any length.
const LONGEST_WHY: usize = 300;
/// What an ended episode takes beside its texts, if it is its series' only one.
const EPISODE_BYTES: usize = size_of::<Entry>() + 200;

struct Entry {
    episode: Episode,
    /// Its node will give no clear, so the first normal sample ends it.
    is_clearless: bool,
}

pub(super) struct EpisodeLog {
    /// Each series' entries are in order of their starts. A rule counts as a series.
    by_series: IndexMap<Arc<SeriesName>, Vec<Entry>, RandomState>,
    /// In the order in which they ended: the series, the start, and the bytes taken.
    ended: VecDeque<(Arc<SeriesName>, Timestamp, usize)>,
    ended_bytes: usize,
    budget: usize,
}

fn cause_of(event: &Event) -> Cause {
    Cause::of_alert(
        |name| event.alert.text(name),
        |name| event.alert.number(name),
    )
}

impl EpisodeLog {
    /// `budget` is in bytes.
    pub(super) fn new(budget: usize) -> Self {
        Self {
            by_series: IndexMap::default(),
            ended: VecDeque::new(),
            ended_bytes: 0,
            budget,
        }
    }

    pub(super) fn of(
        &self,
        series: &SeriesName,
    ) -> impl Iterator<Item = &Episode> + Clone + use<'_> {
        let entries = self.by_series.get(series).into_iter().flatten();
        entries.map(|it| &it.episode)
    }

    /// One of the series that have episodes. Their places change as others go.
    pub(super) fn series_at(&self, place: usize) -> Option<&SeriesName> {
        Some(self.by_series.get_index(place)?.0)
    }

    /// `clock` is the time on the rules' clock.
    pub(super) fn follow(&mut self, event: &Event, clock: Timestamp) {
        let (series, time) = (&event.series, event.alert.time);
        let is_own = |it: &Entry| it.episode.node == event.alert.node;
        match event.transition {
            Transition::Clear => self.close(series, is_own, time, cause_of(event).words),
            // The series was stale, and this is its old fire again.
            _ if event.audience == Audience::Displays => self.open(event, clock),
            Transition::Single if event.is_from_rule => {
                self.open(event, time);
                self.close(series, |it| is_own(it) && it.is_clearless, time, None);
            }
            Transition::Fire => {
                self.close(series, |it| is_own(it) && it.is_clearless, time, None);
                self.open(event, time);
            }
            _ => self.open(event, time),
        }
    }

    /// Opens an episode, unless the event's node has one open for its series.
    pub(super) fn open(&mut self, event: &Event, start: Timestamp) {
        let node = &event.alert.node;
        if (self.of(&event.series)).any(|it| it.end.is_none() && it.node == *node) {
            return;
        }
        let cause = cause_of(event);
        let why = cause.words.unwrap_or_else(|| event.describe());
        let why = &why[..why.floor_char_boundary(LONGEST_WHY)];
        let row = (cause.value).map(|value| Point::new(event.alert.time, value, cause.band));
        let mut episode = Episode::open(node, start, why, row);
        episode.remark = (event.audience == Audience::Nobody).then(|| "dropped by a rule".into());
        let entries = self.by_series.entry(Arc::new(event.series.clone()));
        let entries = entries.or_default();
        let oldest_ended = entries.iter().position(|it| it.episode.end.is_some());
        if let Some(oldest) = oldest_ended.filter(|_| entries.len() >= MOST_PER_SERIES) {
            entries.remove(oldest);
        }
        entries.reserve_exact(1);
        entries.push(Entry {
            episode,
            is_clearless: event.transition == Transition::Single,
        });
    }

    /// Shows a row, with its time, to the episode that `node` has open for a series.
    pub(super) fn observe(
        &mut self,
        series: &SeriesName,
        node: &str,
        (time, row): (Timestamp, Point),
        is_firing: bool,
    ) {
        let entries = self.by_series.get_mut(series).into_iter().flatten();
        for Entry { episode, .. } in entries {
            if episode.end.is_none() && episode.node == node {
                episode.observe(row);
            }
        }
        if !is_firing {
            let is_over = |it: &Entry| it.is_clearless && it.episode.node == node;
            self.close(series, is_over, time, None);
        }
    }

    /// Ends the episodes that only another sample of the series could have ended.
    pub(super) fn close_clearless(&mut self, series: &SeriesName, time: Timestamp) {
        self.close(series, |it| it.is_clearless, time, None);
    }

    fn close(
        &mut self,
        series: &SeriesName,
        is_chosen: impl Fn(&Entry) -> bool,
        time: Timestamp,
        remark: Option<String>,
    ) {
        let Some((_, series, entries)) = self.by_series.get_full_mut(series) else {
            return;
        };
        for Entry { episode, .. } in
            (entries.iter_mut()).filter(|it| it.episode.end.is_none() && is_chosen(it))
        {
            episode.close(time);
            episode.remark = episode.remark.take().or(remark.clone());
            let texts = series.keys().chain([&*episode.node, &*episode.why]);
            let bytes = EPISODE_BYTES + texts.map(str::len).sum::<usize>();
            self.ended_bytes += bytes;
            self.ended
                .push_back((Arc::clone(series), episode.start, bytes));
        }
        while self.ended_bytes > self.budget
            && let Some((series, start, bytes)) = self.ended.pop_front()
        {
            self.ended_bytes -= bytes;
            self.remove(&series, start);
        }
    }

    fn remove(&mut self, series: &SeriesName, start: Timestamp) {
        if let Some(entries) = self.by_series.get_mut(series) {
            entries.retain(|it| it.episode.start != start || it.episode.end.is_none());
            entries.shrink_to_fit();
            if entries.is_empty() {
                self.by_series.swap_remove(series);
            }
        }
    }
}
