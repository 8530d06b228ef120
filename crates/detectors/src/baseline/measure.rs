//! The state of one measure.

use serde::{Deserialize, Deserializer, Serialize};

use super::statistics::{Statistics, bounded};

/// Limits closer to the average than this share of it can be upset by a profile's ten digits.
const NARROW: f64 = 5e-8;

/// When a measure last had a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Seen {
    #[default]
    Never,
    BeforeBreak,
    Earlier,
    ThisPeriod,
}

/// Where the open period's statistics came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// An earlier period.
    #[default]
    History,
    /// They were given in this period, and learning starts from them.
    Given,
    /// They were given in this period, and its end leaves them as they are.
    Pinned,
}

/// One measure's value, statistics and level, in 32 bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    #[serde(deserialize_with = "finite")]
    pub(super) value: f64,
    pub(super) statistics: Statistics,
    pub(super) level: u32,
    pub(super) seen: Seen,
    pub(super) origin: Origin,
}

fn finite<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    let value = Some(f64::deserialize(deserializer)?).filter(|value| value.is_finite());
    let value = value.map(bounded);
    value.ok_or_else(|| serde::de::Error::custom("a value is not finite"))
}

impl Measure {
    /// The statistics of the open period.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Replaces the statistics, and keeps the level.
    #[inline]
    pub fn set(&mut self, statistics: Statistics, origin: Origin) {
        (self.statistics, self.origin) = (statistics, origin);
    }

    /// How many thresholds the present episode has passed.
    pub fn level(&self) -> u32 {
        self.level
    }

    /// Ends the episode, so that the next value outside the normal range alerts.
    pub fn reset_level(&mut self) {
        self.level = 0;
    }

    /// Puts back a level that was read before a check whose alert is not acted on.
    pub fn set_level(&mut self, level: u32) {
        self.level = level;
    }

    /// Whether it has ever had a sample, and is not only named in a profile.
    pub fn has_had_sample(&self) -> bool {
        self.seen != Seen::Never
    }

    /// Drops the value, as if there had never been a sample.
    pub fn forget_value(&mut self) {
        (self.value, self.seen) = (0.0, Seen::Never);
    }

    /// The value less the average. Where the limits are narrow, what rounding the average to ten
    /// digits can explain does not take a value past them.
    #[inline]
    pub(super) fn offset(&self, unit: f64) -> f64 {
        let average = self.statistics.average();
        let offset = self.value - average;
        if offset != 0.0 && unit < average.abs() * NARROW {
            let rounding = rounding_error(average);
            if offset.abs() < unit + rounding {
                return offset - offset.clamp(-rounding, rounding);
            }
        }
        offset
    }

    /// Whether a sum has gone beyond its average, where further samples cannot be expected to help.
    #[inline]
    pub(super) fn has_passed_average(&self) -> bool {
        let average = self.statistics.average();
        if average < 0.0 {
            self.value < average
        } else {
            self.value > average
        }
    }
}

/// Half a unit in the tenth digit, and a little more for the error of binary fractions.
#[cold]
fn rounding_error(average: f64) -> f64 {
    5.001e-10 * 10_f64.powf(average.abs().log10().floor())
}
