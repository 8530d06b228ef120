//! The Holt-Winters recurrence, over slots that may get no sample or several.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::TripleEwmaOptions;
use super::extent::Extent;
use super::form::{Forecaster, Form};
use super::options::MOST_SLOTS;
use crate::stats::{greater, lesser};
use crate::{Inconsistent, Sample};

/// A slot with a smaller factor is all but always zero, and says nothing about the level.
const LEAST_FACTOR: f64 = 0.01;

/// Up to this many times what was expected, a value is learned by its ratios alone.
const PLAUSIBLE_RATIO: f64 = 5.0;

/// A level below this share of the usual magnitude has collapsed, as it does in an outage.
const COLLAPSED: f64 = 0.25;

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

/// The three terms at one slot.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Terms {
    pub(super) level: f64,
    pub(super) trend: f64,
    pub(super) season: f64,
}

impl Terms {
    /// The level that these lead to in the next slot.
    #[inline]
    fn base(&self, options: &TripleEwmaOptions) -> f64 {
        self.level + options.damping * self.trend
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Model {
    grid: Grid,
    forecaster: Forecaster,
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
        forecaster: Forecaster,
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
            forecaster,
            seasons,
            level,
            trend,
            slot,
            before,
            count: 0.0,
            mean: 0.0,
        }
    }

    /// Goes on from what the model that this replaces has seen of the data.
    pub(super) fn succeed(&mut self, earlier: &Self) {
        self.forecaster.extent = earlier.forecaster.extent.or(self.forecaster.extent);
    }

    /// Learns a sample in local time, and returns what was expected of its slot.
    #[inline]
    pub(super) fn learn(&mut self, options: &TripleEwmaOptions, sample: Sample) -> f64 {
        let slot = self.grid.locate(options.cycle_length, sample.time);
        let Forecaster { form, extent } = &mut self.forecaster;
        let extent = extent.get_or_insert_with(|| {
            let cycle = self.seasons.iter();
            Extent::of(cycle.map(|&season| bounded(form.apply(self.level, season))))
        });
        if slot != self.slot {
            if self.count > 0.0 {
                let expected = form.apply(self.before.base(options), self.before.season);
                extent.end_slot(self.mean, expected, self.seasons.len());
            }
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

        let base = self.before.base(options);
        let expected = extent.confine(form.apply(base, self.before.season));
        extent.include(sample.value);
        let magnitude = extent.magnitude();
        self.update(options, base, self.mean, magnitude);
        expected
    }

    #[inline]
    fn update(&mut self, options: &TripleEwmaOptions, base: f64, value: f64, magnitude: f64) {
        let ratio = value / base;
        // No slot can hold more than all of a cycle, and a spike can go some way past that.
        let largest_ratio = 100.0 * self.grid.slots as f64;
        if self.forecaster.form == Form::Multiplied
            && value != 0.0
            && !(0.0..largest_ratio).contains(&ratio)
        {
            self.become_additive(base);
        }
        let Terms {
            level,
            trend,
            season,
        } = self.before;
        let (seen_level, seen_season) = match self.forecaster.form {
            Form::Added => (value - season, value - base),
            Form::Multiplied => ratios(value, base, season, magnitude),
        };
        let blend = |old: f64, seen: f64, weight: f64| bounded(old + weight * (seen - old));
        self.level = blend(base, seen_level, options.alpha);
        self.trend = blend(options.damping * trend, self.level - level, options.beta);
        self.seasons[self.slot.1] = blend(season, seen_season, options.gamma);
    }

    #[cold]
    fn become_additive(&mut self, level: f64) {
        self.forecaster.form = Form::Added;
        for season in self.seasons.iter_mut().chain([&mut self.before.season]) {
            *season = bounded((*season - 1.0) * level);
        }
    }

    /// The smoothed series at the slot nearest to `forecast` after the latest. Its seasonal term
    /// is from earlier cycles alone, so a spike moves it only through the level.
    #[inline]
    pub(super) fn forecast(&self, options: &TripleEwmaOptions) -> f64 {
        if options.forecast == Span::ZERO {
            return self.forecaster.forecast(self.level, self.before.season);
        }
        let cycles = options.forecast.seconds_f64() / options.cycle_length.seconds_f64();
        let steps = (cycles * self.grid.slots as f64).round() as i64;
        let season = match steps {
            0 => self.before.season,
            _ => self.seasons[(self.slot.1 + steps as usize) % self.seasons.len()],
        };
        let (gain, _) = damped(options.damping, steps);
        self.forecaster
            .forecast(self.level + gain * self.trend, season)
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
        let mut terms = (self.seasons.iter().copied().chain(scalars))
            .chain(self.forecaster.extent.iter().flat_map(Extent::numbers));
        let finite = terms.all(|term| term.abs() <= LARGEST_TERM) && self.count >= 0.0;
        Inconsistent::unless(finite, "a smoothing term is not finite")
    }
}

/// The level and the seasonal term that a value suggests, in a series of some usual `magnitude`.
///
/// Dividing a surprise by a term that is near zero would carry it, magnified, to other slots or to
/// the next cycle. So it raises the level by no more than its own size, and the seasonal term to no
/// more than its ratio to the magnitude.
#[inline]
fn ratios(value: f64, base: f64, season: f64, magnitude: f64) -> (f64, f64) {
    let (size, base_size) = (value.abs(), base.abs());
    let level = if season < LEAST_FACTOR {
        base_size
    } else {
        let added = base_size + size - base_size * season;
        lesser(size / season, greater(PLAUSIBLE_RATIO * base_size, added))
    };
    let season = if base == 0.0 {
        season
    } else if base_size < COLLAPSED * magnitude {
        lesser(size / base_size, greater(season, size / magnitude))
    } else {
        size / base_size
    };
    (level.copysign(base), season)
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
pub(super) fn damped(damping: f64, steps: i64) -> (f64, f64) {
    if steps == 0 || damping == 1.0 {
        return (steps as f64, 1.0);
    }
    let decay = damping.powi(steps.try_into().unwrap_or(i32::MAX));
    (damping * (1.0 - decay) / (1.0 - damping), decay)
}
