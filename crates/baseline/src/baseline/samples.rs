//! From keys to a measure, and from a sample to its alert.

use nb_abi::{Cell, Host, Level, Result};
use nb_detectors::baseline::Measure;
use nb_profile::Key;
use nb_text::Number;

use super::BaselineNode;
use super::definition::Lookup;
use crate::common::{Id, keys_of, shown_name};

impl BaselineNode {
    /// The element that a formula means.
    pub(super) fn locate(&self, cells: &[Cell]) -> Option<Id> {
        self.shortcuts.find(&self.measures, cells).or_else(|| {
            let keys = keys_of(cells);
            if self.definition.lookup == Lookup::Exact {
                return self.measures.find(&keys);
            }
            let (id, depth) = self.measures.floor(&keys)?;
            (depth == keys.len()).then_some(id)
        })
    }

    /// The measure that takes an assertion to which there is no shortcut yet.
    #[inline(never)]
    pub(super) fn find_or_add(&mut self, cells: &[Cell]) -> Result<Id> {
        if let Some(id) = self
            .shortcuts
            .add(&mut self.measures, cells, Measure::default())
        {
            return Ok(id);
        }
        let id = self.destination(&keys_of(cells))?;
        if self.definition.lookup != Lookup::Bins {
            self.shortcuts.note(&self.measures, id, cells);
        }
        Ok(id)
    }

    /// The measure that takes an assertion: with `bin`, that of the range which holds the keys.
    pub(super) fn destination(&mut self, keys: &[Key]) -> Result<Id> {
        if self.definition.lookup == Lookup::Bins
            && let Some((range, depth)) = self.measures.floor(keys)
        {
            let band = self.measures.keys(range).into_iter();
            let band = band.chain(keys[depth..].iter().cloned());
            let band = Vec::from_iter(band.map(Key::into_owned));
            return Ok(self.measures.entry(&band, Measure::default)?.0);
        }
        Ok(self.measures.entry(keys, Measure::default)?.0)
    }

    #[inline]
    pub(super) fn sample(&mut self, host: &mut Host, id: Id, sample: f64) {
        if let Some(measure) = self.measures.get_mut(id)
            && let Some(anomaly) = self.definition.baseline.observe(measure, sample)
        {
            self.alerts.raise(&self.measures.keys(id), anomaly);
        }
        if self.definition.trace {
            self.trace(host, id, sample);
        }
        self.alerts.deliver(host);
        self.note_change(host);
    }

    #[cold]
    fn trace(&self, host: &Host, id: Id, sample: f64) {
        let (name, state) = (shown_name(&self.measures.keys(id)), self.state_of(id));
        let message = format_args!("{name} took {}: {state}", Number(sample));
        host.log(Level::Trace, message);
    }

    #[inline]
    pub(super) fn note_change(&mut self, host: &mut Host) {
        if self.keeper.touch(host) {
            self.save_if_due(host);
            self.set_timer(host);
        }
    }
}
