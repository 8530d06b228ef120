//! A summary of the open period's samples.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Samples {
    count: u32,
    /// The mean of the clipped samples, and their mean distance from the period's average.
    pub(super) mean: f64,
    pub(super) deviation: f64,
    /// The extremes, which are not clipped.
    pub(super) lowest: f64,
    pub(super) highest: f64,
}

impl Samples {
    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Adds a sample, clipped to `bounds`.
    #[inline]
    pub(super) fn add(&mut self, sample: f64, average: f64, bounds: Option<(f64, f64)>) {
        if self.is_empty() {
            (self.lowest, self.highest) = (sample, sample);
        }
        (self.lowest, self.highest) = (self.lowest.min(sample), self.highest.max(sample));
        self.count = self.count.saturating_add(1);
        let clipped = clip(sample, bounds);
        let share = 1.0 / f64::from(self.count);
        self.mean += share * (clipped - self.mean);
        self.deviation += share * ((clipped - average).abs() - self.deviation);
    }

    /// How far the furthest sample lies from `expected`.
    pub(super) fn peak(&self, expected: f64) -> f64 {
        (self.highest - expected).max(expected - self.lowest)
    }

    /// An extent that holds these samples, as far as `bounds` do. Ends that they do not reach draw
    /// in slowly, over several times the `memory`.
    pub(super) fn widen(
        &self,
        extent: Option<(f64, f64)>,
        bounds: Option<(f64, f64)>,
        memory: u32,
    ) -> (f64, f64) {
        const MEMORIES: f64 = 4.0;
        let (lowest, highest) = (clip(self.lowest, bounds), clip(self.highest, bounds));
        let (low, high) = extent.unwrap_or((lowest, highest));
        let toward = |from: f64, to: f64| from + (to - from) / (MEMORIES * f64::from(memory));
        (
            toward(low, lowest).min(lowest),
            toward(high, highest).max(highest),
        )
    }
}

#[inline]
fn clip(value: f64, bounds: Option<(f64, f64)>) -> f64 {
    bounds.map_or(value, |(low, high)| value.clamp(low, high))
}
