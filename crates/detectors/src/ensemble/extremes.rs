//! How far a signal goes on a normal day.

use serde::{Deserialize, Serialize};

use super::arithmetic::higher;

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
const INCIDENT_SPREADS: f64 = 16.0;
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
    /// Beyond this it is in an incident.
    incident: f64,
}

/// The highest reading in each block of samples. The lowest are kept as the highest negated ones.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Extremes {
    open: f64,
    /// Oldest first.
    blocks: Vec<f64>,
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
            blocks: Vec::new(),
            centre: 0.0,
            ceiling: f64::MAX,
            reach: Reach::default(),
        }
    }
}

impl Extremes {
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
        if self.blocks.len() == BLOCKS {
            self.blocks.remove(0);
        }
        self.blocks
            .push(std::mem::replace(&mut self.open, f64::MIN));
        if merge {
            let pairs = self.blocks.chunks(2);
            self.blocks = pairs
                .map(|pair| pair[0].max(pair[pair.len() - 1]))
                .collect();
        }
        self.centre = mean;
        self.reach = self.survey();
        if self.blocks.len() > 1 {
            self.ceiling = mean + self.reach.incident;
        }
    }

    fn survey(&self) -> Reach {
        let mut sorted = [0.0; BLOCKS];
        let sorted = &mut sorted[..self.blocks.len()];
        for (distance, extreme) in sorted.iter_mut().zip(&self.blocks) {
            *distance = higher(extreme - self.centre, 0.0);
        }
        let latest = sorted.iter().rev().take(LASTING);
        let lasting = latest.copied().fold(f64::MAX, f64::min);
        // Numbers that are not negative sort as their bits do, which is quicker.
        sorted.sort_unstable_by_key(|distance| distance.to_bits());
        let ordinary = quantile(sorted, ORDINARY).max(lasting);
        let spread = ordinary - quantile(sorted, QUIET);
        let incident = (ordinary + INCIDENT_SPREADS * spread).max(INCIDENT_RATIO * ordinary);
        let normal = sorted.iter().rfind(|&&far| far <= incident);
        Reach {
            median: quantile(sorted, 0.5),
            ordinary,
            incident,
            record: normal.map_or(ordinary, |far| far.max(ordinary)),
        }
    }

    #[inline]
    pub(super) fn ceiling(&self) -> f64 {
        self.ceiling
    }

    pub(super) fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub(super) fn centre(&self) -> f64 {
        self.centre
    }

    #[inline]
    pub(super) fn reach(&self) -> Reach {
        self.reach
    }

    pub(super) fn is_sound(&self) -> bool {
        self.blocks.len() <= BLOCKS
    }
}

/// Interpolates among values in order, of which there is at least one.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let rank = position as usize;
    let (below, above) = (sorted[rank], sorted[(rank + 1).min(sorted.len() - 1)]);
    below + (above - below) * (position - rank as f64)
}
