//! One line of three fields.

use nb_time::Timestamp;

use super::Error;

/// The longest line, without its line end.
pub const MAX_LINE_BYTES: usize = 16 * 1024;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The order of a line's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// `name value time`.
    Graphite,
    /// `name time value`.
    Banshee,
}

/// One sample, borrowed from its line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line<'a> {
    /// The name with its tags, unchecked: a reader looks it up as it is, and calls
    /// [`path_keys`](super::path_keys) only for one that it has not seen.
    pub path: &'a [u8],
    /// The value. Senders write `nan` for a gap, so it may not be finite.
    pub value: f64,
    /// The time, or `None` where the sender wrote `-1` or `N` to mean the time of arrival.
    pub time: Option<Timestamp>,
}

impl Dialect {
    /// Reads a line, with or without its line end. A blank line gives `None`.
    #[inline]
    pub fn parse(self, line: &[u8]) -> Result<Option<Line<'_>>, Error> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        if line.strip_suffix(b"\r").unwrap_or(line).len() > MAX_LINE_BYTES {
            return Err(Error::TooLong);
        }
        let line = line.trim_ascii_end();
        let (path, rest) = field(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line));
        if path.is_empty() {
            return Ok(None);
        }
        let (second, rest) = field(rest);
        let (third, rest) = field(rest);
        if third.is_empty() || !rest.is_empty() {
            return Err(Error::Fields(self));
        }
        let (value, time) = match self {
            Self::Graphite => (second, third),
            Self::Banshee => (third, second),
        };
        Ok(Some(Line {
            path,
            value: number(value).ok_or(Error::Value)?,
            time: stamp(time)?,
        }))
    }

    pub(super) fn layout(self) -> &'static str {
        match self {
            Self::Graphite => "name, value and time",
            Self::Banshee => "name, time and value",
        }
    }
}

/// The first field, and what follows it.
#[inline]
fn field(text: &[u8]) -> (&[u8], &[u8]) {
    let text = text.trim_ascii_start();
    text.split_at(memchr::memchr2(b' ', b'\t', text).unwrap_or(text.len()))
}

#[inline]
fn number(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok()
}

#[inline]
fn stamp(text: &[u8]) -> Result<Option<Timestamp>, Error> {
    // Nearly every time is a whole number, and eleven digits cannot pass the year 9999.
    if text.len() <= 11 && text.iter().all(u8::is_ascii_digit) {
        let seconds = text
            .iter()
            .fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
        return Ok(Some(Timestamp::from_seconds(seconds)));
    }
    match number(text) {
        Some(-1.0) => Ok(None),
        None if text == b"N" => Ok(None),
        seconds => seconds
            .filter(|&seconds| seconds >= 0.0)
            .and_then(Timestamp::from_seconds_f64)
            .map(Some)
            .ok_or(Error::Time),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graphite(line: &str) -> Result<Option<Line<'_>>, Error> {
        Dialect::Graphite.parse(line.as_bytes())
    }

    #[test]
    fn spacing_and_spelling_do_not_matter() {
        let expected = Some(Line {
            path: b"a.b",
            value: 1.5,
            time: Some(Timestamp::from_seconds(60)),
        });
        for line in [
            "a.b 1.5 60",
            "a.b 1.5 60\r\n",
            " a.b\t+15e-1   60.0 ",
            "\u{feff}a.b 1.50 6e1",
        ] {
            assert_eq!(graphite(line), Ok(expected), "{line:?}");
        }
        assert_eq!(Dialect::Banshee.parse(b"a.b 60 1.5"), Ok(expected));
        assert_eq!(graphite(" \r\n"), Ok(None));
    }

    #[test]
    fn a_time_can_have_a_fraction_or_be_left_to_the_receiver() {
        let time = |line| graphite(line).unwrap().unwrap().time;
        assert_eq!(time("a 1 1.25"), Some(Timestamp::from_millis(1_250)));
        assert_eq!(time("a 1 -1"), None);
        assert_eq!(time("a 1 N"), None);
    }

    #[test]
    fn a_gap_is_read_as_not_a_number() {
        assert!(graphite("a nan 60").unwrap().unwrap().value.is_nan());
    }

    #[test]
    fn names_the_field_at_fault() {
        let cases = [
            ("a 1", Error::Fields(Dialect::Graphite)),
            ("a b 1 60", Error::Fields(Dialect::Graphite)),
            ("a 1,5 60", Error::Value),
            ("a 1 noon", Error::Time),
            ("a 1 nan", Error::Time),
            ("a 1 -60", Error::Time),
            ("a 1 1600000000000", Error::Time),
        ];
        for (line, error) in cases {
            assert_eq!(graphite(line), Err(error), "{line}");
        }
        let long = format!("{} 1 60", "a".repeat(MAX_LINE_BYTES));
        assert_eq!(graphite(&long), Err(Error::TooLong));
    }
}
