//! What is usual at each time of a day or a week.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::arithmetic::{higher, lower};
use crate::stats::median;

/// The samples that a slot has had since time entered it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Visit {
    slot: usize,
    sum: f64,
    count: f64,
}

/// A period of `DAYS` days in equal slots, each of which remembers its last `DEPTH` visits.
/// Their median ignores a bad day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cycle<const DAYS: i64, const DEPTH: usize> {
    /// Where a slot starts. Samples fall in the middle of slots, so that jitter does not move them.
    origin: Timestamp,
    /// `DEPTH` means for each slot, newest first, and NaN where there is none yet.
    visits: Vec<f64>,
    /// The median of each slot's visits, and 0 for a slot that has had none.
    usual: Vec<f64>,
    open: Visit,
}

impl<const DAYS: i64, const DEPTH: usize> Cycle<DAYS, DEPTH> {
    const MILLIS: i64 = DAYS * Span::DAY.millis();

    pub(super) fn new(slots_a_day: usize, origin: Timestamp) -> Self {
        let slots = slots_a_day * DAYS as usize;
        Self {
            origin,
            visits: vec![f64::NAN; slots * DEPTH],
            usual: vec![0.0; slots],
            open: Visit::default(),
        }
    }

    /// Moves to the slot that holds `wall`.
    #[inline]
    pub(super) fn turn_to(&mut self, wall: Timestamp) {
        let into = (wall - self.origin).millis().rem_euclid(Self::MILLIS);
        let slot = (into * self.usual.len() as i64 / Self::MILLIS) as usize;
        if slot != self.open.slot {
            self.close_visit();
            self.open = Visit {
                slot,
                ..Visit::default()
            };
        }
    }

    fn close_visit(&mut self) {
        let Visit { slot, sum, count } = self.open;
        if count == 0.0 {
            return;
        }
        let kept = &mut self.visits[slot * DEPTH..][..DEPTH];
        let mut latest = [sum / count; DEPTH];
        latest[1..].copy_from_slice(&kept[..DEPTH - 1]);
        kept.copy_from_slice(&latest);
        self.usual[slot] = match latest[..] {
            // Of four, the lowest and the highest cannot be the median of five.
            [a, b, c, d, e] if !e.is_nan() => {
                let (low, high) = (
                    higher(lower(a, b), lower(c, d)),
                    lower(higher(a, b), higher(c, d)),
                );
                median(&mut [low, high, e])
            }
            _ => {
                let known = latest.iter().take_while(|mean| !mean.is_nan()).count();
                median(&mut latest[..known])
            }
        };
    }

    /// What is usual in the current slot, if it has been visited before.
    #[inline]
    pub(super) fn usual(&self) -> Option<f64> {
        let slot = self.open.slot;
        (!self.visits[slot * DEPTH].is_nan()).then(|| self.usual[slot])
    }

    /// Whether the current slot has had enough visits for its median to ignore a bad one.
    #[inline]
    pub(super) fn is_confirmed(&self) -> bool {
        !self.visits[self.open.slot * DEPTH + 2].is_nan()
    }

    /// The mean of what is usual in the current slot and the two on either side.
    #[inline]
    pub(super) fn smoothed(&self) -> f64 {
        let (slot, slots) = (self.open.slot, self.usual.len());
        let sum: f64 = match self.usual.get(slot.wrapping_sub(2)..slot + 3) {
            Some(around) => around.iter().sum(),
            None => (0..5)
                .map(|step| self.usual[(slot + 2 * slots + step - 2) % slots])
                .sum(),
        };
        sum / 5.0
    }

    #[inline]
    pub(super) fn learn(&mut self, value: f64) {
        self.open.sum += value;
        self.open.count += 1.0;
    }

    /// Adds to everything that has been learned.
    pub(super) fn raise(&mut self, by: f64) {
        self.open.sum += by * self.open.count;
        for (usual, visits) in self.usual.iter_mut().zip(self.visits.chunks_mut(DEPTH)) {
            visits.iter_mut().for_each(|mean| *mean += by);
            if !visits[0].is_nan() {
                *usual += by;
            }
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.open.slot < self.usual.len() && self.visits.len() == self.usual.len() * DEPTH
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_slot_gives_the_median_of_its_last_visits(days in vec((-5..5).prop_map(f64::from), 1..9)) {
            let mut time = Timestamp::default();
            let mut cycle = Cycle::<1, 5>::new(2, time);
            for &value in &days {
                for sample in [value, 99.0] {
                    cycle.learn(sample);
                    time = time + Span::HOUR * 12;
                    cycle.turn_to(time);
                }
            }
            let mut last = days[days.len().saturating_sub(5)..].to_vec();
            prop_assert_eq!(cycle.usual(), Some(median(&mut last)));
        }
    }
}
