//! Several samples that are kept as one.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::Sample;
use crate::stats::mean;

/// Samples that are close in time, with all that a window's mean and variance need of them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Group {
    /// About the middle of their times.
    pub(super) time: Timestamp,
    pub(super) count: f64,
    pub(super) mean: f64,
    /// The sum of their squared distances from `mean`.
    pub(super) squares: f64,
}

impl From<Sample> for Group {
    #[inline]
    fn from(sample: Sample) -> Self {
        Self {
            time: sample.time,
            count: 1.0,
            mean: sample.value,
            // Adding a negative zero changes nothing, so the compiler can leave it out.
            squares: -0.0,
        }
    }
}

impl Group {
    /// There must be at least one sample.
    pub(super) fn of(samples: &[Sample]) -> Self {
        let values = samples.iter().map(|sample| sample.value);
        let mean = mean(values.clone());
        Self {
            time: samples[samples.len() / 2].time,
            count: samples.len() as f64,
            mean,
            squares: values.map(|value| (value - mean).powi(2)).sum(),
        }
    }

    /// Takes in a group that is no earlier.
    pub(super) fn absorb(&mut self, later: Self) {
        let share = later.count / (self.count + later.count);
        let (distance, wait) = (later.mean - self.mean, (later.time - self.time).millis());
        self.time = self.time + Span::from_millis((wait as f64 * share) as i64);
        self.squares += later.squares + distance * distance * self.count * share;
        self.mean += distance * share;
        self.count += later.count;
    }

    pub(super) fn is_sound(&self) -> bool {
        Sample::new(self.time, self.mean).is_sound()
            && (1.0..1e15).contains(&self.count)
            && (0.0..1e218).contains(&self.squares)
    }
}
