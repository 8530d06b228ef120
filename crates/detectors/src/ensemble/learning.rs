//! What a model learns from a value once it has judged it.

use super::arithmetic::held;
use super::band::Forecasts;
use super::fit::Fit;
use super::forecast::Expectations;
use super::model::{Model, SETTLING_DAYS};
use super::signals::Signal;
use crate::stats::greater;

impl Model {
    /// Gives a value to each part that may learn from it: fewer for a job or an incident.
    #[inline(always)]
    pub(super) fn learn(&mut self, fit: &Fit, all: &Expectations) {
        let Forecasts {
            expected,
            predicted,
            ..
        } = fit.outlook;
        let (residual, error) = (fit.value - expected, fit.value - predicted);
        let (day, is_outside) = (self.pace.day, fit.share > 1.0);
        let was_outside = std::mem::replace(&mut self.is_outside, is_outside);
        let widths = [fit.band.upper - expected, expected - fit.band.lower];
        self.forecast.learn_seasons(fit.value, day);
        self.peaks.learn(fit.value - self.forecast.first_opinion);
        let hour = self.peaks.hour();
        if fit.is_routine {
            self.predictor.restart(fit.value, expected);
            return;
        }
        self.scatter.note_peak(residual, widths, day);
        if is_outside {
            if !was_outside {
                // Frequent incidents must not pass for noise, so each counts as half the band.
                let most = greater(widths[0], widths[1]) / 2.0;
                self.scatter
                    .learn_error(held(error, -most, most), hour, day);
            }
            return;
        }
        self.scatter.learn_error(error, hour, day);
        self.scatter.learn_normal(residual, error, day);
        if was_outside {
            self.predictor.restart(fit.value, expected);
        } else {
            self.predictor.learn(
                fit.value,
                expected,
                error,
                self.allowances.noise,
                self.samples as f64,
            );
        }
        if self.episode.is_none() {
            self.forecast.learn_level(all, fit.value, day);
        }
    }

    /// Takes the values of a lasting episode as normal.
    #[cold]
    pub(super) fn adopt(&mut self, fit: &Fit, all: &Expectations, shift: f64, noise: f64) {
        self.forecast.adopt(all, shift);
        self.predictor
            .restart(fit.value, fit.outlook.expected + shift);
        self.signals.forget_shift();
        self.signals.noise = self.history.mean(Signal::Noise);
        self.is_outside = false;
        if self.samples > self.warm_up {
            self.settling = SETTLING_DAYS * self.pace.averaged_day();
            self.scatter.new_noise = noise;
            self.set_allowances();
        }
    }
}
