//! A number in four bytes, for the tables that make up most of a model.

use serde::{Deserialize, Serialize};

/// The upper half of an `f64`: six significant digits, and unlike an `f32` the whole range.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Compact([u8; 4]);

impl Compact {
    /// Stands for a number that has not been seen. It reads as NaN.
    pub(super) const UNKNOWN: Self = Self::new(f64::NAN);

    #[inline]
    pub(super) const fn new(number: f64) -> Self {
        let rounded = number.to_bits().saturating_add(1 << 31);
        Self(((rounded >> 32) as u32).to_le_bytes())
    }

    #[inline]
    pub(super) fn get(self) -> f64 {
        f64::from_bits(u64::from(u32::from_le_bytes(self.0)) << 32)
    }
}
