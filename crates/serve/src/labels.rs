//! A series' labels, as Prometheus and Alertmanager accept them.

use std::collections::BTreeMap;

use foldhash::HashMap;
use nb_monitor::{Event, SeriesName};

pub(crate) type Labels = BTreeMap<String, String>;

/// The labels that we add. A series' own label of such a name gets [`PREFIX`], as in Prometheus.
const ALERT_NAME: &str = "alertname";
pub(crate) const DETECTOR: &str = "detector";
pub(crate) const METRIC: &str = "metric";
/// Has the names as they were sent, where two spellings would otherwise become one.
const SENT_NAMES: &str = "label_names";
const PREFIX: &str = "exported_";

/// For each label name that has been given out, the name that it first stood for.
///
/// `a.b` and `a_b` both become `a_b`. The one that comes second marks its series with a further
/// label, so that no two series get the same labels.
#[derive(Default)]
pub(crate) struct LabelNames(HashMap<String, String>);

impl LabelNames {
    /// The series' name as `metric`, and each of its labels.
    pub(crate) fn of_series(&mut self, series: &SeriesName) -> Labels {
        let mut labels = Labels::from([(METRIC.into(), series.metric())]);
        let mut is_ambiguous = false;
        for (sent, value) in series.labels() {
            let mut name = legal_name(sent);
            while labels.contains_key(&name) || is_reserved(&name) {
                name.insert_str(0, PREFIX);
            }
            match self.0.get(&name) {
                Some(first) => is_ambiguous |= first != sent,
                None => _ = self.0.insert(name.clone(), sent.into()),
            }
            labels.insert(name, value.into());
        }
        if is_ambiguous {
            let sent = Vec::from_iter(series.labels().map(|(name, _)| name));
            labels.insert(SENT_NAMES.into(), sent.join(";"));
        }
        labels
    }

    /// A rule's label takes its name from one of the series', which is kept under another.
    pub(crate) fn of_alert(&mut self, event: &Event) -> Labels {
        let mut labels = match event.is_from_rule {
            true => Labels::new(),
            false => self.of_series(&event.series),
        };
        labels.insert(ALERT_NAME.into(), event.alert.node.clone());
        for (name, value) in &event.page.labels {
            let (mut name, mut displaced) = (name.clone(), Some(value.clone()));
            while let Some(value) = displaced {
                displaced = labels.insert(name.clone(), value);
                name.insert_str(0, PREFIX);
            }
        }
        labels
    }

    /// Gives the names of an episode from the last run their meaning again.
    pub(crate) fn remember(&mut self, series: &SeriesName, labels: &Labels) {
        if !labels.contains_key(SENT_NAMES) {
            self.of_series(series);
        }
    }
}

fn is_reserved(name: &str) -> bool {
    [ALERT_NAME, DETECTOR, SENT_NAMES].contains(&name) || name.starts_with("__")
}

/// Graphite allows far more in a tag than `[a-zA-Z_][a-zA-Z0-9_]*`.
fn legal_name(name: &str) -> String {
    let mut legal = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if legal.starts_with(|c: char| c.is_ascii_digit()) {
        legal.insert(0, '_');
    }
    legal
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(names: &mut LabelNames, path: &str) -> String {
        let labels = names.of_series(&SeriesName::new(path.split(' ')));
        let pairs = labels.iter().map(|(name, value)| format!("{name}={value}"));
        pairs.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn no_label_is_lost_to_another() {
        let path = "m 1st=a __x=b a-b=c a.b=d alertname=e metric=f";
        let expected = "_1st=a a_b=c exported___x=b exported_a_b=d exported_alertname=e exported_metric=f metric=m";
        assert_eq!(shown(&mut LabelNames::default(), path), expected);
    }

    #[test]
    fn no_series_is_lost_to_another() {
        let mut names = LabelNames::default();
        let paths = ["m a.b=1", "m a_b=1", "m a-b=1", "m a.b=1"];
        let expected = [
            "a_b=1 metric=m",
            "a_b=1 label_names=a_b metric=m",
            "a_b=1 label_names=a-b metric=m",
            "a_b=1 metric=m",
        ];
        assert_eq!(paths.map(|path| shown(&mut names, path)), expected);
    }
}
