//! The samples that a live pipeline has accepted and not yet judged, in a form that can be saved.

use std::collections::BTreeMap;

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use super::live::Sample;
use super::{Batch, Live, Order, Reading};
use crate::SeriesName;

/// A sample that waits for an earlier one, or for a timer.
#[derive(Debug, Serialize, Deserialize)]
struct WaitingSample {
    series: SeriesName,
    time: Timestamp,
    reading: Reading,
    order: Order,
}

/// How the waiting samples have changed. Each has a number, in the order of arrival.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct WaitingChanges {
    added: Vec<(u64, WaitingSample)>,
    judged: Vec<u64>,
}

impl WaitingChanges {
    /// Whether nothing has changed.
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.judged.is_empty()
    }

    /// The samples that still wait after all these changes, ready to be received again.
    pub fn into_batches(all: impl IntoIterator<Item = Self>) -> Vec<Batch> {
        let mut waiting = BTreeMap::new();
        for changes in all {
            waiting.extend(changes.added);
            changes.judged.iter().for_each(|it| _ = waiting.remove(it));
        }
        let mut batches = [Order::AsSent, Order::Rising, Order::Parallel].map(Batch::new);
        for sample in waiting.into_values() {
            let batch = &mut batches[sample.order as usize];
            if let Ok(series) = batch.add_series(sample.series.keys().map(|key| [key])) {
                batch.add(series, Some(sample.time), sample.reading);
            }
        }
        batches[1..].iter_mut().for_each(Batch::sort_by_time);
        batches.into_iter().filter(|it| !it.is_empty()).collect()
    }
}

/// What has changed since it was last asked for.
#[derive(Default)]
pub(super) struct Unsaved {
    added: BTreeMap<u64, Sample>,
    judged: Vec<u64>,
    serial: u64,
}

impl Unsaved {
    /// Numbers a sample that has to wait, unless it has waited already.
    pub(super) fn add(&mut self, sample: &mut Sample) {
        if sample.serial.is_none() {
            self.serial += 1;
            sample.serial = Some(self.serial);
            self.added.insert(self.serial, *sample);
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, sample: &Sample) {
        if let Some(serial) = sample.serial
            && self.added.remove(&serial).is_none()
        {
            self.judged.push(serial);
        }
    }
}

impl Live {
    /// How many samples have been accepted and not yet judged.
    pub fn waiting(&self) -> usize {
        self.reorder.len() + self.sequencer.len()
    }

    /// Takes the changes to the waiting samples since the last call of this or of [`Self::all_waiting`].
    pub fn waiting_changes(&mut self) -> WaitingChanges {
        let added = std::mem::take(&mut self.unsaved.added);
        WaitingChanges {
            added: added.values().filter_map(|it| self.describe(it)).collect(),
            judged: std::mem::take(&mut self.unsaved.judged),
        }
    }

    /// Every waiting sample, as if it had just been added.
    pub fn all_waiting(&mut self) -> WaitingChanges {
        (self.unsaved.added, self.unsaved.judged) = Default::default();
        let samples = self.reorder.iter().chain(self.sequencer.iter());
        WaitingChanges {
            added: samples.filter_map(|it| self.describe(it)).collect(),
            judged: Vec::new(),
        }
    }

    fn describe(&self, sample: &Sample) -> Option<(u64, WaitingSample)> {
        let waiting = WaitingSample {
            series: self.pipeline.monitor.series_name(sample.id),
            time: sample.time,
            reading: sample.reading,
            order: sample.order,
        };
        Some((sample.serial?, waiting))
    }
}
