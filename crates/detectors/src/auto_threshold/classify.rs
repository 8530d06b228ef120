//! Step 2: the choice of a model.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::AutoThresholdOptions;
use crate::stats::{Moments, mean, median};

/// How far below `cor_mean` a day's own correlation may be.
const CORRELATION_MARGIN: f64 = 0.1;

/// A level that moves by more of a day's deviations each day is a trend, and no season. A straight
/// line moves by 3.5.
const STEEPEST_SEASON: f64 = 1.5;

/// The kinds of series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Model {
    /// Each day has the same shape, so the limits follow the time of day.
    Periodical,
    /// It stays around one level, so the limits are flat.
    Static,
    /// It wanders or jumps, so the limits are on the step from one sample to the next.
    Random,
}

impl Model {
    /// `periodical`, `static` or `random`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periodical => "periodical",
            Self::Static => "static",
            Self::Random => "random",
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// What a fit needs to know of one day.
#[derive(Clone, Copy, Debug)]
pub(super) struct Summary {
    pub(super) median: f64,
    pub(super) moments: Moments,
    /// The mean deviation within windows of `2n + 1` slots.
    local_deviation: f64,
    /// The correlation with the day before, once both are smoothed.
    pub(super) correlation: Option<f64>,
}

impl Summary {
    pub(super) fn of(day: &[f64], n: usize) -> Self {
        let windows = day.chunks_exact((2 * n + 1).min(day.len()));
        Self {
            median: median(&mut day.to_vec()),
            moments: Moments::of(day),
            local_deviation: mean(windows.map(|window| Moments::of(window).deviation())),
            correlation: None,
        }
    }
}

/// Gives each day but the first its correlation with the one before, unless it has one.
pub(super) fn correlate(days: &[Cow<'_, [f64]>], summaries: &mut [Summary], n: usize) {
    let mut previous: Option<Vec<f64>> = None;
    for (pair, summary) in days.windows(2).zip(&mut summaries[1..]) {
        if summary.correlation.is_some() {
            previous = None;
            continue;
        }
        let before = previous.unwrap_or_else(|| shape(&pair[0], n));
        let after = shape(&pair[1], n);
        summary.correlation = Some(before.iter().zip(&after).map(|(a, b)| a * b).sum());
        previous = Some(after);
    }
}

/// The day smoothed over `2n + 1` slots, then centred and scaled to length 1. A flat day is all zeros.
fn shape(day: &[f64], n: usize) -> Vec<f64> {
    let mut totals = vec![0.0; day.len() + 1];
    let mut total = 0.0;
    for (so_far, value) in totals[1..].iter_mut().zip(day) {
        total += value - day[0];
        *so_far = total;
    }
    let smooth = |slot: usize| {
        let (start, end) = (slot.saturating_sub(n), (slot + n + 1).min(day.len()));
        (totals[end] - totals[start]) / f64::from((end - start) as u32)
    };
    let mut shape: Vec<f64> = (0..day.len()).map(smooth).collect();
    let Moments { mean, variance } = Moments::of(&shape);
    let length = (variance * day.len() as f64).sqrt();
    let scale = if length > 0.0 { 1.0 / length } else { 0.0 };
    for value in &mut shape {
        *value = (*value - mean) * scale;
    }
    shape
}

pub(super) fn classify(summaries: &[Summary], options: &AutoThresholdOptions) -> Model {
    let correlations = summaries[1..].iter().filter_map(|day| day.correlation);
    if mean(correlations) > options.cor_mean && !is_trend(summaries) {
        return Model::Periodical;
    }
    let overall = Moments::pooled(summaries.iter().map(|day| day.moments)).deviation();
    let local = mean(summaries.iter().map(|day| day.local_deviation));
    if overall == 0.0 || (0.7..=1.4).contains(&(local / overall)) {
        Model::Static
    } else {
        Model::Random
    }
}

/// The days of a ramp correlate perfectly, yet yesterday's curve would be wrong all through today.
fn is_trend(summaries: &[Summary]) -> bool {
    let rises = summaries
        .windows(2)
        .map(|pair| pair[1].median - pair[0].median);
    let deviation = mean(summaries.iter().map(|day| day.moments.deviation()));
    median(&mut rises.collect::<Vec<_>>()).abs() > STEEPEST_SEASON * deviation
}

/// Whether a day is like the next, or the newest like the one before it.
pub(super) fn is_typical(
    summaries: &[Summary],
    day: usize,
    options: &AutoThresholdOptions,
) -> bool {
    let correlation = summaries[(day + 1).min(summaries.len() - 1)].correlation;
    correlation > Some(options.cor_mean - CORRELATION_MARGIN)
}
