//! Limits at a percentage from the norm.

use nb_time::{Span, Timestamp};

use super::windows::Earlier;
use super::{ClearLimits, Comparison, Thresholds, Windows};
use crate::episode::Side;
use crate::stats::{mean, median};
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Verdict, WarmUp, setting};

/// The settings of a [`GrowthRate`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GrowthRateOptions {
    /// The windows, 8 at most, and the side that is watched.
    pub comparison: Comparison,
    /// The change that fires, as a share of the norm. 0.2 by default.
    pub fire_growth_rate_threshold: f64,
    /// The change within which it clears. 0.1 by default.
    pub clear_growth_rate_threshold: f64,
}

impl Default for GrowthRateOptions {
    fn default() -> Self {
        Self {
            comparison: Comparison::default(),
            fire_growth_rate_threshold: 0.2,
            clear_growth_rate_threshold: 0.1,
        }
    }
}

/// Fires when a window's mean is a given percentage from the means of earlier windows.
///
/// ```
/// use nb_detectors::against_periods::{GrowthRate, GrowthRateOptions};
/// use nb_detectors::{Event, Sample, Series};
/// use nb_time::{Span, Timestamp};
///
/// let detector = GrowthRate::new(GrowthRateOptions::default())?;
/// let mut orders = Series::default();
/// let mut events = Vec::new();
/// for (week, value) in (0..).zip([100.0, 104.0, 98.0, 125.0, 103.0]) {
///     let time = Timestamp::default() + Span::WEEK * week;
///     events.push(orders.push(&detector, Sample::new(time, value))?.event);
/// }
/// assert_eq!(events, [None, None, None, Some(Event::Fire), Some(Event::Clear)]);
/// assert_eq!(orders.verdict().expected, Some(102.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct GrowthRate(GrowthRateOptions);

impl GrowthRate {
    /// Checks the options.
    pub fn new(options: GrowthRateOptions) -> Result<Self, SettingError> {
        let fire = (
            "fire_growth_rate_threshold",
            options.fire_growth_rate_threshold,
        );
        let clear = (
            "clear_growth_rate_threshold",
            options.clear_growth_rate_threshold,
        );
        options.comparison.check(8)?;
        setting::multiplier(fire.0, fire.1)?;
        setting::multiplier(clear.0, clear.1)?;
        setting::at_least(fire, clear)?;
        Ok(Self(options))
    }
}

impl Detector for GrowthRate {
    type State = Windows;
    type Detail = Option<ClearLimits>;

    #[inline]
    fn observe(&self, state: &mut Windows, sample: Sample, firing: bool) -> Verdict<Self::Detail> {
        let Self(options) = self;
        let comparison = &options.comparison;
        let mut means = Earlier::new();
        let value = state.advance(comparison, sample, |window| means.push(window.mean));
        if means.is_empty() {
            return Verdict::undecided(value);
        }
        let norm = if comparison.discard_historical_outliers {
            median(&mut means)
        } else {
            mean(means.iter().copied())
        };
        let fire = options.fire_growth_rate_threshold * norm.abs();
        let clear = options.clear_growth_rate_threshold * norm.abs();
        Thresholds::around(norm, fire, clear).judge(value, comparison.orientation, firing)
    }

    fn outlying_side(
        &self,
        _: &Windows,
        verdict: &Verdict<Self::Detail>,
        value: f64,
    ) -> Option<Side> {
        self.0.comparison.orientation.outlying_side(verdict, value)
    }

    fn history_bytes(&self, spacing: Span) -> usize {
        self.0.comparison.history_bytes(spacing)
    }

    fn warm_up(&self, state: &Windows, latest: Timestamp) -> WarmUp {
        state.warm_up(&self.0.comparison, latest)
    }

    fn restore(&self, state: &mut Windows, latest: Timestamp) -> Result<Restored, Inconsistent> {
        state.restore(latest)
    }

    fn resolve_after(&self) -> Option<Span> {
        self.0.comparison.auto_resolve_after
    }
}
