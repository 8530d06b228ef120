//! One file's samples in order of time, holding back no more of them than its disorder calls for.

use std::cmp::Reverse;
use std::mem;

use nb_time::Timestamp;

use crate::collector::Collector;
use crate::file::{DataFile, Reader};
use crate::strays::Strays;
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
    ready: Vec<Sample>,
    taken: usize,
}

/// A file is open only while the merge is at its times, so there can be thousands.
enum Progress {
    Unopened,
    Reading(Box<Reader>),
    Ended,
}

impl Ordered {
    pub(crate) fn new(file: DataFile, order: Order) -> Self {
        Self {
            file,
            order,
            progress: Progress::Unopened,
            held: Vec::new(),
            ready: Vec::new(),
            taken: 0,
        }
    }

    /// The next samples. There are none only at the end.
    pub(crate) fn peek(
        &mut self,
        collector: &mut Collector,
        strays: &Strays,
    ) -> Result<&[Sample], Fault> {
        while self.taken == self.ready.len() {
            let reader = match &mut self.progress {
                Progress::Unopened => {
                    self.progress = Progress::Reading(Box::new(self.file.reader()?));
                    continue;
                }
                Progress::Reading(reader) => reader,
                Progress::Ended => {
                    (self.held, self.ready, self.taken) = Default::default();
                    break;
                }
            };
            // Doubling keeps the cost of sorting what is held again in proportion to the rows.
            let wanted = match self.order {
                Order::NewestFirst => usize::MAX,
                _ => 2 * self.held.len() + BATCH,
            };
            reader.read(collector, strays, &mut self.held, wanted)?;
            if self.held.len() < wanted {
                self.progress = Progress::Ended;
            }
            self.release();
        }
        Ok(&self.ready[self.taken..])
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.taken += count;
    }

    /// Makes ready the held samples that no unread one can precede.
    fn release(&mut self) {
        let mut safe_until = Timestamp::MAX;
        match self.order {
            Order::Sorted => {}
            Order::NewestFirst => self
                .held
                .sort_by_key(|it| (it.time, Reverse(it.place.line))),
            Order::LateBy(lateness) => {
                self.held.sort_by_key(|sample| sample.time);
                if let (Progress::Reading(_), Some(newest)) = (&self.progress, self.held.last()) {
                    safe_until = newest.time - lateness;
                }
            }
        }
        let count = self.held.partition_point(|it| it.time <= safe_until);
        mem::swap(&mut self.ready, &mut self.held);
        self.held.clear();
        self.held.extend(self.ready.drain(count..));
        self.taken = 0;
    }
}
