//! The steps that every sample takes many times.

use serde::{Deserialize, Serialize};

use crate::stats::{greater, lesser};

/// Moves `mean` a share of the way to `value`. Equal values leave it exactly as it is.
#[inline]
pub(super) fn blend(mean: &mut f64, value: f64, share: f64) {
    *mean += (value - *mean) * share;
}

/// The share of sample number `count` in a mean over `span` samples, or over all until then.
#[inline]
pub(super) fn share(count: f64, span: f64) -> f64 {
    lesser(count, span).recip()
}

/// Like `f64::clamp`, but it cannot panic.
#[inline]
pub(super) fn held(value: f64, low: f64, high: f64) -> f64 {
    greater(lesser(value, high), low)
}

/// `if is_first { first } else { second }` without a branch, which noise would have mispredicted.
#[inline]
pub(super) fn either(is_first: bool, first: f64, second: f64) -> f64 {
    let bits = std::hint::select_unpredictable(is_first, first.to_bits(), second.to_bits());
    f64::from_bits(bits)
}

/// The one that is nearer to zero if both have the same sign, and otherwise zero.
#[inline]
pub(super) fn agreed(a: f64, b: f64) -> f64 {
    held(a, lesser(b, 0.0), greater(b, 0.0))
}

/// The samples in a day, with its reciprocal, since dividing is slow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Day {
    pub(super) samples: f64,
    /// One sample's share of it.
    pub(super) step: f64,
}

impl Day {
    pub(super) fn of(samples: f64) -> Self {
        Self {
            samples,
            step: samples.recip(),
        }
    }

    /// As [`share`], for a span of a constant number of `days`.
    #[inline]
    pub(super) fn share(self, count: f64, days: f64) -> f64 {
        if count < days * self.samples {
            count.recip()
        } else {
            self.step * days.recip()
        }
    }
}
