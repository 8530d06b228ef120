//! Running sums for the mean and variance of a sliding window.

use serde::{Deserialize, Serialize};

use super::History;
use super::group::Group;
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
    pub(super) fn add(&mut self, group: Group) {
        let offset = group.mean - self.pivot;
        self.count += group.count;
        self.offsets += group.count * offset;
        self.squares += group.count * offset * offset + group.squares;
        self.wear += self.squares.abs();
    }

    #[inline]
    pub(super) fn remove(&mut self, group: Group) {
        let offset = group.mean - self.pivot;
        self.wear += self.squares.abs();
        self.count -= group.count;
        self.offsets -= group.count * offset;
        self.squares -= group.count * offset * offset + group.squares;
    }

    /// How many samples there were at the last call of [`Self::moments`].
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.count as usize
    }

    pub(crate) fn invalidate(&mut self) {
        self.wear = f64::INFINITY;
    }

    /// The moments of the window. It reads the `entries` only when the sums have lost precision.
    #[inline]
    pub(crate) fn moments<I>(&mut self, entries: impl FnOnce() -> I) -> Option<Moments>
    where
        I: Iterator<Item = Group> + Clone,
    {
        let mut deviations = self.squared_deviations();
        if self.count < 1.0 || deviations < self.wear * WORN_OUT {
            self.refresh(entries());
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

    fn refresh(&mut self, entries: impl Iterator<Item = Group> + Clone) {
        let values = entries.clone().map(|group| group.mean);
        let mean = mean(values.clone());
        let distance = |value: &f64| (value - mean).abs();
        let nearest = values.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        *self = Self {
            pivot: nearest.unwrap_or_default(),
            ..Self::default()
        };
        entries.for_each(|group| self.add(group));
        self.wear = self.squares;
    }

    /// Checks that these could be the sums of `count` entries of `history`.
    pub(crate) fn check(&self, count: usize, history: &History) -> Result<(), Inconsistent> {
        let most = if history.has_groups() {
            1e18
        } else {
            count as f64
        };
        let sound = (count as f64..=most).contains(&self.count)
            && self.pivot.abs() <= 1e100
            && self.offsets.abs() <= 1e120
            && self.squares.abs() <= 1e220
            && self.wear >= 0.0;
        Inconsistent::unless(sound, "the sums of a window do not fit its samples")
    }
}
