//! How the history's memory is shared among the series.

use nb_monitor::{Monitor, SeriesId};

use super::{History, Slot};
use crate::page::track::{Track, TrackCapacity};

/// The fewest and the most points of a track, and those of a close-up.
pub(super) const POINTS: (usize, usize) = (8, 8_192);
pub(super) const CLOSE_UP_POINTS: usize = 480;
/// A track that has fewer points than this leaves out samples.
const POINTS_FOR_EVERY_SAMPLE: usize = 160;
/// An old point stands for about this many samples.
pub(super) const SAMPLES_PER_OLD_POINT: usize = 16;
/// What a track takes beside its points, with what the allocator adds to its two blocks.
const TRACK_BYTES: usize = size_of::<Option<Slot>>() + size_of::<Track>() + 32;

pub(super) fn track_bytes(points: usize) -> usize {
    TRACK_BYTES + points * Track::POINT_BYTES
}

impl History {
    /// The room of a series' tracks, and how many of its samples make one row.
    pub(super) fn room(&self, is_close_up: bool) -> (TrackCapacity, u8) {
        let points = self
            .share
            .max(if is_close_up { CLOSE_UP_POINTS } else { 0 });
        let stride = POINTS_FOR_EVERY_SAMPLE
            .div_ceil(points)
            .min(SAMPLES_PER_OLD_POINT);
        let thinning = SAMPLES_PER_OLD_POINT / stride;
        (TrackCapacity { points, thinning }, stride as u8)
    }

    /// Gives a series one track for each of its nodes, in their order, if there is room.
    pub(super) fn fit_tracks(&mut self, slot: &mut Slot, monitor: &Monitor) {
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
    pub(super) fn add_close_up(&mut self, id: SeriesId, tracks: usize) -> bool {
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

    pub(in crate::page) fn forget(&mut self, id: SeriesId) {
        let slot = self.slots.get_mut(id.index()).and_then(Option::take);
        self.track_count -= slot.map_or(0, |it| it.tracks.len());
        // Series come and go, and the share must not stay at that of their greatest number.
        let larger = (self.share * 3 / 2).min(POINTS.1);
        if self.track_count * track_bytes(larger) <= self.budget * 3 / 4 {
            self.share = larger;
        }
    }
}
