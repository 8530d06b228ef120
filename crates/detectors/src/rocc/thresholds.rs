//! The changes that are allowed, explicit and implied.

use std::str::FromStr;

use nb_time::Span;

use crate::{SettingError, setting};

/// The most that a value may change within some time.
#[derive(Clone, Debug, PartialEq)]
pub struct Threshold {
    /// The duration as it was written, for messages.
    pub(super) label: String,
    pub(super) duration: Span,
    pub(super) allowed: f64,
}

impl Threshold {
    /// A positive `allowed` limits rises within `duration`, such as `"10min"`, and a negative one falls.
    pub fn new(duration: &str, allowed: f64) -> Result<Self, SettingError> {
        let refuse = || malformed(&format!("{duration}:{allowed}"));
        let span = duration.parse().map_err(|_| refuse())?;
        setting::duration("the duration of a threshold", span)?;
        if !allowed.is_finite() {
            return Err(refuse());
        }
        Ok(Self {
            label: duration.trim().to_owned(),
            duration: span,
            allowed,
        })
    }
}

pub(super) fn malformed(found: &str) -> SettingError {
    let allowed = "one or more of DURATION:CHANGE, as in \"10min:10 20min:15 1h:40\"";
    SettingError::new("thresholds", allowed, format_args!("{found:?}"))
}

impl FromStr for Threshold {
    type Err = SettingError;

    /// Reads `10min:2.5`.
    fn from_str(text: &str) -> Result<Self, SettingError> {
        let (duration, allowed) = text.split_once(':').ok_or_else(|| malformed(text))?;
        Self::new(duration, allowed.parse().map_err(|_| malformed(text))?)
    }
}

/// When a record is also checked against thresholds that follow from the given ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Implied {
    /// When the gap is a sum of the durations, or is longer than all of them.
    #[default]
    Exact,
    /// For any gap, as the Python package does.
    Always,
    /// Never.
    Off,
}

/// The thresholds of one direction, shortest first, each with the magnitude of its allowance.
#[derive(Clone, Debug)]
pub(super) struct SortedThresholds(pub(super) Vec<Threshold>);

impl SortedThresholds {
    pub(super) fn of<'a>(thresholds: impl Iterator<Item = &'a Threshold>) -> Self {
        let magnitude = |threshold: &Threshold| Threshold {
            allowed: threshold.allowed.abs(),
            ..threshold.clone()
        };
        let mut steps: Vec<_> = thresholds.map(magnitude).collect();
        steps.sort_by(|a, b| (a.duration.cmp(&b.duration)).then(a.allowed.total_cmp(&b.allowed)));
        steps.dedup_by_key(|threshold| threshold.duration);
        Self(steps)
    }

    /// The allowance that is implied for a gap. `longest` is the longest duration of any direction.
    #[inline]
    pub(super) fn implied(&self, mode: Implied, gap: Span, longest: Span) -> Option<f64> {
        // Up to the shortest duration, the explicit check has said it all.
        let shortest = self.0.first().filter(|first| gap > first.duration)?;
        if mode == Implied::Off || gap > longest * 100 {
            return None;
        }
        let (mut rest, mut allowed) = (gap.millis(), 0.0);
        for threshold in self.0.iter().rev() {
            allowed += (rest / threshold.duration.millis()) as f64 * threshold.allowed;
            rest %= threshold.duration.millis();
        }
        match (rest, mode) {
            (0, _) => Some(allowed),
            (_, Implied::Exact) if gap <= longest => None,
            _ => Some(allowed + shortest.allowed),
        }
    }
}
