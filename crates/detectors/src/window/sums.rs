//! Running sums for the mean and variance of a sliding window.

use serde::{Deserialize, Serialize};

use crate::Inconsistent;
use crate::stats::{Moments, mean};

/// Sums are made afresh once the squared deviations are this small a share of `wear`. Their
/// relative error thus stays near 1e-16 / 1e-7, whatever has passed through the window.
const WORN_OUT: f64 = 1e-7;

/// Sums of the distances from a value in the window, so that large values keep their small digits.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sums {
    count: f64,
    pivot: f64,
    offsets: f64,
    squares: f64,
    /// The total of `squares` over all changes, which bounds the rounding error in it.
    wear: f64,
}

impl Sums {
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        let offset = value - self.pivot;
        self.count += 1.0;
        self.offsets += offset;
        self.squares += offset * offset;
        self.wear += self.squares.abs();
    }

    #[inline]
    pub(super) fn remove(&mut self, value: f64) {
        let offset = value - self.pivot;
        self.wear += self.squares.abs();
        self.count -= 1.0;
        self.offsets -= offset;
        self.squares -= offset * offset;
    }

    pub(crate) fn invalidate(&mut self) {
        self.wear = f64::INFINITY;
    }

    /// The moments of the window. It reads the `values` only when the sums have lost precision.
    #[inline]
    pub(crate) fn moments<I>(&mut self, values: impl FnOnce() -> I) -> Option<Moments>
    where
        I: Iterator<Item = f64> + Clone,
    {
        let mut deviations = self.squared_deviations();
        if self.count < 1.0 || deviations < self.wear * WORN_OUT {
            self.refresh(values());
            deviations = self.squared_deviations();
        }
        (self.count >= 1.0).then(|| Moments {
            // In this form the mean of whole numbers is correctly rounded.
            mean: if self.offsets == 0.0 {
                self.pivot
            } else {
                (self.pivot * self.count + self.offsets) / self.count
            },
            variance: deviations.max(0.0) / self.count,
        })
    }

    #[inline]
    fn squared_deviations(&self) -> f64 {
        self.squares - self.offsets * self.offsets / self.count
    }

    fn refresh(&mut self, values: impl Iterator<Item = f64> + Clone) {
        let mean = mean(values.clone());
        let distance = |value: &f64| (value - mean).abs();
        let nearest = values
            .clone()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        *self = Self {
            pivot: nearest.unwrap_or_default(),
            ..Self::default()
        };
        values.for_each(|value| self.add(value));
        self.wear = self.squares;
    }

    /// Checks that these could be the sums of `count` values.
    pub(crate) fn check(&self, count: usize) -> Result<(), Inconsistent> {
        let sound = self.count == count as f64
            && self.pivot.abs() <= 1e100
            && self.offsets.abs() <= 1e120
            && self.squares.abs() <= 1e220
            && self.wear >= 0.0;
        Inconsistent::unless(sound, "the sums of a window do not fit its samples")
    }
}
