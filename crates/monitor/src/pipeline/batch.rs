//! Samples that arrived together, before their series have ids.

use std::ops::Range;

use nb_feed::wire::Keys;
use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Error, MAX_NAME_BYTES};

/// What a source says of a series at some time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reading {
    /// A finite value.
    Value(f64),
    /// The series has ended, for now.
    Stale,
}

/// What a source promises about the order of one series' samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Nothing: they are judged as they come, and may share a time.
    AsSent,
    /// Each has a time of its own, and they should come in order. A request may be repeated.
    Rising,
    /// The same, but the source sends on several connections, which overtake one another.
    Parallel,
}

/// A series' place in its batch.
#[derive(Clone, Debug)]
pub struct BatchSeries(Range<usize>);

#[derive(Debug)]
pub(super) struct Entry {
    pub(super) series: BatchSeries,
    /// `None` means the time of arrival.
    pub(super) time: Option<Timestamp>,
    pub(super) reading: Reading,
}

/// The text of all keys shares one buffer, so a sample costs no allocation.
#[derive(Debug)]
pub struct Batch {
    pub(super) order: Order,
    /// Tells a request that is sent again.
    pub(super) fingerprint: Option<u64>,
    text: String,
    keys: Vec<Range<usize>>,
    pub(super) entries: Vec<Entry>,
}

impl Batch {
    /// An empty one.
    pub fn new(order: Order) -> Self {
        Self {
            order,
            fingerprint: None,
            text: String::new(),
            keys: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// Notes the bytes that it came from, so that a repeat of them is known for one.
    pub fn set_source(&mut self, bytes: &[u8]) {
        self.fingerprint = Some(xxhash_rust::xxh64::xxh64(bytes, 0));
    }

    /// Adds a series, each of whose keys is given in pieces.
    pub fn add_series<'a, const N: usize>(
        &mut self,
        keys: impl IntoIterator<Item = [&'a str; N]>,
    ) -> Result<BatchSeries, Error> {
        let (first, start) = (self.keys.len(), self.text.len());
        for pieces in keys {
            let start = self.text.len();
            self.text.extend(pieces);
            self.keys.push(start..self.text.len());
        }
        let with_dots = self.text.len() - start + (self.keys.len() - first).saturating_sub(1);
        if with_dots > MAX_NAME_BYTES {
            self.text.truncate(start);
            self.keys.truncate(first);
            return Err(Error::NameTooLong(with_dots));
        }
        Ok(BatchSeries(first..self.keys.len()))
    }

    /// Adds a sample. With no time, it has that of its arrival.
    pub fn add(&mut self, series: BatchSeries, time: Option<Timestamp>, reading: Reading) {
        self.entries.push(Entry {
            series,
            time,
            reading,
        });
    }

    /// Interleaves the series as they happened. Equal times keep their order.
    pub fn sort_by_time(&mut self) {
        if !self.entries.is_sorted_by_key(|entry| entry.time) {
            self.entries.sort_by_key(|entry| entry.time);
        }
    }

    /// How many samples it has.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn keys(&self, series: &BatchSeries) -> Keys<'_> {
        self.each_key(series).collect()
    }

    pub(super) fn each_key(&self, series: &BatchSeries) -> impl Iterator<Item = &str> {
        let ranges = self.keys[series.0.clone()].iter();
        ranges.map(|range| &self.text[range.clone()])
    }
}
