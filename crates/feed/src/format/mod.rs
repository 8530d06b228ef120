//! The kinds of data file. Each has a module of its own, and is a [`Format`] once examined.

mod document;
mod exposition;
mod flux_csv;
mod foreign;
mod influx_lines;
mod labels;
mod line_pass;
mod recording;
mod rrd_fetch;
mod workbook;

pub(crate) use line_pass::{LinePass, Parser, Row};

use crate::collector::Collector;
use crate::file::DataFile;
use crate::head::Head;
use crate::source::Start;
use crate::strays::MisdatedRanges;
use crate::survey::Survey;
use crate::table::{self, Layout};
use crate::wire::Dialect;
use crate::{Fault, InputFormat, Options, Sample, Source};
use line_pass::by_lines;

/// A file of which all is known that is needed to read it.
pub(crate) trait Format: Send {
    /// Starts a pass over it. `file` is the index of its source.
    fn start(&self, file: u32) -> Result<Box<dyn Pass>, Fault>;

    /// Passes over its two halves, if it is large and the times of one do not depend on the other.
    fn start_halves(&self, _file: u32) -> Option<[Box<dyn Pass>; 2]> {
        None
    }

    /// Its columns, if it is a table whose columns had to be guessed.
    fn layout(&mut self) -> Option<&mut Layout> {
        None
    }
}

/// One pass over a file, which calls one of these methods and not the other.
pub(crate) trait Pass: Send {
    /// Reads the times alone.
    fn survey(&mut self) -> Result<Survey, Fault>;

    /// Adds samples to `out` until it has `wanted` or the file ends.
    fn read(
        &mut self,
        collector: &mut Collector,
        strays: &MisdatedRanges,
        out: &mut Vec<Sample>,
        wanted: usize,
    ) -> Result<(), Fault>;
}

/// Works out what a source is. One that holds several tables gives a file for each.
pub(crate) fn examine(
    source: &Source,
    index: u32,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<DataFile>, Fault> {
    let start = source.start()?;
    if workbook::is_one(&start.bytes) {
        return workbook::examine(source, index, options, notes);
    }
    foreign::refuse_known(&start)?;
    let files = examine_text(source, &start, index, options, notes)
        .map_err(|fault| foreign::explain(fault, &start))?;
    if start.is_guessed {
        let note = "bytes that are not UTF-8 were read as Windows-1252; \
                    if names look wrong, give --encoding";
        notes.push(note.to_owned());
    }
    Ok(files)
}

fn examine_text(
    source: &Source,
    start: &Start,
    index: u32,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<DataFile>, Fault> {
    if options.format.is_none() && document::is_one(&start.text) {
        return Ok(vec![document::examine(source, index, options, notes)?]);
    }
    let head = Head::read(source, None)?;
    head.lines().next().ok_or(Fault::NoRows)?;
    let format = match options.format {
        Some(InputFormat::Csv) => None,
        Some(InputFormat::JsonLines) => Some(table::of_json(source, options, notes)?),
        Some(InputFormat::Graphite) => Some(recording::of(source, Dialect::Graphite)),
        Some(InputFormat::Banshee) => Some(recording::of(source, Dialect::Banshee)),
        None => recognize(source, &head, options, notes)?,
    };
    match format {
        Some(format) => Ok(vec![DataFile::new(format, index)?]),
        None => table::examine(source, head.delimiter(), index, options, notes),
    }
}

/// The format of a text, unless it is a table of delimited cells.
fn recognize(
    source: &Source,
    head: &Head,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Option<Box<dyn Format>>, Fault> {
    Ok(Some(if exposition::is_one(head) {
        by_lines(source, exposition::Exposition::default())
    } else if head.mostly(|line| line.starts_with('{')) {
        table::of_json(source, options, notes)?
    } else if let Some(parser) = influx_lines::recognize(head, notes) {
        by_lines(source, parser)
    } else if let Some(parser) = flux_csv::recognize(head).filter(|_| !options.names_columns()) {
        by_lines(source, parser)
    } else if let Some(parser) = rrd_fetch::recognize(head) {
        by_lines(source, parser)
    } else if let Some(dialect) = recording::recognize(head)? {
        recording::of(source, dialect)
    } else {
        return Ok(None);
    }))
}
