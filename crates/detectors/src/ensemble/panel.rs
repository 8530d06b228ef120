//! Turns each signal's extremes into limits.

use serde::{Deserialize, Serialize};

use super::arithmetic::{blend, held, share};
use super::extremes::{Extremes, Reach};
use super::signals::{Readings, Signal};

/// The length of the first blocks, in samples.
const FIRST_BLOCK: usize = 6;
/// Blocks double in length whenever there are this many, until each is a day.
const DOUBLE_AT: usize = 16;
/// How many blocks a signal's mean spans.
const MEAN_BLOCKS: f64 = 16.0;

/// The allowance of most signals, as a multiple of the geometric mean of the ordinary extreme and
/// the record. For normal noise every five minutes that is about five standard deviations.
const MARGIN: f64 = 1.35;
/// The same for the signals of stillness, whose tails are longer.
const STILL_MARGIN: f64 = 1.7;
/// A record value counts only if its residual is this many times the median extreme.
const BEYOND_NOISE: f64 = 1.6;
/// Or if it beats the record by this share of the range.
pub(super) const CLEAR_RECORD: f64 = 0.2;
/// A value or an error need be no record if, spread over an hour, it is this many standard
/// deviations out. That keeps frequent incidents in hourly data from becoming ordinary.
const GROSS: f64 = 2.5;
/// The least allowance of one sample, in mean changes of the error: about 4.4 standard deviations
/// of normal noise. It matters where a day has few samples, and so has mild extremes.
const LEAST_NOISES: f64 = 3.0;
/// The fewest repeats that make a flat line.
const SHORTEST_FLAT: f64 = 12.0;
/// Noise must fall to about a third before it is too calm.
const LEAST_CALM: f64 = 1.3;

/// Slack for a short history, in standard errors of the ordinary extreme.
const YOUTH: f64 = 2.0;
/// The share of its longer side's lead that a skewed signal's shorter side is given.
const SKEW: f64 = 0.6;
/// The share of the value's daily range that is too small to matter.
const NEGLIGIBLE: f64 = 0.02;

/// How far a signal may go from its centre: upwards, then downwards.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Limits {
    pub(super) centre: f64,
    pub(super) allowed: [f64; 2],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Gauge {
    mean: f64,
    variance: f64,
    sides: [Extremes; 2],
    limits: Limits,
}

impl Gauge {
    /// Holds a reading short of an incident, so that one wild value cannot move a mean far.
    #[inline]
    fn tame(&self, reading: f64) -> f64 {
        held(reading, -self.sides[1].ceiling(), self.sides[0].ceiling())
    }
}

/// The history and the limits of every signal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Panel {
    gauges: [Gauge; Signal::ALL.len()],
    /// How far from its centre a value is a clear record.
    clear_record: [f64; 2],
    per_day: usize,
    block_length: usize,
    in_block: usize,
    /// Whether the extremes have changed since the limits were set.
    stale: bool,
}

impl Panel {
    pub(super) fn new(per_day: usize) -> Self {
        Self {
            gauges: Default::default(),
            clear_record: [0.0; 2],
            per_day,
            block_length: FIRST_BLOCK,
            in_block: 0,
            stale: false,
        }
    }

    /// Learns from sample number `count`, and says whether it closed a block.
    #[inline]
    pub(super) fn learn(&mut self, readings: &Readings, count: f64) -> bool {
        let full_block = self.per_day.max(2 * FIRST_BLOCK);
        let share = share(count, MEAN_BLOCKS * full_block as f64);
        for (gauge, &reading) in self.gauges.iter_mut().zip(readings) {
            let tamed = gauge.tame(reading);
            blend(&mut gauge.mean, tamed, share);
            blend(&mut gauge.variance, (tamed - gauge.mean).powi(2), share);
            self.stale |= gauge.sides[0].note(reading) | gauge.sides[1].note(-reading);
        }

        self.in_block += 1;
        let closes = self.in_block >= self.block_length;
        if closes {
            self.close_block(full_block);
        }
        closes
    }

