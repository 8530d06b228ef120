//! Limits that choose their own model: a daily curve, a flat band, or a bound on each step.
//!
//! At each midnight the latest whole days are cleaned, classified and fitted, and the result watches
//! the next day.
//!
//! Source: a design note in Chinese on automatic thresholds, in three steps (数据清洗, 模型自动匹配算法,
//! 阈值估计). It names the options but gives few defaults, and no code for it is known.
//!
//! ```
//! use nb_detectors::auto_threshold::{AutoThreshold, AutoThresholdOptions, Model};
//! use nb_detectors::{Event, Sample, Series};
//! use nb_time::{Span, Timestamp};
//!
//! let detector = AutoThreshold::new(AutoThresholdOptions::default())?;
//! let mut visitors = Series::default();
//! let time = |step| Timestamp::default() + Span::MINUTE * 5 * step;
//! for step in 0..4 * 288 {
//!     let wave = 100.0 - 50.0 * (step as f64 / 288.0 * std::f64::consts::TAU).cos();
//!     visitors.push(&detector, Sample::new(time(step), wave))?;
//! }
//! assert_eq!(visitors.verdict().detail, Some(Model::Periodical));
//!
//! let busy_at_midnight = visitors.push(&detector, Sample::new(time(4 * 288), 100.0))?;
//! assert_eq!(busy_at_midnight.event, Some(Event::Fire));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod classify;
mod curve;
mod days;
mod estimate;
mod level;
mod options;
mod state;

use nb_time::{Span, Timestamp};

use crate::stats::beyond_rounding;
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Status, Verdict, WarmUp};
use options::FEWEST_DAYS;

pub use classify::Model;
pub use options::AutoThresholdOptions;
pub use state::AutoThresholdState;

/// A change over a longer time than this is not judged as a step.
const LONGEST_STEP: Span = Span::DAY;

/// Fires when a value leaves the limits of the model that suits its series.
#[derive(Clone, Debug)]
pub struct AutoThreshold(AutoThresholdOptions);

/// The limits of one slot of a day. For [`Model::Random`] they are limits on the step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// When the slot starts.
    pub time: Timestamp,
    /// The model that they came from.
    pub model: Model,
    /// The lowest normal value.
    pub lower: f64,
    /// The expected value.
    pub expected: f64,
    /// The highest normal value.
    pub upper: f64,
}

impl AutoThreshold {
    /// Checks the options.
    pub fn new(options: AutoThresholdOptions) -> Result<Self, SettingError> {
        options.check()?;
        Ok(Self(options))
    }

    /// The limits of the day after the last whole one, slot by slot. Empty during the warm-up.
    pub fn next_day(&self, state: &AutoThresholdState) -> Vec<Limits> {
        let Self(options) = self;
        let state = state.with_complete_day_closed(options);
        let Some((days, fit)) = state.fitted() else {
            return Vec::new();
        };
        let midnight = Timestamp::default() + Span::DAY * days.today;
        let starts = (0..).map(|slot| midnight + days.gain * slot);
        starts
            .take_while(|&start| start < midnight + Span::DAY)
            .filter_map(|start| {
                let [lower, expected, upper] = fit.band(days.slot(start), options);
                Some(Limits {
                    time: options.zone.resolve(start.utc().naive_utc()).earliest()?,
                    model: fit.model,
                    lower,
                    expected,
                    upper,
                })
            })
            .collect()
    }
}

impl Detector for AutoThreshold {
    type State = AutoThresholdState;
    type Detail = Option<Model>;

    #[inline]
    fn observe(&self, state: &mut Self::State, sample: Sample, _: bool) -> Verdict<Option<Model>> {
        let Sample { time, value } = sample;
        let (wall, previous) = state.take(&self.0, sample);
        let Some((days, fit)) = state.fitted() else {
            return Verdict::undecided(value);
        };
        let mut band = fit.band(days.slot(wall), &self.0);
        if fit.model == Model::Random {
            match previous.filter(|previous| time - previous.time <= LONGEST_STEP) {
                Some(previous) => band = band.map(|step| previous.value + step),
                None => return Verdict::undecided(value),
            }
        }
        let mut verdict = Verdict::between(value, band);
        verdict.detail = Some(fit.model);
        // Data without noise gives limits without width, which rounding alone would cross.
        let (excess, scale) = (
            (band[0] - value).max(value - band[2]),
            fit.scale + value.abs(),
        );
        if excess > 0.0 && !beyond_rounding(excess, scale) {
            (verdict.status, verdict.score) = (Status::Normal, Some(0.0));
        }
        verdict
    }

    fn history_bytes(&self, spacing: Span) -> usize {
        let gain = self.0.gain.unwrap_or(spacing.max(Span::MINUTE));
        // Each day that is kept, today, and the curve, which has two numbers a slot.
        (Span::DAY.millis() / gain.millis()) as usize * (self.0.day + 3) * size_of::<f64>()
    }

    fn warm_up(&self, state: &Self::State, latest: Timestamp) -> WarmUp {
        if state.fitted().is_some() {
            return WarmUp::Samples {
                found: 1,
                needed: 2,
                advice: "within a day to judge a step",
            };
        }
        let wall = self.0.zone.shift(latest);
        let days = FEWEST_DAYS.saturating_sub(state.days_by_midnight()) as i64;
        WarmUp::History(wall.floor(Span::DAY) + Span::DAY * (days + 1) - wall)
    }

    fn restore(&self, state: &mut Self::State, _: Timestamp) -> Result<Restored, Inconsistent> {
        state.restore(&self.0)
    }
}
