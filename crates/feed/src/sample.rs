//! What a feed yields.

use nb_time::Timestamp;

/// Where a row stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The index of its file among the feed's sources.
    pub file: u32,
    /// The line on which it starts, counted from 1.
    pub line: u32,
}

/// One value of one series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// When it was measured.
    pub time: Timestamp,
    /// A finite number, or NaN where the row has none.
    pub value: f64,
    /// The index of its series among all [`Batch::new_series`] so far.
    pub series: u32,
    /// The index of its row's flags among all [`Batch::new_flags`] so far.
    pub flags: u32,
    /// Its row.
    pub place: Place,
}

/// A series, as first met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Series {
    /// Its keys, outermost first.
    pub keys: Vec<String>,
    /// A row that has it.
    pub place: Place,
}

/// The next samples in order of time. Text is handed over once, and samples refer to it by index.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// Series that no earlier batch has listed.
    pub new_series: Vec<Series>,
    /// Flags that no earlier batch has listed. The very first is the empty text.
    pub new_flags: Vec<String>,
    /// The samples.
    pub samples: Vec<Sample>,
}
