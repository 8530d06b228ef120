//! What every detector has in common.

use std::fmt::Debug;

use nb_time::{Span, Timestamp};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::episode::Side;
use crate::{Status, Verdict, WarmUp};

/// One reading of a measure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// When it was taken.
    pub time: Timestamp,
    /// What was read.
    pub value: f64,
}

impl Sample {
    /// The largest magnitude that a detector is given, so that sums of squares stay finite.
    pub const LARGEST: f64 = 1e100;

    /// The sample of `value` at `time`.
    pub const fn new(time: Timestamp, value: f64) -> Self {
        Self { time, value }
    }

    /// Whether a [`Series`](crate::Series) could have passed this on to a detector.
    pub(crate) fn is_sound(&self) -> bool {
        self.value.abs() <= Self::LARGEST && (Timestamp::MIN..=Timestamp::MAX).contains(&self.time)
    }

    /// The same for a sample whose time has been moved by a zone's offset.
    pub(crate) fn is_sound_in_local_time(&self) -> bool {
        let years = Timestamp::MIN - Span::DAY..=Timestamp::MAX + Span::DAY;
        self.value.abs() <= Self::LARGEST && years.contains(&self.time)
    }
}

/// A way of judging samples, with its settings checked. One serves any number of measures.
///
/// Feed it through a [`Series`](crate::Series), which keeps bad samples away from it and turns its
/// verdicts into one fire and one clear for each episode.
pub trait Detector {
    /// What it has learned about one measure.
    type State: Clone + Debug + Default + Serialize + DeserializeOwned;

    /// What its verdicts say beyond the fields that all have.
    type Detail: Clone + Debug + Default + Serialize + DeserializeOwned;

    /// Judges a sample, then learns from it. `firing` says whether an episode is open.
    ///
    /// The value is within [`Sample::LARGEST`]. The time is not before the previous sample's, but
    /// can equal it or be centuries later.
    fn observe(
        &self,
        state: &mut Self::State,
        sample: Sample,
        firing: bool,
    ) -> Verdict<Self::Detail>;

    /// Says why the sample at `latest` was left [undecided](crate::Status::Undecided).
    fn warm_up(&self, state: &Self::State, latest: Timestamp) -> WarmUp;

    /// Checks a deserialized state whose last sample was at `latest`, and fits it to these
    /// settings, which may differ from the ones that it was saved under.
    ///
    /// [`Self::observe`] must not panic or hang on a state that this accepts.
    fn restore(&self, state: &mut Self::State, latest: Timestamp)
    -> Result<Restored, Inconsistent>;

    /// The side on which the sample behind a verdict is abnormal by itself, if it is. A detector
    /// that judges a mean or a trend must look at the sample's `value`.
    fn outlying_side(
        &self,
        _state: &Self::State,
        verdict: &Verdict<Self::Detail>,
        _value: f64,
    ) -> Option<Side> {
        let is_abnormal = matches!(verdict.status, Status::Anomalous | Status::HeldBack);
        // An episode can outlast the values that opened it.
        let score = verdict.score.unwrap_or(1.0);
        (is_abnormal && score.abs() >= 1.0).then(|| Side::of(score))
    }

    /// Which setting would help, if the alert on the last sample is likely to be one of many false
    /// ones. It reads as the rest of "the measure ...".
    fn advice(&self, _state: &Self::State) -> Option<String> {
        None
    }

    /// Hears that its last verdict, which would have opened an episode, was not acted on.
    fn withhold(&self, _state: &mut Self::State) {}

    /// About how many bytes a state comes to hold beyond its own size, with samples `spacing` apart.
    fn history_bytes(&self, _spacing: Span) -> usize {
        0
    }

    /// How long a measure may go without a sample before its open episode is closed.
    fn resolve_after(&self) -> Option<Span> {
        None
    }
}

/// How much of a saved state still applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restored {
    /// All of it.
    Whole,
    /// All but what this names, as in "the seasonal terms, since cycle_length changed".
    Without(&'static str),
}

/// A saved state that no run could have produced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("inconsistent state: {0}")]
pub struct Inconsistent(pub &'static str);

impl Inconsistent {
    /// Fails with `fault` unless the state is `sound`.
    pub(crate) fn unless(sound: bool, fault: &'static str) -> Result<(), Self> {
        if sound { Ok(()) } else { Err(Self(fault)) }
    }
}
