//! Which measures are paused, and until when.

use std::collections::BTreeMap;

use nb_profile::Key;
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

/// The rules whose conditions hold at a node's start have fired within this time.
const START_UP: Span = Span::from_seconds(5);

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Pauses {
    /// By the keys that the paused measures start with.
    by_keys: BTreeMap<Vec<Key<'static>>, Pause>,
    #[serde(skip)]
    pub(super) node_start: Timestamp,
}

#[derive(Serialize, Deserialize)]
struct Pause {
    /// [`Timestamp::MAX`] is no end.
    end: Timestamp,
    length: Option<Span>,
}

impl Pauses {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.by_keys.is_empty()
    }

    /// When a measure's pause ends, if it is paused at `time`.
    pub(crate) fn end(&self, keys: &[Key], time: Timestamp) -> Option<Timestamp> {
        let pauses: &BTreeMap<Vec<Key>, Pause> = &self.by_keys;
        let ends = (0..=keys.len()).filter_map(|depth| Some(pauses.get(&keys[..depth])?.end));
        ends.max().filter(|&end| time < end)
    }

    /// It takes the place of an earlier pause with the same keys. But a restart can fire the rule
    /// that began a pause again, and that must not prolong it.
    pub(super) fn add(&mut self, keys: &[Key], now: Timestamp, length: Option<Span>) {
        let keys = Vec::from_iter(keys.iter().cloned().map(Key::into_owned));
        let is_same = |old: &Pause| old.length == length && now < old.end;
        if now - self.node_start > START_UP || !self.by_keys.get(&keys).is_some_and(is_same) {
            let end = length.map_or(Timestamp::MAX, |length| Timestamp::MAX.min(now + length));
            self.by_keys.insert(keys, Pause { end, length });
        }
    }

    /// Ends the pauses of a measure and of those below it.
    pub(super) fn remove(&mut self, keys: &[Key]) {
        self.by_keys.retain(|paused, _| !paused.starts_with(keys));
    }

    pub(super) fn forget_ended(&mut self, time: Timestamp) {
        self.by_keys.retain(|_, pause| time < pause.end);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[Key<'static>], Timestamp)> {
        self.by_keys.iter().map(|(keys, it)| (&keys[..], it.end))
    }
}
