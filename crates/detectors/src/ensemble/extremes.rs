//! How far a signal goes on a normal day.

use serde::{Deserialize, Serialize};

use super::compact::Compact;
use crate::stats::greater;

/// How many blocks are remembered.
const BLOCKS: usize = 32;
/// The share of blocks whose extreme is ordinary. The rest may hold incidents.
const ORDINARY: f64 = 0.7;
/// What each of this many latest blocks has reached is ordinary too.
const LASTING: usize = 2;
/// The share of blocks that count as quiet. From them to the ordinary ones is the spread.
const QUIET: f64 = 0.2;
/// An extreme was an incident, and sets no record, if it is this many spreads beyond the ordinary
/// one. So a spiky signal keeps its spikes as records, and a steady one is not blinded by them.
const INCIDENT_SPREADS: f64 = 64.0;
/// It must also be this many times the ordinary one, since small counts have no spread.
const INCIDENT_RATIO: f64 = 3.0;

/// How far a signal has gone in one direction, as distances from its mean.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Reach {
    /// What half of the blocks reach.
    pub(super) median: f64,
    /// What most blocks stay within.
    pub(super) ordinary: f64,
    /// The farthest that it has gone outside incidents.
    pub(super) record: f64,
    /// Whether each of the latest blocks has set a record.
    pub(super) is_climbing: bool,
    /// Beyond this it is in an incident.
    incident: f64,
}

/// The highest reading in each block of samples. The lowest are kept as the highest negated ones.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Extremes {
    open: f64,
    /// As distances from `centre`, oldest first. The first `closed` are in use.
    blocks: [Compact; BLOCKS],
    closed: usize,
    /// The signal's mean when the last block closed.
    centre: f64,
    /// The highest reading that is no incident.
    ceiling: f64,
    reach: Reach,
}

impl Default for Extremes {
    fn default() -> Self {
        Self {
            open: f64::MIN,
            blocks: [Compact::default(); BLOCKS],
            closed: 0,
            centre: 0.0,
            ceiling: f64::MAX,
            reach: Reach::default(),
        }
    }
}

impl Extremes {
    /// Starts from the extremes of closed `blocks`, oldest first, and the signal's `mean`.
    pub(super) fn of(blocks: &[f64], mean: f64) -> Self {
        let mut extremes = Self {
            centre: mean,
            ..Self::default()
        };
        for &block in blocks {
            extremes.open = block;
            extremes.close_block(mean, false);
        }
        extremes
    }

    /// Notes a reading, and says whether it set a record.
    #[inline]
    pub(super) fn note(&mut self, reading: f64) -> bool {
        if reading <= self.open {
            return false;
        }
        self.open = reading;
        let distance = reading - self.centre;
        let is_record = distance > self.reach.record && distance <= self.reach.incident;
        if is_record {
            self.reach.record = distance;
        }
        is_record
    }

    /// Closes the open block. With `merge`, blocks are then joined in pairs.
    pub(super) fn close_block(&mut self, mean: f64, merge: bool) {
        if self.closed == BLOCKS {
            self.blocks.copy_within(1.., 0);
            self.closed -= 1;
        }
        let moved = self.centre - mean;
        for block in &mut self.blocks[..self.closed] {
            *block = Compact::new(block.get() + moved);
        }
        self.blocks[self.closed] = Compact::new(std::mem::replace(&mut self.open, f64::MIN) - mean);
        self.closed += 1;
        if merge {
            let last = self.closed - 1;
            self.closed = self.closed.div_ceil(2);
            for pair in 0..self.closed {
                let [a, b] = [2 * pair, last.min(2 * pair + 1)].map(|at| self.blocks[at].get());
                self.blocks[pair] = Compact::new(greater(a, b));
            }
        }
        self.centre = mean;
        self.reach = self.survey();
        if self.closed > 1 {
            self.ceiling = mean + self.reach.incident;
        }
    }

    fn survey(&self) -> Reach {
        let mut sorted = self.blocks.map(|block| greater(block.get(), 0.0));
        let sorted = &mut sorted[..self.closed];
        let latest = sorted.iter().rev().take(LASTING);
        let lasting = latest.copied().fold(f64::MAX, f64::min);
        let sets_record = |at: usize| sorted[..at].iter().all(|&earlier| earlier < sorted[at]);
        let is_climbing = (0..sorted.len()).rev().take(LASTING).all(sets_record);
        // Numbers that are not negative sort as their bits do, which is quicker.
        sorted.sort_unstable_by_key(|distance| distance.to_bits());
        let ordinary = quantile(sorted, ORDINARY).max(lasting);
        let spread = ordinary - quantile(sorted, QUIET);
        let incident = (ordinary + INCIDENT_SPREADS * spread).max(INCIDENT_RATIO * ordinary);
        let normal = sorted.iter().rfind(|&&far| far <= incident);
        Reach {
            median: quantile(sorted, 0.5),
            ordinary,
            is_climbing,
            incident,
            record: normal.map_or(ordinary, |far| far.max(ordinary)),
        }
    }

    #[inline]
    pub(super) fn ceiling(&self) -> f64 {
        self.ceiling
    }

    pub(super) fn blocks(&self) -> usize {
        self.closed
    }

    pub(super) fn centre(&self) -> f64 {
        self.centre
    }

    #[inline]
    pub(super) fn reach(&self) -> Reach {
        self.reach
    }

    pub(super) fn is_sound(&self) -> bool {
        self.closed <= BLOCKS
    }
}

/// Interpolates among values in order, of which there is at least one.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let rank = position as usize;
    let (below, above) = (sorted[rank], sorted[(rank + 1).min(sorted.len() - 1)]);
    below + (above - below) * (position - rank as f64)
}
