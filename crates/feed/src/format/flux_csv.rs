//! The CSV in which InfluxDB 2 answers a query, with or without its annotations.
//!
//! It holds any number of tables, each with a header. A series gets the keys that it has in line
//! protocol.

use std::borrow::Cow;

use nb_time::Timestamp;

use super::labels::set_keys;
use super::line_pass::FixedParser;
use super::{Parser, Row};
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::head::Head;
use crate::table::{Delimiter, Kind};
use crate::time::{ClockZone, TimeReader};
use crate::{Sample, TimeFormat};

pub(super) fn recognize(head: &Head) -> Option<FluxCsv> {
    let is_first = |by: &Delimiter| head.lines().take(4).any(|it| is_header(it.1, *by));
    // A spreadsheet may have saved it again, with another delimiter.
    let delimiter = Delimiter::ALL.into_iter().find(is_first)?;
    Some(FluxCsv {
        delimiter,
        annotations: Default::default(),
        columns: Vec::new(),
        times: TimeReader::new(TimeFormat::Iso, ClockZone::UTC),
        keys: KeyList::default(),
    })
}

fn is_header(line: &str, by: Delimiter) -> bool {
    let cells = || by.split(line).map(|cell| cell.raw);
    let start = cells().skip_while(|cell| cell.is_empty()).take(2);
    start.eq(["result", "table"]) && cells().any(|it| matches!(it, "_time" | "_stop" | "_value"))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Time,
    Measurement,
    FieldName,
    Tag,
    /// `_value`, or a field that a pivot has given a column.
    Field,
    Ignored,
    /// A tag or a field, in a table without annotations. Its first cell decides.
    Undecided,
}

#[derive(Clone)]
struct Column {
    name: String,
    role: Role,
    /// What an empty cell stands for.
    default: String,
}

#[derive(Clone)]
pub(super) struct FluxCsv {
    delimiter: Delimiter,
    /// The cells of `#datatype`, `#group` and `#default`, for the next header.
    annotations: [Vec<String>; 3],
    columns: Vec<Column>,
    times: TimeReader,
    keys: KeyList,
}

impl FluxCsv {
    fn cells(&self, line: &str) -> Vec<String> {
        let cells = self.delimiter.split(line);
        cells.map(|cell| cell.text().into()).collect()
    }

    fn read_header(&mut self, line: &str) {
        let names = self.cells(line);
        let [types, groups, defaults] = std::mem::take(&mut self.annotations);
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        let (has_time, has_value) = (has("_time"), has("_value"));
        let column = |(index, name): (usize, String)| {
            let is_grouped = groups.get(index).is_some_and(|it| it == "true");
            let role = match (&*name, types.get(index).map(String::as_str)) {
                ("_time", _) => Role::Time,
                // An aggregate over windows has no time but theirs.
                ("_stop", _) if !has_time => Role::Time,
                ("" | "result" | "table" | "_start" | "_stop", _) => Role::Ignored,
                ("_measurement", _) => Role::Measurement,
                ("_field", _) => Role::FieldName,
                ("_value", _) => Role::Field,
                _ if is_grouped => Role::Tag,
                (_, Some("double" | "long" | "unsignedLong")) => Role::Field,
                // Beside pivoted fields, a string outside the group key is one of them.
                (_, Some("string")) if has_value || !groups.iter().any(|it| it == "true") => {
                    Role::Tag
                }
                (_, Some(_)) => Role::Ignored,
                (_, None) if has_value => Role::Tag,
                (_, None) => Role::Undecided,
            };
            let default = defaults.get(index).cloned().unwrap_or_default();
            Column {
                name,
                role,
                default,
            }
        };
        self.columns = names.into_iter().enumerate().map(column).collect();
    }

    fn time_text<'a>(&self, row: &'a str) -> Option<&'a str> {
        let index = self.columns.iter().position(|it| it.role == Role::Time)?;
        Some(self.delimiter.split(row).nth(index)?.raw)
    }
}

impl FixedParser for FluxCsv {
    fn delimiter(&self) -> Option<Delimiter> {
        Some(self.delimiter)
    }
}

impl Parser for FluxCsv {
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        let first = self.delimiter.split(row).next()?.raw;
        if first.starts_with('#') {
            let known = ["#datatype", "#group", "#default"];
            self.annotations[known.iter().position(|&it| it == first)?] = self.cells(row);
            return None;
        }
        if is_header(row, self.delimiter) {
            self.read_header(row);
            return None;
        }
        self.times.read(self.time_text(row)?)?.single()
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        let is_annotation = row.starts_with("\"#");
        let found = excerpt(self.time_text(row).unwrap_or(row));
        (!is_annotation && !is_header(row, self.delimiter))
            .then(|| format!("expected a time, found {found:?}"))
    }

    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let cells = Vec::from_iter(self.delimiter.split(row.text).map(|cell| cell.text()));
        if cells.len() < self.columns.len()
            || cells[self.columns.len()..].iter().any(|it| !it.is_empty())
        {
            let cause = || {
                format!(
                    "expected {} cells, found {}",
                    self.columns.len(),
                    cells.len()
                )
            };
            return collector.omissions.skip(row.place, cause);
        }
        for (column, cell) in self.columns.iter_mut().zip(&cells) {
            if column.role == Role::Undecided && !cell.is_empty() {
                let is_field = Kind::of(cell).is_number();
                column.role = if is_field { Role::Field } else { Role::Tag };
            }
        }
        let with_role = |role: Role| {
            let all = self.columns.iter().zip(&cells);
            all.filter(move |it| it.0.role == role).map(|(it, cell)| {
                let text = if cell.is_empty() { &*it.default } else { cell };
                (&*it.name, text)
            })
        };
        let only = |role| with_role(role).next().map_or("", |it| it.1);
        let mut tags = Vec::from_iter(with_role(Role::Tag));
        for (column, text) in with_role(Role::Field) {
            let own = if column == "_value" { "" } else { column };
            let mut parts = vec![only(Role::Measurement), only(Role::FieldName), own];
            parts.retain(|part| !part.is_empty());
            let name = Some(parts.join(".")).filter(|name| !name.is_empty());
            let name = name.map_or(Cow::from("value"), Cow::from);
            let value = match fast_float2::parse(text) {
                _ if text.is_empty() => Ok(f64::NAN),
                value => value.map_err(|_| format!("expected a number, found {:?}", excerpt(text))),
            };
            let keys = set_keys(&mut self.keys, &name, &mut tags).map_err(|it| it.to_string());
            match keys.and(value) {
                Ok(value) => {
                    let series = collector.series(&self.keys, row.place);
                    out.push(row.sample(series, value, collector));
                }
                Err(cause) => collector.omissions.skip(row.place, || cause),
            }
        }
    }
}
