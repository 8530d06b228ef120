//! Clears firing measures that have stopped sending samples.

use std::collections::BTreeSet;

use nb_abi::Host;
use nb_time::Timestamp;

use super::alerts::Cause;
use super::{DetectorNode, Kind};
use crate::common::Id;

/// The measures to look at when the timer goes off.
#[derive(Default)]
pub(super) struct Silence {
    /// Each was firing when it was added, and may since have cleared or gone.
    watched: BTreeSet<Id>,
    next: Option<Timestamp>,
}

impl Silence {
    /// Looks at a measure no later than `deadline`. True means that the timer must be set earlier.
    pub(super) fn watch(&mut self, id: Id, deadline: Timestamp) -> bool {
        self.watched.insert(id);
        let is_first = self.next.is_none_or(|next| deadline < next);
        if is_first {
            self.next = Some(deadline);
        }
        is_first
    }

    pub(super) fn next(&self) -> Option<Timestamp> {
        self.next
    }
}

impl<K: Kind> DetectorNode<K> {
    pub(super) fn clear_the_silent(&mut self, host: &mut Host) {
        let now = host.now();
        let is_due = self.silence.next.is_some_and(|next| next <= now);
        let Some(after) = self.detector.resolve_after().filter(|_| is_due) else {
            return;
        };
        let mut cleared = Vec::new();
        for id in std::mem::take(&mut self.silence).watched {
            let Some(measure) = self.measures.get_mut(id) else {
                continue;
            };
            match measure.series.resolves_at(&self.detector) {
                Some(end) if measure.heard + after <= now => {
                    measure.series.resolve();
                    cleared.push((end, id));
                }
                Some(_) => _ = self.silence.watch(id, measure.heard + after),
                None => {}
            }
        }
        if cleared.is_empty() {
            return;
        }
        cleared.sort_unstable();
        for (end, id) in cleared {
            if let Some(measure) = self.measures.get(id) {
                let (keys, cause) = (self.measures.keys(id), Cause::Silence(end));
                self.attributes
                    .alert(host, &self.detector, &keys, &measure.series, cause);
            }
        }
        host.publish();
        self.note_change(host);
    }
}
