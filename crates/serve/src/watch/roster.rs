//! When each series was last heard from.

use std::ops::Range;

use nb_monitor::SeriesId;
use nb_time::Timestamp;

pub(super) struct Member {
    id: SeriesId,
    /// On the machine's clock.
    pub(super) heard: Timestamp,
    /// The latest time that remote write gave it.
    pub(super) written: Timestamp,
    /// Whether its last reading was a value, and no stale marker.
    pub(super) is_live: bool,
    /// The series whose sample last came right after one of its own.
    pub(super) follower: Option<SeriesId>,
}

/// Indexed by series, whose ids are dense.
#[derive(Default)]
pub(super) struct Roster(Vec<Option<Member>>);

impl Roster {
    pub(super) fn get(&mut self, id: SeriesId) -> Option<&mut Member> {
        self.0.get_mut(id.index())?.as_mut()
    }

    pub(super) fn enrol(&mut self, id: SeriesId) -> &mut Member {
        if id.index() >= self.0.len() {
            self.0.resize_with(id.index() + 1, || None);
        }
        self.0[id.index()].get_or_insert(Member {
            id,
            heard: Timestamp::MIN,
            written: Timestamp::MIN,
            is_live: false,
            follower: None,
        })
    }

    /// One more than the highest index.
    pub(super) fn extent(&self) -> usize {
        self.0.len()
    }

    pub(super) fn live(&self, indices: Range<usize>) -> impl Iterator<Item = SeriesId> {
        let members = self
            .0
            .iter()
            .take(indices.end)
            .skip(indices.start)
            .flatten();
        members
            .filter(|member| member.is_live)
            .map(|member| member.id)
    }

    /// Takes out the series for which `leaves(id, heard)` holds.
    pub(super) fn dismiss(
        &mut self,
        leaves: impl Fn(SeriesId, Timestamp) -> bool,
    ) -> Vec<SeriesId> {
        let take =
            |place: &mut Option<Member>| place.take_if(|member| leaves(member.id, member.heard));
        self.0
            .iter_mut()
            .filter_map(take)
            .map(|member| member.id)
            .collect()
    }
}
