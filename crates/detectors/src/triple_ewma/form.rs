//! How a model's terms become a forecast.

use serde::{Deserialize, Serialize};

use super::extent::Extent;

/// How the season acts on the level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Form {
    Multiplied,
    Added,
}

impl Form {
    #[inline]
    pub(super) fn apply(self, level: f64, season: f64) -> f64 {
        match self {
            Self::Multiplied => level * season,
            Self::Added => level + season,
        }
    }
}

/// A [`Form`], and the [`Extent`] that confines its results.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "Saved", into = "Saved")]
pub(super) struct Forecaster {
    pub(super) form: Form,
    /// Version 1 of the state had none. A model then makes one at its next sample.
    pub(super) extent: Option<Extent>,
}

impl Forecaster {
    #[inline]
    pub(super) fn forecast(&self, level: f64, season: f64) -> f64 {
        let forecast = self.form.apply(level, season);
        let extent = self.extent.as_ref();
        extent.map_or(forecast, |extent| extent.confine(forecast))
    }
}

/// The first two variants are a bare [`Form`], which is what version 1 saved here.
#[derive(Serialize, Deserialize)]
enum Saved {
    Multiplied,
    Added,
    Confined(Form, Extent),
}

impl From<Saved> for Forecaster {
    fn from(saved: Saved) -> Self {
        let (form, extent) = match saved {
            Saved::Multiplied => (Form::Multiplied, None),
            Saved::Added => (Form::Added, None),
            Saved::Confined(form, extent) => (form, Some(extent)),
        };
        Self { form, extent }
    }
}

impl From<Forecaster> for Saved {
    fn from(Forecaster { form, extent }: Forecaster) -> Self {
        match (form, extent) {
            (Form::Multiplied, None) => Self::Multiplied,
            (Form::Added, None) => Self::Added,
            (form, Some(extent)) => Self::Confined(form, extent),
        }
    }
}
