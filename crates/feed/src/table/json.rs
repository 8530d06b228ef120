//! JSON Lines, read as a table that has a column for each field.

use std::fmt;

use foldhash::HashMap;
use nb_time::Timestamp;
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Layout, Rows};
use crate::Sample;
use crate::collector::Collector;
use crate::file::{Parser, Row};

/// How deep objects are opened. One nested further is kept as text.
const MAX_DEPTH: usize = 8;

/// Spells objects as comma-separated rows. The fields of an inner object are named `outer.inner`.
#[derive(Default)]
pub(super) struct Fields {
    names: Vec<String>,
    columns: HashMap<String, usize>,
    cells: Vec<String>,
    path: String,
    row: String,
}

impl Fields {
    /// The fields met so far, in order of first appearance.
    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    /// The last object loaded.
    pub(super) fn row(&self) -> &str {
        &self.row
    }

    pub(super) fn load(&mut self, line: &str) -> serde_json::Result<()> {
        self.cells.iter_mut().for_each(String::clear);
        self.path.clear();
        self.row.clear();
        self.open(line, 0)?;
        for cell in &self.cells {
            self.row.extend([cell, ","]);
        }
        Ok(())
    }

    fn open(&mut self, object: &str, depth: usize) -> serde_json::Result<()> {
        let mut parser = serde_json::Deserializer::from_str(object);
        let members = parser.deserialize_map(Members)?;
        parser.end()?;
        let outer = self.path.len();
        for (name, value) in members {
            self.path.push_str(&name);
            match value.get() {
                inner if inner.starts_with('{') && depth < MAX_DEPTH => {
                    self.path.push('.');
                    self.open(inner, depth + 1)?;
                }
                "null" => self.set(""),
                string if string.starts_with('"') => {
                    self.set(&serde_json::from_str::<String>(string)?);
                }
                other => self.set(other),
            }
            self.path.truncate(outer);
        }
        Ok(())
    }

    fn set(&mut self, text: &str) {
        let column = self.columns.get(&self.path).copied();
        let column = column.unwrap_or_else(|| self.add(self.path.clone()));
        let cell = &mut self.cells[column];
        cell.clear();
        match text.contains([',', '"']) {
            true => cell.extend(["\"", &text.replace('"', "\"\""), "\""]),
            false => cell.push_str(text),
        }
    }

    fn add(&mut self, name: String) -> usize {
        let column = self.names.len();
        self.columns.insert(name.clone(), column);
        self.names.push(name);
        self.cells.push(String::new());
        column
    }
}

/// An object's members in the order written, which a `serde_json::Map` would not keep.
struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

pub(crate) struct JsonRows {
    fields: Fields,
    rows: Rows,
}

impl JsonRows {
    pub(crate) fn new(layout: &Layout) -> Self {
        let mut fields = Fields::default();
        for name in &layout.names {
            fields.add(name.clone());
        }
        let rows = Rows::new(layout);
        Self { fields, rows }
    }
}

impl Parser for JsonRows {
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        self.fields.load(row).ok()?;
        self.rows.time(self.fields.row())
    }

    fn why_no_time(&mut self, row: &str) -> String {
        match self.fields.load(row) {
            Ok(()) => self.rows.why_no_time(self.fields.row()),
            Err(error) => format!(
                "expected a JSON object; see column {}",
                error.column().max(1)
            ),
        }
    }

    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let text = self.fields.row();
        self.rows.samples(Row { text, ..row }, collector, out);
    }
}
