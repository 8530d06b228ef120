//! The model as release 0.1.0 saved it, and its conversion.
//!
//! The order and the types of these fields are the saved format, so none may change.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::episode::Episode;
use super::forecast::Candidate;
use super::history::{self, History};
use super::hourly_peaks::HourlyPeaks;
use super::profile::Profile;
use super::scatter::ErrorMeans;
use super::signals::Signal;
use super::{Season, extremes, model, pace};
use crate::{Inconsistent, Sample};

/// The places of the signals in [`Limits::signals`].
const VALUE: usize = 0;
const RESIDUAL: usize = 1;
const ERROR: usize = 2;
/// Those that are still watched, in their present order.
const KEPT: [usize; 6] = [VALUE, 3, 4, 5, 6, 7];

/// The mean size of normal noise, in standard deviations.
const MEAN_SIZE: f64 = 0.8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Model {
    /// The step, the last sample's time, and a count of odd steps.
    pace: (Span, Timestamp, u8),
    wall: Timestamp,
    samples: usize,
    warm_up: usize,
    two_days: usize,
    forecast: Forecast,
    signals: Signals,
    limits: Limits,
    episode_samples: usize,
    calm_samples: usize,
    /// Whether the episode was deep, two running sums, and what is left of it after its clear.
    recovery: (bool, [f64; 2], f64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Forecast {
    level: f64,
    /// During the first day, the value that the cycles are measured from, and when that day ends.
    first_day: Option<(f64, Timestamp)>,
    trend: [f64; 3],
    day: Cycle,
    week: Cycle,
    /// Each season's offset and mean error.
    seasons: [(f64, f64); 3],
    season: Season,
    /// The mean size of the error and the samples behind it: in all, and in each hour.
    noise: ((f64, f64), [(f64, f64); 24]),
    wild_run: f64,
    per_day: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Cycle {
    origin: Timestamp,
    visits: Vec<f64>,
    usual: Vec<f64>,
    open: (usize, f64, f64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Signals {
    last_value: f64,
    last_error: f64,
    still_for: f64,
    means: [f64; 4],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Limits {
    signals: [SignalHistory; 8],
    clear_record: [f64; 2],
    per_day: usize,
    block_length: usize,
    in_block: usize,
    stale: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SignalHistory {
    mean: f64,
    variance: f64,
    sides: [Extremes; 2],
    limits: [f64; 3],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Extremes {
    open: f64,
    blocks: Vec<f64>,
    centre: f64,
    ceiling: f64,
    median: f64,
    farther: [f64; 3],
}

impl Model {
    /// Carries over the level, the seasons, the extremes and an open episode. The rest is
    /// estimated from them, and is replaced within two weeks.
    pub(super) fn convert(&self) -> Result<model::Model, Inconsistent> {
        let Forecast {
            level, day, week, ..
        } = &self.forecast;
        let is_dated = |time: Timestamp| Sample::new(time, 0.0).is_sound_in_local_time();
        let sound = is_dated(self.wall) && day.is_sound(5) && week.is_sound(3);
        Inconsistent::unless(sound, "the seasons are damaged")?;

        let pace = pace::SampleStep::new(self.pace.0, self.pace.1);
        let mut model = model::Model::new(pace, self.wall, *level);
        model.samples = self.samples;
        model.settling -= self.samples as f64;
        model.forecast.age = self.samples as f64 / pace.averaged_day();
        model.forecast.day = day.convert(pace.per_day(), self.wall);
        model.forecast.week = week.convert(pace.per_day(), self.wall);
        model.forecast.candidates = self.candidates();
        model.forecast.season = self.forecast.season;

        let signals = &self.limits.signals;
        let tracks = KEPT.map(|signal| signals[signal].convert());
        model.history = History::of(tracks, pace.per_day(), self.limits.block_length);
        model.history.refresh(self.samples as f64);
        model.signals.noise = model.history.mean(Signal::Noise);
        model.signals.last_value = self.signals.last_value;
        model.signals.still_for = self.signals.still_for;
        model.scatter = self.scatter();
        model.peaks = HourlyPeaks::assumed(self.wall, |hour| {
            let sides = signals[RESIDUAL].sides.each_ref();
            sides.map(|side| side.median * model.scatter.scale(hour))
        });
        let falls = &signals[VALUE].sides[1];
        model.is_never_negative = falls.open <= 0.0 && falls.blocks.iter().all(|&it| it <= 0.0);

        model.is_outside = self.episode_samples > 0 && self.recovery.2 <= 0.0;
        model.episode = model.is_outside.then(Episode::default);
        // The last value says nothing about the next if it was part of an incident.
        let offset = self.forecast.seasons[self.forecast.season as usize].0;
        let residual = if model.is_outside { 0.0 } else { offset };
        let all = model.forecast.expectations_at(self.wall);
        let expected = model.forecast.expected(&all, *level, [f64::INFINITY; 2]);
        model.predictor.restart(expected + residual, expected);
        model.set_allowances();
        Ok(model)
    }

    fn candidates(&self) -> [Candidate; 3] {
        let Forecast {
            level,
            first_day,
            seasons,
            ..
        } = self.forecast;
        let reference = first_day.map_or(level, |first| first.0);
        std::array::from_fn(|season| Candidate {
            level: if season == 0 { level } else { reference },
            errors: [seasons[season].1, seasons[season.saturating_sub(1)].1],
            trials: self.samples as f64,
        })
    }

    fn scatter(&self) -> ErrorMeans {
        let signals = &self.limits.signals;
        let ((error, _), hours) = self.forecast.noise;
        // The saved variances include incidents, and the mean size of the error does not.
        let squared_error = signals[ERROR]
            .variance
            .min((2.0 * error / MEAN_SIZE).powi(2));
        ErrorMeans {
            count: self.samples as f64,
            squared_error,
            squared_fall: squared_error,
            error,
            residual: self.forecast.seasons[self.forecast.season as usize].1,
            hours: hours.map(|(mean, _)| mean),
            hour_counts: hours.map(|(_, count)| count as f32),
            ..ErrorMeans::default()
        }
    }
}

impl Cycle {
    fn is_sound(&self, depth: usize) -> bool {
        let is_dated =
            (Timestamp::MIN - Span::WEEK..Timestamp::MAX + Span::WEEK).contains(&self.origin);
        is_dated
            && (1..=336).contains(&self.usual.len())
            && self.visits.len() == self.usual.len() * depth
    }

    fn convert<const DAYS: i64, const DEPTH: usize>(
        &self,
        per_day: usize,
        wall: Timestamp,
    ) -> Profile<DAYS, DEPTH> {
        let period = Span::DAY * DAYS;
        let visits_at = |time: Timestamp| {
            let into = (time - self.origin).millis().rem_euclid(period.millis());
            let slot = (into * self.usual.len() as i64 / period.millis()) as usize;
            &self.visits[slot * DEPTH..][..DEPTH]
        };
        // A slot may now span two of the old ones, which were five minutes at the least.
        let half = Span::from_seconds(100);
        Profile::filled(per_day, wall, |middle| {
            let [early, late] = [middle - half, middle + half].map(visits_at);
            std::array::from_fn(|age| early[age].midpoint(late[age]))
        })
    }
}

impl SignalHistory {
    fn convert(&self) -> history::SignalHistory {
        let sides = self.sides.each_ref();
        history::SignalHistory::new(
            self.mean,
            sides.map(|side| extremes::Extremes::of(&side.blocks, side.centre)),
        )
    }
}
