//! What the pages take from the attributes of a node's alert.

use nb_text::Number;

use crate::Band;

/// Why an episode began or ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cause {
    /// A few words, unless the alert says nothing beyond its figures.
    pub words: Option<String>,
    /// The value that was judged, if one was.
    pub value: Option<f64>,
    /// As much of that value's band as the alert names.
    pub band: Band,
}

impl Cause {
    /// `text` and `number` look up an attribute by its name, without the underscore.
    pub fn of_alert<'a>(
        text: impl Fn(&str) -> Option<&'a str>,
        number: impl Fn(&str) -> Option<f64>,
    ) -> Self {
        let is_clear = text("state") == Some("clear");
        let words = match (text("reason"), text("message")) {
            (Some("back to normal"), _) => None,
            (Some("auto"), _) => Some("no samples for a while"),
            (Some("forgotten" | "unwatched"), _) => Some("no longer watched"),
            // A message starts with the time, which the table has already.
            (None, Some(message)) => Some(message.split_once("  ").map_or(message, |it| it.1)),
            (reason, _) => reason,
        };
        // The figures of an alert about missing data are those of an earlier sample.
        let value = number("value").filter(|_| words != Some("no data"));
        let (expected, limit) = (number("average"), number("limit"));
        let is_upper = |&limit: &f64| match expected {
            Some(expected) if expected != limit => limit > expected,
            _ => value > Some(limit),
        };
        let beyond = |limit| {
            let side = if is_upper(&limit) { "above" } else { "below" };
            let rounded = format!("{limit:.5e}").parse().unwrap_or(limit);
            format!("{side} its limit of {}", Number(rounded))
        };
        Self {
            words: (words.map(str::to_owned)).or_else(|| limit.filter(|_| !is_clear).map(beyond)),
            value,
            band: Band {
                expected,
                lower: limit.filter(|it| !is_upper(it)),
                upper: limit.filter(is_upper),
            },
        }
    }
}
