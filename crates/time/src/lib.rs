//! Timestamps, durations and time zones, to the millisecond.
//!
//! These are plain values: nothing here reads a clock. Arithmetic saturates, so no input overflows.
//! A zone's rules are read from the system's database when it is first used.
//!
//! ```
//! use nb_time::{Span, Timestamp, Zone};
//!
//! let athens: Zone = "Europe/Athens".parse()?;
//! let start = Timestamp::parse("2026-03-29 02:30", athens)?;
//! let later = start + "1h".parse::<Span>()?;
//! assert_eq!(later.to_string(), "2026-03-29T01:30:00Z");
//! assert_eq!(athens.wall_clock(later).format("%H:%M").to_string(), "04:30");
//! # Ok::<(), nb_time::Error>(())
//! ```

#![forbid(unsafe_code)]

mod database;
mod span;
mod timestamp;
mod zone;

pub use span::Span;
pub use timestamp::Timestamp;
pub use zone::{LocalTime, Zone};

/// Text that names no time, duration or zone.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Not a duration.
    #[error("expected a duration such as 30s, 15m, 10min, 1h, 1d or 1w, found {0:?}")]
    Span(String),
    /// Not a time.
    #[error("expected a time such as \"2026-10-06 14:30\" or epoch seconds, found {0:?}")]
    Timestamp(String),
    /// A wall-clock time that a clock change leaves out.
    #[error("{0:?} does not exist in {1}: the clocks went forward")]
    Skipped(String, Zone),
    /// Not a time zone.
    #[error("expected a time zone such as \"UTC\" or \"Europe/Athens\", found {:?}{}", .0, zone::remedy(.0))]
    Zone(String),
}
