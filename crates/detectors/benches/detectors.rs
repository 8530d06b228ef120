//! The time that a sample takes in each detector, and that a name takes in Banshee's rules.

mod common;

use std::hint::black_box;

use common::{HISTORY, Measurement, Result, wave};
use criterion::{BenchmarkId, Criterion, Throughput};
use nb_detectors::banshee::{Banshee, BansheeState, Conditions, Rule};
use nb_detectors::baseline::{self, Baseline, Coverage};
use nb_detectors::{Detector, Series};

/// An iteration is a day of samples, so that work done once a day is counted.
const DAY: usize = 288;

impl Measurement for Criterion {
    fn measure<D: Detector>(&mut self, name: &str, detector: &D) -> Result {
        let (mut series, mut samples) = (Series::default(), wave());
        for sample in samples.by_ref().take(HISTORY) {
            series.push(detector, sample)?;
        }
        let mut group = self.benchmark_group("samples");
        group.throughput(Throughput::Elements(DAY as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                for sample in samples.by_ref().take(DAY) {
                    _ = black_box(series.push(detector, sample));
                }
            });
        });
        Ok(())
    }
}

fn baseline(criterion: &mut Criterion) -> Result {
    let (baseline, mut samples) = (Baseline::new(Default::default())?, wave());
    let mut measure = baseline::Measure::default();
    let mut group = criterion.benchmark_group("samples");
    group.throughput(Throughput::Elements(DAY as u64));
    group.bench_function("baseline", |bencher| {
        bencher.iter(|| {
            for _hour in 0..24 {
                for sample in samples.by_ref().take(DAY / 24) {
                    black_box(baseline.observe(&mut measure, sample.value));
                }
                black_box(baseline.end_period(&mut measure, Coverage::Whole));
            }
        });
    });
    Ok(())
}

/// Matches 1,000 names, spread over all the rules, as for the first sample of each measure.
fn banshee_rules(criterion: &mut Criterion) -> Result {
    let mut group = criterion.benchmark_group("banshee_rules");
    group.throughput(Throughput::Elements(1_000));
    for count in [10, 10_000] {
        let mut detector = Banshee::new(Default::default())?;
        for service in 0..count {
            let pattern = format!("timer.service{service:04}.*.mean").parse()?;
            detector.add_rule(Rule::new(pattern, Conditions::default())?);
        }
        let name = |index| format!("timer.service{:04}.call{index}.mean", index * 7_919 % count);
        let names: Vec<_> = (0..1_000).map(name).collect();
        let is_watched = |name: &&String| detector.watches(&mut BansheeState::default(), || [name]);
        assert_eq!(names.iter().filter(is_watched).count(), names.len());
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| names.iter().filter(is_watched).count());
        });
    }
    Ok(())
}

fn main() -> Result {
    let mut criterion = Criterion::default().configure_from_args();
    baseline(&mut criterion)?;
    criterion.measure_all()?;
    banshee_rules(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
