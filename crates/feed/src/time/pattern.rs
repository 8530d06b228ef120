//! Times in a form that the user spells out.

use chrono::format::{self, Parsed, StrftimeItems};
use nb_time::{Span, Timestamp};

use super::Written;

/// Reads `text` by a `strftime` pattern. A part that the pattern leaves out is at its start.
pub(super) fn parse(text: &str, pattern: &str) -> Option<Written> {
    let mut parts = Parsed::new();
    format::parse(&mut parts, text, StrftimeItems::new(pattern)).ok()?;
    if let Some(seconds) = parts.timestamp() {
        return Timestamp::from_seconds_f64(seconds as f64).map(Written::utc);
    }
    let has_week = parts
        .isoweek()
        .or(parts.week_from_mon())
        .or(parts.week_from_sun());
    if parts.ordinal().or(parts.day()).or(has_week).is_none() {
        parts.set_month(parts.month().unwrap_or(1).into()).ok()?;
        parts.set_day(1).ok()?;
    }
    if parts.hour_mod_12().is_none() {
        parts.set_hour(0).ok()?;
    }
    parts.set_minute(parts.minute().unwrap_or(0).into()).ok()?;
    let wall = parts.to_naive_datetime_with_offset(0).ok()?;
    let wall = Timestamp::from(wall.and_utc());
    let offset = parts.offset().map(|it| Span::from_seconds(it.into()));
    (Timestamp::MIN..=Timestamp::MAX)
        .contains(&wall)
        .then_some(Written { wall, offset })
}
