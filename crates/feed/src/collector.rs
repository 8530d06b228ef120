//! What the readers of all files share: the series and flags met so far, and what was left out.

use std::mem;

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use crate::interner::Interner;
use crate::no_value::NoValues;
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
#[derive(Clone, Default)]
pub(crate) struct KeyList(Vec<u8>);

impl KeyList {
    #[inline]
    pub(crate) fn push(&mut self, key: &str) {
        self.0.extend_from_slice(key.as_bytes());
        self.0.push(KEY_END);
    }

    #[inline]
    pub(crate) fn push_pieces(&mut self, [start, middle, end]: [&str; 3]) {
        self.0.extend_from_slice(start.as_bytes());
        self.0.extend_from_slice(middle.as_bytes());
        self.push(end);
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn set_to(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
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

/// A name with each kind of space as a plain one, and without those that have no width.
pub(crate) fn with_plain_spaces(name: &str) -> String {
    let visible = name
        .chars()
        .filter(|c| !"\u{200b}\u{2060}\u{feff}".contains(*c));
    let plain = visible.map(|c| if c.is_whitespace() { ' ' } else { c });
    plain.collect::<String>().trim().to_owned()
}

pub(crate) struct Collector {
    /// Each list of keys as it was spelled.
    spellings: Interner,
    /// The series of each spelling. It is empty for as long as each has its own.
    series: Vec<u32>,
    series_count: u32,
    /// The series that were first met in other than their plain spelling, by that spelling.
    oddly_spelled: HashMap<Vec<u8>, u32>,
    flags: Interner,
    news: Batch,
    pub(crate) omissions: Omissions,
    pub(crate) no_values: NoValues,
}

impl Collector {
    /// The index of a row that has no flags.
    pub(crate) const NO_FLAGS: u32 = 0;

    pub(crate) fn new() -> Self {
        let mut collector = Self {
            spellings: Interner::default(),
            series: Vec::new(),
            series_count: 0,
            oddly_spelled: HashMap::default(),
            flags: Interner::default(),
            news: Batch::default(),
            omissions: Omissions::default(),
            no_values: NoValues::default(),
        };
        collector.flags("");
        collector
    }

    #[inline]
    pub(crate) fn series(&mut self, keys: &KeyList, place: Place) -> u32 {
        let (spelling, is_new) = self.spellings.intern(&keys.0);
        if is_new {
            self.add_spelling(keys, spelling, place);
        }
        self.series_of(spelling)
    }

    #[inline]
    fn series_of(&self, spelling: u32) -> u32 {
        *self.series.get(spelling as usize).unwrap_or(&spelling)
    }

    /// Keys that differ only in their kinds of space are one series, under the spelling met first.
    fn add_spelling(&mut self, spelled: &KeyList, spelling: u32, place: Place) {
        let keys = spelled.normalized();
        let is_plain = |key: &String| key.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        let odd = (!keys.iter().all(is_plain)).then(|| {
            let mut plain = KeyList::default();
            keys.iter()
                .for_each(|key| plain.push(&with_plain_spaces(key)));
            plain.0
        });
        let odd = odd.filter(|plain| *plain != spelled.0);
        let known = self.oddly_spelled.get(odd.as_ref().unwrap_or(&spelled.0));
        let as_plain = || Some(self.series_of(self.spellings.get(odd.as_ref()?)?));
        let series = known.copied().or_else(as_plain).unwrap_or_else(|| {
            self.oddly_spelled
                .extend(odd.map(|it| (it, self.series_count)));
            self.news.new_series.push(Series { keys, place });
            self.series_count += 1;
            self.series_count - 1
        });
        if series != spelling {
            self.series.extend(self.series.len() as u32..spelling);
            self.series.push(series);
        }
    }

    pub(crate) fn flags(&mut self, text: &str) -> u32 {
        let (index, is_new) = self.flags.intern(text.as_bytes());
        if is_new {
            self.news.new_flags.push(text.to_owned());
        }
        index
    }

    /// The samples, with the series and flags that were met since the last batch.
    pub(crate) fn batch(&mut self, mut samples: Vec<Sample>) -> Batch {
        self.no_values.sift(&mut samples, &mut self.omissions);
        Batch {
            samples,
            ..mem::take(&mut self.news)
        }
    }
}
