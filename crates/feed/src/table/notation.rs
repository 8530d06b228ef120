//! Decides how a column writes its times or its numbers, or says that it cannot be told.

use super::evidence::Evidence;
use super::{Delimiter, Kind};
use crate::{Decimal, Fault, TimeFormat};

/// The order of day and month that a header gives, as `Date (DD/MM/YYYY)` does.
pub(super) fn stated_order(header: &str) -> Option<TimeFormat> {
    let short = header
        .to_lowercase()
        .replace("dd", "d")
        .replace("mm", "m")
        .replace(['.', '-'], "/");
    if short.contains("m/d/y") || header.starts_with("(PDH-") {
        Some(TimeFormat::MonthFirst)
    } else {
        short.contains("d/m/y").then_some(TimeFormat::DayFirst)
    }
}

/// Why a column gives no times.
pub(super) fn no_time(column: &Evidence) -> Fault {
    let (line, found) = column.first.clone().unwrap_or_default();
    // A leap year has every day.
    let with_year = |(day, clock): (&str, &str)| {
        let mark = day.chars().find(|c| "-/. ".contains(*c))?;
        Some(format!("{}{mark}2024 {clock}", day.trim_end_matches(mark)))
    };
    let dated = found.rsplit_once(' ').and_then(with_year);
    let cause = if column.is_mostly(Kind::Clock) {
        "the rows have times of day but no dates; add a column of dates"
    } else if dated.is_some_and(|it| Kind::of(&it) == Kind::Date) {
        "the dates have no year; export them with one, or as seconds since 1970"
    } else {
        return Fault::NoTime { line, found };
    };
    Fault::UnusableTimes { line, found, cause }
}

/// `order` is what the file says elsewhere of day and month.
pub(super) fn time_format(
    column: &Evidence,
    order: Option<TimeFormat>,
) -> Result<TimeFormat, Fault> {
    let order = order.filter(|it| matches!(it, TimeFormat::DayFirst | TimeFormat::MonthFirst));
    let (line, found) = column.first.clone().unwrap_or_default();
    if column.is_mostly(Kind::Date) {
        return match (column.orders.only, column.orders.doubt.clone()) {
            // Every date reads the same both ways.
            ([0, 0], None) if column.needs_order => Ok(order.unwrap_or(TimeFormat::DayFirst)),
            ([0, 0], None) => Ok(order
                .filter(|_| column.has_dotted_date)
                .unwrap_or(TimeFormat::Iso)),
            ([0, 0], Some(_)) if let Some(order) = order => Ok(order),
            // A slip of the finger is outvoted, but two real conventions in one file are not.
            ([days, months], _) if days > 10 * months => Ok(TimeFormat::DayFirst),
            ([days, months], _) if months > 10 * days => Ok(TimeFormat::MonthFirst),
            (_, doubt) => {
                let (line, found) = doubt.unwrap_or((line, found));
                Err(Fault::DateOrder { line, found })
            }
        };
    }
    if !column.is_numeric() {
        Err(no_time(column))
    } else if 10 * column.compact_dates >= 9 * column.numbers() {
        Ok(TimeFormat::Compact)
    } else if 2 * column.day_numbers > column.numbers() {
        Err(Fault::DayNumbers { line, found })
    } else {
        Ok(TimeFormat::Epoch)
    }
}

/// A column's decimal mark. One that has only numbers such as `1,234` follows the file's other
/// columns, and failing those the custom that goes with its delimiter, with a note to that effect.
pub(super) fn decimal_mark(
    column: &Evidence,
    file_votes: [u64; 2],
    delimiter: Delimiter,
    notes: &mut Vec<String>,
) -> Result<Decimal, Fault> {
    let votes = match column.marks.is_undecided() {
        true => file_votes,
        false => column.marks.only,
    };
    let (line, found) = match (votes, column.marks.doubt.clone()) {
        ([0, 0], Some(doubt)) => doubt,
        ([points, commas], _) if commas > points => return Ok(Decimal::Comma),
        _ => return Ok(Decimal::Point),
    };
    let written = match found.contains(',') {
        true => Decimal::Comma,
        false => Decimal::Point,
    };
    let (mark, reading, other) = match (written, delimiter) {
        _ if column.has_ungrouped => return Ok(written),
        (Decimal::Comma, Delimiter::COMMA) if column.has_short_whole => return Ok(Decimal::Point),
        (Decimal::Comma, Delimiter::COMMA) => (Decimal::Point, "thousands", "comma"),
        (_, Delimiter::SEMICOLON) if column.has_short_whole => {
            return Err(Fault::DecimalMark { line, found });
        }
        (Decimal::Comma, Delimiter::SEMICOLON) => (Decimal::Comma, "decimals", "point"),
        (Decimal::Point, Delimiter::SEMICOLON) => (Decimal::Point, "decimals", "comma"),
        (Decimal::Comma, _) => return Err(Fault::DecimalMark { line, found }),
        (Decimal::Point, _) => return Ok(Decimal::Point),
    };
    notes.push(format!(
        "numbers such as {found:?} were read as having {reading}; if not, give --decimal {other}"
    ));
    Ok(mark)
}
