//! What the ensemble says beyond a verdict.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a sample is unusual, and the season that it was judged by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    /// What is wrong with this sample, if anything.
    pub reason: Option<Reason>,
    /// The season that fits the measure best.
    pub season: Season,
}

/// A kind of fault. It displays in plain words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reason {
    /// One value is too high.
    Spike,
    /// One value is too low.
    Dip,
    /// The latest values are too high together.
    ShiftUp,
    /// The latest values are too low together.
    ShiftDown,
    /// The values are ordinary for other times, but this time usually has a peak.
    MissingPeak,
    /// The values scatter more than they did.
    Noisier,
    /// The values scatter less than they did.
    Calmer,
    /// The value has stopped changing.
    Flat,
    /// The episode ends because its values have lasted, and are now taken as normal.
    NewLevel,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Spike => "spike: far above the expected value",
            Self::Dip => "dip: far below the expected value",
            Self::ShiftUp => "level shift: staying higher than usual",
            Self::ShiftDown => "level shift: staying lower than usual",
            Self::MissingPeak => "missing peak: it is usually higher at this time",
            Self::Noisier => "variance change: much noisier than usual",
            Self::Calmer => "variance change: much steadier than usual",
            Self::Flat => "flat line: the value has stopped changing",
            Self::NewLevel => "new level: it has lasted, and is now taken as normal",
        })
    }
}

/// How a measure repeats itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Season {
    /// It does not, as far as is known.
    #[default]
    None,
    /// One day is like another.
    Daily,
    /// One week is like another.
    Weekly,
}

impl fmt::Display for Season {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::None => "none",
            Self::Daily => "daily",
            Self::Weekly => "weekly",
        })
    }
}
