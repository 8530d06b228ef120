//! A measure's labels, as Prometheus and Alertmanager accept them.

use std::collections::BTreeMap;

use nb_feed::wire::split_label;

pub(crate) type Labels = BTreeMap<String, String>;

/// The labels that we add. A series' own label of such a name gets [`PREFIX`], as in Prometheus.
pub(crate) const ALERT_NAME: &str = "alertname";
pub(crate) const DETECTOR: &str = "detector";
const METRIC: &str = "metric";
const PREFIX: &str = "exported_";

/// The series' name as `metric`, and each of its labels.
pub(crate) fn of_series<'a>(keys: impl IntoIterator<Item = &'a str>) -> Labels {
    let mut keys = keys.into_iter();
    let mut labels = Labels::from([(METRIC.into(), keys.next().unwrap_or_default().into())]);
    for (name, value) in keys.filter_map(split_label) {
        let mut name = legal_name(name);
        while labels.contains_key(&name) || is_reserved(&name) {
            name.insert_str(0, PREFIX);
        }
        labels.insert(name, value.into());
    }
    labels
}

fn is_reserved(name: &str) -> bool {
    [ALERT_NAME, DETECTOR].contains(&name) || name.starts_with("__")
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

    #[test]
    fn no_label_is_lost_to_another() {
        let keys = [
            "m",
            "1st=a",
            "__x=b",
            "a-b=c",
            "a.b=d",
            "alertname=e",
            "metric=f",
        ];
        let shown: Vec<_> = of_series(keys)
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        let expected = "_1st=a a_b=c exported___x=b exported_a_b=d exported_alertname=e exported_metric=f metric=m";
        assert_eq!(shown.join(" "), expected);
    }
}
