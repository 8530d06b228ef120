//! Each signal's past extremes, and the limits that follow from them.

use serde::{Deserialize, Serialize};

use super::Reason;
use super::arithmetic::{blend, either, held, share};
use super::extremes::{Extremes, Reach};
use super::signals::{Readings, Signal};
use crate::stats::greater;

/// The length of the first blocks, in samples.
const FIRST_BLOCK: usize = 6;
/// Blocks double in length whenever there are this many, until each is a day.
const DOUBLE_AT: usize = 16;
/// How many blocks a signal's mean spans.
const MEAN_BLOCKS: f64 = 16.0;

/// A signal's allowance, as a multiple of the geometric mean of its ordinary extreme and its record.
const MARGIN: f64 = 1.3;
/// The same for the signals of stillness, whose tails are longer.
const STILL_MARGIN: f64 = 1.7;
/// The least allowance of a mean, in mean changes of one sample over the root of its span.
const LEAST_NOISES: f64 = 3.5;
/// The fewest repeats that make a flat line.
const SHORTEST_FLAT: f64 = 14.0;
/// Noise must fall to about a third before it is too calm.
const LEAST_CALM: f64 = 1.3;

/// Slack for a short history, in standard errors of the ordinary extreme.
const YOUTH: f64 = 2.0;
/// The share of its longer side's lead that a skewed signal's shorter side is given.
const SKEW: f64 = 0.6;
/// The share of the value's daily range that is too small to matter.
const NEGLIGIBLE: f64 = 0.02;
/// The share of all that slack by which a value must beat the record.
const RECORD_SLACK: f64 = 0.2;

/// What the values have spanned. Each pair is upwards, then downwards.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct ValueRange {
    /// The highest value and the negated lowest one, outside incidents.
    pub(super) records: [f64; 2],
    /// Whether every day sets a record.
    pub(super) is_climbing: [bool; 2],
    /// A change that is too small to matter.
    pub(super) negligible: f64,
}

/// One signal's history.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct SignalHistory {
    mean: f64,
    sides: [Extremes; 2],
    /// Where the limits are measured from, and how far they are upwards and downwards.
    centre: f64,
    allowed: [f64; 2],
}

impl SignalHistory {
    pub(super) fn new(mean: f64, sides: [Extremes; 2]) -> Self {
        Self {
            mean,
            sides,
            ..Self::default()
        }
    }

    #[inline]
    fn reach(&self) -> [Reach; 2] {
        self.sides.each_ref().map(Extremes::reach)
    }
}

/// The history of every signal, in blocks of up to a day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct History {
    tracks: [SignalHistory; Signal::ALL.len()],
    range: ValueRange,
    full_block: usize,
    block_length: usize,
    in_block: usize,
    /// Whether the extremes have changed since the limits were set.
    stale: bool,
}

impl History {
    pub(super) fn new(per_day: usize) -> Self {
        Self::of(Default::default(), per_day, FIRST_BLOCK)
    }

    pub(super) fn of(
        tracks: [SignalHistory; Signal::ALL.len()],
        per_day: usize,
        block_length: usize,
    ) -> Self {
        Self {
            tracks,
            range: ValueRange::default(),
            full_block: per_day.max(2 * FIRST_BLOCK),
            block_length,
            in_block: 0,
            stale: true,
        }
    }

    /// Keeps a block as long in time as it was.
    pub(super) fn change_pace(&mut self, per_day: usize) {
        let share = self.block_length as f64 / self.full_block as f64;
        self.full_block = per_day.max(2 * FIRST_BLOCK);
        self.block_length = ((share * self.full_block as f64) as usize).max(FIRST_BLOCK);
        self.in_block = 0;
    }

    /// Learns from sample number `count`.
    #[inline]
    pub(super) fn learn(&mut self, readings: &Readings, count: f64) {
        let share = share(count, MEAN_BLOCKS * self.full_block as f64);
        for (track, &reading) in self.tracks.iter_mut().zip(readings) {
            let [up, down] = &mut track.sides;
            // One wild reading must not move the mean far.
            blend(
                &mut track.mean,
                held(reading, -down.ceiling(), up.ceiling()),
                share,
            );
            self.stale |= up.note(reading) | down.note(-reading);
        }
        self.in_block += 1;
        if self.in_block >= self.block_length {
            self.close_block();
        }
    }

    fn close_block(&mut self) {
        let blocks = self.tracks[0].sides[0].blocks() + 1;
        let merge = self.block_length < self.full_block && blocks >= DOUBLE_AT;
        if merge {
            self.block_length = self.full_block.min(self.block_length.saturating_mul(2));
        }
        for track in &mut self.tracks {
            track.sides[0].close_block(track.mean, merge);
            track.sides[1].close_block(-track.mean, merge);
        }
        self.in_block = 0;
        self.stale = true;
    }

