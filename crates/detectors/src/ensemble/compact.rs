//! A number in four bytes, for the tables that make up most of a model.

use serde::{Deserialize, Serialize};

/// The upper half of an `f64`: six significant digits, and unlike an `f32` the whole range.
///
/// The `f32` only carries those bits, since postcard reads and writes one in a single step.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Compact(f32);

impl Compact {
    /// Stands for a number that has not been seen. It reads as NaN.
    pub(super) const UNKNOWN: Self = Self::new(f64::NAN);

    #[inline]
    pub(super) const fn new(number: f64) -> Self {
        let rounded = number.to_bits().saturating_add(1 << 31);
        Self(f32::from_bits((rounded >> 32) as u32))
    }

    #[inline]
    pub(super) fn get(self) -> f64 {
        f64::from_bits(u64::from(self.0.to_bits()) << 32)
    }
}
