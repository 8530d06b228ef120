//! How far values usually are from their forecasts.

use serde::{Deserialize, Serialize};

use super::arithmetic::{Day, blend};
use crate::stats::{greater, lesser};

/// How many days the means span.
const MEAN_DAYS: f64 = 14.0;
/// Until then they span this share of the history, so that its first, poor forecasts are forgotten.
const YOUNG_SPAN: f64 = 0.5;
/// How far an hour's own noise is trusted, against that of all hours.
const HOUR_TRUST: f64 = 0.6;
/// An hour with this many samples gets half of that trust.
const HALF_TRUSTED: f64 = 30.0;
/// How many days a recent peak takes to fade to about a third.
const PEAK_DAYS: f64 = 2.0;
/// A recent peak counts as this many times the band at most, so that it cannot hide later faults.
const HIGHEST_PEAK: f64 = 4.0;

/// Running means of the error (the value less the predicted one) and of the residual (the value
/// less the expected one).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ErrorMeans {
    pub(super) count: f64,
    pub(super) squared_error: f64,
    /// The same as if the errors below zero were mirrored above it.
    pub(super) squared_fall: f64,
    pub(super) error: f64,
    pub(super) residual: f64,
    /// The mean size of the error in each hour of the day, and how many samples that spans.
    pub(super) hours: [f64; 24],
    pub(super) hour_counts: [f32; 24],
    /// The largest residual of late, upwards and downwards.
    pub(super) recent_peak: [f64; 2],
    /// The noise at a new level, for as long as the means have yet to learn it.
    pub(super) new_noise: f64,
}

impl ErrorMeans {
    #[inline]
    pub(super) fn learn_error(&mut self, error: f64, hour: usize, day: Day) {
        self.count += 1.0;
        let share = self.share(day);
        blend(&mut self.squared_error, error * error, share);
        blend(&mut self.error, error.abs(), share);
        let count = f64::from(self.hour_counts[hour]) + 1.0;
        self.hour_counts[hour] = lesser(count, MEAN_DAYS / 24.0 * day.samples) as f32;
        blend(
            &mut self.hours[hour],
            error.abs(),
            day.share(count, MEAN_DAYS / 24.0),
        );
    }

    /// Learns more from a value that is inside the band.
    #[inline]
    pub(super) fn learn_normal(&mut self, residual: f64, error: f64, day: Day) {
        let share = self.share(day);
        blend(&mut self.residual, residual.abs(), share);
        blend(
            &mut self.squared_fall,
            2.0 * lesser(error, 0.0).powi(2),
            share,
        );
    }

    /// Notes any residual. The band reaches `widths` above and below the expected value.
    #[inline]
    pub(super) fn note_peak(&mut self, residual: f64, widths: [f64; 2], day: Day) {
        let kept = 1.0 - day.step * PEAK_DAYS.recip();
        for ((peak, far), width) in self
            .recent_peak
            .iter_mut()
            .zip([residual, -residual])
            .zip(widths)
        {
            *peak = greater(*peak * kept, lesser(far, HIGHEST_PEAK * width));
        }
    }

    #[inline]
    fn share(&self, day: Day) -> f64 {
        day.share(1.0 + YOUNG_SPAN * self.count, MEAN_DAYS)
    }

    /// An hour's noise as a multiple of the mean, since busy hours scatter more than quiet ones.
    #[inline]
    pub(super) fn scale(&self, hour: usize) -> f64 {
        let (mean, count) = (self.hours[hour], f64::from(self.hour_counts[hour]));
        if self.error > f64::MIN_POSITIVE {
            let ratio = lesser(mean / self.error, 24.0);
            1.0 + HOUR_TRUST * count / (count + HALF_TRUSTED) * (ratio - 1.0)
        } else {
            1.0
        }
    }
}
