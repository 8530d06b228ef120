use std::fmt;
use std::ops::{Add, Sub};
use std::time::SystemTime;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, Utc};
use serde::{Deserialize, Serialize};

use crate::{Error, Span, Zone};

/// An instant, counted in milliseconds from 1970-01-01 00:00 UTC.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Timestamp(i64);

impl Timestamp {
    /// The start of the year 1, the earliest instant that can be written.
    pub const MIN: Self = Self::from_seconds(-62_135_596_800);
    /// The end of the year 9999, the latest instant that can be written.
    pub const MAX: Self = Self(253_402_300_799_999);

    /// The instant this many milliseconds after the epoch.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    /// The instant this many seconds after the epoch.
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(Span::from_seconds(seconds).millis())
    }

    /// The instant this many seconds after the epoch, if it lies from [`Self::MIN`] to [`Self::MAX`].
    pub fn from_seconds_f64(seconds: f64) -> Option<Self> {
        let time = Self((seconds * 1_000.0).round() as i64);
        (!seconds.is_nan() && (Self::MIN..=Self::MAX).contains(&time)).then_some(time)
    }

    /// Milliseconds since the epoch.
    pub const fn millis(self) -> i64 {
        self.0
    }

    /// Whole seconds since the epoch, rounded down.
    pub const fn seconds(self) -> i64 {
        Span::from_millis(self.0).seconds()
    }

    /// Seconds since the epoch, with their fraction.
    pub fn seconds_f64(self) -> f64 {
        Span::from_millis(self.0).seconds_f64()
    }

    /// The latest multiple of `step` since the epoch that is not after this instant.
    #[inline]
    pub fn floor(self, step: Span) -> Self {
        self - Span::from_millis(self.0.checked_rem_euclid(step.millis()).unwrap_or(0))
    }

    /// The same instant for `chrono`, held within [`Self::MIN`] and [`Self::MAX`].
    pub fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_millis(self.clamp(Self::MIN, Self::MAX).0).unwrap_or_default()
    }

    /// Reads epoch seconds, or an ISO 8601 date or time. One without an offset is local to `zone`,
    /// and one that a clock change repeats is taken at its first occurrence.
    pub fn parse(text: &str, zone: Zone) -> Result<Self, Error> {
        let refuse = || Error::Timestamp(text.to_owned());
        let text = text.trim();
        if let Ok(seconds) = text.parse() {
            return Self::from_seconds_f64(seconds).ok_or_else(refuse);
        }
        let (wall, offset) = wall_clock_and_offset(text).ok_or_else(refuse)?;
        let time = match offset {
            "" => zone
                .resolve(wall)
                .earliest()
                .ok_or_else(|| Error::Skipped(text.to_owned(), zone))?,
            _ => Self::from(wall.and_utc()) - utc_offset(offset).ok_or_else(refuse)?,
        };
        (Self::MIN..=Self::MAX)
            .contains(&time)
            .then_some(time)
            .ok_or_else(refuse)
    }
}

fn wall_clock_and_offset(text: &str) -> Option<(NaiveDateTime, &str)> {
    // chrono would read the year in "26-10-06" as 26 AD.
    text.get(4..5).filter(|&dash| dash == "-")?;
    let (date, rest) = NaiveDate::parse_and_remainder(text, "%Y-%m-%d").ok()?;
    if rest.is_empty() {
        return Some((date.into(), rest));
    }
    let rest = rest.strip_prefix(['T', 't', ' '])?;
    let (time, rest) = ["%H:%M:%S%.f", "%H:%M"]
        .iter()
        .find_map(|format| NaiveTime::parse_and_remainder(rest, format).ok())?;
    Some((date.and_time(time), rest.trim_start()))
}

fn utc_offset(text: &str) -> Option<Span> {
    if matches!(text, "Z" | "z" | "UTC") {
        return Some(Span::ZERO);
    }
    let epoch_there = DateTime::parse_from_str(&format!("1970-01-01 00:00 {text}"), "%F %R %#z");
    Some(Span::from_seconds(-epoch_there.ok()?.timestamp()))
}

impl From<DateTime<Utc>> for Timestamp {
    fn from(time: DateTime<Utc>) -> Self {
        Self(time.timestamp_millis())
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let since_epoch = time
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        Self(since_epoch.as_millis().try_into().unwrap_or(i64::MAX))
    }
}

impl fmt::Display for Timestamp {
    /// Writes RFC 3339 in UTC, with milliseconds only when there are some.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.utc().to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

impl Add<Span> for Timestamp {
    type Output = Self;
    #[inline]
    fn add(self, span: Span) -> Self {
        Self(self.0.saturating_add(span.millis()))
    }
}

impl Sub<Span> for Timestamp {
    type Output = Self;
    #[inline]
    fn sub(self, span: Span) -> Self {
        self + -span
    }
}

impl Sub for Timestamp {
    type Output = Span;
    #[inline]
    fn sub(self, earlier: Self) -> Span {
        Span::from_millis(self.0.saturating_sub(earlier.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_berlin(text: &str) -> Result<String, Error> {
        Timestamp::parse(text, "Europe/Berlin".parse()?).map(|time| time.to_string())
    }

    #[test]
    fn an_offset_wins_over_the_zone() {
        let spellings = [
            "2020-10-06 14:30",
            "2020-10-06T12:30:00Z",
            "2020-10-06T15:30+03:00",
            "2020-10-06 07:30:00.000 -05",
            "1601987400",
        ];
        for text in spellings {
            assert_eq!(in_berlin(text).unwrap(), "2020-10-06T12:30:00Z", "{text}");
        }
    }

    #[test]
    fn clock_changes_repeat_and_skip_times() {
        assert_eq!(
            in_berlin("2026-10-25 02:30").unwrap(),
            "2026-10-25T00:30:00Z"
        );
        assert!(matches!(
            in_berlin("2026-03-29 02:30"),
            Err(Error::Skipped(..))
        ));
    }

    #[test]
    fn refuses_what_could_be_misread() {
        for text in [
            "",
            "nan",
            "1e300",
            "26-10-06",
            "06/10/2020",
            "2020-10-06 14:30 pm",
        ] {
            assert_eq!(in_berlin(text), Err(Error::Timestamp(text.into())));
        }
    }

    #[test]
    fn floor_rounds_towards_the_past() {
        assert_eq!(
            Timestamp::from_seconds(-1).floor(Span::HOUR).seconds(),
            -3_600
        );
    }
}
