//! The expected value: a slow level, and the season that fits best.

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use super::Season;
use super::arithmetic::{Day, agreed, blend, held};
use super::profile::Profile;
use crate::stats::greater;

/// The seasons that compete, simplest first.
const SEASONS: [Season; 3] = [Season::None, Season::Daily, Season::Weekly];
/// A season replaces a simpler one only if its mean error is below this share of the other's.
const BETTER: f64 = 0.95;
/// How many days the seasons are compared over.
const TRIAL_DAYS: f64 = 7.0;
/// Another forecast explains a sample if it leaves less than this share of the residual.
const EXPLAINED: f64 = 0.5;
/// A level averages over this share of the time since it was set, up to a day.
const YOUNG_LEVEL: f64 = 0.2;

/// One season's level, and how well the two have done.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Candidate {
    pub(super) level: f64,
    /// Its mean error, and that of the next simpler season on the same samples.
    pub(super) errors: [f64; 2],
    /// How many samples it has forecast.
    pub(super) trials: f64,
}

pub(super) type DayProfile = Profile<1, 5>;
pub(super) type WeekProfile = Profile<7, 3>;

/// What each season expects of one sample, if it has seen that time before.
pub(super) type Expectations = [Option<f64>; SEASONS.len()];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Forecast {
    pub(super) day: DayProfile,
    pub(super) week: WeekProfile,
    pub(super) candidates: [Candidate; SEASONS.len()],
    pub(super) season: Season,
    /// The days since the levels were set.
    pub(super) age: f64,
    trend: Trend,
    last_expected: f64,
    /// What the best season expected of the last sample.
    pub(super) first_opinion: f64,
    /// The season that gave the last expected value, unless that was a second opinion.
    source: Option<Season>,
    /// Whether the source changed with the last sample.
    pub(super) has_switched: bool,
}

/// The steady rise of a counter or a leak, behind which a level would lag.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Trend {
    /// The mean value on each of the last days, newest first.
    means: [f64; 4],
    days: u8,
    sum: f64,
    count: f64,
    per_sample: f64,
}

impl Trend {
    #[inline]
    fn learn(&mut self, value: f64, per_day: f64) {
        self.sum += value;
        self.count += 1.0;
        if self.count >= per_day {
            let [b, c, d, _] = self.means;
            let a = self.sum / self.count;
            self.days = self.days.saturating_add(1);
            let rise = agreed(a - b, agreed(b - c, c - d));
            let is_steady = self.days >= 4 && 2.0 * 3.0 * rise.abs() > (a - d).abs();
            self.per_sample = if is_steady { rise / self.count } else { 0.0 };
            (self.means, self.sum, self.count) = ([a, b, c, d], 0.0, 0.0);
        }
    }
}

impl Forecast {
    /// Starts from `level`. `wall` is the local time of any sample.
    pub(super) fn new(per_day: usize, wall: Timestamp, level: f64) -> Self {
        Self {
            day: Profile::new(per_day, wall),
            week: Profile::new(per_day, wall),
            candidates: [Candidate {
                level,
                ..Candidate::default()
            }; SEASONS.len()],
            season: Season::None,
            age: 0.0,
            trend: Trend::default(),
            last_expected: level,
            first_opinion: level,
            has_switched: false,
            source: None,
        }
    }

    pub(super) fn change_pace(&mut self, per_day: usize, wall: Timestamp) {
        self.day = self.day.resampled(per_day, wall);
        self.week = self.week.resampled(per_day, wall);
        self.trend = Trend::default();
    }

    /// The level without a season.
    #[inline]
    pub(super) fn level(&self) -> f64 {
        self.candidates[0].level
    }

    #[inline(always)]
    pub(super) fn expectations_at(&mut self, wall: Timestamp) -> Expectations {
        let [none, daily, weekly] = self.candidates.map(|it| it.level);
        [
            Some(none),
            self.day.usual_at(wall).map(|usual| daily + usual),
            self.week.usual_at(wall).map(|usual| weekly + usual),
        ]
    }

