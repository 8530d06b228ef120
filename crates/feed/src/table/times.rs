//! Reads the times of a table's rows.

use std::fmt::Write;

use chrono::NaiveDate;
use nb_time::{LocalTime, Timestamp};

use super::time_columns::TimeColumns;
use super::time_parts::Part;
use super::zone::TableZone;
use crate::error::excerpt;
use crate::find::find;
use crate::time::{ClockZone, RepeatedHour, TimeReader, abbreviation};

pub(super) struct Times {
    columns: TimeColumns,
    reader: TimeReader,
    folds: RepeatedHour,
    /// Where the parts of a time are put together.
    joined: String,
}

impl Times {
    pub(super) fn new(columns: &TimeColumns) -> Self {
        Self {
            columns: columns.clone(),
            reader: TimeReader::new(columns.format.clone(), columns.zone.zone()),
            folds: RepeatedHour::default(),
            joined: String::new(),
        }
    }

    /// The quick way, for a row that starts with its time. Returns what follows the byte `end`.
    #[inline(always)]
    pub(super) fn read_leading<'a>(
        &mut self,
        row: &'a [u8],
        end: u8,
    ) -> Option<(Timestamp, &'a [u8])> {
        match self.reader.read_leading(row)? {
            (LocalTime::Single(time), [next, rest @ ..]) if *next == end => {
                self.folds.follow(time);
                Some((time, rest))
            }
            _ => None,
        }
    }

    /// The time of the row that has these cells. Its `keys` matter in the hour that is repeated.
    #[inline(always)]
    pub(super) fn read<'a>(
        &mut self,
        cell: impl Fn(usize) -> &'a str,
        keys: &[usize],
    ) -> Option<Timestamp> {
        match self
            .reader
            .read(text(&self.columns, &cell, &mut self.joined))?
        {
            LocalTime::Single(time) => {
                self.folds.follow(time);
                Some(time)
            }
            LocalTime::Ambiguous(one, other) => {
                let keys = keys.iter().flat_map(|&key| [cell(key), "\n"]).collect();
                Some(self.folds.choose(keys, one, other))
            }
            LocalTime::None => None,
        }
    }

    pub(super) fn why_none<'a>(&mut self, cell: impl Fn(usize) -> &'a str) -> String {
        let text = text(&self.columns, &cell, &mut self.joined);
        match (self.reader.read(text), self.columns.zone.zone()) {
            (Some(LocalTime::None), ClockZone::Named(zone)) => {
                nb_time::Error::Skipped(text.to_owned(), zone).to_string()
            }
            _ => format!("expected a time, found {:?}", excerpt(text)),
        }
    }
}

#[inline(always)]
fn text<'a: 'b, 'b>(
    columns: &TimeColumns,
    cell: impl Fn(usize) -> &'a str,
    joined: &'b mut String,
) -> &'b str {
    let text = match columns.parts[..] {
        [(column, _)] => cell(column),
        [(date, Part::Whole), (clock, Part::Clock)] => {
            joined.clear();
            joined.push_str(without_midnight(cell(date)));
            joined.push(' ');
            joined.push_str(or_spoiled(cell(clock)));
            joined
        }
        ref parts => {
            joined.clear();
            join(parts, cell, joined).map_or("?", |()| joined)
        }
    };
    match columns.zone {
        TableZone::GivenOverTimes(_) => {
            let parts = text
                .rsplit_once(' ')
                .filter(|it| abbreviation(it.1.as_bytes()).is_some());
            parts.map_or(text, |it| it.0)
        }
        _ => text,
    }
}

fn join<'a>(
    parts: &[(usize, Part)],
    cell: impl Fn(usize) -> &'a str,
    out: &mut String,
) -> std::fmt::Result {
    for (index, &(column, part)) in parts.iter().enumerate() {
        let text = or_spoiled(cell(column));
        let number = text.strip_suffix(".0").unwrap_or(text);
        let next = parts.get(index + 1).map(|it| it.1);
        match part {
            Part::Whole if next.is_some_and(|it| !matches!(it, Part::Whole | Part::Suffix)) => {
                out.push_str(without_midnight(text));
            }
            Part::Whole if index == 0 => out.push_str(text),
            Part::Year => match number.as_bytes() {
                [b'3'..=b'9', _] => out.extend(["19", number]),
                [_] | [_, _] => write!(out, "20{number:0>2}")?,
                _ => out.push_str(number),
            },
            Part::Month if next != Some(Part::Day) => out.extend(["-", number, "-1"]),
            Part::Month | Part::Day => out.extend(["-", number]),
            Part::DayOfYear => {
                let date = out.parse().ok().zip(number.parse().ok());
                match date.and_then(|(year, day)| NaiveDate::from_yo_opt(year, day)) {
                    Some(date) => write!(out, "{}", date.format("-%m-%d"))?,
                    None => out.extend([" day ", number]),
                }
            }
            Part::Digits(width) => write!(out, " {number:0>width$}")?,
            Part::Hour if next != Some(Part::Minute) => out.extend([" ", number, ":00"]),
            Part::Hour => out.extend([" ", number]),
            Part::Minute | Part::Second => {
                let is_short = number.find(['.', ',']).unwrap_or(number.len()) == 1;
                out.extend([if is_short { ":0" } else { ":" }, number]);
            }
            Part::Suffix if !out.contains(':') && index == 1 => out.extend([" 00:00 ", text]),
            Part::Whole | Part::Clock | Part::Suffix => out.extend([" ", text]),
        }
    }
    Ok(())
}

/// A missing part must spoil the time, and not pass for zero.
fn or_spoiled(part: &str) -> &str {
    if part.is_empty() { "?" } else { part }
}

/// The date of `2026-04-03 00:00:00`.
#[inline]
fn without_midnight(text: &str) -> &str {
    match find(text.as_bytes(), [b':']) {
        Some(colon) => text[..colon]
            .rfind([' ', 'T'])
            .map_or(text, |end| &text[..end]),
        None => text,
    }
}
