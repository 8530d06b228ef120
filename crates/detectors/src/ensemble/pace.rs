//! How often samples come.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::Sample;
use crate::clock::usual_spacing;

/// The step assumed for samples that all share one time.
const ASSUMED_STEP: Span = Span::from_seconds(300);

/// The pace has changed after this many steps in a row that are off by more than this factor.
const CHANGE: (u8, i64) = (64, 4);

/// The usual step between samples, held between a second and a day.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Pace {
    step: Span,
    latest: Timestamp,
    odd_steps: u8,
}

impl Pace {
    /// How many samples it takes to find the pace.
    pub(super) const SAMPLES: usize = 16;

    pub(super) fn of(samples: &[Sample]) -> Self {
        let step = usual_spacing(samples.iter().map(|sample| sample.time));
        Self {
            step: step.map_or(ASSUMED_STEP, bounded),
            latest: samples.last().map_or(Timestamp::MIN, |last| last.time),
            odd_steps: 0,
        }
    }

    /// Notes a sample's time, and says whether the pace is still the same.
    #[inline]
    pub(super) fn holds_at(&mut self, time: Timestamp) -> bool {
        let step = time - std::mem::replace(&mut self.latest, time);
        if step > Span::ZERO {
            let step = bounded(step);
            let is_odd = step > self.step * CHANGE.1 || step * CHANGE.1 < self.step;
            self.odd_steps = if is_odd { self.odd_steps + 1 } else { 0 };
        }
        self.odd_steps < CHANGE.0
    }

    /// The number of samples in a day, rounded so that jitter does not change it.
    #[inline]
    pub(super) fn per_day(self) -> usize {
        (Span::DAY + self.step / 2).millis() as usize / self.step.millis() as usize
    }

    /// How many samples go unjudged: a day's, within reason.
    pub(super) fn warm_up(self) -> usize {
        self.per_day().clamp(48, 500)
    }

    pub(super) fn is_sound(self) -> bool {
        self.step == bounded(self.step) && self.odd_steps < CHANGE.0
    }
}

fn bounded(step: Span) -> Span {
    step.clamp(Span::SECOND, Span::DAY)
}
