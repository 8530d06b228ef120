//! The alerts of a detector node.

use nb_abi::{Attribute, Cell, Delivery, Host};
use nb_detectors::{Event, Series};
use nb_profile::Key;
use nb_time::Timestamp;

use super::Kind;
use crate::common::measure_name;

const SHARED: [&str; 8] = [
    "_measure",
    "_value",
    "_average",
    "_deviation",
    "_limit",
    "_time",
    "_state",
    "_reason",
];

/// Why an episode starts or ends, and when.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Sample(Event, Timestamp),
    Silence(Timestamp),
    Unwatched(Timestamp),
}

/// The shared attributes, then a kind's own.
pub(super) struct Attributes(Vec<Attribute>);

impl Attributes {
    pub(super) fn define(host: &mut Host, own: &[&str]) -> Self {
        let names = SHARED.iter().chain(own);
        Self(names.map(|name| host.attribute(name)).collect())
    }

    /// Queues an alert with the figures of the last verdict.
    #[cold]
    pub(super) fn alert<K: Kind>(
        &self,
        host: &mut Host,
        detector: &K,
        keys: &[Key],
        series: &Series<K>,
        cause: Cause,
    ) {
        let (state, time, reason) = match cause {
            Cause::Sample(Event::Fire, time) => ("fire", time, detector.reason(series)),
            Cause::Sample(Event::Clear, time) => ("clear", time, detector.reason(series)),
            Cause::Silence(time) => ("clear", time, Some("auto".to_owned())),
            Cause::Unwatched(time) => ("clear", time, Some("unwatched".to_owned())),
        };
        let verdict = series.verdict();
        let deviation = verdict.expected.map(|expected| verdict.value - expected);
        let shared: [Cell; SHARED.len()] = [
            measure_name(keys).as_str().into(),
            verdict.value.into(),
            verdict.expected.into(),
            deviation.map(f64::abs).into(),
            verdict.limit.into(),
            time.seconds_f64().into(),
            state.into(),
            reason.as_deref().into(),
        ];
        let values = shared.into_iter().chain(detector.attributes(series));
        host.alert(Delivery::Queued, self.0.iter().copied().zip(values));
    }
}
