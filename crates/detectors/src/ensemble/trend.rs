//! The steady rise of a counter or a ramp, behind which a plain level would lag.

use serde::{Deserialize, Serialize};

use super::arithmetic::{blend, share};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Trend {
    last: f64,
    mean_step: f64,
    /// From 1 if every step is upwards to -1 if every step is downwards.
    direction: f64,
}

impl Trend {
    /// Learns from sample number `count`, averaging over `memory` steps.
    #[inline]
    pub(super) fn learn(&mut self, value: f64, count: f64, memory: f64) {
        let step = value - std::mem::replace(&mut self.last, value);
        if count > 1.0 {
            let share = share(count - 1.0, memory);
            let direction = f64::from(step > 0.0) - f64::from(step < 0.0);
            blend(&mut self.mean_step, step, share);
            blend(&mut self.direction, direction, share);
        }
    }

    /// The next step, which is next to nothing unless nearly all steps go one way.
    #[inline]
    pub(super) fn step(self) -> f64 {
        let agreement = self.direction * self.direction;
        self.mean_step * agreement * agreement
    }
}
