//! Merges files by time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use nb_time::Timestamp;

use crate::collector::Collector;
use crate::file::DataFile;
use crate::order::{BATCH, Ordered};
use crate::strays::MisdatedRanges;
use crate::{Batch, Error, Fault, Omissions, Options, Sample, Source, format, table};

/// How many samples all files together hold back in memory, at 32 bytes each.
const MAX_HELD: usize = 2 << 20;

/// The samples of some files, in batches, in order of time.
///
/// Samples of one time come in the order of their files, and then of their rows, which for a
/// newest-first file is from the bottom up.
pub struct Feed {
    /// One for each source, or for each of its tables.
    files: Vec<Ordered>,
    names: Vec<String>,
    /// For each unfinished file, a time that none of its remaining samples precedes.
    queue: BinaryHeap<Reverse<(Timestamp, usize)>>,
    collector: Collector,
    strays: MisdatedRanges,
    notes: Vec<String>,
    readings: Vec<String>,
    key_headers: Vec<String>,
    has_spare_columns: bool,
    rows: u64,
}

impl Feed {
    /// Works out how each source is laid out, and surveys its times.
    pub fn open(sources: Vec<Source>, options: &Options) -> Result<Self, Error> {
        let (mut files, mut notes) = (Vec::new(), Vec::new());
        for (index, source) in (0..).zip(&sources) {
            let (name, mut remarks) = (source.name(), Vec::new());
            let found = format::examine(source, index, options, &mut remarks);
            let found = found.map_err(|fault| fault.in_file(name))?;
            let totals = found.iter().find_map(|it| it.survey.line_of_totals());
            remarks.extend(totals.map(|line| {
                format!("line {line} goes back to the first time, and was read as a row; if it has totals, remove it")
            }));
            files.extend(found);
            notes.extend(remarks.iter().map(|remark| format!("{name}: {remark}")));
        }
        let names = Vec::from_iter(sources.iter().map(|source| source.name().to_owned()));
        let mut layouts = Vec::from_iter(files.iter_mut().filter_map(|it| it.format.layout()));
        table::align(&mut layouts, &mut notes);
        let has_spare_columns = layouts.iter().any(|it| it.has_spare_columns());
        let (readings, key_headers) = (readings(&mut files, &names), key_headers(&mut files));
        let clusters = Vec::from_iter(files.iter_mut().flat_map(|file| file.survey.clusters()));
        let rows = clusters.iter().map(|cluster| cluster.rows).sum();
        let strays = match options.allow_gaps {
            true => MisdatedRanges::default(),
            false => MisdatedRanges::find(clusters)
                .map_err(|(place, fault)| fault.in_file(&names[place.file as usize]))?,
        };
        let starts = files.iter_mut().map(|file| *file.survey.extent().start());
        let queue = starts.zip(0..).map(Reverse).collect();
        let max_held = (MAX_HELD / files.len().max(1)).max(8 * BATCH);
        Ok(Self {
            files: files
                .into_iter()
                .map(|it| Ordered::new(it, max_held))
                .collect(),
            names,
            queue,
            collector: Collector::new(),
            strays,
            notes,
            readings,
            key_headers,
            has_spare_columns,
            rows,
        })
    }

    /// Names the numbers that stand for no value, such as -9999.
    pub fn with_no_values(mut self, numbers: &[f64]) -> Self {
        self.collector.no_values.given = numbers.to_vec();
        self
    }

    /// How many rows have a time.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The headers of the columns that give a series its first keys, as far as all files agree on them.
    pub fn key_headers(&self) -> Vec<String> {
        self.key_headers.clone()
    }

    /// What each table's time, zone, keys and values were taken to be, in a line. Files that are
    /// read alike share one.
    pub fn readings(&self) -> &[String] {
        &self.readings
    }

    /// Whether some table has a column beside its time and one value, so that options on columns
    /// could change its series.
    pub fn has_spare_columns(&self) -> bool {
        self.has_spare_columns
    }

    /// The choices made in reading the files that a user should know of.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The numbers read so far that may stand for no value.
    pub fn notes_on_values(&self) -> Vec<String> {
        self.collector.no_values.notes(&self.names)
    }

    /// What has been left out so far.
    pub fn omissions(&self) -> &Omissions {
        &self.collector.omissions
    }

    fn merge(&mut self) -> Result<Vec<Sample>, Error> {
        let mut merged = Vec::with_capacity(BATCH);
        while merged.len() < BATCH
            && let Some(Reverse((_, index))) = self.queue.pop()
        {
            let file = &mut self.files[index];
            let run = match file.peek(&mut self.collector, &self.strays) {
                Ok([]) => continue,
                Ok(run) => run,
                Err(fault) => return Err(fault.in_file(&self.names[file.file.index()])),
            };
            let room = &run[..run.len().min(BATCH - merged.len())];
            let count = match self.queue.peek() {
                None => room.len(),
                Some(&Reverse(rival)) => {
                    let leads = |sample: &&Sample| (sample.time, index) < rival;
                    room.iter().take_while(leads).count()
                }
            };
            merged.extend_from_slice(&run[..count]);
            let next = run[count.min(run.len() - 1)].time;
            self.queue.push(Reverse((next, index)));
            file.consume(count);
        }
        Ok(merged)
    }
}

fn readings(files: &mut [DataFile], names: &[String]) -> Vec<String> {
    let (mut alike, mut known) = (Vec::<(String, Vec<usize>)>::new(), HashMap::default());
    for file in files {
        if let Some(reading) = file.format.layout().map(|it| table::describe(it)) {
            let position = *known.entry(reading.clone()).or_insert(alike.len());
            alike.extend((position == alike.len()).then(|| (reading, Vec::new())));
            alike[position].1.push(file.index());
        }
    }
    let spell = |(reading, mut sources): (String, Vec<usize>)| {
        sources.dedup();
        match (&names[sources[0]], sources.len() - 1) {
            (name, 0) => format!("{name}: {reading}"),
            (name, more) => format!("{name} and {more} more: {reading}"),
        }
    };
    alike.into_iter().map(spell).collect()
}

fn key_headers(files: &mut [DataFile]) -> Vec<String> {
    let all = files.iter_mut().map(|file| file.format.layout());
    let all = all.map(|layout| layout.map(|it| it.key_headers()).unwrap_or_default());
    let common = all.reduce(|mut common, other| {
        let pairs = common.iter().zip(other);
        common.truncate(pairs.take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count());
        common
    });
    common.unwrap_or_default()
}

impl Iterator for Feed {
    type Item = Result<Batch, Error>;

    /// The next batch, which has at least one sample.
    fn next(&mut self) -> Option<Self::Item> {
        match self.merge() {
            Ok(samples) if samples.is_empty() => None,
            Ok(samples) => Some(Ok(self.collector.batch(samples))),
            Err(error) => {
                self.queue.clear();
                Some(Err(error))
            }
        }
    }
}

/// Reads one file's content into a single batch. It does not read the clock, and uses the disk
/// only for temporary files, if the content is large.
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Batch, Error> {
    const NAME: &str = "data";
    let mut all = Batch::default();
    for batch in Feed::open(vec![Source::bytes(NAME, bytes)], options)? {
        let batch = batch?;
        all.new_series.extend(batch.new_series);
        all.new_flags.extend(batch.new_flags);
        all.samples.extend(batch.samples);
    }
    match all.samples.is_empty() {
        true => Err(Fault::NoRows.in_file(NAME)),
        false => Ok(all),
    }
}
