//! Holt-Winters smoothing with a damped trend and a multiplicative season. It never fires.
//!
//! Source: `triple_ewma` in SignalFx's `against_periods` module. As there, the smoothed value is
//! `level' * season`, with a seasonal term from earlier cycles alone. The terms are updated as in
//! `ExponentialSmoothing(trend="add", damped_trend=True, seasonal="mul")` of statsmodels:
//!
//! ```text
//! base   = level + damping * trend
//! level' = alpha * value / season + (1 - alpha) * base
//! trend' = beta * (level' - level) + (1 - beta) * damping * trend
//! season'= gamma * value / base + (1 - gamma) * season
//! ```
//!
//! A measure that changes sign, or whose level reaches zero, has no such ratios. Its season is
//! added in place of multiplied from then on.
//!
//! ```
//! use nb_detectors::triple_ewma::{TripleEwma, TripleEwmaOptions};
//! use nb_detectors::{Sample, Series};
//! use nb_time::{Span, Timestamp};
//!
//! let detector = TripleEwma::new(TripleEwmaOptions {
//!     cycle_length: Span::DAY,
//!     forecast: Span::HOUR * 6,
//!     ..TripleEwmaOptions::default()
//! })?;
//! let mut load = Series::default();
//! for (step, value) in (0..10).zip([10.0, 40.0, 80.0, 30.0].into_iter().cycle()) {
//!     let time = Timestamp::default() + Span::HOUR * 6 * step;
//!     load.push(&detector, Sample::new(time, value))?;
//! }
//! // It is 06:00 on the third day, and the forecast is for noon.
//! assert_eq!(load.verdict().detail.smoothed, Some(80.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod extent;
mod form;
mod model;
mod options;
mod start;

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::clock::WallClock;
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Status, Verdict, WarmUp};
use model::Model;
use start::FirstCycles;

pub use options::TripleEwmaOptions;

/// Smooths and forecasts a seasonal series. A verdict's `expected` is the forecast that was made
/// for the sample before it came.
#[derive(Clone, Debug)]
pub struct TripleEwma(TripleEwmaOptions);

/// What a [`TripleEwma`] says beyond the expected value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    /// The smoothed series, `forecast` after the sample.
    pub smoothed: Option<f64>,
}

/// What a [`TripleEwma`] keeps for a measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TripleEwmaState {
    /// Kept until the seasonal terms have had their final start.
    first_cycles: Option<FirstCycles>,
    model: Option<Model>,
    /// The cycle length, step and UTC offset at the last sample, which give the slots their meaning.
    learned_with: (Span, Option<Span>, Span),
    #[serde(skip)]
    clock: WallClock,
}

impl Default for TripleEwmaState {
    fn default() -> Self {
        Self {
            first_cycles: Some(FirstCycles::default()),
            model: None,
            learned_with: Default::default(),
            clock: WallClock::default(),
        }
    }
}

impl TripleEwma {
    /// Checks the options.
    pub fn new(options: TripleEwmaOptions) -> Result<Self, SettingError> {
        options.check()?;
        Ok(Self(options))
    }

    /// What to tell the user if the options will not do what they seem to.
    pub fn warning(&self) -> Option<String> {
        self.0.warning()
    }
}

impl Detector for TripleEwma {
    type State = TripleEwmaState;
    type Detail = Forecast;

    #[inline]
    fn observe(&self, state: &mut TripleEwmaState, sample: Sample, _: bool) -> Verdict<Forecast> {
        let Self(options) = self;
        let wall = state.clock.shift(options.zone, sample.time);
        let local = Sample::new(wall, sample.value);
        state.learned_with = (options.cycle_length, options.step, wall - sample.time);

        if let Some(first_cycles) = &mut state.first_cycles
            && let Some(mut model) = first_cycles.fit_before(options, wall)
        {
            state
                .model
                .iter()
                .for_each(|earlier| model.succeed(earlier));
            state.model = Some(model);
            if first_cycles.completed() >= options.num_cycles {
                state.first_cycles = None;
            }
        }
        let expected = state
            .model
            .as_mut()
            .map(|model| model.learn(options, local));
        if let Some(first_cycles) = &mut state.first_cycles {
            first_cycles.push(options, local);
            if state.model.is_none() && first_cycles.is_about_to_close(options) {
                state.model = first_cycles.fit(options);
            }
        }
        match &state.model {
            None => Verdict::undecided(sample.value),
            Some(model) => Verdict {
                status: Status::Normal,
                expected,
                detail: Forecast {
                    smoothed: Some(model.forecast(options)),
                },
                ..Verdict::undecided(sample.value)
            },
        }
    }

    fn history_bytes(&self, spacing: Span) -> usize {
        // It is largest while it keeps the samples of the first cycles.
        let first_cycles = self.0.cycle_length * self.0.num_cycles as i64;
        (first_cycles.millis() / spacing.max(Span::MINUTE / 2).millis()) as usize
            * size_of::<Sample>()
    }

    fn warm_up(&self, state: &TripleEwmaState, _: Timestamp) -> WarmUp {
        match &state.first_cycles {
            Some(first_cycles) => first_cycles.warm_up(&self.0),
            None => WarmUp::History(self.0.cycle_length),
        }
    }

    fn restore(
        &self,
        state: &mut TripleEwmaState,
        latest: Timestamp,
    ) -> Result<Restored, Inconsistent> {
        let Self(options) = self;
        if state
            .first_cycles
            .as_ref()
            .is_some_and(FirstCycles::is_empty)
        {
            *state = TripleEwmaState::default();
            return Ok(Restored::Whole);
        }
        let (cycle_length, step, offset) = state.learned_with;
        let lost = if cycle_length != options.cycle_length {
            "the seasonal terms, since cycle_length changed"
        } else if step != options.step {
            "the seasonal terms, since step changed"
        } else if offset != options.zone.offset(latest) {
            "the seasonal terms, since zone changed"
        } else {
            let has_either = state.first_cycles.is_some() || state.model.is_some();
            Inconsistent::unless(has_either, "there are neither samples nor seasonal terms")?;
            state.first_cycles.iter().try_for_each(FirstCycles::check)?;
            state.model.iter().try_for_each(Model::check)?;
            return Ok(Restored::Whole);
        };
        *state = TripleEwmaState::default();
        Ok(Restored::Without(lost))
    }
}
