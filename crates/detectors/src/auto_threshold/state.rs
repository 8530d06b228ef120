//! A measure's days, and the fit that is renewed at each midnight.

use std::borrow::Cow;
use std::mem;

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::AutoThresholdOptions;
use super::days::Days;
use super::estimate::Fit;
use super::options::{FEWEST_DAYS, WIDEST_GAIN};
use crate::clock::{SLOTS_PER_SAMPLE, WallClock, day_of, usual_spacing};
use crate::{Inconsistent, Restored, Sample};

/// Faster samples would fill memory with slots. A stated gain can be narrower.
const NARROWEST_USUAL_GAIN: Span = Span::MINUTE;

/// What an [`AutoThreshold`](super::AutoThreshold) keeps for a measure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AutoThresholdState {
    /// The first sample of each minute in local time, kept until they have shown their spacing.
    early: Vec<Sample>,
    days: Option<Days>,
    /// The last sample, and the zone's offset at it.
    previous: Option<(Sample, Span)>,
    /// Made again from the days on a restore, so that changed options apply at once.
    #[serde(skip)]
    fit: Option<Fit>,
    #[serde(skip)]
    clock: WallClock,
}

impl AutoThresholdState {
    /// Stores a sample, and returns its local time and the sample before it.
    #[inline]
    pub(super) fn take(
        &mut self,
        options: &AutoThresholdOptions,
        sample: Sample,
    ) -> (Timestamp, Option<Sample>) {
        let wall = self.clock.shift(options.zone, sample.time);
        let local = Sample::new(wall, sample.value);
        if self.today().is_none_or(|today| today < day_of(wall)) {
            self.begin_day(options, wall);
        }
        let previous = self.previous.replace((sample, wall - sample.time));
        let previous = previous.map(|(sample, _)| sample);
        if let Some(days) = &mut self.days {
            if let Some((slot, fit)) = days.put(local).zip(self.fit.as_mut()) {
                fit.note(slot, sample.value);
            }
        } else {
            let step = |sample: Sample| sample.time.floor(NARROWEST_USUAL_GAIN);
            if previous.map(step) != Some(step(sample)) {
                self.early.push(local);
            }
        }
        (wall, previous)
    }

    #[inline]
    pub(super) fn fitted(&self) -> Option<(&Days, &Fit)> {
        self.days.as_ref().zip(self.fit.as_ref())
    }

    #[inline]
    fn today(&self) -> Option<i64> {
        match &self.days {
            Some(days) => Some(days.today),
            None => self.early.last().map(|last| day_of(last.time)),
        }
    }

    fn begin_day(&mut self, options: &AutoThresholdOptions, wall: Timestamp) {
        if self.days.is_none() {
            self.lay_out(options, wall);
        }
        if let Some(days) = self.days.as_mut().filter(|days| days.today < day_of(wall)) {
            days.turn_to(day_of(wall), options.day);
            self.fit = Fit::of(days, options);
        }
    }

    /// Sorts the early samples into days, once the gain is known.
    fn lay_out(&mut self, options: &AutoThresholdOptions, wall: Timestamp) {
        let seen_enough = self.early_days() >= FEWEST_DAYS;
        let gain = options
            .gain
            .or_else(|| self.usual_gain().filter(|_| seen_enough));
        let Some(gain) = gain else {
            return;
        };
        let mut days = Days::new(gain, self.early.first().map_or(wall, |first| first.time));
        for sample in mem::take(&mut self.early) {
            if days.today < day_of(sample.time) {
                days.turn_to(day_of(sample.time), options.day);
            }
            days.put(sample);
        }
        self.days = Some(days);
    }

    fn early_days(&self) -> usize {
        let same_day = |a: &Sample, b: &Sample| day_of(a.time) == day_of(b.time);
        self.early.chunk_by(same_day).count()
    }

    /// The usual spacing, to the nearest second.
    fn usual_gain(&self) -> Option<Span> {
        let spacing = usual_spacing(self.early.iter().map(|sample| sample.time))?;
        let narrowest = Span::DAY / (SLOTS_PER_SAMPLE * self.early.len() as i64);
        let seconds = (spacing.max(narrowest) + Span::SECOND / 2).seconds();
        Some(Span::from_seconds(seconds).clamp(NARROWEST_USUAL_GAIN, WIDEST_GAIN))
    }

    /// How many whole days there will be at the next midnight.
    pub(super) fn days_by_midnight(&self) -> usize {
        if let Some(days) = &self.days {
            return days.counted();
        }
        let gain = self.usual_gain().unwrap_or(NARROWEST_USUAL_GAIN);
        let began_late = |first: &Sample| first.time - first.time.floor(Span::DAY) >= gain;
        self.early_days() - usize::from(self.early.first().is_some_and(began_late))
    }

    /// The state as it will be after midnight if the open day has had its last sample, or else as it is.
    pub(super) fn with_complete_day_closed(&self, options: &AutoThresholdOptions) -> Cow<'_, Self> {
        let Some(today) = self.today() else {
            return Cow::Borrowed(self);
        };
        let midnight = Timestamp::default() + Span::DAY * (today + 1);
        let mut next = self.clone();
        if next.days.is_none() {
            next.lay_out(options, midnight);
        }
        if !next.days.as_ref().is_some_and(Days::is_open_day_complete) {
            return Cow::Borrowed(self);
        }
        next.begin_day(options, midnight);
        Cow::Owned(next)
    }

    pub(super) fn restore(
        &mut self,
        options: &AutoThresholdOptions,
    ) -> Result<Restored, Inconsistent> {
        let mut samples = self
            .early
            .iter()
            .chain(self.previous.iter().map(|(last, _)| last));
        let sound = samples.all(Sample::is_sound_in_local_time);
        Inconsistent::unless(sound, "a sample is not finite")?;
        self.days.iter().try_for_each(Days::check)?;

        let saved_gain = self.days.as_ref().map(|days| days.gain);
        let moved = |(last, offset): (Sample, Span)| options.zone.offset(last.time) != offset;
        let lost = if saved_gain.zip(options.gain).is_some_and(|(a, b)| a != b) {
            "the earlier days, since gain changed"
        } else if self.previous.is_some_and(moved) {
            "the earlier days, since zone changed"
        } else {
            self.fit = self.days.as_mut().and_then(|days| {
                days.keep(options.day);
                Fit::of(days, options)
            });
            return Ok(Restored::Whole);
        };
        *self = Self::default();
        Ok(Restored::Without(lost))
    }
}
