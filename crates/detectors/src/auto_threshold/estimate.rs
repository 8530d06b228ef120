//! Step 3: the limits for the next day.

use std::borrow::Cow;

use super::classify::{Summary, classify, correlate, is_typical};
use super::curve::{Point, curve};
use super::days::Days;
use super::level::Levels;
use super::options::FEWEST_DAYS;
use super::{AutoThresholdOptions, Model};
use crate::stats::{Moments, median, order};

/// A lower limit, an expected value and an upper limit.
pub(super) type Band = [f64; 3];

/// The limits for one day.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub(super) model: Model,
    bands: Bands,
    /// The magnitude of the numbers that the limits came from, which sets their rounding error.
    pub(super) scale: f64,
}

#[derive(Clone, Debug)]
enum Bands {
    /// One for the whole day.
    Flat(Band),
    /// A point for each slot, and the level that they lie at.
    Curve(Vec<Point>, Levels),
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
            Model::Periodical => {
                let curve = typical_curve(&filled, &summaries, options);
                let levels = Levels::of(days, &curve, options);
                Bands::Curve(curve, levels)
            }
            Model::Static => {
                let centred = summaries.iter().map(|day| Moments {
                    mean: day.moments.mean - day.median,
                    ..day.moments
                });
                let deviation = Moments::pooled(centred).deviation();
                Bands::Flat(band(newest.median, deviation, options))
            }
            Model::Random => Bands::Flat(steps(days, options)),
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
        let mut fit = Self {
            model,
            bands,
            scale: newest.median.abs() + newest.moments.deviation(),
        };
        days.so_far()
            .for_each(|(slot, value)| fit.note(slot, value));
        Some(fit)
    }

    /// Takes the value that fills one of the open day's slots.
    #[inline]
    pub(super) fn note(&mut self, slot: usize, value: f64) {
        if let Bands::Curve(curve, levels) = &mut self.bands {
            levels.vote(value - curve[slot].median);
        }
    }

    #[inline]
    pub(super) fn band(&self, slot: usize, options: &AutoThresholdOptions) -> Band {
        match &self.bands {
            Bands::Flat(band) => *band,
            Bands::Curve(curve, levels) => {
                let Point { median, deviation } = curve[slot];
                band(median + levels.chosen(), deviation, options)
            }
        }
    }
}

#[inline]
fn band(expected: f64, deviation: f64, options: &AutoThresholdOptions) -> Band {
    let ((lowest, highest), width) = (options.bonds(), options.n_p * deviation);
    [expected - width, expected, expected + width].map(|value| value.clamp(lowest, highest))
}

fn typical_curve(
    days: &[Cow<'_, [f64]>],
    summaries: &[Summary],
    options: &AutoThresholdOptions,
) -> Vec<Point> {
    let typical = (0..days.len()).filter(|&day| is_typical(summaries, day, options));
    let typical: Vec<_> = typical
        .map(|day| (&*days[day], summaries[day].median))
        .collect();
    curve(&typical, options.k)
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
