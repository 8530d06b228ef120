//! The limits for a single value.
//!
//! The *frequent peak* is the residual that is reached in three hours of most days. The *noise* is
//! the standard deviation of the value about the predicted one. An *allowance* is how far a value
//! may be from its forecasts.
//!
//! Each pair here is upwards, then downwards. The lower limit is worked out on negated values, so
//! that one formula serves both.

use serde::{Deserialize, Serialize};

use super::arithmetic::held;
use super::history::ValueRange;
use super::hourly_peaks::HourlyPeaks;
use super::pace::SampleStep;
use super::scatter::ErrorMeans;
use crate::stats::{greater, lesser};

/// The allowance, as a multiple of a geometric mean of four sizes. Their weights, in eighths, are 3
/// for the frequent peak, 1 for the recent peak, 2 for the noise and 2 for the way to the record.
const ALLOWANCE: f64 = 2.8;
/// It is at most this many times an ordinary day's highest residual, or this many standard
/// deviations. So neither an earlier spike nor a high season hides a steady measure's faults.
const WIDEST: f64 = 2.3;
const WIDEST_NOISE: f64 = 7.0;
/// What is left of the allowance at steps of a minute or less, where incidents are short and shallow.
const MINUTE_SHARE: f64 = 0.5;
/// The frequent peak of normal noise, in mean residuals. A longer tail widens the allowance.
const NORMAL_TAIL: f64 = 3.0;
/// The most that a tail counts for, as a multiple of that.
const LONGEST_TAIL: f64 = 10.0;
/// No limit is nearer than one that normal noise would pass about once in this many days.
const QUIET_DAYS: f64 = 10_000.0;
/// A residual must be this many times a routine one to fire.
const ROUTINE_MARGIN: f64 = 1.2;
/// A residual beyond this many frequent peaks is unusual, though not enough so to fire by itself.
const UNUSUAL: f64 = 1.5;
/// The same in standard deviations of the noise.
const UNUSUAL_NOISE: f64 = 3.5;
/// A record fires if its residual is this many frequent peaks, for noise with a normal tail.
const BEYOND_NOISE: f64 = 2.0;
/// A value that beats the record by this share of the range fires however noisy the measure is.
const CLEAR_RECORD: f64 = 0.2;
/// A measure that is never negative is in an outage below this share of its level.
const OUTAGE: f64 = 0.25;
/// The mean residual of a measure that does not wander, in mean errors.
const STEADY: f64 = 1.3;
/// The most that the ratio beyond that counts for.
const MOST_WANDER: f64 = 64.0;
/// A job that strays this share of its height from the season keeps no exact time.
const INEXACT: f64 = 1.0 / 3.0;

/// What a sample is expected to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Forecasts {
    /// The level and the season.
    pub(super) expected: f64,
    /// Where the last few samples point.
    pub(super) predicted: f64,
    /// The level alone.
    pub(super) level: f64,
    /// Whether the last value was outside the band.
    pub(super) is_outside: bool,
    /// Whether the history is long enough for a record to mean anything.
    pub(super) knows_records: bool,
    pub(super) is_never_negative: bool,
}

/// The limits for one sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub(super) upper: f64,
    pub(super) lower: f64,
    /// How far from the expected value a job at this time is known to go.
    pub(super) routine: [f64; 2],
}

/// The parts of the band that change slowly. They are set every half hour.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Allowances {
    sides: [Side; 2],
    /// How much noisier than the mean this hour is.
    pub(super) scale: f64,
    /// The standard deviation of the error in this hour.
    pub(super) noise: f64,
    /// From 1 up: how much more a measure is allowed because it drifts about its expected value.
    pub(super) wander: f64,
    /// The least allowance.
    least: f64,
    /// The least fall that is an outage.
    least_outage: f64,
    /// The greatest height of a job at this time that may come early or late.
    inexact_job: f64,
    range: ValueRange,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Side {
    /// The allowance but for the distance to the record.
    base: f64,
    widest: f64,
    unusual: f64,
    /// A residual that is too common or too small to fire.
    common: f64,
    /// A residual that is known at this time of the day or the week.
    routine: f64,
    /// The residual that a record must have.
    beyond_noise: f64,
}

/// What the allowances take from the pace.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct PaceFactors {
    allowance: f64,
    /// The least allowance, in standard deviations: 5.0 at hourly steps, and 5.7 at one minute.
    deviations: f64,
}

impl PaceFactors {
    pub(super) fn of(pace: SampleStep) -> Self {
        let per_day = pace.averaged_day();
        let from_five_minutes_to_one = held((per_day / 288.0).log(5.0), 0.0, 1.0);
        Self {
            allowance: ALLOWANCE * MINUTE_SHARE.powf(from_five_minutes_to_one),
            deviations: (2.0 * (QUIET_DAYS * per_day).ln()).sqrt(),
        }
    }
}

