//! Takes a sample through the forecasts and the limits.

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use super::arithmetic::{either, held};
use super::band::{Allowances, Forecasts, PaceFactors};
use super::episode::{Deviation, End, Episode};
use super::fit::Fit;
use super::forecast::{DayProfile, Expectations, Forecast, WeekProfile};
use super::history::History;
use super::hourly_peaks::HourlyPeaks;
use super::pace::SampleStep;
use super::predictor::Predictor;
use super::scatter::ErrorMeans;
use super::signals::{Signal, Signals};
use super::{Finding, Reason};
use crate::stats::greater;
use crate::{Sample, Status, Verdict};

/// For this many days the daily season is untried, so only sudden changes are judged.
const NEW_DAYS: f64 = 2.0;
/// For this many days the residual is mostly the season, which is not known yet. So that it sets
/// no record for a month, it counts for this share.
const SEASONLESS_DAYS: f64 = 1.25;
const SEASONLESS_SHARE: f64 = 0.3;
/// Allowances are this much wider in the new days.
const NEW_WIDTH: f64 = 1.3;
/// Only sudden changes are judged for this many days after a new level or a new pace.
pub(super) const SETTLING_DAYS: f64 = 3.5;
/// Allowances are wider by this many standard errors of the history.
const YOUNG: f64 = 2.0;
/// A shift of this many times its limit is clear enough for its end to show at once.
const CLEAR_SHIFT: f64 = 1.5;
/// The share of a value that rounding can account for, after a day of running means.
const ROUNDING: f64 = 1e-12;
/// Anything smaller is zero. Its square is still an ordinary number.
const SMALLEST: f64 = 1e-90;
/// Scores stop here, since a constant measure allows next to nothing.
const HIGHEST_SCORE: f64 = 1_000.0;

/// All that is known about a measure once its pace is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Model {
    pub(super) pace: SampleStep,
    pace_factors: PaceFactors,
    /// The local time of the last sample.
    pub(super) wall: Timestamp,
    pub(super) samples: usize,
    /// How many samples go unjudged.
    pub(super) warm_up: usize,
    /// How many more samples are judged for sudden changes alone.
    pub(super) settling: f64,
    pub(super) forecast: Forecast,
    pub(super) predictor: Predictor,
    pub(super) scatter: ErrorMeans,
    pub(super) peaks: HourlyPeaks,
    pub(super) signals: Signals,
    pub(super) history: History,
    pub(super) allowances: Allowances,
    pub(super) episode: Option<Episode>,
    /// Whether the last value was outside the band.
    pub(super) is_outside: bool,
    pub(super) is_never_negative: bool,
}

impl Model {
    /// Starts from the value `first`. `wall` is the local time of any sample.
    pub(super) fn new(pace: SampleStep, wall: Timestamp, first: f64) -> Self {
        Self {
            pace,
            pace_factors: PaceFactors::of(pace),
            wall,
            samples: 0,
            warm_up: pace.warm_up(),
            settling: NEW_DAYS * pace.averaged_day(),
            forecast: Forecast::new(pace.per_day(), wall, first),
            predictor: Predictor::new(first),
            scatter: ErrorMeans::default(),
            peaks: HourlyPeaks::new(wall),
            signals: Signals::default(),
            history: History::new(pace.per_day()),
            allowances: Allowances::default(),
            episode: None,
            is_outside: false,
            is_never_negative: true,
        }
    }

    /// What a model takes in memory, at any age.
    pub(super) fn bytes(pace: SampleStep) -> usize {
        size_of::<Self>()
            + DayProfile::table_bytes(pace.per_day())
            + WeekProfile::table_bytes(pace.per_day())
            + HourlyPeaks::TABLE_BYTES
    }

