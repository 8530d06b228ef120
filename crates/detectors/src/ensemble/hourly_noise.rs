//! How noisy each hour of the day is, since busy hours scatter more than quiet ones.

use serde::{Deserialize, Serialize};

use super::arithmetic::{blend, lower};

/// How many days the size of errors is averaged over.
const DAYS: f64 = 14.0;
/// How far an hour's own noise is trusted, against that of all hours.
const TRUST: f64 = 0.7;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct MeanSize {
    mean: f64,
    count: f64,
}

impl MeanSize {
    #[inline]
    fn learn(&mut self, error: f64, memory: f64) {
        self.count = lower(self.count + 1.0, memory);
        blend(&mut self.mean, error.abs(), self.count.recip());
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct HourlyNoise {
    overall: MeanSize,
    hours: [MeanSize; 24],
}

impl HourlyNoise {
    #[inline]
    pub(super) fn learn(&mut self, hour: usize, error: f64, per_day: f64) {
        self.overall.learn(error, DAYS * per_day);
        self.hours[hour].learn(error, DAYS / 24.0 * per_day);
    }

    /// The mean size of all errors.
    #[inline]
    pub(super) fn mean(&self) -> f64 {
        self.overall.mean
    }

    /// An hour's noise as a multiple of the mean.
    #[inline]
    pub(super) fn scale(&self, hour: usize) -> f64 {
        let own = self.hours[hour];
        if own.count > 0.0 && self.mean() > 0.0 {
            1.0 + TRUST * (own.mean / self.mean() - 1.0)
        } else {
            1.0
        }
    }
}
