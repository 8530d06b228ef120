//! The initial level, trend and seasonal terms.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::TripleEwmaOptions;
use super::extent::Extent;
use super::form::{Forecaster, Form};
use super::model::{Grid, Model, bounded};
use super::options::MOST_SLOTS;
use crate::clock::{SLOTS_PER_SAMPLE, usual_spacing};
use crate::stats::mean;
use crate::{Inconsistent, Sample, WarmUp};

/// The samples of one grain are merged when it ends, or when there are this many.
const MOST_IN_A_GRAIN: usize = 1024;

/// The samples of the first cycles, in local time, with at most two for each grain that has ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct FirstCycles {
    samples: Vec<Sample>,
    /// The cycle that is being filled, counted from the first sample.
    current: i64,
    /// Cycles that had a sample and are over.
    completed: usize,
    /// Whether a whole cycle has passed with too few samples to show their spacing.
    too_sparse: bool,
}

/// The samples that fell in one slot of the cycle.
#[derive(Clone, Copy, Default)]
struct Slot {
    count: f64,
    /// The means of their slot numbers and of their values.
    number: f64,
    value: f64,
}

impl FirstCycles {
    pub(super) fn push(&mut self, options: &TripleEwmaOptions, sample: Sample) {
        if let [first, .., last] = self.samples[..] {
            let grain = options.grain();
            // Grains start where slots do.
            let origin = options
                .step
                .map_or(first.time - grain / 2, |_| Timestamp::default());
            let start = last.time
                - Span::from_millis((last.time - origin).millis().rem_euclid(grain.millis()));
            let is_in_grain = |sample: &Sample| (start..start + grain).contains(&sample.time);
            let is_full = self.samples.iter().nth_back(MOST_IN_A_GRAIN);
            if !is_in_grain(&sample) || is_full.is_some_and(is_in_grain) {
                let run = self.samples.iter().rev().take_while(|it| is_in_grain(it));
                self.merge_last(run.count());
            }
        }
        self.samples.push(sample);
    }

    /// Replaces the last samples by their mean. Two may be an hour apart, across a clock change.
    fn merge_last(&mut self, count: usize) {
        if count > 2 {
            let first = self.samples.len() - count;
            self.samples[first].value = mean(self.samples[first..].iter().map(|it| it.value));
            self.samples.truncate(first + 1);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    pub(super) fn completed(&self) -> usize {
        self.completed
    }

    fn length(&self) -> Span {
        match self.samples.as_slice() {
            [first, .., last] => last.time - first.time,
            _ => Span::ZERO,
        }
    }

    /// Starts a model from the cycles so far, if `time` begins a new one.
    pub(super) fn fit_before(
        &mut self,
        options: &TripleEwmaOptions,
        time: Timestamp,
    ) -> Option<Model> {
        let cycle = (time - self.samples.first()?.time).millis() / options.cycle_length.millis();
        if cycle <= self.current {
            return None;
        }
        let model = self.fit(options);
        if model.is_some() {
            (self.current, self.completed) = (cycle, self.completed + 1);
        } else {
            *self = Self {
                too_sparse: true,
                ..Self::default()
            };
        }
        model
    }

    /// Whether the latest sample is likely to be the last of the first cycle.
    pub(super) fn is_about_to_close(&self, options: &TripleEwmaOptions) -> bool {
        let steps = self.samples.len() as i64 - 1;
        steps > 0 && self.length() + self.length() / steps >= options.cycle_length
    }

    fn grid(&self, options: &TripleEwmaOptions) -> Option<Grid> {
        let cycle = options.cycle_length.millis();
        if let Some(step) = options.step {
            return Some(Grid {
                origin: Timestamp::default(),
                slots: cycle / step.millis(),
            });
        }
        let spacing = usual_spacing(self.samples.iter().map(|sample| sample.time))?;
        let spacing = spacing.max(options.grain());
        let most = MOST_SLOTS.min(SLOTS_PER_SAMPLE * self.samples.len() as i64);
        let slots = ((cycle + spacing.millis() / 2) / spacing.millis()).clamp(1, most);
        // With samples in the middle of their slots, jitter moves none into a neighbour.
        let origin = self.samples.first()?.time - options.cycle_length / slots / 2;
        Some(Grid { origin, slots })
    }

    /// Fits a line through the cycles, and takes each slot's ratio to it as the seasonal term.
    ///
    /// The slope compares each slot only with itself, so neither the season nor a gap can tilt it.
    pub(super) fn fit(&self, options: &TripleEwmaOptions) -> Option<Model> {
        let grid = self.grid(options)?;
        let locate = |sample: &Sample| grid.locate(options.cycle_length, sample.time);
        let last = locate(self.samples.last()?);
        let mut slots = vec![Slot::default(); grid.slots as usize];
        let (mut covariance, mut variance) = (0.0, 0.0);
        for sample in &self.samples {
            let (number, index) = locate(sample);
            let (number, slot) = (number as f64 - last.0 as f64, &mut slots[index]);
            let distance = number - slot.number;
            slot.count += 1.0;
            slot.number += distance / slot.count;
            slot.value += (sample.value - slot.value) / slot.count;
            covariance += distance * (sample.value - slot.value);
            variance += distance * (number - slot.number);
        }
        let trend = if variance > 0.0 {
            covariance / variance
        } else {
            0.0
        };
        let seen = || slots.iter().filter(|slot| slot.count > 0.0);
        let level = mean(seen().map(|slot| slot.value - trend * slot.number));
        let line = |slot: &Slot| level + trend * slot.number;

        let has_ratios = self
            .samples
            .iter()
            .all(|sample| sample.value * level >= 0.0)
            && seen().all(|slot| line(slot) * level > 0.0);
        let form = if has_ratios {
            Form::Multiplied
        } else {
            Form::Added
        };
        let season = |slot: &Slot| match form {
            Form::Multiplied => bounded(slot.value / line(slot)),
            Form::Added => slot.value - line(slot),
        };
        // A slot without a sample takes after the one before it.
        let mut previous = season(seen().next_back()?);
        let seasons = slots.iter().map(|slot| {
            if slot.count > 0.0 {
                previous = season(slot);
            }
            previous
        });
        let extent = Some(Extent::of(self.samples.iter().map(|sample| sample.value)));
        Some(Model::new(
            grid,
            Forecaster { form, extent },
            seasons.collect(),
            (level, trend),
            last,
        ))
    }

    pub(super) fn warm_up(&self, options: &TripleEwmaOptions) -> WarmUp {
        if self.too_sparse && self.length() == Span::ZERO {
            return WarmUp::Samples {
                found: 1,
                needed: 2,
                advice: "in one cycle: raise cycle_length, or give step",
            };
        }
        WarmUp::History(options.cycle_length - self.length())
    }

    pub(super) fn check(&self) -> Result<(), Inconsistent> {
        let sound = self.samples.iter().all(Sample::is_sound_in_local_time)
            && self.completed <= self.samples.len();
        Inconsistent::unless(sound, "the first cycles are miscounted or not finite")
    }
}
