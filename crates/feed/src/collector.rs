//! What the readers of all files share: the series and flags met so far, and what was left out.

use std::mem;

use unicode_normalization::UnicodeNormalization;

use crate::interner::Interner;
use crate::{Batch, Place, Sample, Series};

/// How many skipped rows are described. The rest are only counted.
const SKIPS_SHOWN: usize = 5;

/// Ends each key of a [`KeyList`]. UTF-8 has no such byte.
const KEY_END: u8 = 0xFF;

/// A row, or a cell of it, that could not be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skip {
    /// The row.
    pub place: Place,
    /// What is wrong with it.
    pub cause: String,
}

/// What a feed has left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Omissions {
    /// How many rows were skipped, in whole or in part.
    pub skipped: u64,
    /// The first few of them.
    pub first_skipped: Vec<Skip>,
    /// How many values were empty, or marked as missing.
    pub empty: u64,
    /// The first row with such a value.
    pub first_empty: Option<Place>,
    last_skipped: Option<Place>,
}

impl Omissions {
    #[cold]
    pub(crate) fn skip(&mut self, place: Place, cause: impl FnOnce() -> String) {
        if self.last_skipped.replace(place) == Some(place) {
            return;
        }
        self.skipped += 1;
        if self.first_skipped.len() < SKIPS_SHOWN {
            let cause = cause();
            self.first_skipped.push(Skip { place, cause });
        }
    }

    pub(crate) fn note_empty(&mut self, place: Place) {
        self.empty += 1;
        self.first_empty.get_or_insert(place);
    }
}

/// A reusable list of keys in one buffer, so that looking up a known series allocates nothing.
#[derive(Default)]
pub(crate) struct KeyList(Vec<u8>);

impl KeyList {
    #[inline]
    pub(crate) fn push(&mut self, key: &str) {
        self.0.extend_from_slice(key.as_bytes());
        self.0.push(KEY_END);
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// Calls `visit` while the list has one more key.
    #[inline]
    pub(crate) fn with<T>(&mut self, last: Option<&str>, visit: impl FnOnce(&Self) -> T) -> T {
        let length = self.0.len();
        last.into_iter().for_each(|key| self.push(key));
        let result = visit(self);
        self.0.truncate(length);
        result
    }

    /// The keys with their accents composed, since macOS spells them apart and others do not.
    fn normalized(&self) -> Vec<String> {
        let mut keys = self.0.split(|&byte| byte == KEY_END);
        keys.next_back();
        keys.map(String::from_utf8_lossy)
            .map(|key| match key.is_ascii() {
                true => key.into_owned(),
                false => key.nfc().collect(),
            })
            .collect()
    }
}

pub(crate) struct Collector {
    series: Interner,
    flags: Interner,
    news: Batch,
    pub(crate) omissions: Omissions,
}

impl Collector {
    /// The index of a row that has no flags.
    pub(crate) const NO_FLAGS: u32 = 0;

    pub(crate) fn new() -> Self {
        let mut collector = Self {
            series: Interner::default(),
            flags: Interner::default(),
            news: Batch::default(),
            omissions: Omissions::default(),
        };
        collector.flags("");
        collector
    }

    #[inline]
    pub(crate) fn series(&mut self, keys: &KeyList, place: Place) -> u32 {
        let (index, is_new) = self.series.intern(&keys.0);
        if is_new {
            let keys = keys.normalized();
            self.news.new_series.push(Series { keys, place });
        }
        index
    }

    pub(crate) fn flags(&mut self, text: &str) -> u32 {
        let (index, is_new) = self.flags.intern(text.as_bytes());
        if is_new {
            self.news.new_flags.push(text.to_owned());
        }
        index
    }

    /// The samples, with the series and flags that were met since the last batch.
    pub(crate) fn batch(&mut self, samples: Vec<Sample>) -> Batch {
        Batch {
            samples,
            ..mem::take(&mut self.news)
        }
    }
}
