//! What a measure has learned across its periods, and how that shapes each period's line.

use serde::{Deserialize, Serialize};

use super::reach::{LeastWidth, MARGIN};
use super::samples::Samples;
use super::width;
use crate::baseline::Statistics;
use crate::baseline::statistics::bounded;

/// The most that a period's own samples can ask for, as a multiple of the width that it had.
const GREATEST_STEP: f64 = 2.0;

/// A range narrows by no more than this share of the way in a cycle, since one calm period proves little.
const FASTEST_NARROWING: f64 = 0.2;

/// A period that is this many times as wide as the measure needs has a habit of its own, such as a
/// nightly job.
const JOB_WIDTH_RATIO: f64 = 1.25;

/// Lengths of time, in periods.
#[derive(Clone, Copy, Debug)]
pub(super) struct Horizons {
    pub(super) cycle: u32,
    /// Until then, too little is known of a new measure to trust its spread.
    pub(super) warm_up: u32,
    /// Values that leave the normal range within this time of each other count as one incident.
    pub(super) incident: u32,
    /// How far back "lately" goes.
    pub(super) memory: u32,
}

/// How a period stood when it ended.
#[derive(Clone, Copy)]
pub(super) struct EndedPeriod {
    pub(super) checked_by: Statistics,
    /// Those statistics are the period's own, and learning starts from them.
    pub(super) is_known: bool,
    /// It had no sample, and counts as the last value again.
    pub(super) is_held_over: bool,
}

/// What [`Robust`](super::Robust) keeps for one measure.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    samples: Samples,
    reach: LeastWidth,
    /// How many periods were learned without statistics to start from, and how many with them.
    first_visits: u32,
    later_visits: u32,
    last_mean: f64,
    /// The lowest and the highest value lately.
    extent: Option<(f64, f64)>,
    /// For this many more periods, a value outside the range belongs to the last incident.
    incident_left: u32,
    /// Rises with each period that lies wholly outside its range, and falls with each other one.
    displaced: u32,
    was_displaced: bool,
    /// For this many more periods the lines are known to be out of date.
    relearning: u32,
    /// Statistics were given, and so serve the periods that have no line.
    pub(super) is_given: bool,
}

impl History {
    /// Takes a sample, which is checked against `statistics`. One that is not finite is ignored.
    #[inline]
    pub fn observe(&mut self, statistics: Statistics, sample: f64) {
        if sample.is_finite() {
            (self.samples).add(
                bounded(sample),
                statistics.average(),
                self.bounds(statistics),
            );
        }
    }

    /// Drops the open period's samples, after a break in time.
    pub fn interrupt(&mut self) {
        self.samples = Samples::default();
    }

    pub(super) fn has_samples(&self) -> bool {
        !self.samples.is_empty()
    }

    /// The range to which samples are clipped.
    #[inline]
    fn bounds(&self, statistics: Statistics) -> Option<(f64, f64)> {
        (statistics.is_learned() && self.relearning == 0).then(|| width::ends(statistics))
    }

    fn visits(&self) -> u32 {
        self.first_visits.saturating_add(self.later_visits)
    }

    /// After the warm-up: the extent of the values, and half as much again on each side.
    pub(super) fn overall(&self, horizons: Horizons) -> Option<Statistics> {
        let (low, high) = self.extent.filter(|_| self.visits() >= horizons.warm_up)?;
        Some(width::statistics(low.midpoint(high), high - low, false))
    }

    /// The statistics for the line of the period that has ended.
    pub(super) fn learn(
        &mut self,
        mut visit: EndedPeriod,
        weight: f64,
        horizons: Horizons,
    ) -> Statistics {
        visit.is_known &= self.relearning == 0;
        let expected = match visit.is_known {
            true => visit.checked_by.average(),
            false if self.visits() == 0 => self.samples.mean,
            false => self.last_mean,
        };
        self.take_in(visit, expected, horizons);
        let (average, mut width) = match visit.is_known {
            true => self.revise(visit.checked_by, weight, horizons),
            false => self.guess(expected, horizons),
        };
        let is_warming_up = self.visits() < horizons.warm_up;
        if is_warming_up && self.first_visits > 0 {
            width = width.max(average.abs() / 2.0);
        }
        self.follow_displacement(horizons);
        width::statistics(average, width, is_warming_up)
    }

