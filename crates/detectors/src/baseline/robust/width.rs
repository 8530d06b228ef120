//! Learning works with widths. A width is the distance from an average to either end of its normal
//! range, at the default tolerance.

use crate::baseline::Statistics;
use crate::baseline::statistics::bounded;

/// Three standard deviations, of 1.25 average deviations each.
pub(super) const PER_DEVIATION: f64 = 3.75;

/// The deviation of a measure that is always 0. With none, its line would say that nothing is known.
const DEVIATION_OF_ZERO: f64 = 1e-6;

#[inline]
pub(super) fn of(statistics: Statistics) -> f64 {
    bounded(statistics.deviation() * PER_DEVIATION)
}

/// The ends of the normal range.
#[inline]
pub(super) fn ends(statistics: Statistics) -> (f64, f64) {
    let (average, width) = (statistics.average(), of(statistics));
    (average - width, average + width)
}

/// While a measure is warming up, zeros are not yet taken for its habit.
pub(super) fn statistics(average: f64, width: f64, is_warming_up: bool) -> Statistics {
    let deviation = match average == 0.0 && width == 0.0 && !is_warming_up {
        true => DEVIATION_OF_ZERO,
        false => bounded(width) / PER_DEVIATION,
    };
    Statistics::new(average, deviation).unwrap_or_default()
}
