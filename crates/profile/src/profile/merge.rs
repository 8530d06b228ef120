//! Brings what was learned into a file that someone has edited in the meantime.

use std::collections::{HashMap, HashSet};

use nb_detectors::baseline::Statistics;

use super::read::Lines;
use super::{EntryId, Profile, Status, owned_keys};
use crate::Keys;
use crate::line::{self, Line};

/// What one profile says of a measure.
#[derive(Clone, Copy, Default, PartialEq)]
struct Versions {
    as_read: Option<Statistics>,
    now: Option<Statistics>,
}

impl Profile {
    /// Takes over the changes made to `older`, which was read from an earlier version of this file.
    /// Where a measure's line was added, changed or deleted between the two, that edit stands.
    /// Returns the entries that the editor added or changed.
    pub fn merge(&mut self, older: &Self) -> Vec<EntryId> {
        let mut ours = older.versions();
        let mut lines: HashMap<Keys, Vec<EntryId>> = HashMap::new();
        for id in self.entries() {
            let keys = self
                .keys(id)
                .into_iter()
                .map(|key| key.into_owned())
                .collect();
            lines.entry(keys).or_default().push(id);
        }
        let mut edited = Vec::new();
        for (keys, ids) in &lines {
            let Versions { as_read, now } = ours.remove(keys).unwrap_or_default();
            match (ids.last(), now) {
                (Some(&id), _) if as_read != Some(self.statistics(id)) => edited.push(id),
                (Some(&id), Some(learned)) => self.update(id, learned),
                _ => ids.iter().for_each(|&id| self.remove(id)),
            }
        }
        // A line that was spoiled, or that went with its whole file, was not deleted on purpose.
        let spoiled: HashSet<Keys> = (self.problems.iter())
            .filter_map(|problem| owned_keys(&self.text[problem.start as usize..]))
            .collect();
        for id in older.entries() {
            let keys = older.keys(id);
            if let Some(Versions { as_read, now }) = ours.remove(&keys)
                && let Some(learned) = now
                && (as_read.is_none() || self.file_end == 0 || spoiled.contains(&keys))
                && let Some(added) = self.add(&keys, learned)
            {
                self.set_locked(added, older.is_locked(id));
            }
        }
        edited.sort_unstable();
        edited
    }

    fn versions(&self) -> HashMap<Keys<'_>, Versions> {
        let mut all = HashMap::<Keys, Versions>::new();
        for (id, entry) in (0..).map(EntryId).zip(&self.entries) {
            let versions = all.entry(self.keys(id)).or_default();
            if let Some(line) = Lines::new(self.statement(entry)).next()
                && let Ok(Line::Set { statistics, .. }) = line::parse(&line.text)
            {
                versions.as_read = Some(statistics);
            }
            versions.now = (entry.status != Status::Removed).then_some(entry.statistics);
        }
        all
    }
}
