//! Compares one sample's readings with the limits.

use super::Reason;
use super::arithmetic::{higher, lower};
use super::forecast::Fit;
use super::panel::{CLEAR_RECORD, Limits, Panel};
use super::signals::{Readings, Signal};
use crate::verdict::score;

/// The signals that span several samples, with what it means when each is too high or too low.
const SLOW_SIGNALS: [(Signal, Reason, Option<Reason>); 5] = [
    (Signal::Flat, Reason::Flat, None),
    (Signal::Drift, Reason::ShiftUp, Some(Reason::ShiftDown)),
    (Signal::Jump, Reason::ShiftUp, Some(Reason::ShiftDown)),
    (Signal::Noise, Reason::Noisier, None),
    (Signal::Calm, Reason::Calmer, None),
];

/// A sample's case before the panel.
pub(super) struct Judge<'a> {
    pub(super) panel: &'a Panel,
    pub(super) fit: &'a Fit,
    pub(super) readings: &'a Readings,
    /// What every allowance is multiplied by.
    pub(super) width: f64,
    /// The change of the value that rounding can account for.
    pub(super) rounding: f64,
}

impl Judge<'_> {
    /// The highest and the lowest value that would be normal by itself.
    ///
    /// A value is out if it misses the prediction by too much, or if it is a record that the noise
    /// does not account for.
    #[inline]
    pub(super) fn band(&self) -> [f64; 2] {
        let Self { panel, fit, .. } = self;
        [(0, 1.0), (1, -1.0)].map(|(side, sign)| {
            // The lower side is negated, so that `higher` widens either.
            let edge = |limits: Limits| sign * limits.centre + self.width * limits.allowed[side];
            let around =
                |middle: f64, signal| sign * middle + fit.scale * edge(panel.limits(signal));
            let (value, expected) = (panel.limits(Signal::Value), sign * fit.expected);

            // An expected peak counts as a record too.
            let peak =
                expected + 2.0 * CLEAR_RECORD * self.width * (expected - sign * value.centre);
            let clear_record = higher(edge(panel.clear_record()), peak);
            let beyond_noise = lower(around(fit.expected, Signal::Residual), clear_record);
            let record = higher(edge(value), beyond_noise);
            let nearest = lower(record, around(fit.predicted, Signal::Error));
            // To come back to the expected value is never a fault.
            sign * (higher(nearest, expected) + self.rounding)
        })
    }

    /// The score of the slow signal that is nearest to its limit, and its kind of fault.
    #[inline]
    pub(super) fn slow_score(&self) -> (f64, Reason) {
        let mut worst = (0.0_f64, Reason::Flat);
        for (signal, too_high, too_low) in SLOW_SIGNALS {
            let score = self.score(signal);
            let reason = if score > 0.0 { Some(too_high) } else { too_low };
            if let Some(reason) = reason.filter(|_| score.abs() > worst.0.abs()) {
                worst = (score, reason);
            }
        }
        worst
    }

    /// A signal's distance from its centre, as a multiple of what is allowed.
    #[inline]
    pub(super) fn score(&self, signal: Signal) -> f64 {
        self.score_of(signal, self.readings[signal as usize])
    }

    #[inline]
    pub(super) fn score_of(&self, signal: Signal, reading: f64) -> f64 {
        let Limits { centre, allowed } = self.panel.limits(signal);
        let distance = reading - centre;
        let allowed = self.width * allowed[usize::from(distance < 0.0)];
        let rounding = if signal.has_unit() {
            self.rounding
        } else {
            0.0
        };
        score(distance, allowed + rounding)
    }

    /// Tells a peak that did not come from any other fall.
    pub(super) fn explain(&self, reason: Reason) -> Reason {
        let Fit {
            value,
            expected,
            seasonal,
            ..
        } = *self.fit;
        let is_peak_gone = (seasonal / 2.0..seasonal * 2.0).contains(&(expected - value));
        match reason {
            Reason::Dip | Reason::ShiftDown if is_peak_gone => Reason::MissingPeak,
            _ => reason,
        }
    }
}