impl Allowances {
    pub(super) fn new(
        scatter: &ErrorMeans,
        peaks: &HourlyPeaks,
        range: ValueRange,
        pace: PaceFactors,
    ) -> Self {
        let scale = scatter.scale(peaks.hour());
        let noise = greater(scatter.squared_error.sqrt(), scatter.new_noise);
        let ratio = |a: f64, b: f64, most: f64| if a > b { lesser(a / b, most) } else { 1.0 };
        let wander = ratio(scatter.residual, STEADY * scatter.error, MOST_WANDER).sqrt();
        let leeway = wander * greater(scale, 1.0);
        let least = pace.deviations * noise;
        let sides = [0, 1].map(|side| {
            let frequent = greater(peaks.frequent[side], noise);
            let tail = ratio(frequent, NORMAL_TAIL * scatter.residual, LONGEST_TAIL);
            let recent = (frequent * greater(scatter.recent_peak[side], frequent)).sqrt();
            // Errors of next to nothing between rare events would make the whole product nothing.
            let noise = greater(noise, frequent / (NORMAL_TAIL * LONGEST_TAIL));
            let sizes = (frequent * recent).sqrt() * noise.sqrt();
            let common = greater(ROUTINE_MARGIN * peaks.frequent[side], range.negligible);
            let widest = greater(WIDEST * peaks.highest[side], WIDEST_NOISE * noise);
            Side {
                base: pace.allowance * (tail * sizes).sqrt(),
                widest: leeway * tail.powi(2) * widest,
                unusual: greater(UNUSUAL * frequent, UNUSUAL_NOISE * noise),
                common: greater(common, UNUSUAL_NOISE * scale * noise),
                routine: ROUTINE_MARGIN * greater(peaks.daily[side], peaks.weekly[side]),
                beyond_noise: leeway * greater(BEYOND_NOISE * tail * frequent, least),
            }
        });
        Self {
            sides,
            scale,
            noise: scale * noise,
            wander,
            least: scale * least,
            least_outage: greater(
                UNUSUAL_NOISE * scale * scatter.squared_fall.sqrt(),
                ROUTINE_MARGIN * peaks.nightly_fall,
            ),
            inexact_job: (peaks.daily[0] - peaks.frequent[0]) / INEXACT,
            range,
        }
    }

    /// The residuals beyond which a value is unusual, even if this hour often has such values.
    #[inline]
    pub(super) fn unusual(&self) -> [f64; 2] {
        self.sides
            .map(|side| side.unusual * lesser(self.scale, 1.0))
    }

    /// The band, with every allowance multiplied by `width`.
    #[inline]
    pub(super) fn band(&self, outlook: &Forecasts, width: f64) -> Band {
        let Forecasts {
            expected,
            predicted,
            level,
            ..
        } = *outlook;
        // A job that often comes at another time than the expected one is not missed at that time.
        let without_job = lesser(
            self.inexact_job,
            expected - level + self.scale * self.sides[1].unusual,
        );
        let routine = [
            self.sides[0].routine,
            greater(self.sides[1].routine, without_job),
        ];
        let routine = routine.map(|residual| width * residual);
        let upper = greater(self.limit(0, 1.0, outlook, width), expected + routine[0]);
        let mut lowest = lesser(-self.limit(1, -1.0, outlook, width), expected - routine[1]);
        if outlook.is_never_negative {
            // An outage fires however often it has happened, unless it does so every night.
            let usual = lesser(expected, predicted);
            let is_job = self.inexact_job > expected - level;
            let usual = if is_job { lesser(usual, level) } else { usual };
            let outage = lesser(
                OUTAGE * lesser(usual, level),
                usual - width * self.least_outage,
            );
            lowest = greater(lowest, outage);
        }
        Band {
            upper,
            lower: lowest,
            routine,
        }
    }

    #[inline(always)]
    fn limit(&self, side: usize, sign: f64, outlook: &Forecasts, width: f64) -> f64 {
        let (own, record) = (&self.sides[side], self.range.records[side]);
        let (expected, predicted) = (sign * outlook.expected, sign * outlook.predicted);
        let to_record = greater(record - expected, own.unusual);
        let allowed = lesser(own.base * to_record.sqrt().sqrt(), own.widest);
        let mut allowed = greater(allowed, self.least);
        if outlook.is_outside {
            // An incident goes on until the value is well back.
            allowed = lesser(allowed, self.scale * own.unusual);
        }
        // Here the geometric mean of the distances from the two forecasts is the allowance. So
        // neither a slow drift nor a return to the expected value is a spike.
        let half_gap = (expected - predicted) / 2.0;
        let limit = expected - half_gap + (half_gap.powi(2) + (width * allowed).powi(2)).sqrt();
        let limit = greater(limit, expected + width * own.common);
        if outlook.is_outside {
            return limit;
        }
        let limit = greater(limit, predicted + width * self.least);
        if !outlook.knows_records || self.range.is_climbing[side] {
            return limit;
        }
        // A peak that the season expects counts as a record too.
        let seasonal = expected - sign * outlook.level;
        let clear_record = greater(
            record + CLEAR_RECORD * width * (self.range.records[0] + self.range.records[1]),
            expected + greater(2.0 * CLEAR_RECORD * seasonal, self.least),
        );
        let beyond_noise = lesser(expected + width * own.beyond_noise, clear_record);
        lesser(
            limit,
            greater(
                greater(record, beyond_noise),
                expected + self.range.negligible,
            ),
        )
    }
}
