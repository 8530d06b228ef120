//! The first pass over a file: how its times are ordered, and where they lie.

use std::collections::BTreeMap;

use nb_time::{Span, Timestamp};

use crate::Place;

/// Times are tallied in bins this wide, which bounds the tally however many rows there are.
const BIN: Span = Span::from_seconds(100 * 86_400);

/// Some rows that lie close together in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cluster {
    pub(crate) rows: u64,
    pub(crate) earliest: Timestamp,
    pub(crate) latest: Timestamp,
    /// One of the earliest rows.
    pub(crate) place: Place,
}

impl Cluster {
    #[inline]
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.rows += other.rows;
        self.latest = self.latest.max(other.latest);
        if other.earliest < self.earliest {
            (self.earliest, self.place) = (other.earliest, other.place);
        }
    }
}

/// What must be done to put a file's rows in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Sorted,
    /// No row is older than one above it by more than this.
    LateBy(Span),
    NewestFirst,
}

#[derive(Default)]
pub(crate) struct Survey {
    /// By the time at which they end.
    bins: BTreeMap<Timestamp, Cluster>,
    /// The bin of the previous row, kept out of the map because most rows fall in it.
    open: Option<(Timestamp, Cluster)>,
    previous: Timestamp,
    newest: Timestamp,
    lateness: Span,
    rises: u64,
    falls: u64,
}

impl Survey {
    #[inline(always)]
    pub(crate) fn add(&mut self, time: Timestamp, place: Place) {
        match &mut self.open {
            // The usual row: the newest yet, and in the same bin as the one before.
            Some((end, bin))
                if self.previous == self.newest && (self.newest..*end).contains(&time) =>
            {
                self.rises += u64::from(time > self.previous);
                (self.previous, self.newest, bin.latest) = (time, time, time);
                bin.rows += 1;
            }
            _ => self.add_any(time, place),
        }
    }

    fn add_any(&mut self, time: Timestamp, place: Place) {
        if self.open.is_none() {
            (self.previous, self.newest) = (time, time);
        }
        self.rises += u64::from(time > self.previous);
        self.falls += u64::from(time < self.previous);
        (self.previous, self.newest) = (time, self.newest.max(time));
        self.lateness = self.lateness.max(self.newest - time);
        let row = Cluster {
            rows: 1,
            earliest: time,
            latest: time,
            place,
        };
        match &mut self.open {
            Some((end, bin)) if (*end - BIN..*end).contains(&time) => bin.absorb(&row),
            _ => {
                self.close_bin();
                self.open = Some((time.floor(BIN) + BIN, row));
            }
        }
    }

    fn close_bin(&mut self) {
        if let Some((end, rows)) = self.open.take() {
            let bin = self.bins.entry(end);
            bin.and_modify(|bin| bin.absorb(&rows)).or_insert(rows);
        }
    }

    pub(crate) fn order(&self) -> Order {
        match self.falls {
            0 => Order::Sorted,
            falls if falls > self.rises => Order::NewestFirst,
            _ => Order::LateBy(self.lateness),
        }
    }

    /// Where the rows lie, earliest first.
    pub(crate) fn into_clusters(mut self) -> Vec<Cluster> {
        self.close_bin();
        self.bins.into_values().collect()
    }
}
