//! From a table's rows to samples.

use nb_time::{LocalTime, Timestamp};

use super::cells::Cell;
use super::layout::ValueColumn;
use super::roles::Role;
use super::{Layout, number};
use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::file::{Parser, Row};
use crate::time::{Folds, TimeReader};

pub(crate) struct Rows {
    layout: Layout,
    times: TimeReader,
    folds: Folds,
    /// Where a date and a time of day from two columns are joined.
    joined: String,
    keys: KeyList,
    /// The series of each value column, once known, in a table that has no key columns.
    fixed_series: Vec<u32>,
    keys_are_in_order: bool,
    /// The delimiter after the time, if the whole of the time is the first cell.
    time_end: Option<u8>,
    /// How much of the present row has been read as its first cell, with the delimiter.
    time_length: usize,
}

impl Rows {
    pub(crate) fn new(layout: &Layout) -> Self {
        Self {
            layout: layout.clone(),
            times: TimeReader::new(layout.time_format.clone(), layout.zone),
            folds: Folds::default(),
            joined: String::new(),
            keys: KeyList::default(),
            fixed_series: Vec::new(),
            keys_are_in_order: layout.keys.is_sorted(),
            time_end: layout
                .delimiter
                .byte()
                .filter(|_| layout.time_column == 0 && layout.clock_column.is_none()),
            time_length: 0,
        }
    }

    fn time_anywhere(&mut self, row: &str) -> Option<Timestamp> {
        let text = time_text(&self.layout, row, &mut self.joined);
        match self.times.read(text)? {
            LocalTime::Single(time) => {
                self.folds.follow(time);
                Some(time)
            }
            LocalTime::Ambiguous(one, other) => Some(self.in_repeated_hour(row, one, other)),
            LocalTime::None => None,
        }
    }

    #[cold]
    fn in_repeated_hour(&mut self, row: &str, one: Timestamp, other: Timestamp) -> Timestamp {
        let cells = self.layout.delimiter.split(row).zip(&self.layout.roles);
        let keys = cells.filter(|(_, role)| **role == Role::Key);
        let keys = keys.flat_map(|(cell, _)| [cell.raw, "\n"]).collect();
        self.folds.choose(keys, one, other)
    }

    /// Fills in the series of a row's samples, which are in the order of the value columns.
    #[inline(always)]
    fn name_series(&mut self, samples: &mut [Sample], collector: &mut Collector) {
        if !self.fixed_series.is_empty() {
            for (sample, &series) in samples.iter_mut().zip(&self.fixed_series) {
                sample.series = series;
            }
            return;
        }
        for (sample, column) in samples.iter_mut().zip(&self.layout.values) {
            let find = |keys: &KeyList| collector.series(keys, sample.place);
            sample.series = self.keys.with(column.key.as_deref(), find);
        }
        if self.layout.keys.is_empty() {
            self.fixed_series = samples.iter().map(|sample| sample.series).collect();
        }
    }
}

/// The text of a row's time.
#[inline(always)]
fn time_text<'a>(layout: &Layout, row: &'a str, joined: &'a mut String) -> &'a str {
    let mut cells = layout.delimiter.split(row);
    for _ in 0..layout.time_column {
        cells.next();
    }
    let time = cells.next().unwrap_or_default().raw;
    let Some(column) = layout.clock_column else {
        return time;
    };
    let clock = layout.delimiter.split(row).nth(column).unwrap_or_default();
    joined.clear();
    // A missing time of day must spoil the date, and not pass for midnight.
    joined.extend([
        time,
        " ",
        if clock.raw.is_empty() { "?" } else { clock.raw },
    ]);
    joined
}

impl Parser for Rows {
    #[inline(always)]
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        if let Some(end) = self.time_end
            && let Some((LocalTime::Single(time), [next, rest @ ..])) =
                self.times.read_leading(row.as_bytes())
            && *next == end
        {
            self.time_length = row.len() - rest.len();
            self.folds.follow(time);
            return Some(time);
        }
        self.time_length = 0;
        self.time_anywhere(row)
    }

    fn why_no_time(&mut self, row: &str) -> String {
        let text = time_text(&self.layout, row, &mut self.joined);
        match self.times.read(text) {
            Some(LocalTime::None) => {
                nb_time::Error::Skipped(text.to_owned(), self.layout.zone).to_string()
            }
            _ => format!("expected a time, found {:?}", excerpt(text)),
        }
    }

    #[inline(always)]
    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let Row { text, time, place } = row;
        let (start, mut flags) = (out.len(), Collector::NO_FLAGS);
        let mut cells = self.layout.delimiter.split(&text[self.time_length..]);
        self.keys.clear();
        for role in &self.layout.roles[usize::from(self.time_length > 0)..] {
            if *role == Role::Value {
                let column = &self.layout.values[out.len() - start];
                let value = cells
                    .plain_number(column.decimal)
                    .unwrap_or_else(|| any_value(cells.next(), column, row, collector));
                out.push(Sample {
                    time,
                    value,
                    series: 0,
                    flags: Collector::NO_FLAGS,
                    place,
                });
                continue;
            }
            let cell = cells.next().unwrap_or_default();
            match role {
                Role::Key if self.keys_are_in_order => self.keys.push(&cell.text()),
                Role::Flags if !cell.raw.is_empty() => flags = collector.flags(&cell.text()),
                _ => {}
            }
        }
        // An unquoted 12,5 or 1,234 would otherwise be cut short without a word.
        if !cells.is_done()
            && let Some(extra) = cells.find(|cell| !cell.raw.is_empty())
        {
            out.truncate(start);
            let (columns, extra) = (self.layout.roles.len(), excerpt(extra.raw));
            let cause = || format!("expected {columns} cells, found more: {extra:?}");
            return collector.omissions.skip(place, cause);
        }
        if !self.keys_are_in_order {
            for &column in &self.layout.keys {
                let cell = self.layout.delimiter.split(text).nth(column);
                self.keys.push(&cell.unwrap_or_default().text());
            }
        }
        let samples = &mut out[start..];
        if flags != Collector::NO_FLAGS {
            samples.iter_mut().for_each(|sample| sample.flags = flags);
        }
        self.name_series(samples, collector);
    }
}

/// The value of a cell that is no plain number, or NaN if it has none.
fn any_value(
    cell: Option<Cell<'_>>,
    column: &ValueColumn,
    row: Row<'_>,
    collector: &mut Collector,
) -> f64 {
    let text = cell.unwrap_or_default().raw;
    let with_unit = || {
        let wanted = column.unit.as_deref()?;
        let (number, _) = number::amount(text).filter(|&(_, unit)| unit == wanted)?;
        number::parse(number, column.decimal)
    };
    number::parse(text, column.decimal)
        .or_else(with_unit)
        .unwrap_or_else(|| {
            if number::is_missing(text) {
                collector.omissions.note_empty(row.place);
            } else {
                let cause = || format!("expected a number, found {:?}", excerpt(text));
                collector.omissions.skip(row.place, cause);
            }
            f64::NAN
        })
}
