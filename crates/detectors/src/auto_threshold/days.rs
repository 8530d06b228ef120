//! Step 1, cleaning: samples become whole days with one value in each slot.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::mem;

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::classify::Summary;
use super::options::WIDEST_GAIN;
use crate::clock::day_of;
use crate::stats::median;
use crate::{Inconsistent, Sample};

/// A day's first value in each slot, with NaN where there is none.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Day {
    pub(super) values: Vec<f64>,
    /// Kept for a day without gaps, which is the same in every fit.
    #[serde(skip)]
    pub(super) summary: Option<Summary>,
}

/// The latest whole days of a measure, and the one that is being filled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Days {
    pub(super) gain: Span,
    pub(super) whole: VecDeque<Day>,
    /// The number of the open day since the epoch.
    pub(super) today: i64,
    open: Vec<f64>,
    /// Whether the measure was first seen after the open day's first slot.
    began_late: bool,
}

fn slots_of(gain: Span) -> usize {
    (Span::DAY.millis() as usize).div_ceil(gain.millis() as usize)
}

impl Days {
    /// No days yet, for a measure that is first seen at the local time `start`.
    pub(super) fn new(gain: Span, start: Timestamp) -> Self {
        Self {
            gain,
            whole: VecDeque::new(),
            today: day_of(start),
            open: vec![f64::NAN; slots_of(gain)],
            began_late: start - start.floor(Span::DAY) >= gain,
        }
    }

    #[inline]
    pub(super) fn slot(&self, time: Timestamp) -> usize {
        (time.millis().rem_euclid(Span::DAY.millis()) as u32 / self.gain.millis() as u32) as usize
    }

    /// Stores a sample in local time, unless its slot has one. The open day must be its day.
    /// Returns the slot that it filled.
    #[inline]
    pub(super) fn put(&mut self, sample: Sample) -> Option<usize> {
        let slot = self.slot(sample.time);
        // Some zones have turned their clocks back across midnight.
        let is_new = self.open[slot].is_nan() && day_of(sample.time) == self.today;
        is_new.then(|| {
            self.open[slot] = sample.value;
            slot
        })
    }

    /// The open day's slots that have a value, with that value.
    pub(super) fn so_far(&self) -> impl Iterator<Item = (usize, f64)> {
        let slots = self.open.iter().copied().enumerate();
        slots.filter(|(_, value)| !value.is_nan())
    }

    /// Closes the open day and opens a later one. Days without any sample are left out.
    pub(super) fn turn_to(&mut self, today: i64, most: usize) {
        let values = mem::replace(&mut self.open, vec![f64::NAN; slots_of(self.gain)]);
        self.today = today;
        if !mem::take(&mut self.began_late) && values.iter().any(|value| !value.is_nan()) {
            self.whole.push_back(Day {
                values,
                summary: None,
            });
        }
        self.keep(most);
    }

    pub(super) fn keep(&mut self, most: usize) {
        self.whole.drain(..self.whole.len().saturating_sub(most));
    }

    /// Whether the open day's last slot has its sample.
    pub(super) fn is_open_day_complete(&self) -> bool {
        self.open.last().is_some_and(|value| !value.is_nan())
    }

    /// How many days are whole, or will be at midnight.
    pub(super) fn counted(&self) -> usize {
        self.whole.len() + usize::from(!self.began_late)
    }

    /// The whole days, with each gap filled by the median of that time of day. A day is borrowed
    /// if it had no gap.
    pub(super) fn filled(&self) -> Vec<Cow<'_, [f64]>> {
        let mut typical = vec![None; self.open.len()];
        let filled = self.whole.iter().map(|day| {
            let mut values = Cow::from(day.values.as_slice());
            if day.summary.is_none() {
                for slot in (0..typical.len()).filter(|&slot| day.values[slot].is_nan()) {
                    values.to_mut()[slot] = self.typical(slot, &mut typical);
                }
            }
            values
        });
        filled.collect()
    }

    /// The median of a slot, or of the nearest one before it that any day has a value in.
    fn typical(&self, slot: usize, known: &mut [Option<f64>]) -> f64 {
        let median_at = |slot: usize| {
            let mut column: Vec<f64> = self.whole.iter().map(|day| day.values[slot]).collect();
            column.retain(|value| !value.is_nan());
            (!column.is_empty()).then(|| median(&mut column))
        };
        let mut backwards = (0..=slot).rev().chain((slot + 1..known.len()).rev());
        let found = backwards.find_map(|slot| known[slot].or_else(|| median_at(slot)));
        known[slot] = found;
        found.unwrap_or_default()
    }

    pub(super) fn check(&self) -> Result<(), Inconsistent> {
        let gain_fits = (Span::SECOND..=WIDEST_GAIN).contains(&self.gain);
        Inconsistent::unless(gain_fits, "the gain is out of range")?;
        let is_sound = |values: &[f64]| {
            values.len() == slots_of(self.gain)
                && values
                    .iter()
                    .all(|value| value.is_nan() || value.abs() <= Sample::LARGEST)
        };
        let is_whole =
            |day: &Day| is_sound(&day.values) && day.values.iter().any(|value| !value.is_nan());
        let sound = is_sound(&self.open)
            && self.whole.iter().all(is_whole)
            && self.today.unsigned_abs() <= day_of(Timestamp::MAX).unsigned_abs() + 1;
        Inconsistent::unless(sound, "a day does not fit its slots")
    }
}
