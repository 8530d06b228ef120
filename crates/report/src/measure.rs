//! What a report keeps of one measure.

use nb_time::Timestamp;

use crate::track::Track;
use crate::week::Week;
use crate::{Episode, NodeId, Timeline};

/// How many episodes are listed for one measure, and for all. Further ones are only counted.
const LISTED_EPISODES: (usize, usize) = (5_000, 100_000);

/// One node's view of one measure.
#[derive(Debug)]
pub(crate) struct View {
    pub(crate) node: NodeId,
    pub(crate) track: Track,
    pub(crate) week: Option<Week>,
}

/// The episodes that have ended, over all measures.
#[derive(Debug, Default)]
pub(crate) struct Ended {
    pub(crate) timeline: Timeline,
    listed: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Measure {
    pub(crate) name: String,
    pub(crate) views: Vec<View>,
    /// At most one for each node.
    pub(crate) open: Vec<Episode>,
    pub(crate) ended: Vec<Episode>,
    /// The worst of the episodes beyond the limits, which is listed all the same.
    worst_late: Option<Episode>,
    pub(crate) unlisted: u64,
}

impl Measure {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    pub(crate) fn open_episode(&mut self, node: &str) -> Option<&mut Episode> {
        self.open.iter_mut().find(|it| it.node == node)
    }

    /// Ends a node's open episode, if it has one.
    pub(crate) fn close(&mut self, node: &str, time: Timestamp, all: &mut Ended) {
        let Some(index) = self.open.iter().position(|it| it.node == node) else {
            return;
        };
        let mut episode = self.open.remove(index);
        episode.close(time);
        all.timeline.add(&episode);
        if self.ended.len() < LISTED_EPISODES.0 && all.listed < LISTED_EPISODES.1 {
            all.listed += 1;
            return self.ended.push(episode);
        }
        self.unlisted += u64::from(self.worst_late.is_some());
        if (self.worst_late.as_ref()).is_none_or(|it| it.severity() < episode.severity()) {
            self.worst_late = Some(episode);
        }
    }

    /// Those that are listed, in no particular order.
    pub(crate) fn episodes(&self) -> impl Iterator<Item = &Episode> {
        self.ended.iter().chain(&self.worst_late).chain(&self.open)
    }

    /// That of its worst episode, or 0.
    pub(crate) fn severity(&self) -> f64 {
        self.episodes().map(Episode::severity).fold(0.0, f64::max)
    }
}
