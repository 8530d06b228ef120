//! From the rows of the usual table to samples, in one sweep along each.

use nb_time::Timestamp;

use super::record::Syntax;
use super::roles::Role;
use super::times::Times;
use super::{Delimiter, Layout};
use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::format::{Parser, Row};

pub(super) struct Rows {
    layout: Layout,
    delimiter: Delimiter,
    times: Times,
    keys: KeyList,
    values_are_keys: bool,
    /// The series of each value column, once known, in a table that has no key columns.
    fixed_series: Vec<u32>,
    /// The delimiter after the time, if the whole of the time is the first cell.
    time_end: Option<u8>,
    /// How much of the present row has been read as its first cell, with the delimiter.
    time_length: usize,
}

impl Rows {
    /// `None` if the table needs [`RecordRows`](super::record_rows::RecordRows).
    pub(super) fn new(layout: &Layout) -> Option<Self> {
        let Syntax::Delimited(delimiter) = layout.body.syntax else {
            return None;
        };
        let is_usual = layout.keys.is_sorted()
            && layout.titles.is_empty()
            && !layout.roles.contains(&Role::Unit)
            && !layout.values.iter().any(|it| it.has_states);
        is_usual.then(|| Self {
            layout: layout.clone(),
            delimiter,
            times: Times::new(&layout.time),
            keys: KeyList::default(),
            values_are_keys: layout.values_are_keys(),
            fixed_series: Vec::new(),
            time_end: delimiter.byte().filter(|_| layout.time.columns().eq([0])),
            time_length: 0,
        })
    }

    fn time_anywhere(&mut self, row: &str) -> Option<Timestamp> {
        self.times
            .read(self.delimiter.cell_of(row), &self.layout.keys)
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
            sample.series = self
                .keys
                .with(self.values_are_keys.then_some(&column.name), find);
        }
        if self.layout.keys.is_empty() {
            self.fixed_series = samples.iter().map(|sample| sample.series).collect();
        }
    }
}

impl Parser for Rows {
    #[inline(always)]
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        if let Some(end) = self.time_end
            && let Some((time, rest)) = self.times.read_leading(row.as_bytes(), end)
        {
            self.time_length = row.len() - rest.len();
            return Some(time);
        }
        self.time_length = 0;
        self.time_anywhere(row)
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        Some(self.times.why_none(self.delimiter.cell_of(row)))
    }

    fn starts_another_table(&self, line: &str) -> bool {
        self.layout.body.starts_another_table(line)
    }

    #[inline(always)]
    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let Row { text, time, place } = row;
        let (start, mut flags) = (out.len(), Collector::NO_FLAGS);
        let mut cells = self.delimiter.split(&text[self.time_length..]);
        self.keys.clear();
        for role in &self.layout.roles[usize::from(self.time_length > 0)..] {
            if *role == Role::Value {
                let column = &self.layout.values[out.len() - start];
                let value = cells.plain_number(column.decimal).unwrap_or_else(|| {
                    column.read(cells.next().unwrap_or_default().raw, place, collector)
                });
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
                Role::Key => self.keys.push(&cell.text()),
                Role::Flags if !cell.raw.is_empty() => flags = collector.flags(&cell.text()),
                _ => {}
            }
        }
        if !cells.is_done()
            && let Some(extra) = cells.find(|cell| !cell.raw.is_empty())
        {
            out.truncate(start);
            return collector
                .omissions
                .skip(place, || too_many_cells(&self.layout, extra.raw));
        }
        let samples = &mut out[start..];
        if flags != Collector::NO_FLAGS {
            samples.iter_mut().for_each(|sample| sample.flags = flags);
        }
        self.name_series(samples, collector);
    }
}

/// Why a row is skipped. An unquoted 12,5 or 1,234 would otherwise be cut short without a word.
pub(super) fn too_many_cells(layout: &Layout, extra: &str) -> String {
    let (columns, extra) = (layout.roles.len(), excerpt(extra));
    format!("expected {columns} cells, found more: {extra:?}")
}
