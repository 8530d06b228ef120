//! The passes over a format that has a row on each line.

use nb_time::Timestamp;

use super::{Format, Pass};
use crate::collector::Collector;
use crate::lines::{Line, Lines, is_filler};
use crate::strays::MisdatedRanges;
use crate::survey::Survey;
use crate::table::Delimiter;
use crate::{Fault, Place, Sample, Source};

/// Reads the rows of one kind of file.
pub(crate) trait Parser: Send + 'static {
    /// A row's time. Every pass asks once for each line, in order.
    fn time(&mut self, row: &str) -> Option<Timestamp>;

    /// Why [`Self::time`] found none, unless the line is meant to have none, as a header is.
    fn why_no_time(&mut self, row: &str) -> Option<String>;

    /// Adds the row's samples to `out`, and tells the collector what it leaves out.
    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>);

    /// Whether a line that has no time heads a table that this parser cannot read.
    fn starts_another_table(&self, _line: &str) -> bool {
        false
    }
}

/// A [`Parser`] that needs to know nothing of a file beforehand.
pub(super) trait FixedParser: Parser + Clone {
    /// Set if the lines are rows, whose quoted cells may hold line breaks.
    fn delimiter(&self) -> Option<Delimiter> {
        None
    }
}

pub(super) fn by_lines(source: &Source, parser: impl FixedParser) -> Box<dyn Format> {
    Box::new((source.clone(), parser))
}

impl<P: FixedParser> Format for (Source, P) {
    fn start(&self, file: u32) -> Result<Box<dyn Pass>, Fault> {
        let (source, parser) = self;
        let lines = Lines::open(source, parser.delimiter())?;
        Ok(LinePass::start(lines, 0, file, parser.clone()))
    }
}

/// A row that has a time.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) text: &'a str,
    pub(crate) time: Timestamp,
    pub(crate) place: Place,
}

impl Row<'_> {
    /// A sample without flags. A value that is not finite counts as empty.
    #[inline]
    pub(super) fn sample(self, series: u32, value: f64, collector: &mut Collector) -> Sample {
        if !value.is_finite() {
            collector.omissions.note_empty(self.place);
        }
        Sample {
            time: self.time,
            value: if value.is_finite() { value } else { f64::NAN },
            series,
            flags: Collector::NO_FLAGS,
            place: self.place,
        }
    }
}

/// The loops over a file's rows, compiled once for each parser so that a row costs no dispatch.
pub(crate) struct LinePass<P> {
    lines: Lines,
    /// How many lines the title and the header take.
    lines_above: u32,
    file: u32,
    parser: P,
}

impl<P: Parser> LinePass<P> {
    pub(crate) fn start(lines: Lines, lines_above: u32, file: u32, parser: P) -> Box<dyn Pass> {
        Box::new(Self {
            lines,
            lines_above,
            file,
            parser,
        })
    }
}

impl<P: Parser> Pass for LinePass<P> {
    fn survey(&mut self) -> Result<Survey, Fault> {
        let (mut survey, file) = (Survey::default(), self.file);
        while let Some(Line { number: line, text }) = self.lines.next()? {
            if line <= self.lines_above {
                continue;
            }
            match self.parser.time(text) {
                Some(time) => survey.add(time, Place { file, line }),
                None if self.parser.starts_another_table(text) => {
                    survey.met_another_table = true;
                    break;
                }
                None => {}
            }
        }
        survey.line_count = self.lines.count();
        Ok(survey)
    }

    fn read(
        &mut self,
        collector: &mut Collector,
        strays: &MisdatedRanges,
        out: &mut Vec<Sample>,
        wanted: usize,
    ) -> Result<(), Fault> {
        let (file, parser) = (self.file, &mut self.parser);
        while out.len() < wanted
            && let Some(Line { number: line, text }) = self.lines.next()?
        {
            if line <= self.lines_above {
                continue;
            }
            let place = Place { file, line };
            match parser.time(text) {
                Some(time) if strays.contains(time) => {
                    collector.omissions.skip(place, || strays.explain(time));
                }
                Some(time) => parser.samples(Row { text, time, place }, collector, out),
                None if is_filler(text) => {}
                None => {
                    if let Some(cause) = parser.why_no_time(text) {
                        collector.omissions.skip(place, || cause);
                    }
                }
            }
        }
        Ok(())
    }
}
