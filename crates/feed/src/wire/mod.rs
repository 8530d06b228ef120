//! The line protocols of Graphite, Banshee and InfluxDB, and how a labelled series becomes a list of keys.
//!
//! Files and sockets share these parsers, so a recorded feed names its measures as the live one did.
//!
//! ```
//! use nb_feed::wire::{Dialect, path_keys};
//!
//! let line = Dialect::Graphite.parse(b"disk.used;rack=a1;host=db 42.5 1600000000")?.unwrap();
//! assert_eq!(line.value, 42.5);
//! assert_eq!(*path_keys(line.path)?, ["disk.used", "host=db", "rack=a1"]);
//! # Ok::<(), nb_feed::wire::Error>(())
//! ```

pub mod influx;
mod keys;
mod line;

pub use keys::{Keys, MAX_LABELS, label_key, path_keys, split_label};
pub use line::{Dialect, Line, MAX_LINE_BYTES};

/// No measure can have a longer name, so a line that repeats one for each field is refused early.
pub(crate) const MAX_NAME_BYTES: usize = 4_096;

/// Why a line is no sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The line is longer than [`MAX_LINE_BYTES`].
    #[error("the line is longer than {MAX_LINE_BYTES} bytes")]
    TooLong,
    /// The line has too few fields or too many.
    #[error("expected three fields: {}", .0.layout())]
    Fields(Dialect),
    /// The value cannot be read.
    #[error("the value is not a number")]
    Value,
    /// The time cannot be read, or is out of range.
    #[error("the time is not a count of seconds since 1970")]
    Time,
    /// The name or a tag is not UTF-8.
    #[error("the name is not UTF-8 text without control characters")]
    Text,
    /// There are tags but no name.
    #[error("the name is empty")]
    NoName,
    /// A tag breaks Graphite's rules.
    #[error(
        "expected each tag as ;tag=value, with no ! or ^ in the tag and no ~ to start the value"
    )]
    Tag,
    /// There are more tags than [`MAX_LABELS`].
    #[error("there are more than {MAX_LABELS} labels")]
    TooManyLabels,
}
