//! An alert as one line of JSON.

use crate::{Alert, Origin, Value};

/// The members that no attribute may shadow.
const RESERVED: [&str; 4] = ["time", "node", "line", "labels"];

impl Alert {
    /// A JSON object of `time`, `node`, `line` if there is an origin, the attributes, and `labels`
    /// if there are any.
    pub fn to_json(&self, origin: Option<Origin<'_>>) -> String {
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
        if !self.labels.is_empty() {
            let member = |(label, value): &(String, String)| string(label) + ":" + &string(value);
            let members: Vec<_> = self.labels.iter().map(member).collect();
            json.extend([",\"labels\":{", &members.join(","), "}"]);
        }
        json + "}"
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
