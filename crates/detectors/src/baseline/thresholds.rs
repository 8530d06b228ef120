//! When a measure's level rises, which is an alert, and when it falls.

use serde::{Deserialize, Serialize};

use super::{Measure, Statistics};

/// One more doubling would be infinite.
const HIGHEST_DOUBLING: u32 = f64::MAX_EXP as u32 - 1;

/// Where the thresholds lie, in multiples of the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Thresholds {
    /// At 1, 2, 4, 8 and so on. The level falls only when a period ends.
    #[default]
    Doubling,
    /// At 1, 2, 3, 4 and so on. The level follows every value.
    Linear,
}

/// A value that raised its measure's level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anomaly {
    /// The value.
    pub value: f64,
    /// What it was checked against.
    pub statistics: Statistics,
    /// Its distance from the average.
    pub deviation: f64,
    /// The highest threshold that it passed.
    pub threshold: f64,
    /// The limit that was in force before it.
    pub limit: f64,
    /// The new level, from 1.
    pub level: u32,
}

impl Thresholds {
    /// The threshold that leads from `level` to the next.
    #[inline]
    fn above(self, level: u32, unit: f64) -> f64 {
        match self {
            Self::Doubling => unit * power_of_two(level.min(HIGHEST_DOUBLING)),
            Self::Linear => unit * (f64::from(level) + 1.0),
        }
    }

    #[inline]
    pub(super) fn check(self, measure: &mut Measure, unit: f64) -> Option<Anomaly> {
        let offset = measure.offset(unit);
        let (deviation, before) = (offset.abs(), measure.level);
        measure.level = match self {
            _ if deviation == 0.0 && unit == 0.0 => 0,
            _ if unit == 0.0 => before.max(1),
            Self::Doubling => {
                let mut level = before;
                while deviation > self.above(level, unit) && level < HIGHEST_DOUBLING {
                    level += 1;
                }
                level
            }
            Self::Linear => (deviation / unit) as u32,
        };
        (measure.level > before).then(|| Anomaly {
            value: measure.value,
            statistics: measure.statistics,
            deviation,
            threshold: self.above(measure.level - 1, unit),
            limit: measure.statistics.average() + self.above(before, unit).copysign(offset),
            level: measure.level,
        })
    }

    /// Lowers the level as far as the value allows.
    #[inline]
    pub(super) fn relax(self, measure: &mut Measure, unit: f64) {
        if self == Self::Doubling {
            let deviation = measure.offset(unit).abs();
            measure.level = measure.level.min(HIGHEST_DOUBLING);
            while measure.level > 0 && deviation < self.above(measure.level - 1, unit) {
                measure.level -= 1;
            }
        }
    }
}

/// `powi` is a call and a loop, which every sample would pay for.
#[inline]
fn power_of_two(exponent: u32) -> f64 {
    f64::from_bits(1_f64.to_bits() + (u64::from(exponent) << (f64::MANTISSA_DIGITS - 1)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_power_of_two_is_exact() {
        for exponent in 0..=super::HIGHEST_DOUBLING {
            assert_eq!(super::power_of_two(exponent), 2_f64.powi(exponent as i32));
        }
    }
}
