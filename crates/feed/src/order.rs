//! One file's samples in order of time, holding back no more of them than its disorder calls for.

use std::cmp::Reverse;
use std::mem;

use nb_time::Timestamp;

use crate::collector::Collector;
use crate::file::{DataFile, Reader};
use crate::spill::{Merge, Runs};
use crate::strays::MisdatedRanges;
use crate::survey::Order;
use crate::{Fault, Sample};

/// Enough samples that handing them to another thread costs little, and few enough to stay in cache.
pub(crate) const BATCH: usize = 4_096;

pub(crate) struct Ordered {
    pub(crate) file: DataFile,
    order: Order,
    progress: Progress,
    /// Samples that one further down may still precede.
    held: Vec<Sample>,
    /// With this many held, the rest of the file is sorted on the disk.
    max_held: usize,
    ready: Vec<Sample>,
    taken: usize,
}

/// A file is open only while the merge is at its times, so there can be thousands.
enum Progress {
    Unopened,
    Reading(Reader),
    Merging(Merge),
    Ended,
}

impl Ordered {
    pub(crate) fn new(file: DataFile, max_held: usize) -> Self {
        Self {
            order: file.survey.order(),
            file,
            progress: Progress::Unopened,
            held: Vec::new(),
            max_held,
            ready: Vec::new(),
            taken: 0,
        }
    }

    /// The next samples. There are none only at the end.
    pub(crate) fn peek(
        &mut self,
        collector: &mut Collector,
        strays: &MisdatedRanges,
    ) -> Result<&[Sample], Fault> {
        while self.taken == self.ready.len() {
            self.ready.clear();
            self.taken = 0;
            match &mut self.progress {
                Progress::Unopened => self.progress = Progress::Reading(self.file.reader()?),
                Progress::Reading(reader) if self.held.len() >= self.max_held => {
                    let mut runs = Runs::new();
                    while !self.held.is_empty() {
                        sort(&mut self.held, &self.order);
                        runs.add(&self.held)?;
                        self.held.clear();
                        reader.read(collector, strays, &mut self.held, self.max_held)?;
                    }
                    self.held = Vec::new();
                    let is_reversed = self.order == Order::NewestFirst;
                    self.progress = Progress::Merging(runs.merge(is_reversed)?);
                }
                Progress::Reading(reader) => {
                    // Doubling keeps the cost of sorting what is held again in proportion to the rows.
                    let wanted = match self.order {
                        Order::NewestFirst => self.max_held,
                        _ => (2 * self.held.len()).min(self.max_held) + BATCH,
                    };
                    reader.read(collector, strays, &mut self.held, wanted)?;
                    if self.held.len() < wanted {
                        self.progress = Progress::Ended;
                    }
                    self.release();
                }
                Progress::Merging(merge) => {
                    merge.read(&mut self.ready, BATCH)?;
                    if self.ready.is_empty() {
                        self.progress = Progress::Ended;
                    }
                }
                Progress::Ended => {
                    (self.held, self.ready) = Default::default();
                    break;
                }
            }
        }
        Ok(&self.ready[self.taken..])
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.taken += count;
    }

    /// Makes ready the held samples that no unread one can precede.
    fn release(&mut self) {
        let safe_until = match (&self.order, &self.progress, self.held.last()) {
            (Order::NewestFirst, Progress::Reading(_), _) => return,
            (Order::Mixed(falls), Progress::Reading(_), Some(last)) => {
                last.time.min(falls.earliest_from(last.place.line))
            }
            _ => Timestamp::MAX,
        };
        sort(&mut self.held, &self.order);
        let count = self.held.partition_point(|it| it.time <= safe_until);
        if count > 0 {
            mem::swap(&mut self.ready, &mut self.held);
            self.held.extend(self.ready.drain(count..));
        }
    }
}

fn sort(samples: &mut [Sample], order: &Order) {
    match order {
        Order::Sorted => {}
        Order::NewestFirst => samples.sort_by_key(|it| (it.time, Reverse(it.place.line))),
        Order::Mixed(_) => samples.sort_by_key(|it| it.time),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Source, format};

    /// The line of each sample in the order given, and the most that were held back.
    fn ordered(seconds: &[i64], max_held: usize) -> (Vec<u32>, usize) {
        let rows = seconds
            .iter()
            .map(|it| format!("{},1\n", 1_800_000_000 + it));
        let source = Source::bytes("test", rows.collect::<String>().into_bytes());
        let mut files = format::examine(&source, 0, &Options::default(), &mut Vec::new()).unwrap();
        let mut ordered = Ordered::new(files.remove(0), max_held);
        let (mut collector, mut lines, mut held) = (Collector::new(), Vec::new(), 0);
        while let run @ [_, ..] = ordered
            .peek(&mut collector, &MisdatedRanges::default())
            .unwrap()
        {
            let count = run.len();
            lines.extend(run.iter().map(|sample| sample.place.line));
            ordered.consume(count);
            held = held.max(ordered.held.len());
        }
        (lines, held)
    }

    #[test]
    fn the_disk_gives_the_order_that_memory_gives() {
        let shapes: [fn(i64) -> i64; 3] = [
            |row| row % 9_000,
            |row| -row / 3,
            |row| row / 2 - row * row % 9_973,
        ];
        for shape in shapes {
            let seconds = Vec::from_iter((0..30_000).map(shape));
            let (lines, held) = ordered(&seconds, 1_000);
            assert!(lines == ordered(&seconds, 1 << 20).0);
            assert!(held <= 1_000 + 2 * BATCH, "{held}");
        }
    }

    #[test]
    fn a_row_that_is_ahead_is_held_back_alone() {
        let seconds = Vec::from_iter([3_600].into_iter().chain((0..30_000).map(|row| row / 100)));
        let (lines, held) = ordered(&seconds, 1 << 20);
        assert_eq!((lines.last(), held), (Some(&1), 1));
    }
}
