//! An alert in plain words.

use std::borrow::Cow;
use std::fmt::{self, Write};

use nb_text::{Number, printable};

use crate::Alert;

/// How many significant digits a sentence gives, unless it takes more to tell its numbers apart.
const DIGITS: i32 = 3;
/// The most that a number is ever printed with.
const MOST_DIGITS: i32 = 10;
/// Numbers that differ by less than this share can look the same in that many digits.
const SAME: f64 = 1e-9;
/// Room for the words and numbers of most sentences, so that writing one allocates once.
const USUAL_LENGTH: usize = 80;

impl Alert {
    /// One sentence that says what happened, with no control characters in it.
    pub fn describe(&self) -> String {
        let sentence = (self.sentence()).unwrap_or_else(|| self.attributes_except(&[]));
        match printable(&sentence) {
            Cow::Borrowed(_) => sentence,
            Cow::Owned(escaped) => escaped,
        }
    }

    fn sentence(&self) -> Option<String> {
        let (measure, reason) = (self.text("measure")?, self.text("reason"));
        if let Some(words) = reason.and_then(without_verdict) {
            return Some(format!("{measure} {words}"));
        }
        let figures = Figures::new(
            self.number("value")?,
            self.number("average"),
            self.number("limit"),
        );
        if self.is_clear() {
            let value = figures.shown.0;
            return Some(match reason {
                Some(reason) if reason.starts_with("new level") => {
                    format!("{measure} has stayed at a new level, now taken as normal: {value}")
                }
                _ => format!("{measure} is back to normal at {value}"),
            });
        }
        if let Some(message) = self.text("message") {
            // It starts with the time, which an alert has already.
            let message = message.split_once("  ").map_or(message, |(_, rest)| rest);
            let value = Number(figures.value);
            return Some(format!("{measure} is {value}, a sudden change: {message}"));
        }
        let mut sentence = String::with_capacity(measure.len() + USUAL_LENGTH);
        sentence.extend([measure, " is "]);
        figures.write_to(&mut sentence).ok()?;
        sentence.extend(reason.into_iter().flat_map(|reason| [": ", reason]));
        Some(sentence)
    }
}

/// The words for an alert that no sample's verdict caused, and whose figures are therefore old.
fn without_verdict(reason: &str) -> Option<&'static str> {
    Some(match reason {
        "auto" => "has had no samples for a while",
        "no data" => "has stopped reporting: no data",
        "data is back" => "is reporting again",
        "paused" => "is paused",
        "holiday" => "is not judged on a holiday",
        "unwatched" => "is no longer watched",
        _ => return None,
    })
}

/// A value and what it is compared with, to as many digits as tell them apart.
struct Figures {
    value: f64,
    /// The limit, if the value has passed it. A node that judges a trend can fire within it.
    passed: Option<f64>,
    /// The value, the expected one and that limit, rounded.
    shown: (Number, Option<Number>, Option<Number>),
}

impl Figures {
    fn new(value: f64, expected: Option<f64>, limit: Option<f64>) -> Self {
        let passed = limit.filter(|&limit| {
            let usual = expected.unwrap_or(limit);
            (value > limit && limit >= usual) || (value < limit && limit <= usual)
        });
        // An expected value that is all but on the limit adds nothing to it.
        let expected = expected.filter(|expected| {
            passed.is_none_or(|limit| (limit - expected).abs() > SAME * limit.abs())
        });
        let rounded_to = |digits| {
            let show = |number| Number(round(number, digits));
            (show(value), expected.map(show), passed.map(show))
        };
        let are_distinct = |&(a, b, c): &(Number, Option<Number>, Option<Number>)| {
            let [a, b, c] = [Some((value, a)), expected.zip(b), passed.zip(c)];
            let mut pairs = [a.zip(b), a.zip(c), b.zip(c)].into_iter().flatten();
            pairs.all(|(one, other)| one.0 == other.0 || one.1 != other.1)
        };
        let shown = (DIGITS..MOST_DIGITS).map(rounded_to).find(are_distinct);
        Self {
            value,
            passed,
            shown: shown.unwrap_or_else(|| rounded_to(MOST_DIGITS)),
        }
    }

    fn write_to(&self, out: &mut String) -> fmt::Result {
        let (value, expected, limit) = self.shown;
        value.write_to(out)?;
        if let Some(expected) = expected {
            out.push_str(", expected about ");
            expected.write_to(out)?;
        }
        let Some((limit, shown)) = self.passed.zip(limit) else {
            return Ok(());
        };
        let joint = expected.map_or(", expected", |_| " and");
        let side = if self.value > limit {
            " at most "
        } else {
            " at least "
        };
        out.extend([joint, side]);
        shown.write_to(out)?;
        let excess = (self.value - limit).abs();
        if excess < SAME * limit.abs() {
            write!(
                out,
                ", which it passes by {}",
                Number(round(excess, DIGITS))
            )?;
        }
        Ok(())
    }
}

/// Rounds to this many significant digits, but never by more than to a whole number.
fn round(number: f64, digits: i32) -> f64 {
    let decimals = (f64::from(digits - 1) - number.abs().log10().floor()).max(0.0);
    // `powf` is slow, and the usual powers are exact either way.
    let scale = match decimals <= 15.0 {
        true => 10_i64.pow(decimals as u32) as f64,
        false => 10_f64.powf(decimals),
    };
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
    fn the_figures_show_the_difference() {
        for (figures, sentence) in [
            (
                [100.01, 100.001, 100.004],
                "100.01, expected about 100.001 and at most 100.004",
            ),
            ([100.01, 100.0, 100.0], "100.01, expected at most 100"),
            ([100.2, 100.1, 105.0], "100.2, expected about 100.1"),
            (
                [1e12 + 2.0, 1e12, 1e12],
                "1e+12, expected at most 1e+12, which it passes by 2",
            ),
        ] {
            assert_eq!(describe(figures), format!("load is {sentence}"));
        }
    }

    #[test]
    fn a_limit_that_was_not_passed_is_left_out() {
        assert_eq!(
            describe([69.0, 68.0, 70.0]),
            "load is 69, expected about 68"
        );
    }
}
