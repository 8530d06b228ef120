//! Merges files by time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nb_time::Timestamp;

use crate::collector::Collector;
use crate::file::DataFile;
use crate::order::{BATCH, Ordered};
use crate::strays::Strays;
use crate::{Batch, Error, Fault, Omissions, Options, Sample, Source};

/// The samples of some files, in batches, in order of time.
///
/// Samples of one time come in the order of their files, and then of their rows, which for a
/// newest-first file is from the bottom up.
pub struct Feed {
    files: Vec<Ordered>,
    /// For each unfinished file, a time that none of its remaining samples precedes.
    queue: BinaryHeap<Reverse<(Timestamp, usize)>>,
    collector: Collector,
    strays: Strays,
    notes: Vec<String>,
    rows: u64,
}

impl Feed {
    /// Works out how each source is laid out, and surveys its times.
    pub fn open(sources: Vec<Source>, options: &Options) -> Result<Self, Error> {
        let (mut files, mut queue, mut notes) = (Vec::new(), BinaryHeap::new(), Vec::new());
        let (mut clusters, mut key_names) = (Vec::new(), Vec::new());
        for (index, source) in sources.into_iter().enumerate() {
            let name = source.name().to_owned();
            let mut remarks = Vec::new();
            let (mut file, survey) = DataFile::examine(source, index as u32, options, &mut remarks)
                .map_err(|fault| fault.in_file(&name))?;
            file.align_keys(&mut key_names);
            notes.extend(remarks.iter().map(|remark| format!("{name}: {remark}")));
            files.push(Ordered::new(file, survey.order()));
            let found = survey.into_clusters();
            let start = found.first().map_or(Timestamp::MIN, |first| first.earliest);
            queue.push(Reverse((start, index)));
            clusters.extend(found);
        }
        let rows = clusters.iter().map(|cluster| cluster.rows).sum();
        let strays = match options.allow_gaps {
            true => Strays::default(),
            false => Strays::find(clusters)
                .map_err(|(place, fault)| fault.in_file(files[place.file as usize].file.name()))?,
        };
        Ok(Self {
            files,
            queue,
            collector: Collector::new(),
            strays,
            notes,
            rows,
        })
    }

    /// How many rows have a time.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The headers of the columns that give a series its first keys, as far as all files agree on them.
    pub fn key_headers(&self) -> Vec<String> {
        let all = self.files.iter().map(|it| it.file.key_headers());
        let common = all.reduce(|mut common, other| {
            let pairs = common.iter().zip(other);
            common.truncate(pairs.take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count());
            common
        });
        common.into_iter().flatten().map(str::to_owned).collect()
    }

    /// The choices made in reading the files that a user should know of.
    pub fn notes(&self) -> &[String] {
        &self.notes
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
                Err(fault) => return Err(fault.in_file(file.file.name())),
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

/// Reads one file's content into a single batch. It touches neither the disk nor the clock.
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
