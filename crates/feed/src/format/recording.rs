//! Files of Graphite or Banshee lines.

use std::ops::Range;

use nb_time::Timestamp;

use super::line_pass::{FixedParser, by_lines};
use super::{Format, Parser, Row};
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::head::Head;
use crate::table::Kind;
use crate::wire::{Dialect, path_keys};
use crate::{Fault, Sample, Source};

/// Ever wider ranges in which the epoch seconds of a recorded feed may lie. The first that holds
/// just one of a line's two numbers tells the time from the value.
const RECORDED_SECONDS: [Range<f64>; 2] = [1e9..2.2e9, 1e8..1e10];

pub(super) fn of(source: &Source, dialect: Dialect) -> Box<dyn Format> {
    let keys = KeyList::default();
    by_lines(source, Recording { dialect, keys })
}

pub(super) fn recognize(head: &Head) -> Result<Option<Dialect>, Fault> {
    let (line, first) = head.lines().next().unwrap_or_default();
    let is_header = first.split_whitespace().count() == 3
        && first
            .split_whitespace()
            .all(|it| Kind::of(it) == Kind::Text);
    if is_header || !head.mostly(|line| two_numbers(line).is_some()) {
        return Ok(None);
    }
    let pairs: Vec<_> = head.lines().filter_map(|it| two_numbers(it.1)).collect();
    for range in RECORDED_SECONDS {
        let are_times = |field: usize| {
            let times = pairs.iter().filter(|pair| range.contains(&pair[field]));
            2 * times.count() > pairs.len()
        };
        match [0, 1].map(are_times) {
            [false, true] => return Ok(Some(Dialect::Graphite)),
            [true, false] => return Ok(Some(Dialect::Banshee)),
            _ => {}
        }
    }
    let found = excerpt(first);
    Err(Fault::FieldOrder { line, found })
}

/// The numbers of a line that is a name and two numbers.
fn two_numbers(line: &str) -> Option<[f64; 2]> {
    let mut fields = line.split_ascii_whitespace();
    let name = fields.next()?;
    let numbers = [fields.next()?.parse().ok()?, fields.next()?.parse().ok()?];
    (fields.next().is_none() && !Kind::of(name).is_figure()).then_some(numbers)
}

#[derive(Clone)]
struct Recording {
    dialect: Dialect,
    keys: KeyList,
}

impl FixedParser for Recording {}

impl Parser for Recording {
    #[inline]
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        if row.starts_with('#') {
            return None;
        }
        self.dialect.parse(row.as_bytes()).ok()??.time
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        Some(match self.dialect.parse(row.as_bytes()) {
            Err(error) => format!("{error} in {:?}", excerpt(row)),
            Ok(_) => "the line leaves its time to the receiver".to_owned(),
        })
    }

    #[inline]
    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let Ok(Some(line)) = self.dialect.parse(row.text.as_bytes()) else {
            return;
        };
        self.keys.clear();
        match path_keys(line.path) {
            Ok(keys) => keys.iter().for_each(|key| self.keys.push(key)),
            Err(error) => return collector.omissions.skip(row.place, || error.to_string()),
        }
        let series = collector.series(&self.keys, row.place);
        out.push(row.sample(series, line.value, collector));
    }
}