    /// Adds the period to what is known of the measure as a whole.
    fn take_in(&mut self, visit: EndedPeriod, expected: f64, horizons: Horizons) {
        let visits = if visit.is_known {
            &mut self.later_visits
        } else {
            &mut self.first_visits
        };
        *visits = visits.saturating_add(1);
        let (samples, bounds) = (self.samples, self.bounds(visit.checked_by));
        let (low, high) = bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let is_outside = samples.lowest < low || samples.highest > high;
        let is_displaced = samples.lowest > high || samples.highest < low;
        let is_warming_up = self.visits() < horizons.warm_up;

        self.incident_left = self.incident_left.saturating_sub(1);
        let is_counted = (is_displaced && self.was_displaced)
            || (is_outside && self.incident_left > 0 && !is_warming_up);
        let is_habit = visit.is_known
            && !is_outside
            && width::of(visit.checked_by) > JOB_WIDTH_RATIO * self.reach.width(None);
        // An incident counts once. A habit or a value that is held over says nothing of other periods.
        if !is_counted && !is_habit && !visit.is_held_over {
            if is_outside {
                self.incident_left = horizons.incident;
            } else if visit.is_known {
                self.reach
                    .note_level(expected, samples.deviation, horizons.memory);
            }
            let levels = (visit.is_known.then_some(expected), samples.mean);
            (self.reach).note_peak(
                samples.peak(expected),
                levels,
                horizons.memory,
                is_warming_up,
            );
        }
        self.extent = Some(samples.widen(self.extent, bounds, horizons.memory));
        (self.last_mean, self.was_displaced) = (samples.mean, is_displaced);
    }

    /// The average and width of a first visit, which is wider the less the measure has shown.
    fn guess(&self, expected: f64, horizons: Horizons) -> (f64, f64) {
        let width = self
            .reach
            .width(None)
            .max(MARGIN * self.samples.peak(expected));
        let youth = f64::from(horizons.warm_up) / f64::from(self.visits());
        (self.samples.mean, width * (1.0 + (youth / 2.0).min(2.0)))
    }

    /// The average and width of a later visit.
    fn revise(&self, old: Statistics, weight: f64, horizons: Horizons) -> (f64, f64) {
        // A line that was there before the measure's first cycle counts as an old one.
        let earlier_cycles = match self.visits() <= horizons.cycle {
            true => f64::INFINITY,
            false => (f64::from(self.later_visits) / f64::from(self.first_visits)).ceil(),
        };
        let share = weight.max(1.0 / (earlier_cycles + 1.0));
        let average = old.average() + share * (self.samples.mean - old.average());

        let (old_width, least) = (width::of(old), self.reach.width(Some(average)));
        let own = (self.samples.deviation * width::PER_DEVIATION)
            .max(MARGIN * self.samples.peak(old.average()));
        let wanted = own.min(old_width * GREATEST_STEP).max(least);
        let weight = if wanted < old_width {
            weight.min(FASTEST_NARROWING)
        } else {
            weight
        };
        // The first visit's width was a guess, so it does not count.
        let width = old_width + weight.max(1.0 / earlier_cycles) * (wanted - old_width);
        (average, width.max(least))
    }

    /// Clipped samples would take weeks to follow a large step. So a measure that stays outside its
    /// range for the whole of its memory starts again, and replaces each line in turn.
    fn follow_displacement(&mut self, horizons: Horizons) {
        let step = if self.was_displaced { 1 } else { -1 };
        self.displaced = self.displaced.saturating_add_signed(step);
        self.relearning = self.relearning.saturating_sub(1);
        if self.displaced >= horizons.memory {
            *self = Self {
                relearning: horizons.cycle,
                is_given: self.is_given,
                ..Self::default()
            };
        }
    }
}
