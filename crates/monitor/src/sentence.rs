//! An alert in plain words.

use std::fmt::Write;

use nb_text::{Number, printable};

use crate::Alert;

/// How many significant digits a sentence gives, unless it takes more to tell its numbers apart.
const DIGITS: i32 = 3;
/// Room for the words and numbers of most sentences, so that writing one allocates once.
const USUAL_LENGTH: usize = 80;

impl Alert {
    /// One sentence that says what happened, with no control characters in it.
    pub fn describe(&self) -> String {
        printable(
            &self
                .sentence()
                .unwrap_or_else(|| self.attributes_except(&[])),
        )
        .into_owned()
    }

    fn sentence(&self) -> Option<String> {
        let (measure, reason) = (self.text("measure")?, self.text("reason"));
        if self.is_clear() && reason == Some("auto") {
            return Some(format!("{measure} has had no samples for a while"));
        }
        let (value, limit) = (self.number("value")?, self.number("limit"));
        let distinct =
            |&digits: &i32| limit.is_none_or(|it| round(it, digits) != round(value, digits));
        let digits = (DIGITS..10).find(distinct).unwrap_or(DIGITS);
        let show = |number| Number(round(number, digits));
        if self.is_clear() {
            return Some(format!("{measure} is back to normal at {}", show(value)));
        }
        if let Some(message) = self.text("message") {
            // It starts with the time, which an alert has already.
            let message = message.split_once("  ").map_or(message, |(_, rest)| rest);
            return Some(format!(
                "{measure} is {}, a sudden change: {message}",
                Number(value)
            ));
        }
        let mut sentence = String::with_capacity(measure.len() + USUAL_LENGTH);
        write!(sentence, "{measure} is {}", show(value)).ok()?;
        let expected = self.number("average");
        if let Some(expected) = expected {
            write!(sentence, ", expected about {}", show(expected)).ok()?;
        }
        // A node that judges a trend or a spread can fire on a value that is within the limit.
        let side = limit.and_then(|limit| match expected.unwrap_or(limit) {
            usual if value > limit && limit >= usual => Some(("at most", limit)),
            usual if value < limit && limit <= usual => Some(("at least", limit)),
            _ => None,
        });
        if let Some((side, limit)) = side {
            let joint = if expected.is_some() {
                " and"
            } else {
                ", expected"
            };
            write!(sentence, "{joint} {side} {}", show(limit)).ok()?;
        }
        sentence.extend(reason.map(|reason| format!(": {reason}")));
        Some(sentence)
    }
}

/// Rounds to so many significant digits, but never by more than to a whole number.
fn round(number: f64, digits: i32) -> f64 {
    let decimals = (f64::from(digits - 1) - number.abs().log10().floor()).max(0.0);
    let scale = 10_f64.powf(decimals);
    Some((number * scale).round() / scale)
        .filter(|rounded| rounded.is_finite())
        .unwrap_or(number)
}

#[cfg(test)]
mod tests {
    use nb_time::Timestamp;

    use super::*;
    use crate::Value;

    fn describe([value, average, limit]: [f64; 3]) -> String {
        let numbers = [("value", value), ("average", average), ("limit", limit)];
        let numbers = numbers.map(|(name, number)| (name.into(), Value::Number(number)));
        let mut attributes = vec![("measure".into(), Value::Text("load".into()))];
        attributes.extend(numbers);
        let alert = Alert {
            time: Timestamp::default(),
            node: "n".into(),
            series: None,
            labels: Vec::new(),
            attributes,
        };
        alert.describe()
    }

    #[test]
    fn numbers_are_short_but_distinct() {
        let sentence = describe([29_722.4, 0.012_345, 2.987_6]);
        assert_eq!(
            sentence,
            "load is 29722, expected about 0.0123 and at most 2.99"
        );
        let sentence = describe([0.0, 20.0, 1.0]);
        assert_eq!(sentence, "load is 0, expected about 20 and at least 1");
        let sentence = describe([70.012, 68.0, 70.0]);
        assert_eq!(sentence, "load is 70.01, expected about 68 and at most 70");
    }

    #[test]
    fn a_limit_that_was_not_passed_is_left_out() {
        assert_eq!(
            describe([69.0, 68.0, 70.0]),
            "load is 69, expected about 68"
        );
    }
}
