//! The recent rows of every series, within one budget of memory.
//!
//! All series have an equal share, which shrinks as they become more. Reading a band costs nearly as
//! much as judging a sample, so with small shares only every few samples become a row. A series that
//! alerts gets a *close-up*: a larger share, in which each sample is a row.

mod backlog;
mod sharing;

use std::collections::VecDeque;

use indexmap::IndexSet;
use nb_monitor::{Detector, Monitor, SeriesId};
use nb_report::{Panel, Point};
use nb_time::Timestamp;
use serde::Serialize;

use super::episodes::EpisodeLog;
use super::standing::{self, State, latest_row};
use super::track::{Track, TrackCapacity};
use crate::log::wall_clock;
use backlog::Backlog;
use sharing::{CLOSE_UP_POINTS, POINTS, SAMPLES_PER_OLD_POINT, track_bytes};

/// What is known of one series.
pub(super) struct Slot {
    pub(super) id: SeriesId,
    /// Its latest sample.
    pub(super) time: Timestamp,
    pub(super) value: f64,
    /// The gap before that, in seconds.
    spacing: f32,
    /// How many more samples are left out before the next row.
    to_skip: u8,
    is_close_up: bool,
    /// As of its last row.
    is_in_episode: bool,
    /// False spares a look into the log of episodes.
    pub(super) may_have_episodes: bool,
    tracks: Box<[Track]>,
}

impl Slot {
    /// In seconds.
    pub(super) fn spacing(&self) -> Option<f64> {
        (self.spacing > 0.0).then_some(self.spacing.into())
    }
}

/// One node's rows of a series, and which samples they leave out.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct View {
    #[serde(flatten)]
    panel: Panel,
    thinned_until: Option<i64>,
    /// Outside a close-up, one in this many recent samples is a row.
    stride: u8,
}

pub(super) struct History {
    /// By the index of their series.
    slots: Vec<Option<Slot>>,
    node_names: IndexSet<String>,
    budget: usize,
    track_count: usize,
    /// How many points each track may have.
    share: usize,
    /// Oldest first, each with the number of its tracks.
    close_ups: VecDeque<(SeriesId, usize)>,
    close_up_tracks_left: usize,
    backlog: Backlog,
    /// The time of the earliest sample.
    pub(super) start: Option<Timestamp>,
}

impl History {
    /// The budgets are in bytes.
    pub(super) fn new(budget: usize, close_up_budget: usize) -> Self {
        Self {
            slots: Vec::new(),
            node_names: IndexSet::new(),
            budget,
            track_count: 0,
            share: POINTS.1,
            close_ups: VecDeque::new(),
            close_up_tracks_left: close_up_budget / track_bytes(CLOSE_UP_POINTS),
            backlog: Backlog::new(),
            start: None,
        }
    }

    pub(super) fn slots(&self) -> &[Option<Slot>] {
        &self.slots
    }

    pub(super) fn slot(&self, id: SeriesId) -> Option<&Slot> {
        self.slots.get(id.index())?.as_ref()
    }

    fn slot_mut(&mut self, id: SeriesId) -> Option<&mut Slot> {
        self.slots.get_mut(id.index())?.as_mut()
    }

    /// Notes a series' latest sample. True asks for a call of [`Self::record`].
    #[inline]
    pub(super) fn note(&mut self, id: SeriesId, time: Timestamp, value: f64) -> bool {
        let Some(slot) = self.slot_mut(id) else {
            self.add(id, time, value);
            return true;
        };
        slot.spacing = (time - slot.time).millis() as f32 / 1e3;
        (slot.time, slot.value) = (time, value);
        let is_due = slot.to_skip == 0;
        slot.to_skip = slot.to_skip.saturating_sub(1);
        is_due
    }

    #[cold]
    fn add(&mut self, id: SeriesId, time: Timestamp, value: f64) {
        if id.index() >= self.slots.len() {
            self.slots.resize_with(id.index() + 1, || None);
        }
        self.start = Some(self.start.map_or(time, |start| start.min(time)));
        self.slots[id.index()] = Some(Slot {
            id,
            time,
            value,
            spacing: 0.0,
            to_skip: 0,
            is_close_up: false,
            is_in_episode: false,
            may_have_episodes: true,
            tracks: Box::default(),
        });
    }

    /// Has the sample that goes with an event become a row.
    pub(super) fn note_event(&mut self, id: SeriesId) {
        if let Some(slot) = self.slot_mut(id) {
            (slot.to_skip, slot.may_have_episodes) = (0, true);
        }
    }

    /// Makes a row of the series' latest sample for each of its nodes, and shows it to its episodes.
    #[inline(never)]
    pub(super) fn record(&mut self, monitor: &mut Monitor, id: SeriesId, log: &mut EpisodeLog) {
        // It is out of the table meanwhile, so that making room leaves it alone.
        let Some(mut slot) = self.slots.get_mut(id.index()).and_then(Option::take) else {
            return;
        };
        let series = slot.may_have_episodes.then(|| monitor.series_name(id));
        slot.may_have_episodes = series
            .as_ref()
            .is_some_and(|it| log.of(it).next().is_some());
        let in_episode = series.filter(|it| log.of(it).any(|episode| episode.end.is_none()));
        slot.is_in_episode = in_episode.is_some();
        let node_count = monitor.nodes_of(id).count();
        if slot.is_in_episode && !slot.is_close_up && self.share < CLOSE_UP_POINTS {
            slot.is_close_up = self.add_close_up(id, node_count);
        }
        self.fit_tracks(&mut slot, monitor);
        let (room, stride) = self.room(slot.is_close_up);
        let reach = slot.spacing().map(|it| it * (room.points / 2) as f64);
        let is_flood = reach.is_some_and(|it| self.backlog.is_flood(slot.time, it, wall_clock()));
        for place in 0..node_count {
            let node = monitor.nodes_of(id).nth(place).unwrap_or_default();
            let Some((value, band)) = latest_row(monitor, node, &slot) else {
                continue;
            };
            if let Some(track) = slot.tracks.get_mut(place) {
                track.push(slot.time, value, band, room);
                if is_flood {
                    track.mark_as_thinned();
                }
            }
            if let Some(series) = &in_episode {
                let is_firing = standing::state(monitor, node, id) == State::Firing;
                let row = (slot.time, Point::new(slot.time, value, band));
                log.observe(series, &monitor.nodes()[node].name, row, is_firing);
            }
        }
        slot.to_skip = match reach {
            _ if slot.is_in_episode => 0,
            _ if is_flood => SAMPLES_PER_OLD_POINT as u8 - 1,
            Some(_) => stride - 1,
            // Series that start together must not all make their rows in the same round.
            None => id.index() as u8 % stride,
        };
        self.slots[id.index()] = Some(slot);
    }

    /// A node's rows of a series, up to its latest sample, if there are any.
    pub(super) fn view(&self, monitor: &mut Monitor, node: usize, slot: &Slot) -> Option<View> {
        let latest = latest_row(monitor, node, slot);
        let Detector { name, kind, .. } = &monitor.nodes()[node];
        let own = (slot.tracks.iter()).find(|it| self.node_names[it.node as usize] == *name);
        let mut track = own.cloned().unwrap_or_default();
        if let Some((value, band)) = latest.filter(|_| !track.ends_at(slot.time)) {
            track.push(slot.time, value, band, TrackCapacity::ANY);
        }
        let (points, stride) = (track.points(), self.room(false).1);
        (!points.is_empty()).then(|| View {
            panel: Panel::new(name, kind, &points, track.longest_step(stride)),
            thinned_until: track.thinned_until().map(Timestamp::millis),
            stride,
        })
    }
}
