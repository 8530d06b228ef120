//! Prints the bytes that a measure holds in each detector, at its defaults and on five-minute data.
//!
//! The figures leave out the measure's keys, and the allocator's own overhead.

mod common;

use std::alloc::System;

use common::{HISTORY, Measurement, Result, wave};
use nb_detectors::{Detector, Series, baseline};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

struct Table;

impl Measurement for Table {
    fn measure<D: Detector>(&mut self, name: &str, detector: &D) -> Result {
        let mut samples = wave();
        let region = Region::new(ALLOCATOR);
        let mut series = Box::new(Series::default());
        let (mut held, mut most) = (0, 0);
        for sample in samples.by_ref().take(HISTORY) {
            series.push(detector, sample)?;
            let change = region.change();
            held = change.bytes_allocated - change.bytes_deallocated;
            most = most.max(held);
        }
        let saved = postcard::to_stdvec(&series)?.len();
        println!("| `{name}` | {held} | {most} | {saved} |");
        Ok(())
    }
}

fn main() -> Result {
    println!("| Detector | Bytes with a full history | Most on the way | Bytes saved |");
    println!("|---|---:|---:|---:|");
    let held = size_of::<baseline::Measure>();
    let saved = postcard::to_stdvec(&baseline::Measure::default())?.len();
    println!("| `baseline` | {held} | {held} | {saved} |");
    Table.measure_all()
}
