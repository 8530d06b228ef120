//! JSON documents: the answers of time series databases, and lists of records.

mod graphite;
mod influx;
mod prometheus;
mod records;
mod rrdtool;
mod store;
mod tidy;

use std::io::Read;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::file::DataFile;
use crate::table::Members;
use crate::{Fault, Options, Source};
use store::Store;

/// A document is held whole while it is examined.
const MAX_BYTES: u64 = 256 << 20;

/// Whether a text is JSON that has more than one row in a value, and so is not JSON Lines.
pub(super) fn is_one(start: &str) -> bool {
    let start = tidy::after_remarks(start);
    let mut marks = start.chars().filter(|c| !c.is_whitespace());
    match [marks.next(), marks.next()] {
        [Some('['), Some('{' | '[' | ']') | None] => true,
        [Some('{'), _] => {
            let mut lines = start
                .split(['\n', '\r'])
                .map(str::trim)
                .filter(|it| !it.is_empty());
            let first = lines.next().unwrap_or_default();
            // Prometheus writes a series that has no name as `{label="value"}`.
            if first
                .split("\":")
                .next()
                .is_some_and(|it| it.contains("=\""))
            {
                return false;
            }
            let packed = first.replace(' ', "");
            let has = |marks: &[&str]| marks.iter().any(|mark| packed.contains(mark));
            let (count, objects) = lines.take(20).fold((0, 0), |(count, objects), line| {
                let is_object = line.starts_with('{') && line.ends_with('}');
                (count + 1, objects + usize::from(is_object))
            });
            has(&[
                "\"resultType\":",
                "\"errorType\":",
                "\"datapoints\":[",
                "\"series\":[{",
            ]) || (has(&["\"metric\":{"]) && has(&["\"values\":["]))
                || (count == 0 && has(&["[{", "[["]))
                || first.ends_with(['{', '['])
                || (!first.ends_with('}') && 2 * objects < count)
        }
        _ => false,
    }
}

pub(super) fn examine(
    source: &Source,
    index: u32,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<DataFile, Fault> {
    let mut bytes = Vec::new();
    let mut content = source.open_text()?.take(MAX_BYTES + 1);
    if content.read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        let (what, mebibytes) = ("the JSON document", MAX_BYTES >> 20);
        return Err(Fault::TooLarge { what, mebibytes });
    }
    let text = tidy::tidy(String::from_utf8_lossy(&bytes));
    let mut store = Store::new(&text, notes);
    // Several answers may have been saved one after another.
    for value in serde_json::Deserializer::from_str(&text).into_iter() {
        let value: &RawValue = value.map_err(|error| fault(&error, 0))?;
        if !read(value, &mut store)? {
            return match store.is_empty() {
                true => records::examine(&text, source, index, options, notes),
                false => Err(store.refuse(value, "this value is of another kind than the first")),
            };
        }
    }
    DataFile::new(store.finish()?, index)
}

/// Stores the series of a value, or returns `false` if it is of no known kind.
fn read<'a>(value: &'a RawValue, store: &mut Store<'a, '_>) -> Result<bool, Fault> {
    let items: Vec<&RawValue> = match value.get().starts_with('[') {
        true => store.parse(value)?,
        false => vec![value],
    };
    let Some(first) = items.first() else {
        return Ok(true);
    };
    let members = Members::of(first.get()).unwrap_or_default();
    let has = |wanted: &str, start: char| {
        let mut members = members.iter();
        members.any(|(name, value)| name == wanted && value.get().starts_with(start))
    };
    let has_pair = has("value", '[') || has("histogram", '[');
    let read = if prometheus::is_answer(&members) {
        prometheus::read_answer
    } else if has("metric", '{') && (has("values", '[') || has("histograms", '[') || has_pair) {
        prometheus::read_series
    } else if has("target", '"') && has("datapoints", '[') {
        graphite::read
    } else if has("meta", '{') && has("data", '[') && first.get().contains("\"legend\"") {
        rrdtool::read
    } else if has("results", '[') && first.get().contains("\"statement_id\"") {
        influx::read
    } else {
        return Ok(false);
    };
    items.iter().try_for_each(|item| read(item, store))?;
    Ok(true)
}

/// `lines_above` the text that was being parsed.
fn fault(error: &serde_json::Error, lines_above: u32) -> Fault {
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(&*message, |it| it.0);
    Fault::Document {
        line: lines_above + (error.line() as u32).max(1),
        cause: format!("the JSON cannot be read: {}", crate::error::excerpt(cause)),
    }
}

/// A number, a number in quotes or `null`, all of which these programs write.
#[derive(Clone, Copy, Deserialize)]
struct Scalar<'a>(#[serde(borrow)] &'a RawValue);

impl<'a> Scalar<'a> {
    fn text(self) -> &'a str {
        self.0.get().trim_matches('"')
    }
}
