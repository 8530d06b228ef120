//! Step 3: the limits for the next day.

use std::borrow::Cow;

use super::classify::{Summary, classify, correlate, is_typical};
use super::curve::curve;
use super::days::Days;
use super::options::FEWEST_DAYS;
use super::{AutoThresholdOptions, Model};
use crate::stats::{Moments, median, order};

/// A lower limit, an expected value and an upper limit.
pub(super) type Band = [f64; 3];

/// The limits for one day.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub(super) model: Model,
    /// One for each slot, or one for the whole day.
    bands: Vec<Band>,
    /// The magnitude of the numbers that the limits came from, which sets their rounding error.
    pub(super) scale: f64,
}

impl Fit {
    /// Fits the whole days, if there are enough.
    pub(super) fn of(days: &mut Days, options: &AutoThresholdOptions) -> Option<Self> {
        if days.whole.len() < FEWEST_DAYS {
            return None;
        }
        let filled = days.filled();
        let summaries = days.whole.iter().zip(&filled).map(|(day, values)| {
            day.summary
                .unwrap_or_else(|| Summary::of(values, options.n))
        });
        let mut summaries: Vec<Summary> = summaries.collect();
        correlate(&filled, &mut summaries, options.n);

        let model = classify(&summaries, options);
        let newest = summaries[summaries.len() - 1];
        let bands = match model {
            Model::Periodical => periodical(&filled, &summaries, options),
            Model::Static => {
                let centred = summaries.iter().map(|day| Moments {
                    mean: day.moments.mean - day.median,
                    ..day.moments
                });
                let deviation = Moments::pooled(centred).deviation();
                vec![band(newest.median, deviation, options)]
            }
            Model::Random => vec![steps(days, options)],
        };

        let is_complete = filled.iter().map(|day| matches!(day, Cow::Borrowed(_)));
        let is_complete: Vec<bool> = is_complete.collect();
        for (index, (day, mut summary)) in days.whole.iter_mut().zip(summaries).enumerate() {
            // What rests on a filled gap changes with the other days.
            summary
                .correlation
                .take_if(|_| index > 0 && !is_complete[index - 1]);
            day.summary = is_complete[index].then_some(summary);
        }
        Some(Self {
            model,
            bands,
            scale: newest.median.abs() + newest.moments.deviation(),
        })
    }

    #[inline]
    pub(super) fn band(&self, slot: usize) -> Band {
        self.bands[slot.min(self.bands.len() - 1)]
    }
}

fn band(expected: f64, deviation: f64, options: &AutoThresholdOptions) -> Band {
    let ((lowest, highest), width) = (options.bonds(), options.n_p * deviation);
    [expected - width, expected, expected + width].map(|value| value.clamp(lowest, highest))
}

fn periodical(
    days: &[Cow<'_, [f64]>],
    summaries: &[Summary],
    options: &AutoThresholdOptions,
) -> Vec<Band> {
    let typical = (0..days.len()).filter(|&day| is_typical(summaries, day, options));
    let typical: Vec<_> = typical
        .map(|day| (&*days[day], summaries[day].median))
        .collect();
    let curve = curve(&typical, options.k);
    let newest = days[days.len() - 1].iter().zip(&curve).rev();
    let gaps = newest.map(|(value, point)| value - point.median);
    let level = median(&mut gaps.take(options.k_point).collect::<Vec<_>>());
    curve
        .iter()
        .map(|point| band(point.median + level, point.deviation, options))
        .collect()
}

/// Filled gaps are left out here: a wandering series would seem to leap to each and back.
fn steps(days: &Days, options: &AutoThresholdOptions) -> Band {
    let mut steps = Vec::with_capacity(days.whole.len() * days.whole[0].values.len());
    for day in &days.whole {
        steps.extend(day.values.iter().filter(|value| !value.is_nan()));
    }
    for index in 1..steps.len() {
        steps[index - 1] = steps[index] - steps[index - 1];
    }
    steps.pop();
    let typical = median(&mut steps);
    let count = steps.len();
    let rank = options.n_diff_lim.min(count.div_ceil(2)) - 1;
    let mut limit = |rank: usize| {
        let extreme = *steps.select_nth_unstable_by(rank, order).1;
        typical + options.n_iqr * (extreme - typical)
    };
    let lower = limit(rank);
    let upper = limit(count - 1 - rank);
    [lower, typical, upper]
}
