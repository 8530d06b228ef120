//! Forgets the series that have been silent for too long.

use foldhash::{HashMap, HashSet};
use nb_time::Span;

use super::Live;
use crate::{SeriesId, SeriesName};

impl Live {
    pub(super) fn expire(&mut self, silence: Span) {
        // A series must not lose its id while one of its samples waits.
        let waiting: HashSet<_> = self.sequencer.iter().map(|it| it.id).collect();
        let silent = self
            .activities
            .iter_mut()
            .filter(|it| self.present - it.heard >= silence);
        let silent = silent
            .map(|it| it.id)
            .filter(|&id| !self.reorder.has(id) && !waiting.contains(&id));
        let mut expired = Vec::from_iter(silent);
        if !expired.is_empty() {
            let kept = self.parents_of_others(&expired);
            expired.retain(|id| !kept.contains(id));
            for id in kept {
                self.activities
                    .get(id)
                    .into_iter()
                    .for_each(|it| it.heard = self.present);
            }
        }
        self.totals.expired += expired.len() as u64;
        self.forget(&expired);
    }

    /// Those of `leaving` whose keys begin those of a series that stays. A node removes a measure
    /// with all below it, so forgetting `up` would also forget `up{job="api"}`.
    fn parents_of_others(&self, leaving: &[SeriesId]) -> HashSet<SeriesId> {
        let monitor = &self.pipeline.monitor;
        let names: HashMap<_, _> = leaving
            .iter()
            .map(|&id| (monitor.series_name(id), id))
            .collect();
        let depths: HashSet<_> = names.keys().map(|it| it.keys().count()).collect();
        let leaving: HashSet<_> = leaving.iter().collect();
        let staying = monitor.all_series().filter(|id| !leaving.contains(id));
        let parents = staying.flat_map(|id| {
            let count = monitor.keys(id).count();
            let shallower = depths.iter().filter(move |&&depth| depth < count);
            shallower.map(move |&depth| SeriesName::new(monitor.keys(id).take(depth)))
        });
        parents
            .filter_map(|name| names.get(&name).copied())
            .collect()
    }
}
