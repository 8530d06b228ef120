//! Whether there is memory for another live series.
//!
//! A measure starts small and grows for days, so what counts is the size that the series will reach.

use nb_time::Span;

use crate::{Bytes, Error, MemoryLimit, Monitor};

/// What the pipeline and the engine keep for a series, beside the text of its keys.
const SERIES_BYTES: u64 = 400;
/// The pipeline, the engine and each node have a copy of a key.
const BYTES_PER_KEY_BYTE: u64 = 3;

pub(super) struct Budget {
    limit: MemoryLimit,
    /// What was free before any node had measures.
    total: u64,
    /// What was free at the last look, less what has been promised since.
    room: u64,
    binding: Bytes,
    /// For each node, how many series go to it and the size that each will reach there.
    nodes: Vec<(u64, u64)>,
    own_bytes: u64,
    /// The usual gap between a series' samples, in milliseconds.
    spacing: f64,
}

impl Budget {
    pub(super) fn new(limit: MemoryLimit) -> Self {
        let (room, binding) = limit.room();
        Self {
            limit,
            total: room,
            room,
            binding,
            nodes: Vec::new(),
            own_bytes: 0,
            spacing: Span::MINUTE.millis() as f64,
        }
    }

    /// Leaves memory for something other than the measures.
    pub(super) fn set_aside(&mut self, size: Bytes) {
        self.total = self.total.saturating_sub(size.0);
    }

    #[inline]
    pub(super) fn note_gap(&mut self, gap: Span) {
        // A gap after an outage says nothing of the usual spacing, and so has little weight.
        self.spacing += ((gap.millis() as f64).min(16.0 * self.spacing) - self.spacing) / 64.0;
    }

    /// Looks at the memory in use, and at the sizes that the nodes now foresee.
    pub(super) fn refresh(&mut self, monitor: &mut Monitor) {
        (self.room, self.binding) = self.limit.room();
        self.nodes.resize(monitor.nodes().len(), (0, 0));
        let spacing = Span::from_seconds((self.spacing / 1_000.0).ceil() as i64);
        for (node, (_, bytes)) in self.nodes.iter_mut().enumerate() {
            *bytes = monitor.measure_bytes(node, spacing);
        }
    }

    /// Counts the series afresh, after some have gone or have been routed anew.
    pub(super) fn recount(&mut self, monitor: &mut Monitor) {
        (self.nodes, self.own_bytes) = Default::default();
        self.refresh(monitor);
        for id in monitor.all_series() {
            self.own_bytes += own_bytes(monitor.keys(id));
            monitor
                .nodes_of(id)
                .for_each(|node| self.nodes[node].0 += 1);
        }
    }

    /// Sets memory aside for a new series. One that its nodes have already is never refused.
    pub(super) fn reserve(
        &mut self,
        keys: &[&str],
        nodes: &[usize],
        is_new_to_nodes: bool,
    ) -> Result<(), Error> {
        let own = own_bytes(keys.iter().copied());
        let needed = own + nodes.iter().map(|&node| self.nodes[node].1).sum::<u64>();
        let promised = self
            .nodes
            .iter()
            .map(|(count, bytes)| count * bytes)
            .sum::<u64>();
        if is_new_to_nodes
            && (self.own_bytes + promised + needed > self.total || needed > self.room)
        {
            return Err(Error::OutOfMemory(self.binding));
        }
        self.own_bytes += own;
        self.room = self.room.saturating_sub(own);
        nodes.iter().for_each(|&node| self.nodes[node].0 += 1);
        Ok(())
    }
}

fn own_bytes<'a>(keys: impl Iterator<Item = &'a str>) -> u64 {
    const KEY_BYTES: u64 = 64;
    let key_bytes = keys.map(|key| KEY_BYTES + BYTES_PER_KEY_BYTE * key.len() as u64);
    SERIES_BYTES + key_bytes.sum::<u64>()
}
