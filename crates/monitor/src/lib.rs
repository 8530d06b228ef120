//! Routes samples to detector nodes and writes out their alerts.
//!
//! `replay` and `serve` both feed the engine through a [`Monitor`], so the same samples give the
//! same alerts from a file and from a socket.

#![forbid(unsafe_code)]

mod alert;
mod counter;
mod csv;
mod json;
mod monitor;
mod nodes;
mod routes;
mod sentence;
mod series;
mod writer;

pub use alert::{Alert, Origin, Value};
pub use csv::CsvText;
pub use monitor::{Monitor, Settings};
pub use nodes::{Detector, Facet};
pub use series::{MAX_KEYS, MAX_NAME_BYTES, SeriesId};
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
    /// The engine could not load the new rules.
    #[error(transparent)]
    Reload(#[from] nb_engine::ReloadError),
}
