//! From keys to a measure, and from a sample to its alert.

use nb_abi::{Cell, Host, Level, Result, Transition};
use nb_detectors::Sample;
use nb_detectors::episode::Episode;
use nb_profile::Key;
use nb_text::Number;

use super::alerts::Finding;
use super::definition::Lookup;
use super::{BaselineNode, Measure};
use crate::adapter::{MeasureState, NodeState};
use crate::common::{Id, Tree, keys_of, shown_name};

impl BaselineNode {
    /// The element whose value a formula with these keys reads.
    pub(super) fn locate(&self, measures: &Tree<Measure>, cells: &[Cell]) -> Option<Id> {
        let keys = keys_of(cells);
        if self.definition.lookup == Lookup::Exact {
            return measures.find(&keys);
        }
        let (id, depth) = measures.floor(&keys)?;
        (depth == keys.len()).then_some(id)
    }

    /// The measure that takes an assertion: with `bin`, that of the range which holds the keys.
    #[inline]
    pub(super) fn destination(&self, measures: &mut Tree<Measure>, keys: &[Key]) -> Result<Id> {
        if self.definition.lookup == Lookup::Bins
            && let Some((range, depth)) = measures.floor(keys)
        {
            let band = measures.keys(range).into_iter();
            let band = band.chain(keys[depth..].iter().cloned());
            let band = Vec::from_iter(band.map(Key::into_owned));
            return Ok(measures.entry(&band, Measure::default)?.0);
        }
        Ok(measures.entry(keys, Measure::default)?.0)
    }

    #[inline]
    pub(super) fn check(&self, host: &Host, shared: &mut NodeState<Self>, id: Id, sample: Sample) {
        let Some(measure) = shared.measures.get_mut(id) else {
            return;
        };
        if self.definition.robust.is_some() {
            let (measure, history) = measure.with_history();
            history.observe(measure.statistics(), sample.value);
        }
        if self.definition.has_episodes {
            self.check_in_episode(host, shared, id, sample);
        } else if let Some(anomaly) = self.definition.baseline.observe(measure, sample.value) {
            let finding = Finding::Anomaly(Transition::Single, anomaly);
            self.report(shared, id, finding, sample.time);
        }
        shared.note_measure(id);
        if shared.trace {
            self.trace(host, &shared.measures, id, sample.value);
        }
    }

    #[inline(never)]
    fn check_in_episode(&self, host: &Host, shared: &mut NodeState<Self>, id: Id, sample: Sample) {
        let (definition, Some(measure)) = (&self.definition, shared.measures.get_mut(id)) else {
            return;
        };
        if definition.clears && measure.episode() != Episode::Firing {
            // Each episode starts with an alert, even if a level is left from before `clears`.
            measure.reset_level();
        }
        let level = measure.level();
        let anomaly = definition.baseline.observe(measure, sample.value);
        measure.extra_mut().last = Some((sample.time, host.now()));
        let mut checked = **measure;
        checked.set_level(level);
        // More samples may yet bring a sum back to normal, or take it out.
        if anomaly.is_some() || !definition.baseline.options().sum {
            let (finding, hold) = definition.follow(measure, checked, anomaly, sample.time);
            shared.held.count_episode(hold);
            if let Some(finding) = finding {
                self.report(shared, id, finding, sample.time);
            }
        }
    }

    #[cold]
    fn trace(&self, host: &Host, measures: &Tree<Measure>, id: Id, sample: f64) {
        let (name, state) = (shown_name(&measures.keys(id)), self.state_of(measures, id));
        let message = format_args!("{name} took {}: {state}", Number(sample));
        host.log(Level::Trace, message);
    }
}
