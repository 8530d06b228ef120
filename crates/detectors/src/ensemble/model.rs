//! Takes a sample through the forecast, the signals and the limits, and follows episodes.

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use super::forecast::{Forecast, Tolerance};
use super::judge::Judge;
use super::pace::Pace;
use super::panel::{Limits, Panel};
use super::recovery::Recovery;
use super::signals::{Signal, Signals};
use super::{Finding, Reason};
use crate::{Status, Verdict};

/// An episode ends after this many calm samples in a row.
const CALM_SAMPLES: usize = 6;
/// During an episode, a sample is calm only within this share of the allowances.
const CLEAR_SHARE: f64 = 0.8;
/// Allowances are this much wider for two days, until the daily season has been tried once.
const NEW_WIDTH: f64 = 1.5;
/// The share of a value that rounding can account for, after a day of running means.
const ROUNDING: f64 = 1e-12;
/// Scores stop here, since a constant measure allows next to nothing.
const HIGHEST_SCORE: f64 = 1_000.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Model {
    pub(super) pace: Pace,
    /// The local time of the last sample.
    pub(super) wall: Timestamp,
    pub(super) samples: usize,
    /// How many samples go unjudged, which is also how long an episode resists learning.
    warm_up: usize,
    two_days: usize,
    forecast: Forecast,
    signals: Signals,
    panel: Panel,
    /// How many samples the open episode has lasted.
    episode: usize,
    /// How many of the latest were calm.
    calm: usize,
    recovery: Recovery,
}

impl Model {
    /// `wall` is the local time of any sample.
    pub(super) fn new(pace: Pace, wall: Timestamp) -> Self {
        Self {
            pace,
            wall,
            samples: 0,
            warm_up: pace.warm_up(),
            two_days: 2 * pace.per_day(),
            forecast: Forecast::new(pace.per_day(), wall),
            signals: Signals::default(),
            panel: Panel::new(pace.per_day()),
            episode: 0,
            calm: 0,
            recovery: Recovery::default(),
        }
    }

    /// Judges a value by allowances multiplied by `width`, then learns from it.
    pub(super) fn observe(
        &mut self,
        wall: Timestamp,
        value: f64,
        width: f64,
        firing: bool,
    ) -> Verdict<Finding> {
        // An episode that has cleared early goes on here until the means have settled.
        let was_reported = firing;
        let firing = firing || self.episode > 0;
        self.wall = wall;
        self.samples = self.samples.saturating_add(1);
        let count = self.samples as f64;
        let rounding = ROUNDING * self.panel.mean(Signal::Value).abs() + f64::MIN_POSITIVE;
        let fit = self
            .forecast
            .fit(wall, value, count, self.tolerance(rounding), firing);
        let usual_noise = self.panel.mean(Signal::Noise);
        let least_noise = self.panel.negligible() + rounding;
        let readings = self.signals.read(&fit, count, usual_noise, least_noise);

        let mut verdict = Verdict::undecided(value);
        if self.samples > self.warm_up {
            let is_new = self.samples < self.two_days;
            let width = if is_new { NEW_WIDTH * width } else { width };
            let judge = Judge {
                panel: &self.panel,
                fit: &fit,
                readings: &readings,
                width,
                rounding,
            };
            verdict = self.verdict(&judge, firing);
            let is_calm = verdict.status == Status::Normal;
            let is_outside_band = Some(value) > verdict.upper || Some(value) < verdict.lower;
            let is_over = (firing || !is_calm) && self.recovery.is_over(&judge, is_outside_band);
            verdict.status = self.follow_episode(is_calm, firing);
            if is_over || (!was_reported && verdict.detail.reason.is_none()) {
                (verdict.status, verdict.detail.reason) = (Status::Normal, None);
            }
        }

        if self.panel.learn(&readings, count) {
            self.forecast.choose_season(rounding);
        }
        // An episode is judged by the limits that it broke. If it lasts, it is the new normal.
        if self.episode == self.warm_up {
            self.forecast
                .raise_level(self.signals.take_drift(self.pace.per_day()));
        }
        if self.episode == 0 || self.episode > self.warm_up {
            self.panel.refresh(count);
        }
        verdict
    }

    #[inline]
    fn tolerance(&self, rounding: f64) -> Tolerance {
        let unlimited = [f64::INFINITY; 2];
        let Limits { centre, allowed } = self.panel.limits(Signal::Error);
        let error =
            [allowed[0] + centre, allowed[1] - centre].map(|error| error.max(0.0) + rounding);
        let residual = self.panel.limits(Signal::Residual).allowed;
        Tolerance {
            error: if self.samples > Pace::SAMPLES {
                error
            } else {
                unlimited
            },
            residual: if self.samples > self.warm_up {
                residual
            } else {
                unlimited
            },
        }
    }

    /// The verdict on this sample alone, which is normal only if it is calm.
    #[inline]
    fn verdict(&self, judge: &Judge, firing: bool) -> Verdict<Finding> {
        let (value, [upper, lower]) = (judge.fit.value, judge.band());
        let band: Verdict<Finding> = Verdict::between(value, [lower, judge.fit.expected, upper]);
        let (slow_score, slow_reason) = judge.slow_score();
        let reason = if value > upper {
            Some(Reason::Spike)
        } else if value < lower {
            Some(Reason::Dip)
        } else {
            (slow_score.abs() > 1.0).then_some(slow_reason)
        };
        let lingers =
            firing && slow_score.abs().max(judge.score(Signal::Error).abs()) > CLEAR_SHARE;
        let own_score = band.score.filter(|own| own.abs() > slow_score.abs());
        Verdict {
            status: if reason.is_some() || lingers {
                Status::Anomalous
            } else {
                Status::Normal
            },
            score: Some(
                own_score
                    .unwrap_or(slow_score)
                    .clamp(-HIGHEST_SCORE, HIGHEST_SCORE),
            ),
            detail: Finding {
                reason: reason.map(|reason| judge.explain(reason)),
                season: self.forecast.season(),
            },
            ..band
        }
    }

    #[inline]
    fn follow_episode(&mut self, is_calm: bool, firing: bool) -> Status {
        self.calm = if is_calm {
            self.calm.saturating_add(1)
        } else {
            0
        };
        if is_calm && (!firing || self.calm >= CALM_SAMPLES) {
            (self.episode, self.recovery) = (0, Recovery::default());
            Status::Normal
        } else {
            self.episode = self.episode.saturating_add(1);
            Status::Anomalous
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.pace.is_sound() && self.forecast.is_sound() && self.panel.is_sound(self.pace.per_day())
    }
}
