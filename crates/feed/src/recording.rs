//! Files of Graphite or Banshee lines.

use nb_time::Timestamp;

use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::file::{Parser, Row};
use crate::wire::{Dialect, path_keys};

pub(crate) struct Recording {
    dialect: Dialect,
    keys: KeyList,
}

impl Recording {
    pub(crate) fn new(dialect: Dialect) -> Self {
        let keys = KeyList::default();
        Self { dialect, keys }
    }
}

impl Parser for Recording {
    #[inline]
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        if row.starts_with('#') {
            return None;
        }
        self.dialect.parse(row.as_bytes()).ok()??.time
    }

    fn why_no_time(&mut self, row: &str) -> String {
        match self.dialect.parse(row.as_bytes()) {
            Err(error) => format!("{error} in {:?}", excerpt(row)),
            Ok(_) => "the line leaves its time to the receiver".to_owned(),
        }
    }

    #[inline]
    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let Row { text, time, place } = row;
        let Ok(Some(line)) = self.dialect.parse(text.as_bytes()) else {
            return;
        };
        self.keys.clear();
        match path_keys(line.path) {
            Ok(keys) => keys.iter().for_each(|key| self.keys.push(key)),
            Err(error) => return collector.omissions.skip(place, || error.to_string()),
        }
        let value = Some(line.value).filter(|value| value.is_finite());
        if value.is_none() {
            collector.omissions.note_empty(place);
        }
        out.push(Sample {
            time,
            value: value.unwrap_or(f64::NAN),
            series: collector.series(&self.keys, place),
            flags: Collector::NO_FLAGS,
            place,
        });
    }
}
