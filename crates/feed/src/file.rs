//! A file, or one table of it, whose format is known and whose times have been surveyed.

use std::thread;

use crate::collector::Collector;
use crate::format::{Format, Pass};
use crate::strays::MisdatedRanges;
use crate::survey::Survey;
use crate::{Fault, Sample};

pub(crate) struct DataFile {
    pub(crate) format: Box<dyn Format>,
    /// The index of its source.
    index: u32,
    pub(crate) survey: Survey,
    /// The keys of the first series that has a value.
    pub(crate) first_keys: Vec<String>,
    /// The sheet that it is, if its workbook has several.
    pub(crate) sheet: Option<String>,
}

impl DataFile {
    pub(crate) fn new(format: Box<dyn Format>, index: u32) -> Result<Self, Fault> {
        Ok(Self {
            first_keys: first_keys(format.start(index)?)?,
            survey: survey(&*format, index)?,
            format,
            index,
            sheet: None,
        })
    }

    pub(crate) fn index(&self) -> usize {
        self.index as usize
    }

    pub(crate) fn reader(&self) -> Result<Reader, Fault> {
        Ok(Reader {
            pass: self.format.start(self.index)?,
            sheet: self.sheet.clone(),
        })
    }
}

/// Nothing else can run yet, so a second core takes half of the file.
fn survey(format: &dyn Format, index: u32) -> Result<Survey, Fault> {
    let in_halves = format
        .start_halves(index)
        .and_then(|[mut first, mut second]| {
            thread::scope(|scope| {
                let later = thread::Builder::new().spawn_scoped(scope, move || second.survey());
                let mut survey = first.survey().ok()?;
                survey.append(later.ok()?.join().ok()?.ok()?);
                Some(survey)
            })
        });
    // A fault is met again, with the line that it has in the whole file.
    in_halves.map_or_else(|| format.start(index)?.survey(), Ok)
}

/// Refuses a file that would give nothing, so that its replay cannot pass for a quiet one.
fn first_keys(mut pass: Box<dyn Pass>) -> Result<Vec<String>, Fault> {
    let (mut collector, mut samples) = (Collector::new(), Vec::new());
    loop {
        pass.read(&mut collector, &MisdatedRanges::default(), &mut samples, 1)?;
        if samples.is_empty() {
            let first = collector.omissions.first_skipped.into_iter().next();
            return Err(first.map_or(Fault::NoRows, |skip| Fault::NoUsableRows {
                line: skip.place.line,
                cause: skip.cause,
            }));
        }
        if let Some(sample) = samples.drain(..).find(|sample| !sample.value.is_nan()) {
            let mut series = collector.batch(Vec::new()).new_series;
            return Ok(series.swap_remove(sample.series as usize).keys);
        }
    }
}

/// The pass that gives a file's samples.
pub(crate) struct Reader {
    pass: Box<dyn Pass>,
    sheet: Option<String>,
}

impl Reader {
    /// Adds samples to `out` until it has `wanted` or the file ends.
    pub(crate) fn read(
        &mut self,
        collector: &mut Collector,
        strays: &MisdatedRanges,
        out: &mut Vec<Sample>,
        wanted: usize,
    ) -> Result<(), Fault> {
        let earlier = collector.omissions.first_skipped.len();
        self.pass.read(collector, strays, out, wanted)?;
        if let Some(sheet) = &self.sheet {
            for skip in &mut collector.omissions.first_skipped[earlier..] {
                skip.cause = format!("sheet {sheet:?}: {}", skip.cause);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use crate::{Feed, Options, Source};

    /// Bytes in memory are surveyed whole.
    #[test]
    fn a_file_that_is_surveyed_in_halves_is_read_as_a_whole_one_is() {
        let shapes: [fn(i64) -> i64; 6] = [
            |row| row,
            |row| -row,
            |row| row % 15_000,
            |row| row - row * row % 997,
            |row| if row == 29_000 { 0 } else { row },
            |row| {
                if row % 9_001 == 9_000 {
                    90_000_000
                } else {
                    row
                }
            },
        ];
        for (shape, end) in shapes.into_iter().zip(["\n", "\r\n"].into_iter().cycle()) {
            let row = |row| {
                format!(
                    "{},\"h{}\",{row}{end}",
                    1_800_000_000 + 60 * shape(row),
                    row % 3
                )
            };
            let text = format!(
                "time,host,value{end}{}",
                String::from_iter((0..30_000).map(row))
            );
            let mut file = tempfile::NamedTempFile::new().unwrap();
            file.write_all(text.as_bytes()).unwrap();
            let halved = Source::file(file.path()).unwrap();
            assert!(halved.halves().is_some());
            let [halved, whole] =
                [halved, Source::bytes("test", text.into_bytes())].map(|source| {
                    let mut feed = Feed::open(vec![source], &Options::default()).unwrap();
                    let samples = Vec::from_iter(feed.by_ref().flat_map(|it| it.unwrap().samples));
                    (samples, feed.rows(), format!("{:?}", feed.omissions()))
                });
            assert!(halved == whole && halved.0.is_sorted_by_key(|it| it.time));
        }
    }
}
