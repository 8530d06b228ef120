//! Keeps the samples of a document for the passes over it.

use std::io::BufReader;
use std::sync::Arc;

use nb_time::Timestamp;
use serde::Deserialize;
use serde::de::{Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::Scalar;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::format::{Format, Pass};
use crate::spool::{Spool, SpoolReader, SpoolWriter};
use crate::strays::MisdatedRanges;
use crate::survey::Survey;
use crate::time::since_1970;
use crate::{Fault, Place, Sample, spill};

pub(super) struct Store<'a, 'n> {
    text: &'a str,
    /// A position in `text`, and its line.
    cursor: (usize, u32),
    series: Vec<KeyList>,
    samples: SpoolWriter,
    notes: &'n mut Vec<String>,
}

impl<'a, 'n> Store<'a, 'n> {
    pub(super) fn new(text: &'a str, notes: &'n mut Vec<String>) -> Self {
        Self {
            text,
            cursor: (0, 1),
            series: Vec::new(),
            samples: SpoolWriter::new(),
            notes,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.series.is_empty()
    }

    /// The line on which a piece of the document starts.
    fn line(&mut self, piece: &RawValue) -> u32 {
        let (from, line) = self.cursor;
        let to = piece.get().as_ptr().addr() - self.text.as_ptr().addr();
        let between = &self.text.as_bytes()[from.min(to)..from.max(to)];
        let breaks = memchr::memchr_iter(b'\n', between).count() as u32;
        self.cursor = (
            to,
            if to < from {
                line - breaks
            } else {
                line + breaks
            },
        );
        self.cursor.1
    }

    pub(super) fn refuse(&mut self, piece: &RawValue, cause: impl ToString) -> Fault {
        let (line, cause) = (self.line(piece), cause.to_string());
        Fault::Document { line, cause }
    }

    pub(super) fn note(&mut self, note: String) {
        if self.notes.len() < 10 && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(super) fn parse<T: Deserialize<'a>>(&mut self, piece: &'a RawValue) -> Result<T, Fault> {
        serde_json::from_str(piece.get()).map_err(|it| super::fault(&it, self.line(piece) - 1))
    }

    /// Visits the items of a list without holding them all.
    pub(super) fn each<T: Deserialize<'a>>(
        &mut self,
        list: &'a RawValue,
        mut visit: impl FnMut(&mut Self, T) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut outcome = Ok(());
        let each = Each(|item| {
            if outcome.is_ok() {
                outcome = self.parse(item).and_then(|item| visit(self, item));
            }
        });
        let parsed = serde_json::Deserializer::from_str(list.get()).deserialize_seq(each);
        parsed.map_err(|error| super::fault(&error, self.line(list) - 1))?;
        outcome
    }

    pub(super) fn add_series(&mut self, keys: KeyList) -> u32 {
        self.series.push(keys);
        self.series.len() as u32 - 1
    }

    pub(super) fn time(&mut self, time: Scalar<'a>) -> Result<Timestamp, Fault> {
        let cause = || format!("expected a time, found {:?}", excerpt(time.text()));
        since_1970(time.text()).ok_or_else(|| self.refuse(time.0, cause()))
    }

    pub(super) fn add(
        &mut self,
        series: u32,
        time: Timestamp,
        value: Scalar<'a>,
    ) -> Result<(), Fault> {
        let number = match value.text() {
            "null" => f64::NAN,
            text => fast_float2::parse(text).map_err(|_| {
                self.refuse(
                    value.0,
                    format!("expected a number, found {:?}", excerpt(text)),
                )
            })?,
        };
        let line = self.line(value.0);
        let sample = Sample {
            time,
            value: if number.is_finite() { number } else { f64::NAN },
            series,
            flags: Collector::NO_FLAGS,
            place: Place { file: 0, line },
        };
        spill::write(&mut self.samples, &sample)
    }

    pub(super) fn finish(self) -> Result<Box<dyn Format>, Fault> {
        Ok(Box::new(Stored {
            series: self.series.into(),
            length: self.samples.length(),
            samples: self.samples.finish()?,
        }))
    }
}

pub(super) struct Each<F>(pub(super) F);

impl<'de, F: FnMut(&'de RawValue)> Visitor<'de> for Each<F> {
    type Value = ();

    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            self.0(item);
        }
        Ok(())
    }
}

struct Stored {
    series: Arc<[KeyList]>,
    samples: Spool,
    length: u64,
}

impl Format for Stored {
    fn start(&self, file: u32) -> Result<Box<dyn Pass>, Fault> {
        Ok(Box::new(StoredPass {
            series: Arc::clone(&self.series),
            indices: vec![None; self.series.len()],
            samples: BufReader::new(self.samples.reader(Some(0..self.length))),
            file,
        }))
    }
}

struct StoredPass {
    series: Arc<[KeyList]>,
    /// The collector's index for each series, once known.
    indices: Vec<Option<u32>>,
    samples: BufReader<SpoolReader>,
    file: u32,
}

impl StoredPass {
    fn next(&mut self) -> Result<Option<Sample>, Fault> {
        let mut sample = spill::read(&mut self.samples)?;
        sample.iter_mut().for_each(|it| it.place.file = self.file);
        Ok(sample)
    }
}

impl Pass for StoredPass {
    fn survey(&mut self) -> Result<Survey, Fault> {
        let mut survey = Survey::default();
        while let Some(sample) = self.next()? {
            survey.add(sample.time, sample.place);
        }
        Ok(survey)
    }

    fn read(
        &mut self,
        collector: &mut Collector,
        strays: &MisdatedRanges,
        out: &mut Vec<Sample>,
        wanted: usize,
    ) -> Result<(), Fault> {
        while out.len() < wanted
            && let Some(sample) = self.next()?
        {
            let Sample { time, place, .. } = sample;
            if strays.contains(time) {
                collector.omissions.skip(place, || strays.explain(time));
                continue;
            }
            if sample.value.is_nan() {
                collector.omissions.note_empty(place);
            }
            let own = sample.series as usize;
            let find = || collector.series(&self.series[own], place);
            let series = *self.indices[own].get_or_insert_with(find);
            out.push(Sample { series, ..sample });
        }
        Ok(())
    }
}