    fn close_block(&mut self, full_block: usize) {
        let blocks = self.gauges[0].sides[0].blocks() + 1;
        let merge = self.block_length < full_block && blocks >= DOUBLE_AT;
        if merge {
            self.block_length = full_block.min(2 * self.block_length);
        }
        for gauge in &mut self.gauges {
            gauge.sides[0].close_block(gauge.mean, merge);
            gauge.sides[1].close_block(-gauge.mean, merge);
        }
        self.in_block = 0;
        self.stale = true;
    }

    /// Brings the limits up to date with what `count` samples have shown.
    #[inline]
    pub(super) fn refresh(&mut self, count: f64) {
        if std::mem::take(&mut self.stale) {
            for signal in Signal::ALL {
                self.set_limits(signal, count);
            }
        }
    }

    fn set_limits(&mut self, signal: Signal, count: f64) {
        let [up, down] = self.reach(signal);
        let sides = [(up, down), (down, up)];
        let slack = |(own, other)| self.slack(signal, own, other, count);
        let allowed = sides.map(|side| self.allowance(signal, side.0, slack(side)));
        if signal == Signal::Value {
            let margin = CLEAR_RECORD * (up.record + down.record);
            self.clear_record = sides.map(|side| side.0.record + margin + slack(side));
        }
        let gauge = &mut self.gauges[signal as usize];
        let centre = gauge.sides[0].centre();
        gauge.limits = Limits { centre, allowed };
    }

    fn allowance(&self, signal: Signal, reach: Reach, slack: f64) -> f64 {
        let usual = reach.ordinary.sqrt() * reach.record.sqrt();
        let per_hour = (self.per_day as f64 / 24.0).max(1.0);
        let gross = GROSS * per_hour * self.gauges[signal as usize].variance.sqrt();
        let least = LEAST_NOISES * self.mean(Signal::Noise) / signal.span().sqrt();
        let with_slack = |allowed: f64| least.max(allowed + slack);
        match signal {
            Signal::Value => (reach.record + slack).min(gross),
            Signal::Residual => with_slack(BEYOND_NOISE * reach.median),
            Signal::Error => with_slack((MARGIN * usual).min(gross.max(2.0 * reach.median))),
            Signal::Drift | Signal::Jump | Signal::Noise => with_slack(MARGIN * usual),
            Signal::Calm => (STILL_MARGIN * usual).max(LEAST_CALM) + slack,
            Signal::Flat => (STILL_MARGIN * usual + self.mean(signal)).max(SHORTEST_FLAT) + slack,
        }
    }

    /// What is added to an allowance for doubt.
    fn slack(&self, signal: Signal, own: Reach, other: Reach, count: f64) -> f64 {
        let youth = YOUTH * (signal.span() / count).sqrt() * own.ordinary;
        let skew = SKEW * (other.ordinary - own.ordinary).max(0.0);
        let negligible = match signal {
            Signal::Flat | Signal::Calm => 0.0,
            // An offset that lasts matters sooner than one that passes.
            Signal::Drift => self.negligible() / 4.0,
            _ => self.negligible(),
        };
        youth + skew + negligible
    }

    /// A change of the value that is too small to matter.
    #[inline]
    pub(super) fn negligible(&self) -> f64 {
        let [up, down] = self.reach(Signal::Value);
        NEGLIGIBLE * (up.median + down.median)
    }

    #[inline]
    fn reach(&self, signal: Signal) -> [Reach; 2] {
        self.gauges[signal as usize]
            .sides
            .each_ref()
            .map(Extremes::reach)
    }

    #[inline]
    pub(super) fn mean(&self, signal: Signal) -> f64 {
        self.gauges[signal as usize].mean
    }

    #[inline]
    pub(super) fn limits(&self, signal: Signal) -> Limits {
        self.gauges[signal as usize].limits
    }

    /// The limits beyond which a value is unusual however noisy the measure is.
    #[inline]
    pub(super) fn clear_record(&self) -> Limits {
        Limits {
            allowed: self.clear_record,
            ..self.limits(Signal::Value)
        }
    }

    pub(super) fn is_sound(&self, per_day: usize) -> bool {
        let mut sides = self.gauges.iter().flat_map(|gauge| &gauge.sides);
        self.per_day == per_day
            && self.in_block < self.block_length
            && sides.all(Extremes::is_sound)
    }
}
