//! The road of one sample through the node.

use nb_abi::{Host, Level, Result};
use nb_detectors::{Sample, Series};
use nb_profile::Key;

use super::alerts::Cause;
use super::{DetectorNode, Kind, Measure, report};
use crate::common::shown_name;

impl<K: Kind> DetectorNode<K> {
    #[inline]
    pub(super) fn take(&mut self, host: &mut Host, keys: &[Key], sample: Sample) -> Result {
        let detector = &self.detector;
        let known = self.measures.find(keys);
        let (id, measure) = match known.and_then(|id| Some((id, self.measures.get_mut(id)?))) {
            Some(found) => found,
            None if !sample.value.is_finite() => {
                let refusal = nb_detectors::Refusal::NotFinite;
                self.refusals.note(host, keys, sample, refusal);
                return Ok(());
            }
            None if !detector.watches(&mut K::State::default(), keys) => return Ok(()),
            None => self.measures.entry(keys, Measure::default)?,
        };
        if !measure.is_live {
            measure.is_live = true;
            start_backtest(host, keys, &mut measure.series, sample);
        }
        let series = &mut measure.series;
        if !detector.watches(series.state_mut(), keys) {
            if series.resolve() {
                let cause = Cause::Unwatched(sample.time);
                self.attributes.alert(host, detector, keys, series, cause);
            }
            // Its place in the tree may have measures below it, which a rule can still match.
            *series = Series::default();
            self.note_change(host);
            return Ok(());
        }
        // A sample with its own time can end a silence that no timer has seen.
        if let Some(end) = series
            .resolves_at(detector)
            .filter(|&end| end <= sample.time)
        {
            series.resolve();
            self.attributes
                .alert(host, detector, keys, series, Cause::Silence(end));
        }

        let outcome = match series.push(detector, sample) {
            Ok(outcome) => outcome,
            Err(refusal) => {
                self.refusals.note(host, keys, sample, refusal);
                return Ok(());
            }
        };
        if let Some(reached) = outcome.misdated {
            report::log_misdated(host, keys, reached, sample.time);
        }
        if self.trace {
            let line = report::describe(detector, keys, series);
            host.log(Level::Trace, format_args!("{} {line}", sample.time));
        }
        if let Some(event) = outcome.event {
            let cause = Cause::Sample(event, sample.time);
            self.attributes.alert(host, detector, keys, series, cause);
        }
        if let Some(after) = series.resolves_at(detector).and(detector.resolve_after()) {
            measure.heard = host.now();
            if self.silence.watch(id, measure.heard + after) {
                self.set_timer(host);
            }
        }
        self.note_change(host);
        Ok(())
    }
}

/// In a backtest of data that the saved state has already passed, the measure starts afresh.
#[cold]
fn start_backtest<K: Kind>(host: &Host, keys: &[Key], series: &mut Series<K>, first: Sample) {
    let passed = series.last().filter(|last| last.time > first.time);
    if let Some(last) = passed.filter(|_| host.mode().read_only) {
        let (name, reached) = (shown_name(keys), last.time);
        let message = format_args!("{name} starts afresh, since its saved state reaches {reached}");
        host.log(Level::Info, message);
        *series = Series::default();
    }
}