    /// Brings the limits up to date with what `count` samples have shown, and says whether they
    /// had to be.
    #[inline]
    pub(super) fn refresh(&mut self, count: f64) -> bool {
        let is_stale = std::mem::take(&mut self.stale);
        if is_stale {
            self.set_limits(count);
        }
        is_stale
    }

    fn set_limits(&mut self, count: f64) {
        let [up, down] = self.tracks[Signal::Value as usize].reach();
        self.range.negligible = NEGLIGIBLE * (up.median + down.median);
        for signal in Signal::ALL {
            let [up, down] = self.tracks[signal as usize].reach();
            let allowed = [(up, down), (down, up)]
                .map(|(own, other)| self.allowance(signal, own, other, count));
            let track = &mut self.tracks[signal as usize];
            (track.centre, track.allowed) = (track.sides[0].centre(), allowed);
        }
        let SignalHistory {
            centre,
            allowed,
            sides,
            ..
        } = &self.tracks[Signal::Value as usize];
        self.range.records = [allowed[0] + centre, allowed[1] - centre];
        self.range.is_climbing = sides.each_ref().map(|side| side.reach().is_climbing);
    }

    fn allowance(&self, signal: Signal, own: Reach, other: Reach, count: f64) -> f64 {
        let youth = YOUTH * (signal.span() / count).sqrt() * own.ordinary;
        let doubt = youth + SKEW * (other.ordinary - own.ordinary).max(0.0);
        let usual = own.ordinary.sqrt() * own.record.sqrt();
        let least = LEAST_NOISES * self.mean(Signal::Noise) / signal.span().sqrt();
        let negligible = self.range.negligible;
        match signal {
            Signal::Value => own.record + RECORD_SLACK * (doubt + negligible),
            // An offset that lasts matters sooner than one that passes.
            Signal::Drift => least.max(MARGIN * usual + doubt + negligible / 4.0),
            Signal::Jump => least.max(MARGIN * usual + doubt + negligible),
            // Noise must double at the least.
            Signal::Noise => self.mean(signal).max(MARGIN * usual + doubt + negligible),
            Signal::Calm => (STILL_MARGIN * usual).max(LEAST_CALM) + doubt,
            Signal::Flat => (STILL_MARGIN * usual + self.mean(signal)).max(SHORTEST_FLAT) + doubt,
        }
    }

    /// The greatest share of its limit that a signal has reached, and its fault if that is over 1.
    ///
    /// A shift counts only on the side of the latest `residual`, so that its reason fits the
    /// figures beside it. `widths` multiply the allowances of a flat line and of the rest.
    #[inline]
    pub(super) fn worst(
        &self,
        readings: &Readings,
        residual: f64,
        widths: [f64; 2],
        rounding: f64,
    ) -> (f64, Option<Reason>) {
        let is_low = residual < 0.0;
        let shift = if is_low {
            Reason::ShiftDown
        } else {
            Reason::ShiftUp
        };
        let checks = [
            (Signal::Flat, false, Reason::Flat, widths[0], 0.0),
            (Signal::Drift, is_low, shift, widths[1], rounding),
            (Signal::Jump, is_low, shift, widths[1], rounding),
            (Signal::Noise, false, Reason::Noisier, widths[1], rounding),
            (Signal::Calm, false, Reason::Calmer, widths[1], 0.0),
        ];
        let shares = checks.map(|(signal, is_low, reason, width, rounding)| {
            let track = &self.tracks[signal as usize];
            let distance = readings[signal as usize] - track.centre;
            let allowed = width * track.allowed[usize::from(is_low)] + rounding;
            let share = either(is_low, -distance, distance) / allowed;
            let counts = residual != 0.0 || reason != shift;
            (if counts { share } else { 0.0 }, reason)
        });
        let worst = shares.iter().fold(0.0, |worst, it| greater(it.0, worst));
        let fault = shares.iter().find(|it| worst > 1.0 && it.0 == worst);
        (worst, fault.map(|it| it.1))
    }

    #[inline]
    pub(super) fn range(&self) -> ValueRange {
        self.range
    }

    #[inline]
    pub(super) fn mean(&self, signal: Signal) -> f64 {
        self.tracks[signal as usize].mean
    }

    pub(super) fn is_sound(&self) -> bool {
        let mut sides = self.tracks.iter().flat_map(|track| &track.sides);
        self.in_block < self.block_length && sides.all(Extremes::is_sound)
    }
}