    /// What the best season expects, or a second opinion if `value` misses that by more than
    /// `usual_miss` allows above and below.
    #[inline]
    pub(super) fn expected(&mut self, all: &Expectations, value: f64, usual_miss: [f64; 2]) -> f64 {
        let (best, mut expected) = match (self.season, *all) {
            (Season::Weekly, [_, _, Some(weekly)]) => (Season::Weekly, weekly),
            (Season::Weekly | Season::Daily, [_, Some(daily), _]) => (Season::Daily, daily),
            _ => (Season::None, self.level()),
        };
        self.first_opinion = expected;
        if (value - expected).abs() > usual_miss[usize::from(value < expected)] {
            expected = self.second_opinion(all, best, expected, value);
        }
        let source = (expected == self.first_opinion).then_some(best);
        self.has_switched = std::mem::replace(&mut self.source, source) != source;
        self.last_expected = expected;
        expected
    }

    /// A finer season may know a short job that is too small a part of the whole to win the trial.
    /// And a slot with few visits may be echoing one incident, which must not be expected again.
    #[cold]
    fn second_opinion(&self, all: &Expectations, best: Season, expected: f64, value: f64) -> f64 {
        let unconfirmed = match best {
            Season::None => None,
            Season::Daily => self.day.unconfirmed_visits(),
            Season::Weekly => self.week.unconfirmed_visits(),
        };
        let without_echo = unconfirmed.into_iter().flat_map(|[newer, older]| {
            let simpler = all[best as usize - 1].unwrap_or(expected);
            [
                expected + newer,
                expected + older,
                simpler,
                self.last_expected,
            ]
        });
        let finer = all[best as usize + 1..].iter().flatten().copied();
        let miss = |opinion: &f64| (value - opinion).abs();
        finer
            .chain(without_echo)
            .filter(|opinion| miss(opinion) < EXPLAINED * miss(&expected))
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
            .unwrap_or(expected)
    }

    /// Teaches the seasons a value. They learn incidents too, since one may turn out to be a job.
    #[inline]
    pub(super) fn learn_seasons(&mut self, value: f64, day: Day) {
        self.trend.learn(value, day.samples);
        self.day.learn(value - self.candidates[1].level);
        self.week.learn(value - self.candidates[2].level);
    }

    /// Teaches the levels and the trial a normal value.
    #[inline]
    pub(super) fn learn_level(&mut self, all: &Expectations, value: f64, day: Day) {
        self.age += day.step;
        let level_share = day.share(greater(YOUNG_LEVEL * self.age * day.samples, 4.0), 1.0);
        // A season that echoes a spike must not be ruined by it.
        let mut simpler = (value - self.level()).abs();
        let most = simpler + 4.0 * self.candidates[0].errors[0];
        for (candidate, expected) in self.candidates.iter_mut().zip(all) {
            candidate.level += self.trend.per_sample;
            let Some(expected) = expected else { continue };
            let residual = held(value - expected, -most, most);
            // Nor must a job that only another season knows pull this one's level.
            let far = (value - self.last_expected).abs() + 4.0 * candidate.errors[0];
            candidate.level += held(residual, -far, far) * level_share;
            candidate.trials += 1.0;
            let share = day.share(candidate.trials, TRIAL_DAYS);
            blend(&mut candidate.errors[0], residual.abs(), share);
            blend(&mut candidate.errors[1], simpler, share);
            simpler = residual.abs();
        }
    }

    /// Takes the season that has done best of late. Errors within `rounding` count as equal.
    #[inline]
    pub(super) fn choose_season(&mut self, rounding: f64) {
        let [_, daily, weekly] = self.candidates.map(|it| {
            let [own, simpler] = it.errors;
            if it.trials < 6.0 {
                1.0
            } else {
                (own + rounding) / (simpler + rounding)
            }
        });
        self.season = if weekly * greater(daily, 1.0) < BETTER {
            Season::Weekly
        } else if daily < BETTER {
            Season::Daily
        } else {
            Season::None
        };
    }

    /// Moves the levels at once. A season that is seeing this time for the first time keeps its
    /// level, since the change may be part of its shape, as a first weekend is.
    pub(super) fn adopt(&mut self, all: &Expectations, shift: f64) {
        for (candidate, expected) in self.candidates.iter_mut().zip(all) {
            candidate.level += expected.map_or(0.0, |_| shift);
        }
        self.age = 0.0;
    }

    pub(super) fn is_sound(&self) -> bool {
        self.day.is_sound() && self.week.is_sound()
    }
}
