//! The check of a whole series at once.

use nb_time::Timestamp;

use super::{Excess, Rocc};
use crate::{Refusal, Sample, Series};

const PROGRESS_EVERY: usize = 10_000;

/// A record that failed the check.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    /// Its index in the series.
    pub index: usize,
    /// The change that was too large.
    pub excess: Excess,
    /// The same for people, as [`Rocc::message`] gives it.
    pub message: String,
}

/// A record that could not be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot check the record at index {index}: {cause}")]
pub struct BadRecord {
    /// Its index in the series.
    pub index: usize,
    /// What is wrong with it.
    pub cause: Refusal,
}

impl Rocc {
    /// Checks records that are in order of time. One without a value, or with NaN, passes.
    ///
    /// `progress` is given the share that is done, after every 10,000 records and at the end.
    pub fn check_series(
        &self,
        records: &[(Timestamp, Option<f64>)],
        mut progress: impl FnMut(f64),
    ) -> Result<Vec<Failure>, BadRecord> {
        let mut series = Series::default();
        let mut failures = Vec::new();
        for (index, &(time, value)) in records.iter().enumerate() {
            if index > 0 && index.is_multiple_of(PROGRESS_EVERY) {
                progress(index as f64 / records.len() as f64);
            }
            let Some(value) = value.filter(|value| !value.is_nan()) else {
                continue;
            };
            series
                .push(self, Sample::new(time, value))
                .map_err(|cause| BadRecord { index, cause })?;
            failures.extend(series.verdict().detail.map(|excess| Failure {
                index,
                excess,
                message: self.message(time, &excess),
            }));
        }
        progress(1.0);
        Ok(failures)
    }
}
