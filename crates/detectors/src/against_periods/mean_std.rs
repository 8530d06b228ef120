//! Limits at some standard deviations from the norm.

use nb_time::{Span, Timestamp};

use super::windows::{ENOUGH_FOR_A_DEVIATION, Earlier};
use super::{ClearLimits, Comparison, Thresholds, Windows};
use crate::episode::Side;
use crate::stats::{Moments, mean, median};
use crate::window::MOST_WINDOWS;
use crate::{
    Detector, Inconsistent, Restored, Sample, SettingError, Status, Verdict, WarmUp, setting,
};

/// With this many samples in a window, plain noise hardly ever fires.
const AMPLE_SAMPLES: usize = 8;

/// Where the standard deviation is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CalculationMode {
    /// Each earlier window proposes limits from its own deviation.
    #[default]
    Within,
    /// The earlier windows are pooled, so the differences between them count too.
    Across,
}

/// The settings of a [`MeanStd`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanStdOptions {
    /// The windows, and the side that is watched.
    pub comparison: Comparison,
    /// How many deviations from the norm fire. 3 by default.
    pub fire_num_stddev: f64,
    /// Within how many it clears. 2.5 by default.
    pub clear_num_stddev: f64,
    /// Where the deviation is measured.
    pub calculation_mode: CalculationMode,
}

impl Default for MeanStdOptions {
    fn default() -> Self {
        Self {
            comparison: Comparison::default(),
            fire_num_stddev: 3.0,
            clear_num_stddev: 2.5,
            calculation_mode: CalculationMode::Within,
        }
    }
}

/// Fires when a window's mean is some standard deviations from the means of earlier windows.
///
/// ```
/// use nb_detectors::against_periods::{MeanStd, MeanStdOptions};
/// use nb_detectors::{Sample, Series};
/// use nb_time::{Span, Timestamp};
///
/// let detector = MeanStd::new(MeanStdOptions::default())?;
/// let mut latency = Series::default();
/// let start = Timestamp::default();
/// latency.push(&detector, Sample::new(start, 48.0))?;
/// latency.push(&detector, Sample::new(start + Span::MINUTE, 52.0))?;
///
/// latency.push(&detector, Sample::new(start + Span::MINUTE + Span::WEEK, 57.0))?;
/// assert_eq!(latency.verdict().upper, Some(50.0 + 3.0 * 2.0));
/// assert_eq!(latency.firing(), Some(true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct MeanStd(MeanStdOptions);

impl MeanStd {
    /// Checks the options.
    pub fn new(options: MeanStdOptions) -> Result<Self, SettingError> {
        let fire = ("fire_num_stddev", options.fire_num_stddev);
        let clear = ("clear_num_stddev", options.clear_num_stddev);
        options.comparison.check(MOST_WINDOWS)?;
        setting::multiplier(fire.0, fire.1)?;
        setting::multiplier(clear.0, clear.1)?;
        setting::at_least(fire, clear)?;
        Ok(Self(options))
    }

    #[inline]
    fn within(&self, windows: &[Moments]) -> Thresholds {
        let Self(options) = self;
        let (fire, clear) = (options.fire_num_stddev, options.clear_num_stddev);
        if !options.comparison.discard_historical_outliers {
            let norm = mean(windows.iter().map(|window| window.mean));
            let spread = mean(windows.iter().map(|window| window.deviation()));
            return Thresholds::around(norm, fire * spread, clear * spread);
        }
        let mut scratch = Earlier::from_elem(0.0, windows.len());
        let mut limit = |deviations: f64| {
            let proposal = |window: &Moments| window.mean + deviations * window.deviation();
            // With the default number of windows known here, all of this stays in registers.
            if let Ok(four) = <&[Moments; 4]>::try_from(windows) {
                return median(&mut four.each_ref().map(proposal));
            }
            for (slot, window) in scratch.iter_mut().zip(windows) {
                *slot = proposal(window);
            }
            median(&mut scratch)
        };
        Thresholds {
            expected: limit(0.0),
            fire: [limit(-fire), limit(fire)],
            clear: [limit(-clear), limit(clear)],
        }
    }

    #[inline]
    fn across(&self, windows: &mut [Moments]) -> Thresholds {
        let Self(options) = self;
        let mut kept = 0..windows.len();
        if options.comparison.discard_historical_outliers && windows.len() >= 3 {
            windows.sort_by(|a, b| a.mean.total_cmp(&b.mean));
            kept = 1..windows.len() - 1;
        }
        let pooled = Moments::pooled(windows[kept].iter().copied());
        let fire = options.fire_num_stddev * pooled.deviation();
        let clear = options.clear_num_stddev * pooled.deviation();
        Thresholds::around(pooled.mean, fire, clear)
    }
}

impl Detector for MeanStd {
    type State = Windows;
    type Detail = Option<ClearLimits>;

    #[inline]
    fn observe(&self, state: &mut Windows, sample: Sample, firing: bool) -> Verdict<Self::Detail> {
        let comparison = &self.0.comparison;
        let mut windows = Earlier::new();
        let value = state.advance(comparison, sample, |window| windows.push(window));
        if windows.is_empty() {
            return Verdict::undecided(value);
        }
        let thresholds = match self.0.calculation_mode {
            CalculationMode::Within => self.within(&windows),
            CalculationMode::Across => self.across(&mut windows),
        };
        let mut verdict = thresholds.judge(value, comparison.orientation, firing);
        // Otherwise half of all measures would fire at their first verdict, on a deviation of 0.
        let would_fire = verdict.status == Status::Anomalous && !firing;
        if would_fire && windows.len() == 1 && state.have_only_begun(comparison) {
            verdict.status = Status::HeldBack;
        }
        verdict
    }

    fn outlying_side(
        &self,
        _: &Windows,
        verdict: &Verdict<Self::Detail>,
        value: f64,
    ) -> Option<Side> {
        self.0.comparison.orientation.outlying_side(verdict, value)
    }

    fn advice(&self, state: &Windows) -> Option<String> {
        let (count, width) = (state.most_samples(), self.0.comparison.window_to_compare);
        let samples = if count == 1 { "sample" } else { "samples" };
        (count < ENOUGH_FOR_A_DEVIATION).then(|| {
            format!(
                "has only {count} {samples} in a window of {width}, which is too few for a deviation, \
                 so plain noise will fire. Widen window_to_compare until it holds {AMPLE_SAMPLES} or more"
            )
        })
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
