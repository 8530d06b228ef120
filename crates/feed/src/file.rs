//! A file, or one table of it, whose format is known and whose times have been surveyed.

use crate::collector::Collector;
use crate::format::{Format, Pass};
use crate::strays::Strays;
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
            survey: format.start(index)?.survey()?,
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

/// Refuses a file that would give nothing, so that its replay cannot pass for a quiet one.
fn first_keys(mut pass: Box<dyn Pass>) -> Result<Vec<String>, Fault> {
    let (mut collector, mut samples) = (Collector::new(), Vec::new());
    loop {
        pass.read(&mut collector, &Strays::default(), &mut samples, 1)?;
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
        strays: &Strays,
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
