//! A look at every measure, a little at a time: how many are in each state, and which are the worst.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Instant;

use nb_monitor::{Live, SeriesName};
use nb_report::{Episode, Listing, Timeline, ZoneOffsets};
use nb_time::{Span, Timestamp, Zone};
use serde::Serialize;

use super::history::Slot;
use super::link::measure_id;
use super::standing::{self, State};
use super::status::Status;
use super::{Filter, Recorded, SLICE};
use crate::counters::Counters;
use crate::watch::Watcher;

const LISTED_MEASURES: usize = 200;
/// The time is looked at after this many measures.
const MEASURES_AT_ONCE: usize = 32;
/// The shortest and the longest stretch that the timeline shows by itself.
const SPAN: (Span, Span) = (Span::HOUR, Span::DAY);
/// How far back the page must be able to tell the time.
const LONGEST_MEMORY: Span = Span::from_seconds(400 * 86_400);

/// What fires or is about to comes first, and then what had the worst episode.
type Rank = (State, Reverse<u64>, State, usize);

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    listing: Listing,
    state: State,
    #[serde(skip)]
    rank: Rank,
}

/// Where a survey goes on.
#[derive(Clone, Copy)]
enum Cursor {
    Episodes(usize),
    Series(usize),
    End,
}

/// It passes between the threads, so that the rules do a slice of it at a time.
pub(crate) struct Survey {
    filter: Filter,
    cursor: Cursor,
    zone: Zone,
    span: (Timestamp, Timestamp),
    timeline: Timeline,
    states: BTreeMap<State, usize>,
    warm_until: Option<Timestamp>,
    match_count: usize,
    listed: Vec<Listed>,
    /// A measure of this rank or a later one will not be listed.
    cut_off: Option<Rank>,
}

