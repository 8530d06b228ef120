//! All that the page shows of one measure.

use nb_monitor::Monitor;
use nb_report::Episode;
use nb_time::Timestamp;
use serde::Serialize;

use super::history::{Slot, View};
use super::link::series_of;
use super::standing::{self, State};
use crate::watch::Watcher;

#[derive(Serialize)]
pub(crate) struct MeasureData {
    name: String,
    views: Vec<View>,
    episodes: Vec<Episode>,
    standings: Vec<NodeVerdict>,
}

/// What one node says of the measure now.
#[derive(Serialize)]
struct NodeVerdict {
    node: String,
    state: State,
    until: Option<i64>,
}

impl MeasureData {
    /// `id` is from the page's address. A measure that is not known has nothing but its name.
    pub(crate) fn read(watcher: &mut Watcher, id: &str) -> Self {
        let (series, recorded) = (series_of(id), watcher.recording.0.borrow());
        let found = watcher.live.monitor().find(&Vec::from_iter(series.keys()));
        let mut data = Self {
            name: series.to_string(),
            views: Vec::new(),
            episodes: recorded.episodes.of(&series).cloned().collect(),
            standings: Vec::new(),
        };
        if let Some(slot) = found.and_then(|id| recorded.history.slot(id)) {
            let place = slot.id.index();
            let is_stale = watcher.live.current_series(place..place + 1).0.is_empty();
            let is_silent = is_stale && data.episodes.iter().all(|it| it.end.is_some());
            let monitor = watcher.live.monitor();
            for node in Vec::from_iter(monitor.nodes_of(slot.id)) {
                data.views
                    .extend(recorded.history.view(monitor, node, slot));
                (data.standings).push(NodeVerdict::read(monitor, node, slot, is_silent));
            }
        }
        data
    }
}

impl NodeVerdict {
    fn read(monitor: &mut Monitor, node: usize, slot: &Slot, is_silent: bool) -> Self {
        let state = match is_silent {
            true => State::Silent,
            false => standing::state(monitor, node, slot.id),
        };
        Self {
            node: monitor.nodes()[node].name.clone(),
            state,
            until: standing::judged_from(monitor, node, slot).map(Timestamp::millis),
        }
    }
}
