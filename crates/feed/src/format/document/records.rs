//! A list of objects, which is written out as JSON Lines and read as those are.

use serde::Deserializer;
use serde_json::value::RawValue;

use super::store::Each;
use crate::file::DataFile;
use crate::source::Section;
use crate::spool::SpoolWriter;
use crate::table::{self, Members};
use crate::{Fault, Options, Source};

/// How many objects the list may be inside.
const MAX_DEPTH: usize = 3;

const UNKNOWN: &str = "a JSON document that is no list of records with a time and numbers, and no \
                       answer of Prometheus, Graphite, InfluxDB or rrdtool; export it as CSV";

pub(super) fn examine(
    text: &str,
    source: &Source,
    index: u32,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<DataFile, Fault> {
    let mut out = SpoolWriter::new();
    let mut outcome = Ok(());
    let mut write = |record: &RawValue| {
        let mut lists = Vec::new();
        if record.get().contains('[') {
            find_lists(record, 0, &mut lists);
        }
        if !lists.is_empty() {
            outcome = Err(Fault::Foreign(UNKNOWN));
        } else if outcome.is_ok() {
            outcome = out.write_line(&record.get().replace(['\n', '\r'], " "));
        }
    };
    for value in serde_json::Deserializer::from_str(text).into_iter() {
        let value = value.map_err(|error| super::fault(&error, 0))?;
        let mut lists = Vec::new();
        find_lists(value, 0, &mut lists);
        match lists[..] {
            [] => write(value),
            [list] => serde_json::Deserializer::from_str(list.get())
                .deserialize_seq(Each(&mut write))
                .map_err(|error| super::fault(&error, 0))?,
            _ => {
                return Err(Fault::Foreign(UNKNOWN));
            }
        }
    }
    outcome?;
    let all = vec![Section::from_first_line(0..out.length())];
    let lines = source.part(&out.finish()?, all);
    let file = table::of_json(&lines, options, notes).and_then(|it| DataFile::new(it, index));
    file.map_err(|fault| match fault.means_no_data() {
        true => Fault::Foreign(UNKNOWN),
        false => fault,
    })
}

fn find_lists<'a>(value: &'a RawValue, depth: usize, lists: &mut Vec<&'a RawValue>) {
    match value.get().strip_prefix('[') {
        Some(items) if items.trim_start().starts_with('{') => lists.push(value),
        None if depth < MAX_DEPTH => {
            for (_, inner) in Members::of(value.get()).unwrap_or_default() {
                find_lists(inner, depth + 1, lists);
            }
        }
        _ => {}
    }
}
