//! Files of InfluxDB's line protocol.

use nb_time::Timestamp;

use super::line_pass::FixedParser;
use super::{Parser, Row};
use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::head::Head;
use crate::wire::influx::{self, Point};

pub(super) fn recognize(head: &Head, notes: &mut Vec<String>) -> Option<InfluxLines> {
    if !head.mostly(|line| point(line).is_ok()) {
        return None;
    }
    let mut points = head.lines().filter_map(|it| point(it.1).ok()?);
    if let Some(field) = points.find_map(|point| point.other_field) {
        let field = excerpt(&field);
        notes.push(format!(
            "fields that are not numbers, such as {field:?}, were left out"
        ));
    }
    Some(InfluxLines::default())
}

/// `telegraf --test` starts each line with a prompt.
fn point(line: &str) -> Result<Option<Point<'_>>, influx::Error> {
    Point::parse(line.strip_prefix("> ").unwrap_or(line).as_bytes())
}

#[derive(Clone, Default)]
pub(super) struct InfluxLines {
    keys: KeyList,
}

impl FixedParser for InfluxLines {}

impl Parser for InfluxLines {
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        let row = Some(row.trim_ascii()).filter(|row| !row.starts_with('#'))?;
        influx::time(row.rsplit_once(' ')?.1, None).ok()
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        match point(row) {
            // `influx_inspect export` starts with this.
            _ if row.starts_with("CREATE DATABASE ") => None,
            Err(error) => Some(format!("{error} in {:?}", excerpt(row))),
            Ok(_) => Some("the line leaves its time to the receiver".to_owned()),
        }
    }

    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let point = match point(row.text) {
            Ok(point) => point.unwrap_or_default(),
            Err(error) => {
                let cause = || format!("{error} in {:?}", excerpt(row.text));
                return collector.omissions.skip(row.place, cause);
            }
        };
        for (field, value) in point.numbers() {
            self.keys.clear();
            point.keys(field).for_each(|it| self.keys.push_pieces(it));
            let series = collector.series(&self.keys, row.place);
            out.push(row.sample(series, *value, collector));
        }
    }
}
