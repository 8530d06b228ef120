//! From an anomaly to the attributes of an alert.

use nb_abi::{Attribute, Cell, Delivery, Host};
use nb_detectors::baseline::Anomaly;
use nb_profile::Key;
use nb_text::Number;

use crate::common::measure_name;

const NUMBERS: [&str; 7] = [
    "_value",
    "_average",
    "_sigma",
    "_deviation",
    "_threshold",
    "_limit",
    "_level",
];

/// Alerts on their way to the rules. Those raised while the node is being defined wait here until
/// its first sample or timer, by when its rules are defined too.
pub(super) struct Alerts {
    measure: Attribute,
    numbers: [Attribute; NUMBERS.len()],
    /// Follow the table of attributes in NodeBrain's manual, and not its released module.
    as_manual: bool,
    waiting: Vec<(String, Anomaly)>,
}

impl Alerts {
    pub(super) fn new(host: &mut Host, as_manual: bool) -> Self {
        Self {
            measure: host.attribute("_measure"),
            numbers: NUMBERS.map(|name| host.attribute(name)),
            as_manual,
            waiting: Vec::new(),
        }
    }

    #[cold]
    pub(super) fn raise(&mut self, keys: &[Key], mut anomaly: Anomaly) {
        let mut name = measure_name(keys);
        if self.as_manual {
            let quoted = keys.chunks(1).map(|key| format!("'{}'", measure_name(key)));
            name = quoted.collect::<Vec<_>>().join(".");
            let average = anomaly.statistics.average();
            anomaly.limit = average + anomaly.threshold.copysign(anomaly.value - average);
            anomaly.level -= 1;
        }
        self.waiting.push((name, anomaly));
    }

    pub(super) fn are_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    #[inline]
    pub(super) fn deliver(&mut self, host: &mut Host) {
        if self.are_waiting() {
            self.deliver_all(host);
        }
    }

    #[cold]
    fn deliver_all(&mut self, host: &mut Host) {
        for (name, anomaly) in self.waiting.drain(..) {
            let numbers = [
                anomaly.value,
                anomaly.statistics.average(),
                anomaly.statistics.sigma(),
                anomaly.deviation,
                anomaly.threshold,
                anomaly.limit,
                anomaly.level.into(),
            ];
            let numbers = numbers.map(|number| Cell::from(Number(number).rounded()));
            let measure = (self.measure, Cell::from(name.as_str()));
            let numbers = self.numbers.into_iter().zip(numbers);
            host.alert(Delivery::Queued, std::iter::once(measure).chain(numbers));
        }
    }
}
