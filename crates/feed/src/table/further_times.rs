//! Tells a column of numbers that gives a row's time again, or the end of its period.

use chrono::Datelike;
use nb_time::{Span, Timestamp};

use super::columns::Columns;
use super::time_columns::TimeColumns;
use super::times::Times;
use super::{Kind, names};
use crate::time::{compact, since_1970};

impl Columns {
    /// The time of the first row.
    pub(super) fn first_time(&self, time: &TimeColumns) -> Option<Timestamp> {
        let first = |column: usize| self.evidence[column].first.as_ref();
        Times::new(time).read(|column| first(column).map_or("", |it| &it.1), &[])
    }

    pub(super) fn holds_further_times(&self, index: usize, first_time: Option<Timestamp>) -> bool {
        let (name, column) = (&self.names[index], &self.evidence[index]);
        let letters = names::letters(name);
        // A spreadsheet counts days from 1900.
        let is_serial_date =
            letters.starts_with("date") && column.least > 25_000.0 && column.most < 80_000.0;
        if names::is_time(name) && (column.is_mostly(Kind::Epoch) || is_serial_date) {
            return true;
        }
        let (Some(time), Some((_, first))) = (first_time, &column.first) else {
            return false;
        };
        let is_hinted = name.is_empty() || names::mentions_time(name);
        // A count of bytes can pass for one of seconds, but seldom for one of that very day.
        let reach = if is_hinted { Span::DAY * 32 } else { Span::DAY };
        let is_near = |other: Timestamp| time - reach <= other && other <= time + reach;
        let instants = [compact(first).map(|it| it.wall()), since_1970(first)];
        let year = f64::from(time.utc().year());
        let is_decimal_year = (letters.contains("date") || letters.contains("year"))
            && first
                .parse()
                .is_ok_and(|it| (year..year + 1.0).contains(&it));
        let is_instant = (column.is_mostly(Kind::Epoch) || column.is_most(column.compact_dates))
            && instants.into_iter().flatten().any(is_near);
        (is_instant || is_decimal_year) && column.distinct() > 1
    }
}
