//! Tells a column of numbers that gives a row's time again, or the end of its period.

use chrono::Datelike;
use nb_time::{Span, Timestamp};

use super::columns::Columns;
use super::evidence::Evidence;
use super::time_columns::TimeColumns;
use super::times::Times;
use super::zone::TableZone;
use super::{Kind, names, remarks};
use crate::time::{compact, since_1970};

/// The time of a table's first row.
#[derive(Clone, Copy)]
pub(super) struct FirstTime {
    time: Timestamp,
    is_utc_by_default: bool,
}

impl FirstTime {
    pub(super) fn of(columns: &Columns, time: &TimeColumns) -> Option<Self> {
        let first = |column: usize| columns.evidence[column].first.as_ref();
        Some(Self {
            time: Times::new(time).read(|column| first(column).map_or("", |it| &it.1), &[])?,
            is_utc_by_default: time.zone == TableZone::Assumed,
        })
    }

    /// Whether a true instant differs from it as the clocks of two zones do.
    fn is_zones_away_from(self, instant: Timestamp) -> bool {
        let quarters = (instant - self.time).millis() as f64 / 900_000.0;
        self.is_utc_by_default
            && (0.5..56.5).contains(&quarters.abs())
            && (quarters - quarters.round()).abs() < 0.005
    }
}

/// What the user is told of a column of numbers, if it is such a one.
pub(super) fn remark(
    name: &str,
    column: &Evidence,
    first: Option<FirstTime>,
) -> Option<&'static str> {
    let (letters, (_, cell)) = (names::letters(name), column.first.as_ref()?);
    let is_epoch = column.is_mostly(Kind::Epoch);
    let instant = since_1970(cell).filter(|_| is_epoch);
    let written = compact(cell).filter(|_| column.is_most(column.compact_dates));
    let repeats = |FirstTime { time, .. }| {
        let is_hinted = name.is_empty() || names::mentions_time(name);
        // A count of bytes can pass for one of seconds, but seldom for one of that very day.
        let reach = if is_hinted { Span::DAY * 32 } else { Span::DAY };
        let is_near = |other: Timestamp| time - reach <= other && other <= time + reach;
        let year = f64::from(time.utc().year());
        let is_decimal_year = (letters.contains("date") || letters.contains("year"))
            && cell
                .parse()
                .is_ok_and(|it| (year..year + 1.0).contains(&it));
        instant.is_some_and(is_near)
            || written.is_some_and(|it| is_near(it.wall()))
            || is_decimal_year
    };
    // A spreadsheet counts days from 1900.
    let is_serial_date =
        letters.starts_with("date") && column.least > 25_000.0 && column.most < 80_000.0;
    let is_time = (names::is_time(name) && (is_epoch || is_serial_date))
        || (column.distinct() > 1 && first.is_some_and(repeats));
    if !is_time {
        names::counts_from_a_date(name).then_some(remarks::PART_OF_TIME)
    } else if first
        .zip(instant)
        .is_some_and(|(first, it)| first.is_zones_away_from(it))
    {
        Some(remarks::OTHER_ZONE)
    } else {
        Some(remarks::FURTHER_TIMES)
    }
}
