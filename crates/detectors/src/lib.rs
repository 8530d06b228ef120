//! Online anomaly detectors for time series: one sample in, one verdict out.
//!
//! A [`Detector`] holds checked settings, and serves any number of measures. A [`Series`] holds what
//! has been learned about one of them. Nothing here reads a clock or a file, and a sample takes
//! constant time on average.
//!
//! | Module | Asks |
//! |---|---|
//! | [`against_periods`] | Is this quarter of an hour like the same one of earlier weeks? |
//! | [`auto_threshold`] | Does this value fit the kind of series that this has been? |
//! | [`banshee`] | Has the measure stayed beyond three sigma for this time of day? |
//! | [`baseline`] | Is this value normal for this hour of the day or week? |
//! | [`ensemble`] | Is anything unusual going on? It needs no settings. |
//! | [`rocc`] | Could the quantity really have changed this fast? |
//! | [`triple_ewma`] | What will the value be? |
//!
//! ```
//! use nb_detectors::against_periods::{GrowthRate, GrowthRateOptions};
//! use nb_detectors::{Event, Sample, Series};
//! use nb_time::{Span, Timestamp};
//!
//! let detector = GrowthRate::new(GrowthRateOptions::default())?;
//! let mut series = Series::default();
//! let monday = Timestamp::from_seconds(1_767_603_600);
//!
//! series.push(&detector, Sample::new(monday, 100.0))?;
//! let reason = series.warm_up(&detector).map(|reason| reason.to_string());
//! assert_eq!(reason.as_deref(), Some("needs 1w more history"));
//!
//! // Serde saves a series. After loading one, `restore` checks it and fits it to the settings.
//! let saved = postcard::to_stdvec(&series)?;
//! let mut series: Series<GrowthRate> = postcard::from_bytes(&saved)?;
//! series.restore(&detector)?;
//!
//! let outcome = series.push(&detector, Sample::new(monday + Span::WEEK, 130.0))?;
//! assert_eq!(outcome.event, Some(Event::Fire));
//! assert_eq!(series.verdict().upper, Some(120.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A saved state can hold NaN, which JSON cannot. Use a binary format, as above.

#![forbid(unsafe_code)]

pub mod against_periods;
pub mod auto_threshold;
pub mod banshee;
pub mod baseline;
mod clock;
mod detector;
pub mod ensemble;
pub mod episode;
pub mod rocc;
mod series;
mod setting;
mod stats;
pub mod triple_ewma;
mod verdict;
mod window;

pub use detector::{Detector, Inconsistent, Restored, Sample};
pub use series::{Event, Outcome, Refusal, Series};
pub use setting::SettingError;
pub use verdict::{Status, Verdict, WarmUp};
