//! Readers that turn data files into samples of time, keys and value.
//!
//! A [`Feed`] takes files as people export them, works out how each is laid out, and yields their
//! samples in order of time. It reads each file twice: first the times alone, to learn whether the
//! rows need sorting and whether a year was mistyped, and then in full. So sorted rows stream in
//! constant memory, and a file that cannot be understood is refused before its first sample.
//!
//! ```
//! use nb_feed::{Options, read_bytes};
//!
//! let text = "time;host;load\n14.03.2026 10:05;web;2,5\n14.03.2026 10:00;web;1,5\n";
//! let all = read_bytes(text.as_bytes(), &Options::default())?;
//! assert_eq!(all.new_series[0].keys, ["web", "load"]);
//! assert_eq!(all.samples[0].time.to_string(), "2026-03-14T10:00:00Z");
//! assert_eq!(all.samples[0].value, 1.5);
//! # Ok::<(), nb_feed::Error>(())
//! ```

#![forbid(unsafe_code)]

mod collector;
mod error;
mod feed;
mod file;
mod find;
mod format;
mod head;
mod interner;
mod lines;
mod no_value;
mod options;
mod order;
mod sample;
mod source;
mod spill;
mod spool;
mod strays;
mod survey;
mod table;
mod time;
pub mod wire;

pub use collector::{Omissions, Skip};
pub use error::{Error, Fault};
pub use feed::{Feed, read_bytes};
pub use lines::MAX_LINE_BYTES;
pub use options::{Decimal, InputFormat, Options, TimeFormat, UnknownChoice};
pub use sample::{Batch, Place, Sample, Series};
pub use source::Source;
