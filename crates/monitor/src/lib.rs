//! Routes samples to detector nodes and writes out their alerts.
//!
//! `replay` and `serve` both feed the engine through a [`Pipeline`], so the same samples give the
//! same alerts from a file and from a socket.

#![forbid(unsafe_code)]

mod advice;
mod alert;
mod counter;
mod csv;
mod episodes;
mod event;
mod json;
mod memory;
mod monitor;
mod name;
mod nodes;
mod pipeline;
mod routes;
mod rules;
mod sentence;
mod series;
mod shard;
mod standing;
mod writer;

pub use alert::{Alert, Origin, Value};
pub use csv::CsvText;
pub use episodes::Memory;
pub use event::{Audience, Event, Page, Transition};
pub use memory::{Bytes, MemoryLimit};
pub use monitor::{Monitor, Settings};
pub use name::SeriesName;
pub use nodes::{Detector, Facet};
pub use pipeline::{
    Batch, BatchSeries, DropReason, Dropped, Live, LiveSettings, Note, Now, Observer, Order,
    Pipeline, PollTimes, Purpose, Reading, Totals, WaitingChanges,
};
pub use rules::{Permissions, Rules, RulesError};
pub use series::{MAX_KEYS, MAX_NAME_BYTES, SeriesId};
pub use shard::Shard;
pub use writer::{AlertWriter, Format};

/// Why a monitor cannot start, or cannot take a series.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The rules define nothing that takes samples.
    #[error(
        "the rules define no detector node at the top level; \
         add one, such as: define watch node baseline.ensemble;"
    )]
    NoDetector,
    /// [`Settings::only_node`] names no detector.
    #[error("there is no detector node {name:?}; the rules define {known}")]
    NoSuchNode {
        /// The name asked for.
        name: String,
        /// The names that there are.
        known: String,
    },
    /// There are [`Settings::max_series`] already.
    #[error("there are more than {0} measures, which is the limit")]
    TooManySeries(usize),
    /// A series has more keys than [`MAX_KEYS`].
    #[error("a measure has {0} keys, and the limit is {MAX_KEYS}")]
    TooManyKeys(usize),
    /// A series' name is longer than [`MAX_NAME_BYTES`].
    #[error("a measure's name has {0} bytes, and the limit is {MAX_NAME_BYTES}")]
    NameTooLong(usize),
    /// More measures would take the process past its limit of memory.
    #[error("more measures would not fit in {0} of memory, which is the limit")]
    OutOfMemory(Bytes),
    /// The engine could not load the new rules.
    #[error(transparent)]
    Reload(#[from] nb_engine::ReloadError),
}
