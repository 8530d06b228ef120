//! The statistics of NodeBrain's Baseline module, by Ed Trettevik: a moving average and a moving
//! average deviation for each period of a cycle, and thresholds that widen with each alert.
//!
//! A [`Measure`] holds the statistics of the open period alone. The caller keeps those of the other
//! periods, and swaps them in as the [`Cycle`] turns.
//!
//! ```
//! use nb_detectors::baseline::{Baseline, BaselineOptions, Measure, Origin, Statistics};
//!
//! let baseline = Baseline::new(BaselineOptions { tolerance: 0.8, ..Default::default() })?;
//! let mut temperature = Measure::default();
//! temperature.set(Statistics::new(68.0, 2.0)?, Origin::History);
//!
//! assert_eq!(baseline.observe(&mut temperature, 69.5), None);
//! let anomaly = baseline.observe(&mut temperature, 73.0).expect("73 is above 70");
//! assert_eq!((anomaly.limit, anomaly.threshold, anomaly.level), (70.0, 4.0, 2));
//! # Ok::<(), nb_detectors::SettingError>(())
//! ```

mod cycle;
mod measure;
mod robust;
mod statistics;
#[cfg(test)]
mod tests;
mod thresholds;

pub use self::cycle::{Cycle, Period};
use self::measure::Seen;
pub use self::measure::{Measure, Origin};
pub use self::robust::{History, LineState, Robust};
pub use self::statistics::Statistics;
use self::statistics::bounded;
pub use self::thresholds::{Anomaly, Thresholds};
use crate::verdict::score;
use crate::{SettingError, Status, Verdict, setting};

/// The settings of a [`Baseline`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BaselineOptions {
    /// How far the statistics move towards a period's value, from 0 to 1.
    pub weight: f64,
    /// The first threshold, in standard deviations.
    pub tolerance: f64,
    /// Where the further thresholds lie.
    pub thresholds: Thresholds,
    /// A period's value is the sum of its samples, and not the last of them.
    pub sum: bool,
    /// A period without a sample is neither checked nor learned.
    pub fresh: bool,
}

impl Default for BaselineOptions {
    fn default() -> Self {
        Self {
            weight: 0.5,
            tolerance: 3.0,
            thresholds: Thresholds::Doubling,
            sum: false,
            fresh: false,
        }
    }
}

/// How much of a period was watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Coverage {
    /// All of it.
    Whole,
    /// Not all, so its sum says nothing.
    Partial,
}

/// What the end of a period meant for a measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeriodEnd {
    /// The alert that the period's value raised.
    pub anomaly: Option<Anomaly>,
    /// The measure's statistics were learned or given in this period, and so belong to it.
    pub is_news: bool,
}

/// Checks and learns measures.
#[derive(Clone, Copy, Debug)]
pub struct Baseline(BaselineOptions);

impl Baseline {
    /// Checks the settings.
    pub fn new(options: BaselineOptions) -> Result<Self, SettingError> {
        setting::within("weight", options.weight, 0.0..=1.0)?;
        setting::multiplier("tolerance", options.tolerance)?;
        Ok(Self(options))
    }

    /// The settings.
    pub fn options(&self) -> &BaselineOptions {
        &self.0
    }

    /// Takes a sample. One that is not finite is ignored.
    #[inline]
    pub fn observe(&self, measure: &mut Measure, sample: f64) -> Option<Anomaly> {
        if !sample.is_finite() {
            return None;
        }
        let earlier = if self.0.sum { measure.value } else { 0.0 };
        measure.value = bounded(earlier + sample);
        measure.seen = Seen::ThisPeriod;
        let can_judge = !self.0.sum || measure.has_passed_average();
        (can_judge && measure.statistics.is_learned())
            .then(|| self.check(measure))
            .flatten()
    }

    #[inline]
    fn check(&self, measure: &mut Measure) -> Option<Anomaly> {
        let unit = measure.statistics.unit(self.0.tolerance);
        self.0.thresholds.check(measure, unit)
    }

    /// Checks and learns the period's value. A sum goes back to 0.
    #[inline]
    pub fn end_period(&self, measure: &mut Measure, coverage: Coverage) -> PeriodEnd {
        let (teaches, before) = (self.teaches(measure, coverage), measure.statistics);
        let mut anomaly = None;
        if teaches && before.is_learned() {
            anomaly = self.check(measure);
            if anomaly.is_none() {
                let unit = before.unit(self.0.tolerance);
                self.0.thresholds.relax(measure, unit);
            }
            measure.statistics = before.learn(measure.value, self.0.weight);
        } else if teaches {
            (measure.statistics, measure.level) = (Statistics::first(measure.value), 0);
        }
        let origin = std::mem::take(&mut measure.origin);
        if origin == Origin::Pinned {
            measure.statistics = before;
        }
        if measure.seen == Seen::ThisPeriod {
            measure.seen = Seen::Earlier;
        }
        if self.0.sum {
            measure.value = 0.0;
        }
        let is_news = teaches || origin != Origin::History;
        PeriodEnd { anomaly, is_news }
    }

    /// Whether the end of the open period would check and learn the measure's value.
    #[inline]
    pub fn teaches(&self, measure: &Measure, coverage: Coverage) -> bool {
        match measure.seen {
            seen if self.0.fresh && seen != Seen::ThisPeriod => false,
            _ if self.0.sum && measure.statistics.is_learned() => coverage == Coverage::Whole,
            seen => matches!(seen, Seen::Earlier | Seen::ThisPeriod),
        }
    }

    /// Drops what the open period has gathered, after a break in time. A sum goes back to 0. Any
    /// other value can still be read, but is neither checked nor learned until the next sample.
    pub fn interrupt(&self, measure: &mut Measure) {
        measure.origin = Origin::History;
        if measure.seen != Seen::Never {
            measure.seen = Seen::BeforeBreak;
        }
        if self.0.sum {
            measure.value = 0.0;
        }
    }

    /// The last sample, or the open sum.
    pub fn value(&self, measure: &Measure) -> Option<f64> {
        let is_open_sum = self.0.sum && measure.statistics.is_learned();
        (is_open_sum || measure.seen != Seen::Never).then_some(measure.value)
    }

    /// The normal range, which ends at the first threshold, and where the value lies in it.
    pub fn verdict(&self, measure: &Measure) -> Verdict {
        let statistics = measure.statistics;
        if !statistics.is_learned() {
            return Verdict::undecided(measure.value);
        }
        let (average, unit) = (statistics.average(), statistics.unit(self.0.tolerance));
        let (offset, has_value) = (measure.offset(unit), self.value(measure).is_some());
        // An open sum that is short of its average has yet to overturn the last period's verdict.
        let is_pending = self.0.sum && !measure.has_passed_average();
        let is_firing = measure.level > 0 && (is_pending || offset.abs() >= unit);
        let [mut lower, mut upper] = [average - unit, average + unit];
        if has_value && offset.abs() <= unit {
            // A value that is outside only through rounding must not seem abnormal to a rule.
            (lower, upper) = (lower.min(measure.value), upper.max(measure.value));
        }
        Verdict {
            status: if is_firing {
                Status::Anomalous
            } else {
                Status::Normal
            },
            score: has_value.then(|| score(offset, unit)),
            ..Verdict::between(measure.value, [lower, average, upper])
        }
    }
}
