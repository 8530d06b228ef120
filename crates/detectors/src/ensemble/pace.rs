//! How often samples come.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::arithmetic::Day;
use crate::Sample;
use crate::clock::usual_spacing;

/// The step assumed for samples that all share one time.
const ASSUMED_STEP: Span = Span::from_seconds(300);

/// The pace has changed after this many steps in a row that are off by this factor or more.
const CHANGE: (u8, i64) = (64, 4);

/// The usual step between samples, held between a second and a day.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct SampleStep {
    step: Span,
    per_day: u32,
    /// The same, but no fewer than make a steady mean.
    pub(super) day: Day,
    latest: Timestamp,
    /// How many steps in a row have been off, and their sum.
    odd_steps: u8,
    odd_time: Span,
}

impl SampleStep {
    /// How many samples it takes to find the pace.
    pub(super) const SAMPLES: usize = 16;

    pub(super) fn of(samples: &[Sample]) -> Self {
        let step = usual_spacing(samples.iter().map(|sample| sample.time));
        let latest = samples.last().map_or(Timestamp::MIN, |last| last.time);
        Self::new(step.unwrap_or(ASSUMED_STEP), latest)
    }

    pub(super) fn new(step: Span, latest: Timestamp) -> Self {
        let step = bounded(step);
        let per_day = ((Span::DAY + step / 2).millis() / step.millis()) as u32;
        Self {
            step,
            per_day,
            day: Day::of(f64::from(per_day.max(24))),
            latest,
            odd_steps: 0,
            odd_time: Span::ZERO,
        }
    }

    /// Notes a sample's time, and says whether the pace has changed with it.
    #[inline]
    pub(super) fn changes_at(&mut self, time: Timestamp) -> bool {
        let step = time - std::mem::replace(&mut self.latest, time);
        if step == self.step {
            self.odd_steps = 0;
        } else if step > Span::ZERO {
            let step = bounded(step);
            let is_odd = step >= self.step * CHANGE.1 || step * CHANGE.1 <= self.step;
            self.odd_steps = if is_odd { self.odd_steps + 1 } else { 0 };
            self.odd_time = if self.odd_steps > 1 {
                self.odd_time + step
            } else {
                step
            };
        }
        let changes = self.odd_steps >= CHANGE.0;
        if changes {
            *self = Self::new(self.odd_time / i64::from(CHANGE.0), time);
        }
        changes
    }

    /// The number of samples in a day, rounded so that jitter does not change it.
    #[inline]
    pub(super) fn per_day(self) -> usize {
        self.per_day as usize
    }

    /// The samples in a day, but no fewer than make a steady mean.
    #[inline]
    pub(super) fn averaged_day(self) -> f64 {
        self.day.samples
    }

    /// How many samples go unjudged: a day's, within reason.
    pub(super) fn warm_up(self) -> usize {
        self.per_day().clamp(48, 500)
    }

    pub(super) fn is_sound(self) -> bool {
        self.step == bounded(self.step)
            && self.per_day == Self::new(self.step, self.latest).per_day
            && self.odd_steps < CHANGE.0
    }
}

fn bounded(step: Span) -> Span {
    step.clamp(Span::SECOND, Span::DAY)
}
