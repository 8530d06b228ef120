//! The first pass over a file: how its times are ordered, and where they lie.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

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
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Sorted,
    Mixed(Falls),
    NewestFirst,
}

/// The rows that are older than the one above them, as a line and a time. Both rise along the list,
/// since a row is dropped once a later one is older still.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Falls(Vec<(u32, Timestamp)>);

impl Falls {
    /// Falls this close together are kept as one, at the last line and the earliest time.
    const LINES_APART: u32 = 1_024;

    fn add(&mut self, line: u32, mut time: Timestamp) {
        let is_near = |other: u32| other / Self::LINES_APART == line / Self::LINES_APART;
        while let Some(last) = self.0.pop_if(|last| last.1 >= time || is_near(last.0)) {
            time = time.min(last.1);
        }
        self.0.push((line, time));
    }

    /// A time that no fall on this line or below it precedes.
    pub(crate) fn earliest_from(&self, line: u32) -> Timestamp {
        let index = self.0.partition_point(|fall| fall.0 < line);
        self.0.get(index).map_or(Timestamp::MAX, |fall| fall.1)
    }
}

#[derive(Default)]
pub(crate) struct Survey {
    /// By the time at which they end.
    bins: BTreeMap<Timestamp, Cluster>,
    /// The bin of the previous row, kept out of the map because most rows fall in it.
    open: Option<(Timestamp, Cluster)>,
    /// The line and the time of the first row.
    first: Option<(u32, Timestamp)>,
    previous: Timestamp,
    rise_count: u64,
    fall_count: u64,
    falls: Falls,
    pub(crate) line_count: u32,
    /// The pass stopped at the header of a second table.
    pub(crate) met_another_table: bool,
}

impl Survey {
    #[inline(always)]
    pub(crate) fn add(&mut self, time: Timestamp, place: Place) {
        match &mut self.open {
            // The usual row: no older than the one before, and in the same bin.
            Some((end, bin)) if (self.previous..*end).contains(&time) => {
                self.rise_count += u64::from(time > self.previous);
                (self.previous, bin.latest) = (time, bin.latest.max(time));
                bin.rows += 1;
            }
            _ => self.add_any(time, place),
        }
    }

    fn add_any(&mut self, time: Timestamp, place: Place) {
        self.note_order(place.line, time);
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

    fn note_order(&mut self, line: u32, time: Timestamp) {
        if self.first.is_none() {
            (self.first, self.previous) = (Some((line, time)), time);
        }
        self.rise_count += u64::from(time > self.previous);
        if time < self.previous {
            self.fall_count += 1;
            self.falls.add(line, time);
        }
        self.previous = time;
    }

    /// Adds the survey of the lines that follow, which were numbered from 1.
    pub(crate) fn append(&mut self, mut later: Self) {
        let above = self.line_count;
        self.met_another_table |= later.met_another_table;
        self.line_count = above.saturating_add(later.line_count);
        let Some((line, time)) = later.first else {
            return;
        };
        self.note_order(line.saturating_add(above), time);
        self.previous = later.previous;
        self.rise_count += later.rise_count;
        self.fall_count += later.fall_count;
        for &(line, time) in &later.falls.0 {
            self.falls.add(line.saturating_add(above), time);
        }
        later.close_bin();
        for (end, mut rows) in later.bins {
            rows.place.line = rows.place.line.saturating_add(above);
            self.close_bin();
            self.open = Some((end, rows));
        }
        self.close_bin();
    }

    fn close_bin(&mut self) {
        if let Some((end, rows)) = self.open.take() {
            let bin = self.bins.entry(end);
            bin.and_modify(|bin| bin.absorb(&rows)).or_insert(rows);
        }
    }

    pub(crate) fn order(&self) -> Order {
        match self.fall_count {
            0 => Order::Sorted,
            falls if falls > self.rise_count => Order::NewestFirst,
            _ => Order::Mixed(self.falls.clone()),
        }
    }

    /// The line from which sorted rows go back to their first time and stay there, as totals do.
    pub(crate) fn line_of_totals(&self) -> Option<u32> {
        let (&(line, _), (_, start)) = self.falls.0.first().zip(self.first)?;
        (self.fall_count == 1 && self.rise_count > 2 && self.previous == start).then_some(line)
    }

    /// Where the rows lie, earliest first.
    pub(crate) fn clusters(&mut self) -> Vec<Cluster> {
        self.close_bin();
        self.bins.values().copied().collect()
    }

    /// From the earliest row to the latest.
    pub(crate) fn extent(&mut self) -> RangeInclusive<Timestamp> {
        let clusters = self.clusters();
        let start = clusters.first().map_or(Timestamp::MIN, |it| it.earliest);
        start..=clusters.last().map_or(start, |it| it.latest)
    }
}
