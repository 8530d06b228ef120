//! What is usual at each time of a day or a week.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::arithmetic::agreed;
use super::compact::Compact;
use crate::stats::{greater, lesser, median};

/// A period of `DAYS` days in equal slots. Each slot remembers the mean of its samples on its last
/// `DEPTH` visits, and their median ignores a bad day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Profile<const DAYS: i64, const DEPTH: usize> {
    /// A time at which the first slot starts.
    origin: Timestamp,
    /// `DEPTH` means for each slot, newest first.
    visits: Vec<Compact>,
    open: CurrentSlot,
}

/// The slot that time is in.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct CurrentSlot {
    slot: usize,
    /// When it starts and ends, in milliseconds.
    start: i64,
    end: i64,
    /// The medians of the slot before, this one and the next. NaN where there has been no visit.
    medians: [f64; 3],
    /// The change in a millisecond.
    slope: f64,
    sum: f64,
    count: f64,
}

impl<const DAYS: i64, const DEPTH: usize> Profile<DAYS, DEPTH> {
    const MILLIS: i64 = DAYS * Span::DAY.millis();
    /// Slots last at least ten minutes in a day, and half an hour in a week.
    const MOST_SLOTS_A_DAY: usize = if DAYS == 1 { 144 } else { 48 };

    /// An empty profile for `per_day` samples a day, one of which is at the local time `wall`.
    pub(super) fn new(per_day: usize, wall: Timestamp) -> Self {
        Self::filled(per_day, wall, |_| [f64::NAN; DEPTH])
    }

    /// The same, with the visits that `visits_at` gives for the middle of each slot.
    pub(super) fn filled(
        per_day: usize,
        wall: Timestamp,
        visits_at: impl Fn(Timestamp) -> [f64; DEPTH],
    ) -> Self {
        let slots = per_day.min(Self::MOST_SLOTS_A_DAY) as i64 * DAYS;
        // A slot of several samples starts with an hour, as most schedules do. Half a step keeps
        // samples off the edges of slots, so that jitter does not move them.
        let is_shared = per_day > Self::MOST_SLOTS_A_DAY;
        let first = if is_shared {
            wall.floor(Span::HOUR)
        } else {
            wall
        };
        let origin = first - Span::DAY / (2 * per_day as i64);
        let mut visits = Vec::with_capacity(slots as usize * DEPTH);
        for slot in 0..slots {
            let middle = origin + Span::DAY * (DAYS * (2 * slot + 1)) / (2 * slots);
            visits.extend(visits_at(middle).map(Compact::new));
        }
        Self {
            origin,
            visits,
            open: CurrentSlot::default(),
        }
    }

    /// What its table takes at this pace.
    pub(super) fn table_bytes(per_day: usize) -> usize {
        per_day.min(Self::MOST_SLOTS_A_DAY) * DAYS as usize * DEPTH * size_of::<Compact>()
    }

    /// This profile in the slots that suit another pace.
    pub(super) fn resampled(&self, per_day: usize, wall: Timestamp) -> Self {
        Self::filled(per_day, wall, |time| {
            let visit = self.visit_at(time);
            let rise = visit.rise_at(time);
            self.visits_of(visit.slot).map(|mean| mean + rise)
        })
    }

    fn slots(&self) -> usize {
        self.visits.len() / DEPTH
    }

    #[inline]
    fn visits_of(&self, slot: usize) -> [f64; DEPTH] {
        let kept = &self.visits[slot * DEPTH..][..DEPTH];
        std::array::from_fn(|age| kept[age].get())
    }

    #[inline]
    fn median_of(&self, slot: usize) -> f64 {
        let mut visits = self.visits_of(slot);
        match visits[..] {
            // Of four, the lowest and the highest cannot be the median of five.
            [a, b, c, d, e] if !e.is_nan() => {
                let low = greater(lesser(a, b), lesser(c, d));
                let high = lesser(greater(a, b), greater(c, d));
                median(&mut [low, high, e])
            }
            _ => {
                let known = visits.iter().take_while(|mean| !mean.is_nan()).count();
                median(&mut visits[..known])
            }
        }
    }

    #[inline]
    fn visit_at(&self, wall: Timestamp) -> CurrentSlot {
        let (slots, last) = (self.slots(), &self.open);
        let into = (wall - self.origin).millis().rem_euclid(Self::MILLIS);
        let slot = (into * slots as i64 / Self::MILLIS) as usize;
        let edge = |slot: usize| {
            wall.millis() - into + (slot as u64 * Self::MILLIS as u64).div_ceil(slots as u64) as i64
        };
        let (start, end) = (edge(slot), edge(slot + 1));
        let next = self.median_of(if slot + 1 == slots { 0 } else { slot + 1 });
        let [before, own] = if start == last.end && last.count > 0.0 && slots > 2 {
            [last.medians[1], last.medians[2]]
        } else {
            [(slot + slots - 1) % slots, slot].map(|slot| self.median_of(slot))
        };
        // The gentler of the two slopes follows a wave, and leaves the edge of a job sharp.
        let is_known = !(before + own + next).is_nan();
        let rise = if is_known {
            agreed(own - before, next - own)
        } else {
            0.0
        };
        CurrentSlot {
            slot,
            start,
            end,
            medians: [before, own, next],
            slope: rise / (end - start) as f64,
            sum: 0.0,
            count: 0.0,
        }
    }

    /// Moves to the local time `wall`, and gives what is usual then if its slot has been visited.
    #[inline]
    pub(super) fn usual_at(&mut self, wall: Timestamp) -> Option<f64> {
        if !(self.open.start..self.open.end).contains(&wall.millis()) {
            self.enter(wall);
        }
        let median = self.open.medians[1];
        (!median.is_nan()).then(|| median + self.open.rise_at(wall))
    }

    /// Closes the open visit, and opens one at `wall`.
    #[inline(never)]
    fn enter(&mut self, wall: Timestamp) {
        let CurrentSlot {
            slot, sum, count, ..
        } = self.open;
        if count > 0.0 {
            let kept = &mut self.visits[slot * DEPTH..][..DEPTH];
            kept.copy_within(..DEPTH - 1, 1);
            kept[0] = Compact::new(sum / count);
        }
        self.open = self.visit_at(wall);
    }

    /// While the current slot has too few visits for its median to ignore a bad one: how far each
    /// is from that median, or NaN.
    pub(super) fn unconfirmed_visits(&self) -> Option<[f64; 2]> {
        let visits = self.visits_of(self.open.slot);
        let from_median = |age: usize| visits[age] - self.open.medians[1];
        visits[2].is_nan().then(|| [0, 1].map(from_median))
    }

    #[inline]
    pub(super) fn learn(&mut self, value: f64) {
        self.open.sum += value;
        self.open.count += 1.0;
    }

    pub(super) fn is_sound(&self) -> bool {
        self.open.slot < self.slots()
            && self.slots() <= Self::MOST_SLOTS_A_DAY * DAYS as usize
            && (Timestamp::MIN - Span::WEEK..Timestamp::MAX + Span::WEEK).contains(&self.origin)
    }
}

impl CurrentSlot {
    /// What the slope adds at `wall` to the slot's mean.
    #[inline]
    fn rise_at(&self, wall: Timestamp) -> f64 {
        self.slope * (wall.millis() as f64 - (self.start as f64 + self.end as f64) / 2.0)
    }
}
