//! Samples that arrived together, checked and packed for the thread that runs the rules.

use std::ops::Range;

use nb_feed::wire::Keys;
use nb_monitor::MAX_NAME_BYTES;
use nb_time::{Span, Timestamp};

use crate::counters::Reason;

/// What a sender says of a series at some time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    Value(f64),
    /// The series has ended, for now.
    Stale,
}

/// How far a sample's time may lie from the machine's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Horizon {
    pub(crate) max_ahead: Span,
    pub(crate) max_age: Option<Span>,
}

/// Why a well-formed sample is turned away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("its name and labels take more than {MAX_NAME_BYTES} bytes")]
    LongName,
    #[error("its time, {0}, is further in the future than --max-ahead allows")]
    Future(Timestamp),
    #[error("its time, {0}, is before 1970 or further in the past than --max-age allows")]
    TooOld(Timestamp),
}

impl Refusal {
    pub(crate) fn reason(self) -> Reason {
        match self {
            Self::LongName => Reason::Malformed,
            Self::Future(_) => Reason::Future,
            Self::TooOld(_) => Reason::TooOld,
        }
    }
}

/// A series' place in its batch.
#[derive(Clone, Debug)]
pub(crate) struct Series(Range<usize>);

#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) series: Series,
    pub(crate) time: Timestamp,
    pub(crate) reading: Reading,
}

/// The text of all keys shares one buffer, so a sample costs no allocation.
#[derive(Debug)]
pub(crate) struct Batch {
    pub(crate) arrived: Timestamp,
    horizon: Horizon,
    text: String,
    keys: Vec<Range<usize>>,
    entries: Vec<Entry>,
}

impl Batch {
    pub(crate) fn new(arrived: Timestamp, horizon: Horizon) -> Self {
        Self {
            arrived,
            horizon,
            text: String::new(),
            keys: Vec::new(),
            entries: Vec::new(),
        }
    }

    pub(crate) fn add_series(&mut self, keys: &[impl AsRef<str>]) -> Result<Series, Refusal> {
        let with_dots = keys.iter().map(|key| key.as_ref().len() + 1);
        if with_dots.sum::<usize>() > MAX_NAME_BYTES + 1 {
            return Err(Refusal::LongName);
        }
        let first = self.keys.len();
        for key in keys {
            let start = self.text.len();
            self.text.push_str(key.as_ref());
            self.keys.push(start..self.text.len());
        }
        Ok(Series(first..self.keys.len()))
    }

    pub(crate) fn add(&mut self, entry: Entry) -> Result<(), Refusal> {
        let age = self.arrived - entry.time;
        if age < -self.horizon.max_ahead {
            return Err(Refusal::Future(entry.time));
        }
        if entry.time < Timestamp::default()
            || self.horizon.max_age.is_some_and(|limit| age > limit)
        {
            return Err(Refusal::TooOld(entry.time));
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Interleaves the series as they happened. Equal times keep their order.
    pub(crate) fn sort_by_time(&mut self) {
        self.entries.sort_by_key(|entry| entry.time);
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(crate) fn keys(&self, series: &Series) -> Keys<'_> {
        let ranges = self.keys[series.0.clone()].iter();
        ranges.map(|range| &self.text[range.clone()]).collect()
    }
}
