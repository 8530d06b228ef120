//! From the rows of any table to samples, at a cost that follows the cells that each row has.

use nb_time::Timestamp;

use super::record::{Record, Syntax};
use super::roles::Role;
use super::rows::too_many_cells;
use super::times::Times;
use super::units::Unit;
use super::{Layout, number};
use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::format::{Parser, Row};

pub(super) struct RecordRows {
    layout: Layout,
    record: Record,
    times: Times,
    first_keys: KeyList,
    keys: KeyList,
    values_are_keys: bool,
    /// A column of units, and the column of values that it is for: the nearest, before it if any is.
    units: Vec<(usize, usize)>,
}

impl RecordRows {
    pub(super) fn new(layout: &Layout) -> Self {
        let values = || layout.values.iter().map(|value| value.index);
        let units = (0..layout.roles.len()).filter(|&it| layout.roles[it] == Role::Unit);
        let pair = |unit| Some((unit, values().rfind(|&it| it < unit).or(values().next())?));
        Self {
            layout: layout.clone(),
            record: Record::new(layout.body.syntax, &layout.names),
            times: Times::new(&layout.time),
            first_keys: layout.first_keys(),
            keys: KeyList::default(),
            values_are_keys: layout.values_are_keys(),
            units: units.filter_map(pair).collect(),
        }
    }
}

impl Parser for RecordRows {
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        self.record.load(row).ok()?;
        self.times
            .read(|it| self.record.cell(it), &self.layout.keys)
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        Some(match self.record.load(row) {
            Ok(()) => self.times.why_none(|it| self.record.cell(it)),
            Err(error) => format!(
                "expected a JSON object; see column {}",
                error.column().max(1)
            ),
        })
    }

    fn starts_another_table(&self, line: &str) -> bool {
        self.layout.body.starts_another_table(line)
    }

    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let (Row { time, place, .. }, layout, record) = (row, &self.layout, &self.record);
        let filled = record
            .columns()
            .iter()
            .filter(|&&it| !record.cell(it).is_empty());
        if layout.body.syntax != Syntax::Json
            && let Some(&extra) = filled.clone().find(|&&it| it >= layout.roles.len())
        {
            return collector
                .omissions
                .skip(place, || too_many_cells(layout, record.cell(extra)));
        }
        let flags = filled
            .clone()
            .rfind(|&&it| layout.roles.get(it) == Some(&Role::Flags));
        let flags = flags.map_or(Collector::NO_FLAGS, |&it| collector.flags(record.cell(it)));
        self.keys.set_to(&self.first_keys);
        layout
            .keys
            .iter()
            .for_each(|&key| self.keys.push(record.cell(key)));
        for &index in record.columns() {
            let Ok(position) = layout.values.binary_search_by_key(&index, |it| it.index) else {
                continue;
            };
            let (column, text) = (&layout.values[position], record.cell(index));
            let mut value = column.read(text, place, collector);
            if value.is_nan() && column.has_states && !number::is_missing(text) {
                continue;
            }
            if let Some(&(unit, _)) = self.units.iter().find(|it| it.1 == index)
                && !collector.no_values.given.contains(&value)
            {
                value = Unit::of(record.cell(unit))
                    .in_base(value)
                    .clamp(f64::MIN, f64::MAX);
            }
            let name = self.values_are_keys.then_some(&*column.name);
            let series = self.keys.with(name, |keys| collector.series(keys, place));
            out.push(Sample {
                time,
                value,
                series,
                flags,
                place,
            });
        }
    }
}