impl Survey {
    pub(crate) fn begin(watcher: &mut Watcher, filter: Filter) -> Self {
        let (recorded, now) = (
            watcher.recording.0.borrow(),
            watcher.live.monitor().engine().now(),
        );
        let length = now - recorded.history.start.unwrap_or(now);
        Self {
            filter,
            cursor: Cursor::Episodes(0),
            zone: recorded.zone,
            span: (now - length.clamp(SPAN.0, SPAN.1), now),
            timeline: Timeline::default(),
            states: BTreeMap::new(),
            warm_until: None,
            match_count: 0,
            listed: Vec::new(),
            cut_off: None,
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        matches!(self.cursor, Cursor::End)
    }

    /// Goes on for one slice of time.
    pub(crate) fn advance(mut self, watcher: &mut Watcher) -> Self {
        let (started, recorded) = (Instant::now(), watcher.recording.0.borrow());
        while started.elapsed() < SLICE {
            self.cursor = match self.cursor {
                Cursor::Episodes(place) => self.take_episodes(place, &mut watcher.live, &recorded),
                Cursor::Series(place) => self.take_series(place, &mut watcher.live, &recorded),
                Cursor::End => break,
            };
        }
        self
    }

    fn take_episodes(&mut self, place: usize, live: &mut Live, recorded: &Recorded) -> Cursor {
        let Some(series) = recorded.episodes.series_at(place) else {
            return Cursor::Series(0);
        };
        let mut episodes = recorded.episodes.of(series);
        episodes.clone().for_each(|it| self.timeline.add(it));
        let id = live.monitor().find(&Vec::from_iter(series.keys()));
        // A rule, or a series that has had no sample in this run or has been forgotten.
        if id.and_then(|id| recorded.history.slot(id)).is_none() {
            let state = match episodes.any(|it| it.end.is_none()) {
                true => State::Firing,
                false => State::Silent,
            };
            *self.states.entry(state).or_default() += 1;
            self.consider(state, Some(series), || series.clone(), recorded);
        }
        Cursor::Episodes(place + 1)
    }

    fn take_series(&mut self, first: usize, live: &mut Live, recorded: &Recorded) -> Cursor {
        let (slots, end) = (recorded.history.slots(), first + MEASURES_AT_ONCE);
        let (current, _) = live.current_series(first..end);
        for slot in slots.iter().take(end).skip(first).flatten() {
            let with_episodes =
                (slot.may_have_episodes).then(|| live.monitor().series_name(slot.id));
            let mut episodes = with_episodes.iter().flat_map(|it| recorded.episodes.of(it));
            // A stale series can fire, for having no data.
            let state = match current.contains(&slot.id) || episodes.any(|it| it.end.is_none()) {
                true => self.state_of(slot, live),
                false => State::Silent,
            };
            *self.states.entry(state).or_default() += 1;
            let monitor = live.monitor();
            let name = || monitor.series_name(slot.id);
            self.consider(state, with_episodes.as_ref(), name, recorded);
        }
        match end < slots.len() {
            true => Cursor::Series(end),
            false => Cursor::End,
        }
    }

    /// The most urgent of its states with its nodes.
    fn state_of(&mut self, slot: &Slot, live: &mut Live) -> State {
        let (monitor, mut most_urgent) = (live.monitor(), State::Silent);
        for node in Vec::from_iter(monitor.nodes_of(slot.id)) {
            let state = standing::state(monitor, node, slot.id);
            if state == State::Warming {
                self.warm_until = standing::judged_from(monitor, node, slot).max(self.warm_until);
            }
            most_urgent = most_urgent.min(state);
        }
        most_urgent
    }

    /// Lists a measure if it passes the filter and is among the worst so far.
    fn consider(
        &mut self,
        state: State,
        with_episodes: Option<&SeriesName>,
        name: impl Fn() -> SeriesName,
        recorded: &Recorded,
    ) {
        let filter = &self.filter;
        let (from, to) = filter.span.unwrap_or((self.span.0, Timestamp::MAX));
        let episodes = (with_episodes.into_iter()).flat_map(|it| recorded.episodes.of(it));
        let episodes = episodes.filter(|it| it.start <= to && it.end.is_none_or(|end| end >= from));
        // Among chosen times, what fires now is no more urgent than the rest.
        let urgency = match filter.span {
            Some(_) => State::Paused,
            None => state.min(State::Paused),
        };
        let counted = (episodes.clone()).filter(|it| urgency != State::Firing || it.end.is_none());
        let severity = counted.map(Episode::severity).fold(0.0, f64::max);
        let passes = filter.state.is_none_or(|wanted| wanted == state)
            && (filter.span.is_none() || severity > 0.0)
            && (filter.words.is_empty() || filter.has_words_of(&name()));
        self.match_count += usize::from(passes);
        // The bits of numbers that are not negative have those numbers' order.
        let rank = (
            urgency,
            Reverse(severity.to_bits()),
            state,
            self.match_count,
        );
        if passes && self.cut_off.is_none_or(|cut_off| rank < cut_off) {
            let series = name();
            let listing = Listing::new(measure_id(&series), series.to_string(), episodes);
            self.listed.push(Listed {
                listing,
                state,
                rank,
            });
            if self.listed.len() == 2 * LISTED_MEASURES {
                self.keep_worst();
            }
        }
    }

    fn keep_worst(&mut self) {
        self.listed.sort_by_key(|it| it.rank);
        self.cut_off = self.listed.get(LISTED_MEASURES).map(|it| it.rank);
        self.listed.truncate(LISTED_MEASURES);
    }

    /// What the page reads.
    pub(crate) fn finish(mut self, counters: &Counters) -> impl Serialize + Send + use<> {
        self.keep_worst();
        let (from, now) = self.span;
        Overview {
            zone: ZoneOffsets::new(self.zone, now - LONGEST_MEMORY, now + LONGEST_MEMORY),
            span: [from.millis(), now.millis()],
            timeline: self.timeline,
            measure_count: self.states.values().sum(),
            states: self.states,
            warm_until: self.warm_until.map(Timestamp::millis),
            measures: self.listed,
            match_count: self.match_count,
            status: Status::read(counters),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Overview {
    zone: ZoneOffsets,
    span: [i64; 2],
    timeline: Timeline,
    measure_count: usize,
    states: BTreeMap<State, usize>,
    warm_until: Option<i64>,
    measures: Vec<Listed>,
    match_count: usize,
    #[serde(flatten)]
    status: Status,
}
