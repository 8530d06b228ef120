//! The daily curve of a periodical series.

use crate::stats::{Moments, middle};

/// The centred values around one time of day.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) median: f64,
    pub(super) deviation: f64,
}

/// For each slot, a point from `2k + 1` slots of all days. Each day comes with its own median, and
/// the slots wrap around midnight.
pub(super) fn curve(days: &[(&[f64], f64)], k: usize) -> Vec<Point> {
    let slots = days[0].0.len();
    let k = k.min((slots - 1) / 2);
    // Laid out slot by slot, so that a slot's neighbours are one slice.
    let mut centred = Vec::with_capacity((slots + 2 * k) * days.len());
    for slot in (slots - k..slots).chain(0..slots).chain(0..k) {
        centred.extend(days.iter().map(|(day, median)| day[slot] - median));
    }
    let columns: Vec<Moments> = centred.chunks(days.len()).map(Moments::of).collect();

    let width = 2 * k + 1;
    let mut finder = MedianFinder::default();
    let neighbourhoods = centred.windows(width * days.len()).step_by(days.len());
    neighbourhoods
        .zip(columns.windows(width))
        .map(|(values, columns)| {
            let moments = Moments::pooled(columns.iter().copied());
            Point {
                median: finder.median(values, moments),
                deviation: moments.deviation(),
            }
        })
        .collect()
}

/// Finds the medians of overlapping slices. Each lies about as far from its mean as the last did,
/// so one pass picks out the few values near that guess, and only those are ordered.
#[derive(Default)]
struct MedianFinder {
    skew: f64,
    near: Vec<f64>,
}

impl MedianFinder {
    /// How many deviations from the guess to look, in turn.
    const REACHES: [f64; 2] = [0.07, 0.4];

    fn median(&mut self, values: &[f64], moments: Moments) -> f64 {
        let (rank, is_even) = (values.len() / 2, values.len().is_multiple_of(2));
        let guess = moments.mean + self.skew;
        self.near.resize(values.len(), 0.0);
        let found = Self::REACHES.iter().find_map(|reach| {
            let reach = reach * moments.deviation();
            let (below, near) = self.gather(values, guess - reach, guess + reach);
            let holds_middle = below + usize::from(is_even) <= rank && rank < below + near.len();
            holds_middle.then(|| middle(near, rank - below, is_even))
        });
        let median = found.unwrap_or_else(|| {
            self.near.copy_from_slice(values);
            middle(&mut self.near, rank, is_even)
        });
        self.skew = median - moments.mean;
        median
    }

    /// How many values are below `low`, and those from `low` to `high`.
    fn gather(&mut self, values: &[f64], low: f64, high: f64) -> (usize, &mut [f64]) {
        let (mut below, mut near) = (0, 0);
        for &value in values {
            // Without a branch, which noise would make the processor mispredict.
            self.near[near] = value;
            below += usize::from(value < low);
            near += usize::from(value <= high) - usize::from(value < low);
        }
        (below, &mut self.near[..near])
    }
}
