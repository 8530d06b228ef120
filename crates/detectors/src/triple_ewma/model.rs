//! The Holt-Winters recurrence, over slots that may get no sample or several.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::TripleEwmaOptions;
use super::options::MOST_SLOTS;
use crate::{Inconsistent, Sample};

/// A slot with a smaller factor is all but always zero, and says nothing about the level.
const LEAST_FACTOR: f64 = 0.01;

/// No term grows beyond this, however unstable the smoothing parameters are.
const LARGEST_TERM: f64 = 1e120;

/// A cycle's division into slots, which are numbered on from the cycle that starts at `origin`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Grid {
    pub(super) origin: Timestamp,
    pub(super) slots: i64,
}

impl Grid {
    /// The number of the slot that holds `time`, and its index within the cycle.
    #[inline]
    pub(super) fn locate(&self, cycle: Span, time: Timestamp) -> (i64, usize) {
        let (elapsed, cycle) = ((time - self.origin).millis(), cycle.millis());
        let index = elapsed.rem_euclid(cycle) * self.slots / cycle;
        let before = elapsed.div_euclid(cycle).saturating_mul(self.slots);
        (before.saturating_add(index), index as usize)
    }
}

/// How the season acts on the level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Form {
    Multiplied,
    Added,
}

impl Form {
    #[inline]
    fn apply(self, level: f64, season: f64) -> f64 {
        match self {
            Self::Multiplied => level * season,
            Self::Added => level + season,
        }
    }
}

/// The three terms at one slot.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Terms {
    pub(super) level: f64,
    pub(super) trend: f64,
    pub(super) season: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Model {
    grid: Grid,
    form: Form,
    seasons: Vec<f64>,
    level: f64,
    trend: f64,
    /// The number and index of the latest slot.
    slot: (i64, usize),
    /// The terms before that slot was learned, since a further sample in it changes its mean.
    before: Terms,
    count: f64,
    mean: f64,
}

impl Model {
    /// A model whose level and trend are those at `slot`.
    pub(super) fn new(
        grid: Grid,
        form: Form,
        seasons: Vec<f64>,
        (level, trend): (f64, f64),
        slot: (i64, usize),
    ) -> Self {
        let before = Terms {
            level: level - trend,
            trend,
            season: seasons[slot.1],
        };
        Self {
            grid,
            form,
            seasons,
            level,
            trend,
            slot,
            before,
            count: 0.0,
            mean: 0.0,
        }
    }

    /// Learns a sample in local time, and returns what was expected of its slot.
    #[inline]
    pub(super) fn learn(&mut self, options: &TripleEwmaOptions, sample: Sample) -> f64 {
        let slot = self.grid.locate(options.cycle_length, sample.time);
        if slot != self.slot {
            let skipped = slot.0.saturating_sub(self.slot.0).max(1) - 1;
            let (gain, decay) = damped(options.damping, skipped);
            self.before = Terms {
                level: bounded(self.level + gain * self.trend),
                trend: decay * self.trend,
                season: self.seasons[slot.1],
            };
            (self.slot, self.count, self.mean) = (slot, 0.0, 0.0);
        }
        self.count += 1.0;
        self.mean += (sample.value - self.mean) / self.count;

        let base = self.before.level + options.damping * self.before.trend;
        let expected = self.form.apply(base, self.before.season);
        self.update(options, base, self.mean);
        expected
    }

    #[inline]
    fn update(&mut self, options: &TripleEwmaOptions, base: f64, value: f64) {
        let ratio = value / base;
        // No slot can hold more than all of a cycle, and a spike can go some way past that.
        let largest_ratio = 100.0 * self.grid.slots as f64;
        if self.form == Form::Multiplied && value != 0.0 && !(0.0..largest_ratio).contains(&ratio) {
            self.become_additive(base);
        }
        let Terms {
            level,
            trend,
            season,
        } = self.before;
        let (seen_level, seen_season) = match self.form {
            Form::Added => (value - season, value - base),
            Form::Multiplied => (
                if season < LEAST_FACTOR {
                    base
                } else {
                    value / season
                },
                if base == 0.0 { season } else { ratio },
            ),
        };
        let blend = |old: f64, seen: f64, weight: f64| bounded(old + weight * (seen - old));
        self.level = blend(base, seen_level, options.alpha);
        self.trend = blend(options.damping * trend, self.level - level, options.beta);
        self.seasons[self.slot.1] = blend(season, seen_season, options.gamma);
    }

    #[cold]
    fn become_additive(&mut self, level: f64) {
        self.form = Form::Added;
        for season in self.seasons.iter_mut().chain([&mut self.before.season]) {
            *season = bounded((*season - 1.0) * level);
        }
    }

    /// The smoothed series at the slot nearest to `forecast` after the latest.
    #[inline]
    pub(super) fn forecast(&self, options: &TripleEwmaOptions) -> f64 {
        if options.forecast == Span::ZERO {
            return self.form.apply(self.level, self.seasons[self.slot.1]);
        }
        let cycles = options.forecast.seconds_f64() / options.cycle_length.seconds_f64();
        let steps = (cycles * self.grid.slots as f64).round() as i64;
        let season = self.seasons[(self.slot.1 + steps as usize) % self.seasons.len()];
        let (gain, _) = damped(options.damping, steps);
        self.form.apply(self.level + gain * self.trend, season)
    }

    pub(super) fn check(&self) -> Result<(), Inconsistent> {
        let fits = (1..=MOST_SLOTS).contains(&self.grid.slots)
            && self.grid.slots == self.seasons.len() as i64
            && self.slot.1 < self.seasons.len();
        Inconsistent::unless(fits, "the seasonal terms do not fit their slots")?;
        let Terms {
            level,
            trend,
            season,
        } = self.before;
        let scalars = [level, trend, season, self.level, self.trend, self.mean];
        let mut terms = self.seasons.iter().chain(&scalars);
        let finite = terms.all(|term| term.abs() <= LARGEST_TERM) && self.count >= 0.0;
        Inconsistent::unless(finite, "a smoothing term is not finite")
    }
}

/// Holds a term away from overflow, and from the subnormal numbers that a decay would crawl through.
#[inline]
pub(super) fn bounded(term: f64) -> f64 {
    if term.abs() < 1e-200 {
        0.0
    } else {
        term.clamp(-LARGEST_TERM, LARGEST_TERM)
    }
}

/// What a trend of 1 adds to the level over some steps, and what is left of it.
#[inline]
fn damped(damping: f64, steps: i64) -> (f64, f64) {
    if steps == 0 || damping == 1.0 {
        return (steps as f64, 1.0);
    }
    let decay = damping.powi(steps.try_into().unwrap_or(i32::MAX));
    (damping * (1.0 - decay) / (1.0 - damping), decay)
}