    /// Judges a sample by allowances multiplied by `width`, then learns from it.
    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        sample: Sample,
        wall: Timestamp,
        width: f64,
        firing: bool,
    ) -> Verdict<Finding> {
        let rounding = ROUNDING * self.history.mean(Signal::Value).abs() + SMALLEST;
        self.advance(sample, wall, rounding);
        let (count, is_warming_up) = (self.samples as f64, self.samples <= self.warm_up);
        let is_new = count < NEW_DAYS * self.pace.averaged_day();
        let width = width * (1.0 + YOUNG / count.sqrt()) * if is_new { NEW_WIDTH } else { 1.0 };

        let expectations = self.forecast.expectations_at(wall);
        let fit = self.fit(sample.value, &expectations, width, rounding);
        let (signals, fault) = self.read_signals(&fit, width, rounding);
        let deviation = Deviation {
            residual: fit.value - fit.outlook.expected,
            band: fit.share,
            signals: if is_warming_up { 0.0 } else { signals },
        };
        let mut reason = fit.reason(fault.filter(|_| !is_warming_up));
        if reason.is_some() {
            self.episode.get_or_insert_default();
        }
        let end = self
            .episode
            .as_mut()
            .and_then(|it| it.follow(deviation, self.pace, is_warming_up));
        self.learn(&fit, &expectations);
        if let Some(end) = end {
            self.episode = None;
            if let End::NewLevel { shift, noise } = end {
                self.adopt(&fit, &expectations, shift, noise);
                reason = Some(Reason::NewLevel);
            }
        }
        // An episode is judged by the limits that it broke.
        if self.episode.is_none() && self.history.refresh(count) {
            self.set_allowances();
        }
        if is_warming_up {
            return Verdict::undecided(fit.value);
        }
        let is_anomalous = self.episode.is_some() && (firing || reason.is_some());
        let lower = if self.is_never_negative {
            greater(fit.band.lower, 0.0)
        } else {
            fit.band.lower
        };
        let [lower, upper] = [lower, fit.band.upper].map(|limit| zero_if_below(limit, rounding));
        let score = held(
            greater(deviation.band, deviation.signals),
            0.0,
            HIGHEST_SCORE,
        );
        Verdict {
            status: if is_anomalous {
                Status::Anomalous
            } else {
                Status::Normal
            },
            value: fit.value,
            expected: Some(fit.outlook.expected),
            lower: Some(lower),
            upper: Some(upper),
            score: Some(either(deviation.residual < 0.0, -score, score)),
            limit: Some(either(deviation.residual < 0.0, lower, upper)),
            detail: Finding {
                reason,
                season: self.forecast.season,
            },
        }
    }

    /// Moves to a sample's time.
    #[inline]
    fn advance(&mut self, sample: Sample, wall: Timestamp, rounding: f64) {
        if self.pace.changes_at(sample.time) {
            self.pace_factors = PaceFactors::of(self.pace);
            self.forecast.change_pace(self.pace.per_day(), wall);
            self.history.change_pace(self.pace.per_day());
            self.settling = SETTLING_DAYS * self.pace.averaged_day();
        }
        self.wall = wall;
        self.samples = self.samples.saturating_add(1);
        self.settling -= 1.0;
        if self.settling < 0.0 {
            self.scatter.new_noise = 0.0;
        }
        self.is_never_negative &= sample.value >= 0.0;
        if self.peaks.turn_to(wall) || self.samples <= self.warm_up {
            self.set_allowances();
            self.forecast.choose_season(rounding);
        }
    }

    pub(super) fn set_allowances(&mut self) {
        self.allowances = Allowances::new(
            &self.scatter,
            &self.peaks,
            self.history.range(),
            self.pace_factors,
        );
    }

    #[inline]
    fn fit(&mut self, value: f64, all: &Expectations, width: f64, rounding: f64) -> Fit {
        let least = if self.is_never_negative {
            0.0
        } else {
            f64::MIN
        };
        let unusual = self.allowances.unusual();
        let expected = self.forecast.expected(all, value, unusual);
        let expected = zero_if_below(greater(expected, least), rounding);
        if self.forecast.has_switched && !self.is_outside {
            self.predictor.rebase(expected);
        }
        // The predictor does not follow an incident, so the band stays where the value should be.
        let predicted = if self.is_outside {
            expected + self.predictor.residual()
        } else {
            self.predictor.predict(expected)
        };
        let outlook = Forecasts {
            expected,
            predicted: greater(predicted, least),
            level: greater(self.forecast.level(), least),
            is_outside: self.is_outside,
            knows_records: self.settling < 0.0,
            is_never_negative: self.is_never_negative,
        };
        let mut band = self.allowances.band(&outlook, width);
        if self.samples <= SampleStep::SAMPLES {
            (band.lower, band.upper) = (-Sample::LARGEST, Sample::LARGEST);
        }
        let (distance, side) = ((value - expected).abs(), usize::from(value < expected));
        let reach = either(side == 0, band.upper - expected, expected - band.lower);
        let share = distance / (reach + rounding);
        Fit {
            value,
            outlook,
            band,
            share,
            is_routine: share <= 1.0 && distance > unusual[side] && distance <= band.routine[side],
        }
    }

    /// Gives the signals a value, and returns the worst one's share of its limit and any fault.
    #[inline]
    fn read_signals(&mut self, fit: &Fit, width: f64, rounding: f64) -> (f64, Option<Reason>) {
        let (count, usual_noise) = (self.samples as f64, self.history.mean(Signal::Noise));
        if self
            .episode
            .as_mut()
            .is_some_and(|it| it.is_back(fit.share))
        {
            self.signals.forget_shift();
        }
        let residual = held(fit.value, fit.band.lower, fit.band.upper) - fit.outlook.expected;
        let residual = if fit.is_routine { 0.0 } else { residual };
        // A stay outside the band, with its return, counts as one change.
        let scale = (!self.is_outside).then_some(self.allowances.scale);
        self.signals.learn(fit.value, residual, scale, count);
        let least_noise = self.history.range().negligible / 2.0 + rounding;
        let mut readings = self.signals.readings(usual_noise, least_noise);
        let widths = if self.settling < 0.0 {
            [width, width * self.allowances.wander]
        } else if count <= NEW_DAYS * self.pace.averaged_day() {
            [width, f64::INFINITY]
        } else {
            [f64::INFINITY; 2]
        };
        let worst = self.history.worst(&readings, residual, widths, rounding);
        if count <= SEASONLESS_DAYS * self.pace.averaged_day() {
            readings[Signal::Drift as usize] *= SEASONLESS_SHARE;
            readings[Signal::Jump as usize] *= SEASONLESS_SHARE;
        }
        self.history.learn(&readings, count);
        if worst.0 > CLEAR_SHIFT && self.signals.has_shift_ended() {
            self.signals.forget_shift();
        }
        worst
    }

    pub(super) fn is_sound(&self) -> bool {
        self.pace.is_sound()
            && self.forecast.is_sound()
            && self.peaks.is_sound()
            && self.history.is_sound()
    }
}

/// A mean that fades towards zero leaves tiny numbers, which an alert should not show.
#[inline]
fn zero_if_below(figure: f64, rounding: f64) -> f64 {
    if figure.abs() < rounding { 0.0 } else { figure }
}
