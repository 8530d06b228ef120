//! A detector that needs no settings.
//!
//! Each sample has two forecasts. The *expected* value is a slow level and whichever season fits
//! best, and the *predicted* value is where the last few samples point. A value that is far from
//! both is a spike or a dip. Running *signals* show the faults that no single value does: a shift,
//! a change of noise and a flat line. Every limit comes from the measure's own history, so no
//! distribution is assumed and no unit matters.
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
mod band;
mod compact;
mod episode;
mod extremes;
mod finding;
mod fit;
mod forecast;
mod history;
mod hourly_peaks;
mod learning;
mod model;
mod pace;
mod predictor;
mod profile;
mod scatter;
mod signals;
mod version1;

use nb_time::{Span, Timestamp, Zone};
use serde::{Deserialize, Serialize};

use crate::clock::WallClock;
use crate::setting::within;
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Verdict, WarmUp};
pub use finding::{Finding, Reason, Season};
use model::Model;
use pace::SampleStep;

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
    model: Stage,
    #[serde(skip)]
    clock: WallClock,
}

/// The order of the variants is part of the saved format. The first two are the `Option` that
/// release 0.1.0 saved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
enum Stage {
    #[default]
    FindingPace,
    /// Loaded, and not yet converted by [`Detector::restore`].
    Version1(Box<version1::Model>),
    Modelled(Box<Model>),
}

impl Ensemble {
    /// A model that has learned the `first` samples.
    #[cold]
    fn model_of(&self, first: &[Sample]) -> Model {
        let (low, high) = fences(first);
        let (wall, value) = (self.zone.shift(first[0].time), first[0].value);
        let mut model = Model::new(SampleStep::of(first), wall, value.clamp(low, high));
        for &Sample { time, value } in first {
            let sample = Sample::new(time, value.clamp(low, high));
            model.observe(sample, self.zone.shift(time), self.width, false);
        }
        model
    }
}

impl Detector for Ensemble {
    type State = EnsembleState;
    type Detail = Finding;

    #[inline]
    fn observe(&self, state: &mut EnsembleState, sample: Sample, firing: bool) -> Verdict<Finding> {
        if let Stage::Modelled(model) = &mut state.model {
            let wall = state.clock.shift(self.zone, sample.time);
            return model.observe(sample, wall, self.width, firing);
        }
        state.first.push(sample);
        if state.first.len() >= SampleStep::SAMPLES {
            let first = std::mem::take(&mut state.first);
            state.model = Stage::Modelled(Box::new(self.model_of(&first)));
        }
        Verdict::undecided(sample.value)
    }

    fn history_bytes(&self, spacing: Span) -> usize {
        Model::bytes(SampleStep::new(spacing, Timestamp::MIN))
    }

    fn warm_up(&self, state: &EnsembleState, _latest: Timestamp) -> WarmUp {
        let (found, unjudged) = match &state.model {
            Stage::Modelled(model) => (model.samples, model.warm_up),
            _ => (state.first.len(), SampleStep::of(&state.first).warm_up()),
        };
        WarmUp::Samples {
            found,
            needed: unjudged.saturating_add(1),
            advice: "to learn what is normal",
        }
    }

    fn restore(
        &self,
        state: &mut EnsembleState,
        latest: Timestamp,
    ) -> Result<Restored, Inconsistent> {
        let sound =
            state.first.len() < SampleStep::SAMPLES && state.first.iter().all(Sample::is_sound);
        Inconsistent::unless(sound, "the first samples are damaged")?;
        if let Stage::Version1(old) = &state.model {
            state.model = Stage::Modelled(Box::new(old.convert()?));
        }
        if let Stage::Modelled(model) = &state.model {
            Inconsistent::unless(model.is_sound(), "the model does not fit its pace")?;
            if model.wall != self.zone.shift(latest) {
                state.model = Stage::FindingPace;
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
