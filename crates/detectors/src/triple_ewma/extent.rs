//! Keeps the forecasts of an erratic series within its data.
//!
//! Where noise is as large as the values, as in small counts, a high level meets a high seasonal
//! term by chance, and their product is far above anything that was seen.

use serde::{Deserialize, Serialize};

use crate::stats::{greater, lesser};

/// A series is erratic if its usual error is more than this share of its usual magnitude.
const ERRATIC: f64 = 1.0 / 3.0;

/// It takes this many slots to tell, and no average covers fewer.
const FEWEST_SLOTS: f64 = 8.0;

/// The range covers at least this many cycles, and at most twice as many.
const CYCLES: f64 = 4.0;

/// How far the recent values have ranged, and how well they were forecast.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Extent {
    /// The lowest and highest value since the last renewal, and in the cycles before that.
    ranges: [[f64; 2]; 2],
    /// How many slots have ended with a sample.
    count: u64,
    /// Moving averages over about a cycle.
    error: f64,
    magnitude: f64,
}

impl Extent {
    /// Starts from the range of some values, of which there must be one.
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut range = [f64::MAX, f64::MIN];
        values.for_each(|value| widen(&mut range, value));
        Self {
            ranges: [range; 2],
            count: 0,
            error: 0.0,
            magnitude: 0.0,
        }
    }

    #[inline]
    pub(super) fn include(&mut self, value: f64) {
        widen(&mut self.ranges[0], value);
    }

    /// Notes what a slot held and what was expected of it, in a cycle of this many `slots`.
    #[inline]
    pub(super) fn end_slot(&mut self, value: f64, expected: f64, slots: usize) {
        let memory = greater(slots as f64, FEWEST_SLOTS);
        self.count = self.count.saturating_add(1);
        let weight = 1.0 / lesser(self.count as f64, memory);
        let blend = |old: f64, seen: f64| super::model::bounded(old + weight * (seen - old));
        self.error = blend(self.error, (value - expected).abs());
        self.magnitude = blend(self.magnitude, value.abs());
        if self.count.is_multiple_of((CYCLES * memory) as u64) {
            self.ranges = [[value; 2], self.ranges[0]];
        }
    }

    /// The usual magnitude of a value.
    #[inline]
    pub(super) fn magnitude(&self) -> f64 {
        self.magnitude
    }

    /// A forecast, held within the range if the series is erratic.
    #[inline]
    pub(super) fn confine(&self, forecast: f64) -> f64 {
        if self.error <= ERRATIC * self.magnitude || (self.count as f64) < FEWEST_SLOTS {
            return forecast;
        }
        let [newer, older] = self.ranges;
        let (lowest, highest) = (lesser(newer[0], older[0]), greater(newer[1], older[1]));
        lesser(greater(forecast, lowest), highest)
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> {
        let ranges = self.ranges.into_iter().flatten();
        ranges.chain([self.error, self.magnitude])
    }
}

#[inline]
fn widen([lowest, highest]: &mut [f64; 2], value: f64) {
    (*lowest, *highest) = (lesser(*lowest, value), greater(*highest, value));
}
