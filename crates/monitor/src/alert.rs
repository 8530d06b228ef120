//! What a node reports.

use std::fmt;

use nb_text::Number;
use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use crate::SeriesId;

/// The value of an alert's attribute.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// A number. True is 1 and false is 0.
    Number(f64),
    /// Text, which may have come from data.
    Text(String),
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => Number(*number).fmt(out),
            Self::Text(text) => out.write_str(text),
        }
    }
}

/// One alert of one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alert {
    /// The time of the sample or of the period's end that raised it.
    pub time: Timestamp,
    /// The node's name.
    pub node: String,
    /// The series that it is about, if that can be told.
    #[serde(skip)]
    pub series: Option<SeriesId>,
    /// The labels of that series, from its `label=value` keys.
    pub labels: Vec<(String, String)>,
    /// Its attributes in the node's order, named without their underscore. `_time` is [`Self::time`].
    pub attributes: Vec<(String, Value)>,
}

/// The row of a data file that was last read when an alert was raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin<'a> {
    /// The file's name, where there are several to tell apart.
    pub file: Option<&'a str>,
    /// The row's line, counted from 1.
    pub line: u32,
}

impl Alert {
    pub(crate) fn from_engine(raised: nb_engine::Alert) -> Self {
        let (mut time, mut attributes) = (raised.time, Vec::with_capacity(raised.attributes.len()));
        for (mut name, value) in raised.attributes {
            let value = match value {
                nb_engine::Value::Unknown => continue,
                nb_engine::Value::False => Value::Number(0.0),
                nb_engine::Value::True => Value::Number(1.0),
                nb_engine::Value::Number(number) => Value::Number(number),
                nb_engine::Value::Text(text) => Value::Text(text),
            };
            if name.starts_with('_') {
                name.remove(0);
            }
            match (name.as_str(), value) {
                ("time", Value::Number(seconds)) => {
                    // Ten digits leave no room for a fraction, which the engine's own time keeps.
                    let stated = Timestamp::from_seconds_f64(seconds);
                    let differs = (seconds - time.seconds_f64()).abs() >= 1.0;
                    time = stated.filter(|_| differs).unwrap_or(time);
                }
                (_, value) => attributes.push((name, value)),
            }
        }
        Self {
            time,
            node: raised.node_name,
            series: None,
            labels: Vec::new(),
            attributes,
        }
    }

    /// An attribute, named without its underscore.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let found = self.attributes.iter().find(|(other, _)| other == name);
        found.map(|(_, value)| value)
    }

    /// An attribute that is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        match self.get(name)? {
            Value::Number(number) => Some(*number),
            Value::Text(_) => None,
        }
    }

    /// An attribute that is text.
    pub fn text(&self, name: &str) -> Option<&str> {
        match self.get(name)? {
            Value::Text(text) => Some(text),
            Value::Number(_) => None,
        }
    }

    /// Whether it ends an episode. A node that has no clears only ever fires.
    pub fn is_clear(&self) -> bool {
        self.text("state") == Some("clear")
    }

    /// The attributes other than those named, as `name=value, name=value`.
    pub fn attributes_except(&self, names: &[&str]) -> String {
        let others = self.attributes.iter().filter(|it| !names.contains(&&*it.0));
        let pairs: Vec<_> = others.map(|(name, it)| format!("{name}={it}")).collect();
        pairs.join(", ")
    }
}
