//! A file whose layout is known, and the passes over its rows.

use nb_time::Timestamp;

use crate::collector::Collector;
use crate::lines::{Line, Lines, is_filler};
use crate::recording::Recording;
use crate::strays::Strays;
use crate::survey::Survey;
use crate::syntax::{Head, Syntax};
use crate::table::{Delimiter, JsonRows, Layout, Rows};
use crate::wire::Dialect;
use crate::{Fault, Options, Place, Sample, Source};

/// Reads the rows of one kind of file.
pub(crate) trait Parser {
    /// A row's time. Every pass asks once for each row, in order.
    fn time(&mut self, row: &str) -> Option<Timestamp>;

    /// Why [`Self::time`] found none.
    fn why_no_time(&mut self, row: &str) -> String;

    /// Adds the row's samples to `out`, and tells the collector what it leaves out.
    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>);
}

/// A row that has a time.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) text: &'a str,
    pub(crate) time: Timestamp,
    pub(crate) place: Place,
}

enum Content {
    Table(Layout),
    Json(Layout),
    Recording(Dialect),
}

pub(crate) struct DataFile {
    source: Source,
    index: u32,
    content: Content,
}

impl DataFile {
    pub(crate) fn examine(
        source: Source,
        index: u32,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<(Self, Survey), Fault> {
        let content = match Head::read(&source, None)?.syntax(options)? {
            Syntax::Recording(dialect) => Content::Recording(dialect),
            Syntax::Json => Content::Json(Layout::of_json(&source, options, notes)?),
            Syntax::Table(by) => Content::Table(Layout::of_table(&source, by, options, notes)?),
        };
        if source.has_legacy_encoding()? {
            notes.push(
                "bytes that are not UTF-8 were read as Windows-1252; \
                 if names look wrong, save the file as UTF-8"
                    .to_owned(),
            );
        }
        let file = Self {
            source,
            index,
            content,
        };
        file.reader()?.require_a_value()?;
        let survey = file.reader()?.survey()?;
        Ok((file, survey))
    }

    /// See [`Layout::align_keys`].
    pub(crate) fn align_keys(&mut self, known: &mut Vec<String>) {
        if let Content::Table(layout) | Content::Json(layout) = &mut self.content {
            layout.align_keys(known);
        }
    }

    pub(crate) fn key_headers(&self) -> Vec<&str> {
        match &self.content {
            Content::Table(layout) | Content::Json(layout) => layout.key_headers().collect(),
            Content::Recording(_) => Vec::new(),
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.source.name()
    }

    pub(crate) fn reader(&self) -> Result<Reader, Fault> {
        let (parser, delimiter, header_line): (Box<dyn Pass>, Option<Delimiter>, _) =
            match &self.content {
                Content::Recording(dialect) => (Box::new(Recording::new(*dialect)), None, 0),
                Content::Json(layout) => (Box::new(JsonRows::new(layout)), None, 0),
                Content::Table(layout) => (
                    Box::new(Rows::new(layout)),
                    Some(layout.delimiter),
                    layout.lines_above,
                ),
            };
        let input = Input {
            lines: Lines::open(&self.source, delimiter)?,
            lines_above: header_line,
            file: self.index,
        };
        Ok(Reader { input, parser })
    }
}

/// One pass over a file.
pub(crate) struct Reader {
    input: Input,
    parser: Box<dyn Pass>,
}

impl Reader {
    /// Adds samples to `out` until it has `wanted` or the file ends.
    pub(crate) fn read(
        &mut self,
        collector: &mut Collector,
        strays: &Strays,
        out: &mut Vec<Sample>,
        wanted: usize,
    ) -> Result<(), Fault> {
        let input = &mut self.input;
        self.parser.read(input, collector, strays, out, wanted)
    }

    fn survey(mut self) -> Result<Survey, Fault> {
        self.parser.survey(&mut self.input)
    }

    /// Refuses a file that would give nothing, so that its replay cannot pass for a quiet one.
    fn require_a_value(mut self) -> Result<(), Fault> {
        let (mut collector, mut samples) = (Collector::new(), Vec::new());
        loop {
            self.read(&mut collector, &Strays::default(), &mut samples, 1)?;
            if samples.is_empty() {
                let first = collector.omissions.first_skipped.into_iter().next();
                return Err(first.map_or(Fault::NoRows, |skip| Fault::NoUsableRows {
                    line: skip.place.line,
                    cause: skip.cause,
                }));
            }
            if samples.drain(..).any(|sample| !sample.value.is_nan()) {
                return Ok(());
            }
        }
    }
}

struct Input {
    lines: Lines,
    /// How many lines the title and the header take.
    lines_above: u32,
    file: u32,
}

/// The loops over a file's rows, compiled once for each parser so that a row costs no dispatch.
trait Pass: Parser + Send {
    fn survey(&mut self, input: &mut Input) -> Result<Survey, Fault> {
        let (mut survey, file) = (Survey::default(), input.file);
        while let Some(Line { number: line, text }) = input.lines.next()? {
            if line > input.lines_above
                && let Some(time) = self.time(text)
            {
                survey.add(time, Place { file, line });
            }
        }
        Ok(survey)
    }

    fn read(
        &mut self,
        input: &mut Input,
        collector: &mut Collector,
        strays: &Strays,
        out: &mut Vec<Sample>,
        wanted: usize,
    ) -> Result<(), Fault> {
        let file = input.file;
        while out.len() < wanted
            && let Some(Line { number: line, text }) = input.lines.next()?
        {
            if line <= input.lines_above {
                continue;
            }
            let place = Place { file, line };
            match self.time(text) {
                Some(time) if strays.contains(time) => collector.omissions.skip(place, || {
                    format!(
                        "{time} is far from the other rows, which start at {}; \
                         if its year is not mistyped, give --allow-gaps",
                        strays.usual
                    )
                }),
                Some(time) => self.samples(Row { text, time, place }, collector, out),
                None if is_filler(text) => {}
                None => collector.omissions.skip(place, || self.why_no_time(text)),
            }
        }
        Ok(())
    }
}

impl<P: Parser + Send> Pass for P {}
