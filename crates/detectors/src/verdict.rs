//! What a detector says about a sample.

use std::fmt;

use nb_time::Span;
use serde::{Deserialize, Serialize};

/// Whether a sample is normal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    /// There is too little history to say. An open episode stays open.
    #[default]
    Undecided,
    /// It is normal, and closes an open episode.
    Normal,
    /// It is not normal, and opens an episode unless one is open.
    Anomalous,
    /// It is not normal, but a limit on repeats, or too thin a history, keeps it from opening an episode.
    HeldBack,
    /// It is a bad record, which fires by itself and has no episode to clear.
    Flagged,
}

/// A detector's view of one sample. A figure that the detector cannot give is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Verdict<Detail = ()> {
    /// Whether the sample is normal.
    pub status: Status,
    /// What was judged: the sample's value, or the mean of a window that ends with it.
    pub value: f64,
    /// What that was expected to be.
    pub expected: Option<f64>,
    /// The lowest normal value.
    pub lower: Option<f64>,
    /// The highest normal value.
    pub upper: Option<f64>,
    /// How unusual it is: 0 as expected, 1 at the upper limit and -1 at the lower.
    pub score: Option<f64>,
    /// The limit that decided the status.
    pub limit: Option<f64>,
    /// What only this kind of detector says.
    pub detail: Detail,
}

/// The score of a value that misses limits with no width, where the ratio would be infinite.
pub(crate) const SCORE_WITHOUT_SPREAD: f64 = 15.0;

impl<Detail: Default> Verdict<Detail> {
    /// No opinion on `value`.
    pub fn undecided(value: f64) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }

    /// Judges `value` by limits around `expected`. A value on a limit is normal.
    ///
    /// ```
    /// use nb_detectors::{Status, Verdict};
    ///
    /// let verdict: Verdict = Verdict::between(4.0, [8.0, 10.0, 15.0]);
    /// assert_eq!(verdict.status, Status::Anomalous);
    /// assert_eq!((verdict.score, verdict.limit), (Some(-3.0), Some(8.0)));
    /// ```
    #[inline]
    pub fn between(value: f64, [lower, expected, upper]: [f64; 3]) -> Self {
        let is_low = value < lower || (value < expected && value <= upper);
        let limit = if is_low { lower } else { upper };
        Self {
            status: if value < lower || value > upper {
                Status::Anomalous
            } else {
                Status::Normal
            },
            value,
            expected: Some(expected),
            lower: Some(lower),
            upper: Some(upper),
            score: Some(score(value - expected, (limit - expected).abs())),
            limit: Some(limit),
            detail: Detail::default(),
        }
    }
}

/// A signed distance as a multiple of the distance that is allowed.
#[inline]
pub(crate) fn score(distance: f64, allowed: f64) -> f64 {
    let ratio = distance / allowed;
    if ratio.is_finite() {
        ratio
    } else if distance == 0.0 {
        0.0
    } else {
        SCORE_WITHOUT_SPREAD.copysign(distance)
    }
}

/// Why a detector has no verdict yet. It displays as the rest of "the measure ...".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarmUp {
    /// The history is too short by this much.
    History(Span),
    /// The history has too few samples where the detector looks.
    Samples {
        /// How many it has.
        found: usize,
        /// How many it takes.
        needed: usize,
        /// Where it looks, and what would help.
        advice: &'static str,
    },
}

impl fmt::Display for WarmUp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::History(missing) => write!(out, "needs {missing} more history"),
            Self::Samples {
                found,
                needed,
                advice,
            } => write!(out, "has {found} of the {needed} samples needed {advice}"),
        }
    }
}
