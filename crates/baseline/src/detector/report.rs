//! What a detector node tells its user, in `show` and in the log.

use std::fmt::Write;

use nb_abi::{Cell, Host, Level, Value};
use nb_detectors::{Refusal, Sample, Series};
use nb_profile::Key;
use nb_text::Number;
use nb_time::Timestamp;

use super::{DetectorNode, Kind};
use crate::adapter::{Facet, NodeState, repeats_skipped};
use crate::common::{Id, shown_name};

/// This many refusals of each sort are logged, and after that the 10th, the 100th and so on.
const FIRST_FEW: u64 = 3;

/// Counts of the samples that were not learned.
#[derive(Default)]
pub(super) struct Refusals {
    late: u64,
    not_finite: u64,
    /// The saved state had them already.
    repeats: u64,
}

impl Refusals {
    #[cold]
    pub(super) fn note(&mut self, host: &Host, keys: &[Key], sample: Sample, refusal: Refusal) {
        let count = match refusal {
            Refusal::Late(_) => &mut self.late,
            Refusal::NotFinite => &mut self.not_finite,
        };
        *count += 1;
        if *count <= FIRST_FEW || *count == 10_u64.pow(count.ilog10()) {
            let (name, value, time) = (shown_name(keys), Number(sample.value), sample.time);
            let message = format_args!(
                "{name}={value} at {time} is not learned, since {refusal} ({count} so far)"
            );
            host.log(Level::Warning, message);
        }
    }

    pub(super) fn note_repeat(&mut self) {
        self.repeats += 1;
    }

    fn summary(&self) -> String {
        format!("{} late, {} not finite", self.late, self.not_finite)
    }
}

#[cold]
pub(super) fn log_misdated(host: &Host, keys: &[Key], reached: Timestamp, now: Timestamp) {
    let name = shown_name(keys);
    let message = format_args!(
        "{name} is back at {now}, so what it got around {reached} was misdated and is forgotten"
    );
    host.log(Level::Warning, message);
}

/// `("web1")=24 expected=20 upper=23 firing`, or what the measure is waiting for.
fn describe<K: Kind>(detector: &K, keys: &[Key], series: &Series<K>) -> String {
    let value = Cell::from(K::value(series));
    let mut line = format!("{}={}", shown_name(keys), value.value());
    for (name, facet) in K::FACETS {
        let Facet::Own(read) = facet else { continue };
        match read(series).value() {
            Value::Unknown | Value::False => Ok(()),
            Value::True => write!(line, " {name}"),
            value => write!(line, " {name}={value}"),
        }
        .unwrap_or_default();
    }
    if let Some(reason) = series.warm_up(detector) {
        write!(line, " is warming up: it {reason}").unwrap_or_default();
    }
    line
}

impl<K: Kind> DetectorNode<K> {
    pub(super) fn report(&self, shared: &NodeState<Self>) -> String {
        let measures = shared.measures.sorted();
        let lines = measures
            .filter(|(_, measure)| measure.series.last().is_some())
            .map(|(id, measure)| {
                describe(
                    &self.judge.detector,
                    &shared.measures.keys(id),
                    &measure.series,
                )
            });
        let refused = format!("samples not learned: {}", self.refusals.summary());
        lines
            .chain([refused])
            .map(|line| format!("  {line}\n"))
            .collect()
    }

    #[cold]
    pub(super) fn trace(&self, host: &Host, shared: &NodeState<Self>, id: Id, time: Timestamp) {
        if let Some(measure) = shared.measures.get(id) {
            let line = describe(
                &self.judge.detector,
                &shared.measures.keys(id),
                &measure.series,
            );
            host.log(Level::Trace, format_args!("{time} {line}"));
        }
    }

    /// Says, once, which option would help if a measure's alert is likely to be one of many false ones.
    #[cold]
    pub(super) fn advise(&mut self, host: &Host, shared: &NodeState<Self>, id: Id) {
        let measure = shared.measures.get(id).filter(|_| !self.has_advised);
        if let Some(advice) = measure.and_then(|it| self.judge.detector.advice(it.series.state())) {
            let name = shown_name(&shared.measures.keys(id));
            host.log(Level::Warning, format_args!("{name} {advice}"));
            self.has_advised = true;
        }
    }

    /// Warns of what the run left undone.
    pub(super) fn log_summary(&self, host: &Host, shared: &NodeState<Self>) {
        if self.refusals.repeats > 0 {
            host.log(Level::Warning, repeats_skipped(self.refusals.repeats));
        }
        if self.refusals.late.max(self.refusals.not_finite) > FIRST_FEW {
            let message = format_args!("samples not learned in all: {}", self.refusals.summary());
            host.log(Level::Warning, message);
        }
        let fed = shared.measures.iter().filter(|(_, measure)| measure.is_fed);
        let mut waiting = fed.filter(|(_, measure)| measure.series.is_warming_up());
        if let Some((id, first)) = waiting.next()
            && let Some(reason) = first.series.warm_up(&self.judge.detector)
        {
            let name = shown_name(&shared.measures.keys(id));
            let message = match waiting.count() + 1 {
                1 => format!("{name} is still warming up: it {reason}"),
                count => {
                    format!("{count} measures are still warming up: {name}, for one, {reason}")
                }
            };
            host.log(Level::Warning, message);
        }
    }
}
