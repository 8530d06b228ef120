//! Sorts more samples than should be held in memory: sorted runs go to the disk, and are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use nb_time::Timestamp;

use crate::spool::{SpoolReader, SpoolWriter};
use crate::{Fault, Place, Sample};

/// Samples on the disk, in runs that are read back apart.
pub(crate) struct Runs {
    out: SpoolWriter,
    ranges: Vec<Range<u64>>,
}

impl Runs {
    pub(crate) fn new() -> Self {
        let (out, ranges) = (SpoolWriter::new(), Vec::new());
        Self { out, ranges }
    }

    pub(crate) fn add(&mut self, sorted: &[Sample]) -> Result<(), Fault> {
        let start = self.out.length();
        sorted.iter().try_for_each(|it| write(&mut self.out, it))?;
        self.ranges.push(start..self.out.length());
        Ok(())
    }

    /// Of samples at one time, those of the earlier run come first, or last if `is_reversed`.
    pub(crate) fn merge(mut self, is_reversed: bool) -> Result<Merge, Fault> {
        let spool = self.out.finish()?;
        if is_reversed {
            self.ranges.reverse();
        }
        let mut merge = Merge::default();
        for range in self.ranges {
            let mut run = BufReader::new(spool.reader([range]));
            if let Some(first) = read(&mut run)? {
                merge.queue.push(Reverse((first.time, merge.runs.len())));
                merge.runs.push((first, run));
            }
        }
        Ok(merge)
    }
}

#[derive(Default)]
pub(crate) struct Merge {
    /// Each run's next sample, and the rest of it.
    runs: Vec<(Sample, BufReader<SpoolReader>)>,
    queue: BinaryHeap<Reverse<(Timestamp, usize)>>,
}

impl Merge {
    /// Adds samples to `out` until it has `wanted` or there are no more.
    pub(crate) fn read(&mut self, out: &mut Vec<Sample>, wanted: usize) -> Result<(), Fault> {
        while out.len() < wanted
            && let Some(mut first) = self.queue.peek_mut()
        {
            let Reverse((time, index)) = &mut *first;
            let (sample, rest) = &mut self.runs[*index];
            out.push(*sample);
            match read(rest)? {
                Some(next) => (*sample, *time) = (next, next.time),
                None => drop(PeekMut::pop(first)),
            }
        }
        Ok(())
    }
}

#[inline]
pub(crate) fn write(out: &mut SpoolWriter, sample: &Sample) -> Result<(), Fault> {
    let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
    let words = [
        sample.time.millis() as u64,
        sample.value.to_bits(),
        pair(sample.series, sample.flags),
        pair(sample.place.file, sample.place.line),
    ];
    out.write(words.map(u64::to_ne_bytes).as_flattened())
}

/// The next sample that [`write`] wrote.
#[inline]
pub(crate) fn read(run: &mut BufReader<SpoolReader>) -> Result<Option<Sample>, Fault> {
    if run.fill_buf().map_err(Fault::Scratch)?.is_empty() {
        return Ok(None);
    }
    let mut words = [[0; 8]; 4];
    let filled = run.read_exact(words.as_flattened_mut());
    filled.map_err(Fault::Scratch)?;
    let [time, value, indices, place] = words.map(u64::from_ne_bytes);
    Ok(Some(Sample {
        time: Timestamp::from_millis(time as i64),
        value: f64::from_bits(value),
        series: (indices >> 32) as u32,
        flags: indices as u32,
        place: Place {
            file: (place >> 32) as u32,
            line: place as u32,
        },
    }))
}
