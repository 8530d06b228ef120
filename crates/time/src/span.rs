use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// A signed length of time.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span(i64);

/// Each unit's spellings, longest unit first. The first spelling is the one we write.
const UNITS: [(Span, &[&str]); 6] = [
    (Span::WEEK, &["w", "W", "week", "weeks"]),
    (Span::DAY, &["d", "D", "day", "days"]),
    (Span::HOUR, &["h", "H", "hour", "hours"]),
    (Span::MINUTE, &["m", "min", "minute", "minutes"]),
    (Span::SECOND, &["s", "sec", "second", "seconds"]),
    (Span(1), &["ms"]),
];

impl Span {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// One second.
    pub const SECOND: Self = Self::from_seconds(1);
    /// One minute.
    pub const MINUTE: Self = Self::from_seconds(60);
    /// One hour.
    pub const HOUR: Self = Self::from_seconds(3_600);
    /// Twenty-four hours.
    pub const DAY: Self = Self::from_seconds(86_400);
    /// Seven days.
    pub const WEEK: Self = Self::from_seconds(604_800);

    /// A span of this many milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    /// A span of this many seconds.
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(1_000))
    }

    /// The length in milliseconds.
    pub const fn millis(self) -> i64 {
        self.0
    }

    /// The length in whole seconds, rounded down.
    pub const fn seconds(self) -> i64 {
        self.0.div_euclid(1_000)
    }

    /// The length in seconds, with its fraction.
    pub fn seconds_f64(self) -> f64 {
        self.0 as f64 / 1_000.0
    }
}

impl FromStr for Span {
    type Err = Error;

    /// Reads one or more amounts with their units (`15m`, `1.5h`, `1h30m`), or a bare `0`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = || Error::Span(text.to_owned());
        let mut rest = text.trim();
        if rest == "0" {
            return Ok(Self::ZERO);
        }
        let mut millis = 0.0;
        loop {
            let (amount, tail) = split_while(rest, |c| c.is_ascii_digit() || c == '.');
            let (unit, tail) = split_while(tail, |c| c.is_ascii_alphabetic());
            let amount: f64 = amount.parse().map_err(|_| refuse())?;
            let unit = UNITS.iter().find(|(_, names)| names.contains(&unit));
            millis += amount * unit.ok_or_else(refuse)?.0.0 as f64;
            rest = tail;
            if rest.is_empty() {
                let exact = millis < (1u64 << f64::MANTISSA_DIGITS) as f64;
                return exact
                    .then(|| Self(millis.round() as i64))
                    .ok_or_else(refuse);
            }
        }
    }
}

fn split_while(text: &str, belongs: fn(char) -> bool) -> (&str, &str) {
    let (head, tail) = text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()));
    (head, tail.trim_start())
}

impl fmt::Display for Span {
    /// Writes the form that `from_str` reads: `15m`, `1h30m`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => return out.write_str("0s"),
            ..0 => out.write_str("-")?,
            1.. => {}
        }
        let mut rest = self.0.unsigned_abs();
        for (unit, names) in UNITS {
            let unit = unit.0.unsigned_abs();
            if rest >= unit {
                write!(out, "{}{}", rest / unit, names[0])?;
                rest %= unit;
            }
        }
        Ok(())
    }
}

impl Add for Span {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Span {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Neg for Span {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

impl Mul<i64> for Span {
    type Output = Self;
    #[inline]
    fn mul(self, factor: i64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<i64> for Span {
    type Output = Self;
    #[inline]
    fn div(self, divisor: i64) -> Self {
        Self(self.0.saturating_div(divisor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_unit_and_writes_the_short_form() {
        let cases = [
            ("30s", "30s"),
            ("10min", "10m"),
            ("1.5h", "1h30m"),
            ("1h 30m", "1h30m"),
            ("8 days", "1w1d"),
            ("250ms", "250ms"),
            ("0", "0s"),
        ];
        for (text, short) in cases {
            assert_eq!(text.parse::<Span>().unwrap().to_string(), short);
        }
    }

    #[test]
    fn refuses_what_could_be_misread() {
        for text in [
            "",
            "15",
            "-1h",
            "1M",
            "h",
            "1h30",
            "1e3s",
            "99999999999999w",
        ] {
            assert_eq!(text.parse::<Span>(), Err(Error::Span(text.into())));
        }
    }
}
