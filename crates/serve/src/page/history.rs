//! The recent rows of every series, within one budget of memory.
//!
//! All series have an equal share, which shrinks as they become more. Reading a band costs far more
//! than noting a sample, so with small shares only every few samples become a row. A series that
//! alerts gets a *close-up*: a larger share, in which each sample is a row.

use std::collections::VecDeque;

use indexmap::IndexSet;
use nb_monitor::{Detector, Monitor, SeriesId};
use nb_report::{Panel, Point};
use nb_time::Timestamp;

use super::episodes::EpisodeLog;
use super::standing::{self, State, latest_row};
use super::track::{Room, Track};

/// The fewest and the most points of a track, and those of a close-up.
const POINTS: (usize, usize) = (8, 8_192);
const CLOSE_UP_POINTS: usize = 480;
/// A track that has fewer points than this leaves out samples, up to seven in a row.
const POINTS_FOR_EVERY_SAMPLE: usize = 128;
const LONGEST_STRIDE: usize = 8;
/// An old point stands for about so many samples.
const SAMPLES_PER_OLD_POINT: usize = 16;
/// What a track takes beside its points, with what the allocator adds to its two blocks.
const TRACK_BYTES: usize = size_of::<Option<Slot>>() + size_of::<Track>() + 32;

fn track_bytes(points: usize) -> usize {
    TRACK_BYTES + points * Track::POINT_BYTES
}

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
        for place in 0..node_count {
            let node = monitor.nodes_of(id).nth(place).unwrap_or_default();
            let Some((value, band)) = latest_row(monitor, node, &slot) else {
                continue;
            };
            if let Some(track) = slot.tracks.get_mut(place) {
                track.push(slot.time, value, band, room);
            }
            if let Some(series) = &in_episode {
                let is_firing = standing::state(monitor, node, id) == State::Firing;
                let row = (slot.time, Point::new(slot.time, value, band));
                log.observe(series, &monitor.nodes()[node].name, row, is_firing);
            }
        }
        slot.to_skip = if slot.is_in_episode { 0 } else { stride - 1 };
        self.slots[id.index()] = Some(slot);
    }

    /// The room of a series' tracks, and how many of its samples make one row.
    fn room(&self, is_close_up: bool) -> (Room, u8) {
        let points = self
            .share
            .max(if is_close_up { CLOSE_UP_POINTS } else { 0 });
        let stride = POINTS_FOR_EVERY_SAMPLE.div_ceil(points).min(LONGEST_STRIDE);
        let thinning = SAMPLES_PER_OLD_POINT / stride;
        (Room { points, thinning }, stride as u8)
    }

    /// Gives a series one track for each of its nodes, in their order, if there is room.
    fn fit_tracks(&mut self, slot: &mut Slot, monitor: &Monitor) {
        let id = slot.id;
        let nodes = || (monitor.nodes_of(id)).map(|node| &monitor.nodes()[node].name);
        let name_of = |track: &Track| &self.node_names[track.node as usize];
        let count = self.track_count - slot.tracks.len() + nodes().count();
        let has_room = count * track_bytes(POINTS.0) <= self.budget || slot.is_close_up;
        if slot.tracks.iter().map(name_of).eq(nodes()) || (slot.tracks.is_empty() && !has_room) {
            return;
        }
        let mut old = Vec::from(std::mem::take(&mut slot.tracks));
        let track_of = |name: &String| {
            let node = self.node_names.insert_full(name.clone()).0 as u32;
            let kept = old.iter().position(|it| it.node == node);
            kept.map_or_else(|| Track::new(node), |place| old.swap_remove(place))
        };
        slot.tracks = nodes().map(track_of).collect();
        self.track_count = count;
        if count * track_bytes(self.share) > self.budget && self.share > POINTS.0 {
            // It shrinks in steps, since every track has to.
            let fitting = (self.budget / count).saturating_sub(TRACK_BYTES) / Track::POINT_BYTES;
            self.share = (fitting * 7 / 8).max(POINTS.0);
            let rooms = [false, true].map(|is_close_up| self.room(is_close_up).0);
            for slot in self.slots.iter_mut().flatten().chain([slot]) {
                let room = rooms[usize::from(slot.is_close_up)];
                slot.tracks.iter_mut().for_each(|track| track.shrink(room));
            }
        }
    }

    /// Makes room by ending the oldest close-ups. In a storm, those that came first stay.
    fn add_close_up(&mut self, id: SeriesId, tracks: usize) -> bool {
        while self.close_up_tracks_left < tracks {
            let Some((oldest, its_tracks)) = self.close_ups.pop_front() else {
                return false;
            };
            if self
                .slot(oldest)
                .is_some_and(|it| it.is_close_up && it.is_in_episode)
            {
                self.close_ups.push_back((oldest, its_tracks));
                return false;
            }
            self.close_up_tracks_left += its_tracks;
            let (room, is_full) = (
                self.room(false).0,
                self.track_count * track_bytes(POINTS.0) > self.budget,
            );
            if let Some(slot) = self.slot_mut(oldest) {
                slot.is_close_up = false;
                slot.tracks.iter_mut().for_each(|track| track.shrink(room));
                if is_full {
                    self.track_count -= std::mem::take(&mut slot.tracks).len();
                }
            }
        }
        self.close_up_tracks_left -= tracks;
        self.close_ups.push_back((id, tracks));
        true
    }

    pub(super) fn forget(&mut self, id: SeriesId) {
        let slot = self.slots.get_mut(id.index()).and_then(Option::take);
        self.track_count -= slot.map_or(0, |it| it.tracks.len());
        // Series come and go, and the share must not stay at that of their greatest number.
        let larger = (self.share * 3 / 2).min(POINTS.1);
        if self.track_count * track_bytes(larger) <= self.budget * 3 / 4 {
            self.share = larger;
        }
    }

    /// A node's rows of a series, up to its latest sample, if there are any.
    pub(super) fn panel(&self, monitor: &mut Monitor, node: usize, slot: &Slot) -> Option<Panel> {
        let latest = latest_row(monitor, node, slot);
        let Detector { name, kind, .. } = &monitor.nodes()[node];
        let own = (slot.tracks.iter()).find(|it| self.node_names[it.node as usize] == *name);
        let mut track = own.cloned().unwrap_or_default();
        if let Some((value, band)) = latest.filter(|_| !track.ends_at(slot.time)) {
            track.push(slot.time, value, band, Room::ANY);
        }
        let (points, stride) = (track.points(), self.room(false).1);
        (!points.is_empty()).then(|| Panel::new(name, kind, &points, track.longest_step(stride)))
    }
}
