//! Clears a spike or a dip once the values are back, well before the running means have settled.

use serde::{Deserialize, Serialize};

use super::judge::Judge;
use super::signals::Signal;

/// How many samples in a row must be back.
const SAMPLES: f64 = 6.0;
/// A sample is back when its residual is within this share of the allowance.
const BACK: f64 = 0.5;
/// A value this many allowances out leaves enough in the means to hold an episode open.
const DEEP: f64 = 3.0;
/// The means get this many samples to settle. If they have not, something else is wrong.
const GRACE: f64 = 288.0;

/// The course of one episode.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Recovery {
    was_deep: bool,
    /// The latest run of samples that are back, and the sum of their residuals.
    samples: f64,
    residuals: f64,
    grace_left: f64,
}

impl Recovery {
    /// Follows a sample of the episode, and says whether the incident is over.
    pub(super) fn is_over(&mut self, judge: &Judge, is_outside_band: bool) -> bool {
        let score = judge.score(Signal::Residual).abs();
        let is_moving = judge.score(Signal::Flat) <= 1.0;
        if self.grace_left > 0.0 {
            let is_relapse = (is_outside_band && score > 1.0) || !is_moving;
            self.grace_left = if is_relapse {
                0.0
            } else {
                self.grace_left - 1.0
            };
            return !is_relapse;
        }
        self.was_deep |= score > DEEP;
        self.samples += 1.0;
        self.residuals += judge.fit.value - judge.fit.expected;
        if score <= BACK && self.samples < SAMPLES {
            return false;
        }
        let drift = std::mem::take(&mut self.residuals) / std::mem::take(&mut self.samples);
        let is_level = judge.score_of(Signal::Drift, drift).abs() <= 1.0;
        let is_over = self.was_deep && score <= BACK && is_level && is_moving;
        if is_over {
            (self.was_deep, self.grace_left) = (false, GRACE);
        }
        is_over
    }
}
