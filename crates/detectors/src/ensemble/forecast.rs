//! What the next value should be: a slow level, a season, and the offset of the last few samples.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::Season;
use super::arithmetic::{blend, held, share};
use super::cycle::Cycle;
use super::hourly_noise::HourlyNoise;
use super::trend::Trend;

/// The seasons that compete, simplest first.
const SEASONS: [Season; 3] = [Season::None, Season::Daily, Season::Weekly];
/// A season replaces a simpler one only if its mean error is below this share of the other's.
const BETTER: f64 = 0.95;
/// How many days the seasons are compared over.
const TRIAL_DAYS: f64 = 3.0;
/// Another season explains a sample if it leaves less than this share of the residual.
const EXPLAINED: f64 = 0.5;
/// Slots that differ by more than this many mean errors straddle an edge.
const EDGE: f64 = 3.0;
/// The weight of the newest sample in the offset.
const OFFSET_SHARE: f64 = 0.5;
/// After this many wild samples in a row they are no spike, and are learned as they are.
const LONGEST_SPIKE: f64 = 16.0;
/// How many further allowed errors a slot learns of a wild sample, which may be a daily job.
const SLOT_REACH: f64 = 10.0;

/// How one season is doing.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Rival {
    offset: f64,
    mean_error: f64,
}

/// The level is not known until a day has passed, so that day is learned against its first value.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct FirstDay {
    value: f64,
    end: Timestamp,
}

/// How far a normal sample can miss: upwards, then downwards.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    /// From the predicted value.
    pub(super) error: [f64; 2],
    /// From the expected value.
    pub(super) residual: [f64; 2],
}

/// A sample beside its forecast.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub(super) value: f64,
    /// The value held within the allowed error, so that a spike does not linger in any mean.
    pub(super) tamed: f64,
    /// The level and the season.
    pub(super) expected: f64,
    /// The season's part of that.
    pub(super) seasonal: f64,
    /// The expected value and the offset.
    pub(super) predicted: f64,
    /// How noisy this hour of the day is, against all hours.
    pub(super) scale: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Forecast {
    level: f64,
    first_day: Option<FirstDay>,
    trend: Trend,
    day: Cycle<1, 5>,
    week: Cycle<7, 3>,
    rivals: [Rival; SEASONS.len()],
    season: Season,
    noise: HourlyNoise,
    wild_run: f64,
    /// The samples in a day, but no fewer than make a steady mean.
    per_day: f64,
}

impl Forecast {
    /// `wall` is the local time of any sample.
    pub(super) fn new(per_day: usize, wall: Timestamp) -> Self {
        let half_step = Span::DAY / (2 * per_day as i64);
        // A slot of several samples starts with an hour, as most schedules do.
        let origin = |slots| if per_day > slots { wall.floor(Span::HOUR) } else { wall } - half_step;
        Self {
            level: 0.0,
            first_day: None,
            trend: Trend::default(),
            day: Cycle::new(per_day.min(288), origin(288)),
            week: Cycle::new(per_day.min(48), origin(48)),
            rivals: Default::default(),
            season: Season::None,
            noise: HourlyNoise::default(),
            wild_run: 0.0,
            per_day: per_day.max(24) as f64,
        }
    }

    /// Forecasts sample number `count`, then learns from it.
    #[inline]
    pub(super) fn fit(
        &mut self,
        wall: Timestamp,
        value: f64,
        count: f64,
        tolerance: Tolerance,
        in_episode: bool,
    ) -> Fit {
        if count == 1.0 {
            let end = wall + Span::DAY;
            self.level = value;
            self.first_day = Some(FirstDay { value, end });
        } else if let Some(first) = self.first_day.take_if(|first| wall >= first.end) {
            self.day.raise(first.value - self.level);
            self.week.raise(first.value - self.level);
        }
        self.level += self.trend.step();
        let shapes = self.shapes_at(wall);
        let hour = wall.seconds().rem_euclid(Span::DAY.seconds()) as usize / 3_600;
        let scale = self.noise.scale(hour);

        let residuals = shapes.map(|shape| value - self.level - shape);
        let mut season = self.season as usize;
        if residuals[season].abs()
            > scale * tolerance.residual[usize::from(residuals[season] < 0.0)]
        {
            season = self.second_opinion(residuals);
        }
        let expected = self.level + shapes[season];
        let predicted = expected + self.rivals[season].offset;
        let [up, down] = tolerance.error.map(|error| error * scale);
        let tamed = held(value, predicted - down, predicted + up);
        self.wild_run = if tamed == value {
            0.0
        } else {
            self.wild_run + 1.0
        };

        let fit = Fit {
            value,
            tamed: if self.wild_run > LONGEST_SPIKE {
                value
            } else {
                tamed
            },
            expected,
            seasonal: shapes[season],
            predicted,
            scale,
        };
        self.learn(&fit, shapes, hour, count, in_episode);
        fit
    }

