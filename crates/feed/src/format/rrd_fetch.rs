//! What `rrdtool fetch` prints: a line of names, and then `time: value value` lines.

use nb_time::Timestamp;

use super::line_pass::FixedParser;
use super::{Parser, Row};
use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::head::Head;

pub(super) fn recognize(head: &Head) -> Option<RrdFetch> {
    let is_row = |line: &str| {
        split(line).is_some_and(|(_, mut values)| values.all(|it| number(it).is_some()))
    };
    head.mostly(is_row).then(RrdFetch::default)
}

fn split(line: &str) -> Option<(Timestamp, impl Iterator<Item = &str> + Clone)> {
    let (time, values) = line.trim_start().split_once(": ")?;
    let seconds: u32 = time.parse().ok()?;
    let time = Timestamp::from_seconds(seconds.into());
    Some((time, values.split_ascii_whitespace()))
}

/// rrdtool writes the decimal mark of its locale, and `lastupdate` writes `U` for no value.
fn number(text: &str) -> Option<f64> {
    let is_unknown = text == "U" || text.trim_start_matches('-').starts_with("nan");
    let with_comma = || text.replacen(',', ".", 1).parse().ok();
    match is_unknown {
        true => Some(f64::NAN),
        false => fast_float2::parse(text).ok().or_else(with_comma),
    }
}

fn is_header(line: &str) -> bool {
    let is_name = |c: char| c.is_alphanumeric() || c.is_whitespace() || "_-".contains(c);
    line.chars().all(is_name) && !line.trim().is_empty()
}

#[derive(Clone, Default)]
pub(super) struct RrdFetch {
    /// The latest line of names, since several fetches may follow one another.
    names: Vec<String>,
    keys: KeyList,
}

impl FixedParser for RrdFetch {}

impl Parser for RrdFetch {
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        let time = split(row).map(|(time, _)| time);
        if time.is_none() && is_header(row) {
            self.names = row.split_whitespace().map(str::to_owned).collect();
        }
        time
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        (!is_header(row)).then(|| format!("expected a time and a colon, found {:?}", excerpt(row)))
    }

    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let Some((_, values)) = split(row.text) else {
            return;
        };
        let count = values.clone().count();
        if self.names.is_empty() {
            let further = (2..=count).map(|number| format!("value{number}"));
            self.names = ["value".to_owned()].into_iter().chain(further).collect();
        }
        if count != self.names.len() {
            let cause = || format!("expected {} values, found {count}", self.names.len());
            return collector.omissions.skip(row.place, cause);
        }
        for (name, text) in self.names.iter().zip(values) {
            let Some(value) = number(text) else {
                let cause = || format!("expected a number, found {:?}", excerpt(text));
                collector.omissions.skip(row.place, cause);
                continue;
            };
            let find = |keys: &KeyList| collector.series(keys, row.place);
            let series = self.keys.with(Some(name), find);
            out.push(row.sample(series, value, collector));
        }
    }
}
