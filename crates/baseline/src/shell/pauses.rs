//! Which measures are paused, and until when.

use std::collections::BTreeMap;

use nb_profile::Key;
use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

/// The end of each pause, by the keys that the paused measures start with. [`Timestamp::MAX`] is no end.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Pauses(BTreeMap<Vec<Key<'static>>, Timestamp>);

impl Pauses {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// When a measure's pause ends, if it is paused at `time`.
    pub(crate) fn end(&self, keys: &[Key], time: Timestamp) -> Option<Timestamp> {
        let pauses: &BTreeMap<Vec<Key>, Timestamp> = &self.0;
        let ends = (0..=keys.len()).filter_map(|depth| pauses.get(&keys[..depth]));
        ends.copied().max().filter(|&end| time < end)
    }

    /// It takes the place of an earlier pause with the same keys.
    pub(super) fn add(&mut self, keys: &[Key], end: Timestamp) {
        let keys = keys.iter().cloned().map(Key::into_owned);
        self.0.insert(keys.collect(), end);
    }

    /// Ends the pauses of a measure and of those below it.
    pub(super) fn remove(&mut self, keys: &[Key]) {
        self.0.retain(|paused, _| !paused.starts_with(keys));
    }

    pub(super) fn forget_ended(&mut self, time: Timestamp) {
        self.0.retain(|_, end| time < *end);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[Key<'static>], Timestamp)> {
        self.0.iter().map(|(keys, &end)| (&keys[..], end))
    }
}