    /// What each season adds to the level at `wall`.
    #[inline]
    fn shapes_at(&mut self, wall: Timestamp) -> [f64; SEASONS.len()] {
        self.day.turn_to(wall);
        self.week.turn_to(wall);
        let Some(sharp) = self.day.usual() else {
            return [0.0; SEASONS.len()];
        };
        // Neighbouring slots average out the noise, unless they are long or straddle an edge.
        let smooth = self.day.smoothed();
        let is_smooth = self.per_day >= 96.0 && (smooth - sharp).abs() < EDGE * self.noise.mean();
        let daily = if is_smooth { smooth } else { sharp };
        [0.0, daily, self.week.usual().unwrap_or(daily)]
    }

    /// The season by which to judge a sample that the best one misses.
    ///
    /// A finer one may know a short job that is too small a part of the whole to win the trial.
    /// A simpler one is asked while the best one's slot could still be echoing a single incident.
    #[cold]
    fn second_opinion(&self, residuals: [f64; SEASONS.len()]) -> usize {
        let best = self.season as usize;
        let simplest = match self.season {
            Season::Daily if !self.day.is_confirmed() => best - 1,
            Season::Weekly if !self.week.is_confirmed() => best - 1,
            _ => best,
        };
        let misses = residuals.map(f64::abs);
        (simplest..SEASONS.len())
            .filter(|&season| misses[season] < EXPLAINED * misses[best])
            .min_by(|&a, &b| misses[a].total_cmp(&misses[b]))
            .unwrap_or(best)
    }

    #[inline]
    fn learn(
        &mut self,
        fit: &Fit,
        shapes: [f64; SEASONS.len()],
        hour: usize,
        count: f64,
        in_episode: bool,
    ) {
        let error = fit.tamed - fit.predicted;
        self.noise.learn(hour, error, self.per_day);
        self.trend.learn(fit.tamed, count, self.per_day);

        let trial_share = share(count, TRIAL_DAYS * self.per_day);
        for (rival, shape) in self.rivals.iter_mut().zip(shapes) {
            let residual = fit.tamed - self.level - shape;
            // A shift makes all seasons equally wrong, which would hand the trial to the simplest.
            if !in_episode {
                blend(&mut rival.mean_error, residual.abs(), trial_share);
            }
            blend(&mut rival.offset, residual, OFFSET_SHARE);
        }

        let reach = SLOT_REACH * error.abs();
        let seasonal = held(fit.value, fit.tamed - reach, fit.tamed + reach)
            - self.first_day.map_or(self.level, |first| first.value);
        self.day.learn(seasonal);
        self.week.learn(seasonal);
        let level_share = share(count, self.per_day);
        blend(&mut self.level, fit.tamed - fit.seasonal, level_share);
    }

    /// Takes the season that has done best of late. Errors within `rounding` count as equal.
    pub(super) fn choose_season(&mut self, rounding: f64) {
        let error = |season: Season| self.rivals[season as usize].mean_error;
        self.season = SEASONS.into_iter().fold(Season::None, |best, next| {
            if error(next) < BETTER * error(best) - rounding {
                next
            } else {
                best
            }
        });
    }

    /// Moves the level at once, and leaves the prediction as it is.
    pub(super) fn raise_level(&mut self, by: f64) {
        self.level += by;
        for rival in &mut self.rivals {
            rival.offset -= by;
        }
    }

    pub(super) fn season(&self) -> Season {
        self.season
    }

    pub(super) fn is_sound(&self) -> bool {
        self.day.is_sound() && self.week.is_sound()
    }
}
