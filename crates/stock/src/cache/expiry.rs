//! The queue of hits that are waiting to expire.

use std::collections::BTreeMap;

use nb_abi::Cell;
use nb_time::Timestamp;

/// A hit's place in the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ExpiryId {
    due: Timestamp,
    serial: u64,
}

#[derive(Default)]
pub(super) struct ExpiryQueue {
    rows: BTreeMap<ExpiryId, Box<[Cell]>>,
    last_serial: u64,
}

impl ExpiryQueue {
    pub(super) fn add(&mut self, due: Timestamp, row: &[Cell]) -> ExpiryId {
        self.last_serial += 1;
        let id = ExpiryId {
            due,
            serial: self.last_serial,
        };
        self.rows.insert(id, row.into());
        id
    }

    pub(super) fn cancel(&mut self, id: ExpiryId) {
        self.rows.remove(&id);
    }

    pub(super) fn next_due(&self) -> Option<Timestamp> {
        self.rows.first_key_value().map(|(id, _)| id.due)
    }

    /// Takes the first hit, if it has expired.
    pub(super) fn pop_due(&mut self, now: Timestamp) -> Option<(ExpiryId, Box<[Cell]>)> {
        self.rows
            .first_entry()
            .filter(|first| first.key().due <= now)
            .map(|first| first.remove_entry())
    }
}
