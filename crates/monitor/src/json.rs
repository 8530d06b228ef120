//! An alert as one line of JSON.

use crate::{Alert, Event, Origin, Page, Value};

/// The members that no attribute may shadow.
const RESERVED: [&str; 4] = ["time", "node", "line", "labels"];

impl Alert {
    /// A JSON object of `time`, `node`, `line` if there is an origin, the attributes, and `labels`
    /// if there are any.
    pub fn to_json(&self, origin: Option<Origin<'_>>) -> String {
        self.json_with(&Page::default(), origin)
    }

    pub(crate) fn json_with(&self, page: &Page, origin: Option<Origin<'_>>) -> String {
        let mut json = format!(
            "{{\"time\":\"{}\",\"node\":{}",
            self.time,
            string(&self.node)
        );
        if let Some(origin) = origin {
            json.extend([",\"line\":", &origin.line.to_string()]);
        }
        for (name, value) in &self.attributes {
            if !RESERVED.contains(&name.as_str()) {
                let value = match value {
                    Value::Number(value) => number(*value),
                    Value::Text(text) => string(text),
                };
                json.extend([",", &string(name), ":", &value]);
            }
        }
        let is_taken = |name: &String| page.labels.iter().any(|it| it.0 == *name);
        let renamed = |(name, value): &(String, String)| match is_taken(name) {
            true => (format!("exported_{name}"), value.clone()),
            false => (name.clone(), value.clone()),
        };
        let labels = self
            .labels
            .iter()
            .map(renamed)
            .chain(page.labels.iter().cloned());
        for (name, pairs) in [
            ("labels", &Vec::from_iter(labels)),
            ("annotations", &page.annotations),
        ] {
            if !pairs.is_empty() {
                let member = |(name, value): &(String, String)| string(name) + ":" + &string(value);
                let members: Vec<_> = pairs.iter().map(member).collect();
                json.extend([",\"", name, "\":{", &members.join(","), "}"]);
            }
        }
        json + "}"
    }
}

impl Event {
    /// As [`Alert::to_json`], with the rules' labels among `labels`, and any `annotations`.
    pub fn to_json(&self, origin: Option<Origin<'_>>) -> String {
        self.alert.json_with(&self.page, origin)
    }
}

/// A whole number has no `.0`, so that a typed reader can take `level` for an integer.
fn number(value: f64) -> String {
    match value.fract() == 0.0 && value.abs() < 1e15 {
        true => (value as i64).to_string(),
        false => serde_json::Value::from(value).to_string(),
    }
}

/// JSON lets some characters stand that a terminal obeys or that end a line for some readers.
fn string(text: &str) -> String {
    let json = serde_json::Value::from(text).to_string();
    let is_hazard = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    if !json.contains(is_hazard) {
        return json;
    }
    let spell = |c: char| match is_hazard(c) {
        true => format!("\\u{:04x}", u32::from(c)),
        false => c.to_string(),
    };
    json.chars().map(spell).collect()
}
