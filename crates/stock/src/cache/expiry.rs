//! The queue of hits that are waiting to expire.

use std::collections::BTreeMap;

use nb_abi::Cell;
use nb_time::Timestamp;

/// A hit's place in the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket {
    due: Timestamp,
    serial: u64,
}

#[derive(Default)]
pub(super) struct Expiry {
    rows: BTreeMap<Ticket, Box<[Cell]>>,
    issued: u64,
}

impl Expiry {
    pub(super) fn add(&mut self, due: Timestamp, row: &[Cell]) -> Ticket {
        self.issued += 1;
        let ticket = Ticket {
            due,
            serial: self.issued,
        };
        self.rows.insert(ticket, row.into());
        ticket
    }

    pub(super) fn cancel(&mut self, ticket: Ticket) {
        self.rows.remove(&ticket);
    }

    pub(super) fn next_due(&self) -> Option<Timestamp> {
        self.rows.first_key_value().map(|(ticket, _)| ticket.due)
    }

    /// Takes the first hit, if it has expired.
    pub(super) fn pop_due(&mut self, now: Timestamp) -> Option<(Ticket, Box<[Cell]>)> {
        self.rows
            .first_entry()
            .filter(|first| first.key().due <= now)
            .map(|first| first.remove_entry())
    }
}
