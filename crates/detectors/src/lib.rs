//! Online anomaly detectors for time series: one sample in, one verdict out.

#![forbid(unsafe_code)]

mod detector;
mod series;
mod setting;
mod verdict;

pub use detector::{Detector, Inconsistent, Restored, Sample};
pub use series::{Event, Outcome, Refusal, Series};
pub use setting::SettingError;
pub use verdict::{Status, Verdict, WarmUp};
