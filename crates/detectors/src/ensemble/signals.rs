//! The numbers that the ensemble watches, each of which shows one kind of fault.

use serde::{Deserialize, Serialize};

use super::arithmetic::{blend, higher, share};
use super::forecast::Fit;

/// How many samples each running mean spans.
const QUICK: f64 = 6.0;
const DRIFT: f64 = 16.0;
const NOISE: f64 = 24.0;
const SLOW: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    /// The value itself.
    Value,
    /// The value less the expected one. It only says when a record value is within the noise.
    Residual,
    /// The value less the predicted one.
    Error,
    /// How long the value has stood still.
    Flat,
    /// The mean residual of late.
    Drift,
    /// A quick mean less a slow one, both without the season.
    Jump,
    /// The mean change from one error to the next.
    Noise,
    /// The usual noise as a multiple of the present one.
    Calm,
}

impl Signal {
    pub(super) const ALL: [Self; 8] = [
        Self::Value,
        Self::Residual,
        Self::Error,
        Self::Flat,
        Self::Drift,
        Self::Jump,
        Self::Noise,
        Self::Calm,
    ];

    /// Whether it is in the value's unit, and not a count or a ratio.
    #[inline]
    pub(super) fn has_unit(self) -> bool {
        !matches!(self, Self::Flat | Self::Calm)
    }

    /// How many samples it takes to get an independent reading.
    pub(super) fn span(self) -> f64 {
        match self {
            Self::Value | Self::Residual | Self::Error | Self::Flat => 1.0,
            Self::Jump => QUICK,
            Self::Drift => DRIFT,
            Self::Noise | Self::Calm => NOISE,
        }
    }
}

/// A reading of each signal, in the order of [`Signal::ALL`].
pub(super) type Readings = [f64; Signal::ALL.len()];

/// The running means behind the signals.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Signals {
    last_value: f64,
    last_error: f64,
    still_for: f64,
    quick: f64,
    slow: f64,
    drift: f64,
    noise: f64,
}

impl Signals {
    /// Gives up the mean residual, for the level to take over.
    pub(super) fn take_drift(&mut self, per_day: usize) -> f64 {
        // The level has already absorbed this share of it, while the mean lagged.
        let absorbed = (DRIFT / per_day as f64).min(1.0);
        std::mem::take(&mut self.drift) * (1.0 - absorbed)
    }

    /// Takes in sample number `count`. Noise counts as `negligible` at least.
    #[inline]
    pub(super) fn read(
        &mut self,
        fit: &Fit,
        count: f64,
        usual_noise: f64,
        negligible: f64,
    ) -> Readings {
        let share = |span: f64| share(count, span);
        let error = fit.tamed - fit.predicted;
        let change = (error - self.last_error).abs() / fit.scale;
        let is_still = count > 1.0 && fit.value == self.last_value;
        self.still_for = if is_still { self.still_for + 1.0 } else { 0.0 };
        (self.last_value, self.last_error) = (fit.value, error);
        blend(&mut self.quick, fit.tamed - fit.seasonal, share(QUICK));
        blend(&mut self.slow, fit.tamed - fit.seasonal, share(SLOW));
        blend(&mut self.drift, fit.tamed - fit.expected, share(DRIFT));
        blend(&mut self.noise, change, share(NOISE));
        [
            fit.value,
            (fit.value - fit.expected) / fit.scale,
            (fit.value - fit.predicted) / fit.scale,
            self.still_for,
            self.drift,
            self.quick - self.slow,
            self.noise,
            // The tenth keeps the ratio finite when all noise stops.
            usual_noise / higher(self.noise + usual_noise / 10.0, negligible),
        ]
    }
}
