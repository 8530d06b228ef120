//! The predicted value: where the last few samples say that the next one will be.

use serde::{Deserialize, Serialize};

use crate::stats::greater;

/// How many of the latest changes of the value are used.
const LAGS: usize = 8;
/// The changes, then the change of the expected value and the last residual.
const INPUTS: usize = LAGS + 2;
/// The share of an error that the weights correct.
const RATE: f64 = 0.02;
/// At first it is this over the number of samples, so that the weights settle quickly.
const EARLY: f64 = 30.0;

/// An autoregression on the value's changes, fitted online by normalised least mean squares.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Predictor {
    weights: [f64; INPUTS],
    inputs: [f64; INPUTS],
    last_value: f64,
    last_expected: f64,
}

impl Predictor {
    /// Starts from `value`, with weights that suit a noisy measure.
    pub(super) fn new(value: f64) -> Self {
        let mut weights = [0.0; INPUTS];
        weights[LAGS..].copy_from_slice(&[0.5, -0.3]);
        weights[..2].copy_from_slice(&[-0.2, -0.1]);
        Self {
            weights,
            inputs: [0.0; INPUTS],
            last_value: value,
            last_expected: value,
        }
    }

    /// The last value that was followed, less its expected value.
    #[inline]
    pub(super) fn residual(&self) -> f64 {
        self.last_value - self.last_expected
    }

    #[inline]
    pub(super) fn predict(&mut self, expected: f64) -> f64 {
        self.inputs[LAGS] = expected - self.last_expected;
        self.inputs[LAGS + 1] = self.residual();
        self.last_value + dot(&self.weights, &self.inputs)
    }

    /// Learns from the `error` of prediction number `count`, where `noise` is a usual error.
    #[inline(always)]
    pub(super) fn learn(&mut self, value: f64, expected: f64, error: f64, noise: f64, count: f64) {
        let power = dot(&self.inputs, &self.inputs) + INPUTS as f64 * noise * noise + error * error;
        if power > f64::MIN_POSITIVE {
            let rate = if count < EARLY / RATE {
                greater(RATE, EARLY / (count + 100.0))
            } else {
                RATE
            };
            let step = rate * error / power;
            for (weight, input) in self.weights.iter_mut().zip(self.inputs) {
                *weight += step * input;
            }
        }
        self.inputs.copy_within(..LAGS - 1, 1);
        self.inputs[0] = value - self.last_value;
        (self.last_value, self.last_expected) = (value, expected);
    }

    /// Moves the expected value without counting that as a change, as when another season takes over.
    pub(super) fn rebase(&mut self, expected: f64) {
        self.last_expected = expected;
    }

    /// Goes on from `value` after a break, across which changes mean nothing.
    pub(super) fn restart(&mut self, value: f64, expected: f64) {
        self.inputs = [0.0; INPUTS];
        (self.last_value, self.last_expected) = (value, expected);
    }
}

#[inline]
fn dot(a: &[f64; INPUTS], b: &[f64; INPUTS]) -> f64 {
    // Two lanes, so that an addition need not wait for the one before.
    let lane =
        |first: usize| (0..INPUTS / 2).map(move |pair| a[2 * pair + first] * b[2 * pair + first]);
    lane(0).sum::<f64>() + lane(1).sum::<f64>()
}
