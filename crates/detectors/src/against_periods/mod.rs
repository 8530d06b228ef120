//! The mean of a recent window, against the same window of earlier days or weeks.
//!
//! [`GrowthRate`] sets its limits by a percentage, and [`MeanStd`] by standard deviations.
//!
//! Source: the `against_periods` module of SignalFx's SignalFlow library, which its user interface
//! calls Historical Anomaly. The options keep that module's names and defaults.

mod growth_rate;
mod mean_std;
mod windows;

use nb_time::{Span, Zone};
use serde::{Deserialize, Serialize};

use crate::episode::Side;
use crate::window::{grain, history_bytes};
use crate::{SettingError, Status, Verdict, setting};

pub use growth_rate::{GrowthRate, GrowthRateOptions};
pub use mean_std::{CalculationMode, MeanStd, MeanStdOptions};
pub use windows::Windows;

/// The options that both detectors have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Comparison {
    /// The length of each window. 15 minutes by default.
    pub window_to_compare: Span,
    /// The length of the season. A week by default.
    pub space_between_windows: Span,
    /// How many earlier windows make the norm. 4 by default.
    pub num_windows: usize,
    /// Whether one odd window is kept from moving the norm. True by default.
    pub discard_historical_outliers: bool,
    /// Which limits fire.
    pub orientation: Orientation,
    /// How long a firing measure may go without a sample before it clears.
    pub auto_resolve_after: Option<Span>,
    /// The zone on whose clocks the windows are spaced.
    pub zone: Zone,
}

impl Default for Comparison {
    fn default() -> Self {
        Self {
            window_to_compare: Span::MINUTE * 15,
            space_between_windows: Span::WEEK,
            num_windows: 4,
            discard_historical_outliers: true,
            orientation: Orientation::Above,
            auto_resolve_after: None,
            zone: Zone::Utc,
        }
    }
}

impl Comparison {
    /// How far back the earliest window starts.
    fn reach(&self) -> Span {
        self.space_between_windows * self.num_windows as i64 + self.window_to_compare
    }

    fn history_bytes(&self, spacing: Span) -> usize {
        history_bytes(
            self.reach(),
            grain(self.window_to_compare, self.reach()),
            spacing,
        )
    }

    fn check(&self, most_windows: usize) -> Result<(), SettingError> {
        let window = ("window_to_compare", self.window_to_compare);
        let spacing = ("space_between_windows", self.space_between_windows);
        setting::duration(window.0, window.1)?;
        setting::duration(spacing.0, spacing.1)?;
        setting::at_least(spacing, window)?;
        setting::within("num_windows", self.num_windows, 1..=most_windows)?;
        self.auto_resolve_after.map_or(Ok(()), |after| {
            setting::duration("auto_resolve_after", after)
        })
    }
}

/// Which side of the norm is watched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Orientation {
    /// Only high values fire.
    #[default]
    Above,
    /// Only low values fire.
    Below,
    /// Both fire.
    OutOfBand,
}

impl Orientation {
    /// The watched side on which a single value lies beyond a verdict's limits, if there is one.
    fn outlying_side<Detail>(self, verdict: &Verdict<Detail>, value: f64) -> Option<Side> {
        match (value < verdict.lower?, value > verdict.upper?) {
            (true, _) if self != Self::Above => Some(Side::Below),
            (_, true) if self != Self::Below => Some(Side::Above),
            _ => None,
        }
    }
}

/// The narrower limits within which a firing measure clears.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ClearLimits {
    /// A low measure clears above this.
    pub lower: f64,
    /// A high measure clears below this.
    pub upper: f64,
}

/// The norm, and the four thresholds around it.
struct Thresholds {
    expected: f64,
    fire: [f64; 2],
    clear: [f64; 2],
}

impl Thresholds {
    /// Thresholds at a distance to fire and a distance to clear on each side of `expected`.
    #[inline]
    fn around(expected: f64, fire: f64, clear: f64) -> Self {
        Self {
            expected,
            fire: [expected - fire, expected + fire],
            clear: [expected - clear, expected + clear],
        }
    }

    #[inline]
    fn judge(
        &self,
        value: f64,
        orientation: Orientation,
        firing: bool,
    ) -> Verdict<Option<ClearLimits>> {
        let is_low = match orientation {
            Orientation::Above => false,
            Orientation::Below => true,
            Orientation::OutOfBand => value < self.expected,
        };
        let limit = if firing { self.clear } else { self.fire }[usize::from(!is_low)];
        let excess = if is_low { limit - value } else { value - limit };
        // Limits with no width have no strict inside, so the norm itself clears too.
        let anomalous = excess > 0.0 || (firing && excess == 0.0 && value != self.expected);
        let [lower, upper] = self.clear;
        Verdict {
            status: if anomalous {
                Status::Anomalous
            } else {
                Status::Normal
            },
            limit: Some(limit),
            detail: Some(ClearLimits { lower, upper }),
            ..Verdict::between(value, [self.fire[0], self.expected, self.fire[1]])
        }
    }
}
