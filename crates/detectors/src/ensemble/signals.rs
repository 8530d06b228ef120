//! The running figures that show a fault which no single value does.

use serde::{Deserialize, Serialize};

use super::arithmetic::blend;
use crate::stats::{greater, lesser};

/// How many samples each running mean spans.
const QUICK: f64 = 4.0;
const DRIFT: f64 = 16.0;
const SLOW: f64 = 24.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    /// The value itself.
    Value,
    /// How long the value has stood still.
    Flat,
    /// The mean residual of late.
    Drift,
    /// A quick mean of the residual less a slow one.
    Jump,
    /// The mean change from one sample to the next.
    Noise,
    /// The usual noise as a multiple of the present one.
    Calm,
}

impl Signal {
    pub(super) const ALL: [Self; 6] = [
        Self::Value,
        Self::Flat,
        Self::Drift,
        Self::Jump,
        Self::Noise,
        Self::Calm,
    ];

    /// How many samples it takes to get an independent reading.
    pub(super) fn span(self) -> f64 {
        match self {
            Self::Value | Self::Flat => 1.0,
            Self::Jump => QUICK,
            Self::Drift => DRIFT,
            Self::Noise | Self::Calm => SLOW,
        }
    }
}

/// A reading of each signal, in the order of [`Signal::ALL`].
pub(super) type Readings = [f64; Signal::ALL.len()];

/// The running means behind the signals.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Signals {
    pub(super) last_value: f64,
    pub(super) last_residual: f64,
    pub(super) still_for: f64,
    pub(super) quick: f64,
    pub(super) slow: f64,
    pub(super) drift: f64,
    pub(super) noise: f64,
}

impl Signals {
    /// Drops what an incident has left in the means of the residual.
    pub(super) fn forget_shift(&mut self) {
        (self.quick, self.slow, self.drift) = (0.0, 0.0, 0.0);
    }

    /// Whether the latest residuals have fallen to a small part of the drift, which lags them.
    pub(super) fn has_shift_ended(&self) -> bool {
        self.quick / self.drift < 0.25
    }

    /// Takes in sample number `count`, in an hour that is `scale` times as noisy as the mean.
    /// Without a scale, its change does not count as noise.
    #[inline]
    pub(super) fn learn(&mut self, value: f64, residual: f64, scale: Option<f64>, count: f64) {
        // Neither a step of the season nor a step of the forecast is noise.
        let changes = [value - self.last_value, residual - self.last_residual].map(f64::abs);
        let is_still = count > 1.0 && value == self.last_value;
        self.still_for = if is_still { self.still_for + 1.0 } else { 0.0 };
        (self.last_value, self.last_residual) = (value, residual);
        let first = if count < SLOW { count.recip() } else { 0.0 };
        let share = |span: f64| greater(first, span.recip());
        blend(&mut self.quick, residual, share(QUICK));
        blend(&mut self.slow, residual, share(SLOW));
        blend(&mut self.drift, residual, share(DRIFT));
        if let Some(scale) = scale {
            blend(
                &mut self.noise,
                lesser(changes[0], changes[1]) / scale,
                share(SLOW),
            );
        }
    }

    /// The present noise counts as `least_noise` at least.
    #[inline]
    pub(super) fn readings(&self, usual_noise: f64, least_noise: f64) -> Readings {
        [
            self.last_value,
            self.still_for,
            self.drift,
            self.quick - self.slow,
            self.noise,
            // The tenth keeps the ratio finite when all noise stops.
            usual_noise / greater(self.noise + usual_noise / 10.0, least_noise),
        ]
    }
}
