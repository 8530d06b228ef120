//! What is normal for one measure in one period.

use serde::{Deserialize, Serialize};

use crate::SettingError;

/// A normal distribution's standard deviation is about this many average deviations.
const SIGMA_PER_DEVIATION: f64 = 1.25;

/// The largest magnitude that is kept. Differences stay finite, and so does rounding for a file.
const LARGEST: f64 = 1e307;

#[inline]
pub(super) fn bounded(number: f64) -> f64 {
    number.clamp(-LARGEST, LARGEST)
}

/// An average and an average deviation. Both 0, the default, means that nothing is learned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Saved", into = "Saved")]
pub struct Statistics {
    average: f64,
    deviation: f64,
}

type Saved = Option<(f64, f64)>;

impl Statistics {
    /// Refuses numbers that are not finite, and a negative deviation.
    #[inline]
    pub fn new(average: f64, deviation: f64) -> Result<Self, SettingError> {
        if !average.is_finite() {
            return Err(SettingError::new("the average", "finite", average));
        }
        if !(deviation.is_finite() && deviation >= 0.0) {
            let allowed = "finite and not negative";
            return Err(SettingError::new("the deviation", allowed, deviation));
        }
        Ok(Self {
            average: bounded(average),
            deviation: bounded(deviation),
        })
    }

    /// The guess that a first value gives.
    pub(super) fn first(value: f64) -> Self {
        Self {
            average: value,
            deviation: value.abs() / 4.0,
        }
    }

    #[inline]
    pub(super) fn learn(self, value: f64, weight: f64) -> Self {
        let offset = value - self.average;
        Self {
            average: bounded(self.average + weight * offset),
            deviation: bounded(self.deviation + weight * (offset.abs() - self.deviation)),
        }
    }

    /// The expected value.
    pub fn average(self) -> f64 {
        self.average
    }

    /// The expected distance of a value from the average.
    pub fn deviation(self) -> f64 {
        self.deviation
    }

    /// The standard deviation that this suggests.
    pub fn sigma(self) -> f64 {
        self.deviation * SIGMA_PER_DEVIATION
    }

    /// The first threshold: how far from the average a normal value may be.
    #[inline]
    pub fn unit(self, tolerance: f64) -> f64 {
        bounded(self.deviation * (tolerance * SIGMA_PER_DEVIATION))
    }

    /// Whether anything is known.
    #[inline]
    pub fn is_learned(self) -> bool {
        self != Self::default()
    }
}

impl From<Statistics> for Saved {
    fn from(statistics: Statistics) -> Self {
        let pair = (statistics.average, statistics.deviation);
        statistics.is_learned().then_some(pair)
    }
}

impl TryFrom<Saved> for Statistics {
    type Error = SettingError;

    fn try_from(saved: Saved) -> Result<Self, SettingError> {
        let (average, deviation) = saved.unwrap_or_default();
        Self::new(average, deviation)
    }
}
