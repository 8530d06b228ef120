//! How far a measure's values stray from what was expected, over all of its periods.

use serde::{Deserialize, Serialize};

/// A normal range reaches this many times as far as the usual peak.
pub(super) const MARGIN: f64 = 1.9;

/// A peak counts for no more than this many times the width of that range.
const GREATEST_PEAK: f64 = 2.5;

/// A reach below this share of the values is the rounding of a constant, and limits no peak.
const NEGLIGIBLE: f64 = 1e-8;

/// The noise is related to the level only after this many periods.
const LEAST_LEVELS: u32 = 24;

/// At a level of 0, at least this share of the reach is left.
const LEAST_SHARE: f64 = 0.25;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct LeastWidth {
    /// The moving mean of the fourth powers of the periods' peaks, as its root. So rare peaks count
    /// for much, and a spiky measure gets a wider range than its deviation suggests.
    peak: f64,
    peaks: u32,
    /// The greatest peak since the count was last a multiple of the memory.
    greatest: f64,
    trend: Trend,
}

/// A moving regression of the periods' deviations on their levels, since a busy hour is often
/// noisier than a quiet one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Trend {
    level: f64,
    deviation: f64,
    variance: f64,
    covariance: f64,
    count: u32,
}

/// Counts one more value, and gives its weight: an equal share, until `memory` are counted.
fn next_weight(count: &mut u32, memory: u32) -> f64 {
    *count = count.saturating_add(1);
    1.0 / f64::from(memory.min(*count))
}

impl LeastWidth {
    /// The least width for a period whose average is `level`, if that is known.
    pub(super) fn width(&self, level: Option<f64>) -> f64 {
        MARGIN * self.peak * self.share(level)
    }

    /// How much of the reach is due at a level.
    fn share(&self, level: Option<f64>) -> f64 {
        let trend = &self.trend;
        let Some(level) = level.filter(|_| trend.count >= LEAST_LEVELS) else {
            return 1.0;
        };
        // The part of the usual deviation that comes with the level.
        let part = trend.covariance / trend.variance * (trend.level / trend.deviation);
        let share = 1.0 - part.clamp(0.0, 1.0 - LEAST_SHARE) * (1.0 - level.abs() / trend.level);
        if share.is_nan() { 1.0 } else { share.min(1.0) }
    }

    pub(super) fn note_level(&mut self, level: f64, deviation: f64, memory: u32) {
        let trend = &mut self.trend;
        let weight = next_weight(&mut trend.count, memory);
        let (rise, excess) = (level.abs() - trend.level, deviation - trend.deviation);
        trend.level += weight * rise;
        trend.deviation += weight * excess;
        trend.variance = (1.0 - weight) * (trend.variance + weight * rise * rise);
        trend.covariance = (1.0 - weight) * (trend.covariance + weight * rise * excess);
        if !(trend.variance.is_finite() && trend.covariance.is_finite()) {
            *trend = Trend::default();
        }
    }

    /// Takes a period's peak, with the average that was known for it and the mean that it had.
    pub(super) fn note_peak(
        &mut self,
        peak: f64,
        (level, mean): (Option<f64>, f64),
        memory: u32,
        is_warming_up: bool,
    ) {
        let mut peak = (peak / self.share(level)).min(f64::MAX / 16.0);
        if !is_warming_up && self.peak > mean.abs() * NEGLIGIBLE {
            peak = peak.min(GREATEST_PEAK * self.width(None));
        }
        let (weight, scale) = (next_weight(&mut self.peaks, memory), peak.max(self.peak));
        if scale > 0.0 {
            // Scaled, the powers cannot overflow.
            let fourth = |it: f64| ((it / scale) * (it / scale)) * ((it / scale) * (it / scale));
            let mean = (1.0 - weight) * fourth(self.peak) + weight * fourth(peak);
            self.peak = scale * mean.sqrt().sqrt();
        }
        // A fourth power fades slowly, so what a whole memory has not needed is dropped.
        self.greatest = self.greatest.max(peak);
        if self.peaks.is_multiple_of(memory) {
            self.peak = self.peak.min(std::mem::take(&mut self.greatest));
        }
    }
}
