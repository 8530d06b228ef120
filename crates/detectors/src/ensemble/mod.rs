//! A detector that needs no settings.
//!
//! It forecasts each sample from a level and whichever season fits best, and watches several
//! signals side by side: the value, the forecast's error, a lasting offset, a quick move, the noise
//! and the time since the value last changed. Each is compared with its own daily extremes, the
//! "block maxima" of extreme value theory, so no distribution is assumed and no unit matters.
//!
//! ```
//! use nb_detectors::ensemble::{Ensemble, EnsembleOptions, Reason};
//! use nb_detectors::{Event, Sample, Series};
//! use nb_time::{Span, Timestamp};
//!
//! let detector = Ensemble::new(EnsembleOptions::default())?;
//! let mut series = Series::default();
//! let hour = |count| Timestamp::from_seconds(0) + Span::HOUR * count;
//! for count in 0..14 * 24 {
//!     let busy = (9..17).contains(&(count % 24));
//!     let value = if busy { 80.0 } else { 20.0 } + (count * 7 % 5) as f64;
//!     series.push(&detector, Sample::new(hour(count), value))?;
//! }
//!
//! // 80 is normal at noon, but not at midnight.
//! let outcome = series.push(&detector, Sample::new(hour(14 * 24), 80.0))?;
//! assert_eq!(outcome.event, Some(Event::Fire));
//! assert_eq!(series.verdict().detail.reason, Some(Reason::Spike));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arithmetic;
mod cycle;
mod extremes;
mod finding;
mod forecast;
mod hourly_noise;
mod judge;
mod model;
mod pace;
mod panel;
mod recovery;
mod signals;
mod trend;

use nb_time::{Timestamp, Zone};
use serde::{Deserialize, Serialize};

use crate::clock::WallClock;
use crate::setting::within;
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Verdict, WarmUp};
pub use finding::{Finding, Reason, Season};
use model::Model;
use pace::Pace;

/// The settings of an [`Ensemble`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EnsembleOptions {
    /// From 0.01 to 10, and 1 by default. Every allowance is divided by its cube root.
    pub sensitivity: f64,
    /// The zone whose clocks the seasons follow.
    pub zone: Zone,
}

impl Default for EnsembleOptions {
    fn default() -> Self {
        Self {
            sensitivity: 1.0,
            zone: Zone::default(),
        }
    }
}

/// Finds spikes, dips, level shifts, changes of noise, flat lines and missing peaks.
#[derive(Clone, Debug)]
pub struct Ensemble {
    /// What every allowance is multiplied by.
    width: f64,
    zone: Zone,
}

impl Ensemble {
    /// Checks the settings.
    pub fn new(options: EnsembleOptions) -> Result<Self, SettingError> {
        within("sensitivity", options.sensitivity, 0.01..=10.0)?;
        Ok(Self {
            width: options.sensitivity.cbrt().recip(),
            zone: options.zone,
        })
    }
}

/// What an [`Ensemble`] has learned about one measure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EnsembleState {
    /// The first samples, which are held until they have shown the pace.
    first: Vec<Sample>,
    model: Option<Box<Model>>,
    #[serde(skip)]
    clock: WallClock,
}

impl Detector for Ensemble {
    type State = EnsembleState;
    type Detail = Finding;

    fn observe(&self, state: &mut EnsembleState, sample: Sample, firing: bool) -> Verdict<Finding> {
        if let Some(model) = &mut state.model {
            if model.pace.holds_at(sample.time) {
                let wall = state.clock.shift(self.zone, sample.time);
                return model.observe(wall, sample.value, self.width, firing);
            }
            state.model = None;
        }
        state.first.push(sample);
        if state.first.len() >= Pace::SAMPLES {
            let first = std::mem::take(&mut state.first);
            let mut model = Model::new(Pace::of(&first), self.zone.shift(sample.time));
            let (low, high) = fences(&first);
            for Sample { time, value } in first {
                model.observe(
                    self.zone.shift(time),
                    value.clamp(low, high),
                    self.width,
                    false,
                );
            }
            state.model = Some(Box::new(model));
        }
        Verdict::undecided(sample.value)
    }

    fn warm_up(&self, state: &EnsembleState, _latest: Timestamp) -> WarmUp {
        let (found, pace) = match &state.model {
            Some(model) => (model.samples, model.pace),
            None => (state.first.len(), Pace::of(&state.first)),
        };
        WarmUp::Samples {
            found,
            needed: pace.warm_up() + 1,
            advice: "to learn what is normal",
        }
    }

    fn restore(
        &self,
        state: &mut EnsembleState,
        latest: Timestamp,
    ) -> Result<Restored, Inconsistent> {
        let sound = state.first.len() < Pace::SAMPLES && state.first.iter().all(Sample::is_sound);
        Inconsistent::unless(sound, "the first samples are damaged")?;
        if let Some(model) = &state.model {
            Inconsistent::unless(model.is_sound(), "the model does not fit its pace")?;
            if model.wall != self.zone.shift(latest) {
                state.model = None;
                return Ok(Restored::Without("the history, since the zone changed"));
            }
        }
        Ok(Restored::Whole)
    }
}

/// Bounds that keep one wild value among the first samples from spoiling the means.
fn fences(samples: &[Sample]) -> (f64, f64) {
    let mut values: Vec<f64> = samples.iter().map(|sample| sample.value).collect();
    values.sort_by(f64::total_cmp);
    let (low, high) = (values[1], values[values.len() - 2]);
    (low - (high - low), high + (high - low))
}
