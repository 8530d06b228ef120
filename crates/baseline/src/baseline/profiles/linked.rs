//! A period's profile in memory, with each of its lines tied to a measure.

use std::time::Instant;

use nb_abi::Error;
use nb_detectors::baseline::{LineState, Origin, Statistics};
use nb_profile::{EntryId, Profile};

use crate::baseline::Measure;
use crate::common::{Id, Tree};

pub(in crate::baseline) struct LinkedProfile {
    pub(in crate::baseline) profile: Profile,
    pub(in crate::baseline) read_at: Instant,
    /// The entry of each measure, by the measure's position.
    links: Vec<Option<EntryId>>,
    /// What [`Tree::removals`] said when the links were made.
    linked_at: Option<u64>,
    /// Some entries were over the node's limit, so one without a measure need not have lost it.
    pub(in crate::baseline) has_refusals: bool,
}

impl LinkedProfile {
    pub(in crate::baseline) fn new(profile: Profile) -> Self {
        Self {
            profile,
            read_at: Instant::now(),
            links: Vec::new(),
            linked_at: None,
            has_refusals: false,
        }
    }

    fn link(&mut self, id: Id, entry: EntryId) {
        if self.links.len() <= id.index() {
            self.links.resize(id.index() + 1, None);
        }
        self.links[id.index()] = Some(entry);
    }

    #[inline]
    fn entry(&self, id: Id) -> Option<EntryId> {
        *self.links.get(id.index())?
    }

    pub(in crate::baseline) fn line_state(&self, id: Id) -> LineState {
        match self.entry(id) {
            None => LineState::Missing,
            Some(entry) if self.profile.is_locked(entry) => LineState::Locked,
            Some(_) => LineState::Free,
        }
    }

    /// Makes a measure for each entry that lacks one. The error is the first refusal.
    pub(in crate::baseline) fn link_all(
        &mut self,
        measures: &mut Tree<Measure>,
    ) -> Result<(), Error> {
        if self.linked_at == Some(measures.removals()) {
            return Ok(());
        }
        self.links.clear();
        let mut outcome = Ok(());
        for entry in Vec::from_iter(self.profile.entries()) {
            let found = measures.entry(&self.profile.keys(entry), Measure::default);
            match found {
                Ok((id, _)) => self.link(id, entry),
                Err(refusal) => outcome = outcome.and(Err(refusal)),
            }
        }
        (self.linked_at, self.has_refusals) = (Some(measures.removals()), outcome.is_err());
        outcome
    }

    /// Drops each entry whose measure has been removed.
    pub(in crate::baseline) fn link_remaining(&mut self, measures: &Tree<Measure>) {
        if self.linked_at == Some(measures.removals()) && !self.has_refusals {
            return;
        }
        self.links.clear();
        for entry in Vec::from_iter(self.profile.entries()) {
            let found = measures.find(&self.profile.keys(entry));
            match found {
                Some(id) if measures.get(id).is_some() => self.link(id, entry),
                _ if self.has_refusals => {}
                _ => self.profile.remove(entry),
            }
        }
        self.linked_at = Some(measures.removals());
    }

    /// Calls `apply` for each measure that has an entry, with that entry's statistics.
    #[inline]
    pub(in crate::baseline) fn each(
        &self,
        measures: &mut Tree<Measure>,
        mut apply: impl FnMut(&mut Measure, Statistics),
    ) {
        for (id, measure) in measures.iter_mut() {
            if let Some(entry) = self.entry(id) {
                apply(measure, self.profile.statistics(entry));
            }
        }
    }

    /// Gives a measure's entry new statistics. False means that it has no entry.
    #[inline]
    pub(in crate::baseline) fn update(&mut self, id: Id, statistics: Statistics) -> bool {
        let entry = self.entry(id);
        entry.inspect(|&entry| self.profile.update(entry, statistics));
        entry.is_some()
    }

    pub(in crate::baseline) fn add(&mut self, ids: &[Id], measures: &Tree<Measure>) {
        for &id in ids {
            if let Some(measure) = measures.get(id)
                && let Some(entry) = self.profile.add(&measures.keys(id), measure.statistics())
            {
                self.link(id, entry);
            }
        }
    }

    /// Gives measures the statistics of some entries.
    pub(in crate::baseline) fn impose(
        &self,
        entries: &[EntryId],
        measures: &mut Tree<Measure>,
        origin: Origin,
    ) {
        for &entry in entries {
            // One that is over the limit is reported when its period next opens.
            if let Ok((_, measure)) = measures.entry(&self.profile.keys(entry), Measure::default) {
                measure.set(self.profile.statistics(entry), origin);
            }
        }
    }
}
