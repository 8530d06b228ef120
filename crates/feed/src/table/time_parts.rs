//! Finds the columns over which a time is spread: year, month and day, or a date and an hour.

use super::columns::Columns;
use super::names;
use super::words::Words;
use crate::time::ClockZone;

/// What a column gives of a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// A date, or all of the time.
    Whole,
    Year,
    Month,
    Day,
    DayOfYear,
    /// A time of day such as `14:05`.
    Clock,
    /// The same in this many digits, whose first zeros may be missing: `905`.
    Digits(usize),
    Hour,
    Minute,
    Second,
    /// `PM`, or a zone.
    Suffix,
}

pub(super) type Parts = Vec<(usize, Part)>;

const YEAR: Words = Words("year yr yy yyyy jahr año ano année annee anno");
const MONTH: Words = Words("month mo mm mon mth monat mes mois mese");
const DAY: Words = Words("day dd dy da tag día dia jour giorno dayofmonth");
const DAY_OF_YEAR: Words = Words("doy jday jul julian julianday dayofyear yday");
const HOUR: Words = Words("hour hh hr hhmm hrmn hourminute hourending he stunde hora heure ora");
const MINUTE: Words = Words("minute min mm mn mi minuto");
const SECOND: Words = Words("second sec ss sekunde");

fn find(names: &[String], words: Words) -> Option<usize> {
    names
        .iter()
        .position(|name| words.has(&names::letters(name)))
}

/// The columns whose names make up a date.
fn date_by_names(names: &[String]) -> Option<Parts> {
    let year = (find(names, YEAR)?, Part::Year);
    let part = |words, part| find(names, words).map(|column| (column, part));
    match (
        part(MONTH, Part::Month),
        part(DAY, Part::Day),
        part(DAY_OF_YEAR, Part::DayOfYear),
    ) {
        (Some(month), Some(day), _) => Some(vec![year, month, day]),
        (_, _, Some(day)) | (None, Some(day), None) => Some(vec![year, (day.0, Part::DayOfYear)]),
        (Some(month), None, None) => Some(vec![year, month]),
        (None, None, None) => None,
    }
}

pub(super) fn name_a_date(names: &[String]) -> bool {
    date_by_names(names).is_some()
}

impl Columns {
    /// The year, the month and the day, if the table has them apart.
    pub(super) fn date_parts(&self) -> Option<Parts> {
        let is_usable = |&(column, part): &(usize, Part)| {
            self.evidence[column].is_numeric() || part == Part::Month
        };
        date_by_names(&self.names).filter(|parts| parts.iter().all(is_usable))
    }

    /// Whether a column repeats a part of a time that is given in full elsewhere.
    pub(super) fn repeats_the_time(&self, column: usize) -> bool {
        let name = names::letters(&self.names[column]);
        let ranges = [
            ("year", 2_200),
            ("month", 12),
            ("day", 31),
            ("hour", 24),
            ("minute", 59),
            ("second", 60),
            ("weekday", 7),
            ("dayofweek", 7),
        ];
        let is_it = |&(word, most): &(&str, u32)| word == name && self.is_up_to(column, most);
        // These alone may be anything.
        let needs_company = ["day", "minute", "second"].contains(&&*name);
        let has_company = || {
            [MONTH, HOUR]
                .iter()
                .any(|&words| find(&self.names, words).is_some())
        };
        !self.names[column].contains(['(', '['])
            && ranges.iter().any(is_it)
            && (!needs_company || has_company())
    }

    fn is_up_to(&self, column: usize, most: u32) -> bool {
        let evidence = self.evidence.get(column);
        evidence.is_some_and(|it| it.is_whole() && it.least >= 0.0 && it.most <= most.into())
    }

    /// Adds the time of day to the parts of a date. `is_free` tells the columns that may have it.
    pub(super) fn add_time_of_day(&self, parts: &mut Parts, is_free: impl Fn(usize) -> bool) {
        let taken = Vec::from_iter(parts.iter().map(|part| part.0));
        let mut free = (0..self.names.len()).filter(|it| is_free(*it) && !taken.contains(it));
        let date = &self.evidence[taken[0]];
        let is_named = |&column: &usize| names::is_time(&self.names[column]);
        let is_clock = |column: &usize| {
            let completes_date = *column == taken[0] + 1
                && date.recurs
                && names::mentions_time(&self.names[*column]);
            // pandas writes a date with a time of 00:00:00.
            self.evidence[*column].holds_clocks()
                && (!date.has_time_of_day || is_named(column) || completes_date)
        };
        if let Some(column) = free.clone().find(is_clock) {
            return parts.push((column, Part::Clock));
        }
        // Beside a date that never comes twice, `hr` is more likely a heart rate.
        let may_have_hours = |&hour: &usize| {
            taken.len() > 1 || date.recurs || names::letters(&self.names[hour]) == "hour"
        };
        let is_hour = |column: &usize| {
            let name = &self.names[*column];
            let is_zone = name.len() <= 4 && ClockZone::named(name).is_some();
            (HOUR.has(&names::letters(name)) || is_named(column) || is_zone)
                && self.is_up_to(*column, if name.len() == 2 { 24 } else { 240_000 })
        };
        let Some(hour) = free.find(is_hour).filter(may_have_hours) else {
            return;
        };
        parts.push((hour, self.time_of_day_part(hour)));
        let finer = [
            (hour + 1, MINUTE, Part::Minute),
            (hour + 2, SECOND, Part::Second),
        ];
        for (column, words, part) in finer.into_iter().filter(|_| self.is_up_to(hour, 24)) {
            let is_it = self
                .names
                .get(column)
                .is_some_and(|it| words.has(&names::letters(it)));
            if !(is_it
                && is_free(column)
                && self.evidence[column].is_numeric()
                && self.evidence[column].most < 61.0)
            {
                break;
            }
            parts.push((column, part));
        }
    }

    fn time_of_day_part(&self, column: usize) -> Part {
        let evidence = &self.evidence[column];
        let width = evidence.first.as_ref().map_or(0, |it| it.1.len());
        match (evidence.is_whole(), width) {
            (false, _) => Part::Clock,
            (true, ..=2) if evidence.most <= 24.0 => Part::Hour,
            (true, ..=4) if evidence.most <= 2_400.0 => Part::Digits(4),
            (true, _) => Part::Digits(6),
        }
    }

    /// The parts that the user has listed, largest first.
    pub(super) fn given_parts(&self, given: &[usize]) -> Parts {
        let first = &self.evidence[given[0]];
        let is_year = given.len() > 1 && first.is_whole() && first.most < 3_000.0;
        let date: &[Part] = match is_year {
            true if self.evidence[given[1]].most > 12.0
                || DAY_OF_YEAR.has(&names::letters(&self.names[given[1]])) =>
            {
                &[Part::Year, Part::DayOfYear]
            }
            true => &[Part::Year, Part::Month, Part::Day],
            false => &[Part::Whole],
        };
        let mut parts = Parts::from_iter(given.iter().copied().zip(date.iter().copied()));
        for &column in given.iter().skip(date.len()) {
            let part = match parts[parts.len() - 1].1 {
                Part::Hour => Part::Minute,
                Part::Minute if self.evidence[column].is_numeric() => Part::Second,
                _ if parts.len() == date.len() => self.time_of_day_part(column),
                _ => Part::Suffix,
            };
            parts.push((column, part));
        }
        parts
    }
}
