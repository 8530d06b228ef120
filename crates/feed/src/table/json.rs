//! JSON objects as rows of a table that has a column for each field.

use std::borrow::Cow;
use std::fmt;

use foldhash::HashMap;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::record::CellBuffer;
use crate::wire::MAX_NAME_BYTES;

/// How deep objects are opened. One nested further is kept as text.
const MAX_DEPTH: usize = 8;

/// Gives each field a column. The fields of an inner object are named `outer.inner`.
pub(super) struct Fields {
    names: Vec<String>,
    columns: HashMap<String, usize>,
    path: String,
}

impl Fields {
    pub(super) fn new(names: &[String]) -> Self {
        Self {
            names: names.to_vec(),
            columns: names.iter().cloned().zip(0..).collect(),
            path: String::new(),
        }
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn load(&mut self, line: &str, cells: &mut CellBuffer) -> serde_json::Result<()> {
        self.path.clear();
        self.open(line, 0, cells)
    }

    fn open(
        &mut self,
        object: &str,
        depth: usize,
        cells: &mut CellBuffer,
    ) -> serde_json::Result<()> {
        let outer = self.path.len();
        if outer > MAX_NAME_BYTES {
            return Err(Error::custom("a name is too long"));
        }
        for (name, value) in Members::of(object)? {
            self.path.push_str(&name);
            match value.get() {
                inner if inner.starts_with('{') && depth < MAX_DEPTH => {
                    self.path.push('.');
                    self.open(inner, depth + 1, cells)?;
                }
                "null" => cells.set(self.column(), ""),
                string if string.starts_with('"') => {
                    let Text(text) = serde_json::from_str(string)?;
                    cells.set(self.column(), text.trim_matches([' ', '\t', '\0']));
                }
                other => cells.set(self.column(), other),
            }
            self.path.truncate(outer);
        }
        Ok(())
    }

    fn column(&mut self) -> usize {
        self.columns.get(&self.path).copied().unwrap_or_else(|| {
            self.columns.insert(self.path.clone(), self.names.len());
            self.names.push(self.path.clone());
            self.names.len() - 1
        })
    }
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members in the order written, which a `serde_json::Map` would not keep.
pub(crate) struct Members;

impl Members {
    pub(crate) fn of(object: &str) -> serde_json::Result<Vec<(Cow<'_, str>, &RawValue)>> {
        let mut parser = serde_json::Deserializer::from_str(object);
        let members = parser.deserialize_map(Self)?;
        parser.end().map(|()| members)
    }
}

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(Cow<'de, str>, &'de RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some((Text(name), value)) = map.next_entry()? {
            members.push((name, value));
        }
        Ok(members)
    }
}
