//! Times that are written as one number.

use std::ops::Range;

use nb_time::Timestamp;

use super::date::midnight;
use super::scan::value;
use super::{Clock, Written};

/// Numbers that look like a count of seconds, or of a smaller unit, from 1973 on.
pub(crate) const EPOCH_LIKE: Range<f64> = 1e8..1e19;
/// A spreadsheet's day numbers from 1954 to 2119.
pub(crate) const SPREADSHEET_LIKE: Range<f64> = 20_000.0..80_000.0;

/// The day number that spreadsheets give 1 January 1970.
const SPREADSHEET_EPOCH: f64 = 25_569.0;

#[inline]
pub(super) fn epoch(text: &str) -> Option<Written> {
    let count: f64 = fast_float2::parse(text).ok()?;
    // As seconds, 1e11 is past the year 5000; as milliseconds it is 1973.
    let per_second = match count.abs() {
        ..1e11 => 1.0,
        ..1e14 => 1e3,
        ..1e17 => 1e6,
        _ => 1e9,
    };
    Timestamp::from_seconds_f64(count / per_second).map(Written::utc)
}

/// Seconds, or a smaller unit that the size of the number tells.
pub(crate) fn since_1970(text: &str) -> Option<Timestamp> {
    epoch(text).map(|written| written.wall)
}

/// Reads ten digits of seconds or thirteen of milliseconds, and returns what follows.
#[inline(always)]
pub(super) fn leading_epoch(text: &[u8]) -> Option<(Written, &[u8])> {
    let add = |sum: i64, digit: &u8| {
        digit
            .is_ascii_digit()
            .then(|| sum * 10 + i64::from(digit - b'0'))
    };
    let (digits, rest) = text
        .split_first_chunk::<10>()
        .filter(|it| it.0[0] != b'0')?;
    let seconds = digits.iter().try_fold(0, add)?;
    let (millis, rest) = match rest.split_first_chunk::<3>() {
        Some((digits @ [b'0'..=b'9', ..], rest)) => (digits.iter().try_fold(seconds, add)?, rest),
        _ => (seconds * 1_000, rest),
    };
    Some((Written::utc(Timestamp::from_millis(millis)), rest))
}

pub(super) fn epoch_millis(text: &str) -> Option<Written> {
    let millis: f64 = fast_float2::parse(text).ok()?;
    Timestamp::from_seconds_f64(millis / 1e3).map(Written::utc)
}

/// A fraction of a day is seldom written exactly, so it is rounded to the second.
pub(super) fn spreadsheet(text: &str) -> Option<Written> {
    let days: f64 = text.replace(',', ".").parse().ok()?;
    let seconds = ((days - SPREADSHEET_EPOCH) * 86_400.0).round();
    Timestamp::from_seconds_f64(seconds).map(Written::local)
}

/// `20260403`, followed by up to three pairs of digits for the time of day.
pub(crate) fn compact(text: &str) -> Option<Written> {
    // pandas adds this to a column of whole numbers that has a gap.
    let digits = text.strip_suffix(".0").unwrap_or(text).as_bytes();
    if !matches!(digits.len(), 8 | 10 | 12 | 14) || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let (date, time) = digits.split_at(8);
    let mut clock = *b"000000";
    clock[..time.len()].copy_from_slice(time);
    let day = midnight([&date[..4], &date[4..6], &date[6..]].map(value))?;
    Some(Clock::parse(&clock)?.on(day))
}
