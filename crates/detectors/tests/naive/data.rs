//! Series to test with, and textbook statistics.

use std::fs;

use nb_detectors::Sample;
use nb_needs::path_of;
use nb_time::{Span, Timestamp, Zone};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) fn at(text: &str) -> Timestamp {
    Timestamp::parse(text, Zone::Utc).unwrap()
}

/// Values at an even spacing, from a Monday's midnight.
pub(crate) fn spaced(step: Span, values: impl IntoIterator<Item = f64>) -> Vec<Sample> {
    let times = (0..).map(|index| at("2026-01-05") + step * index);
    times
        .zip(values)
        .map(|(time, value)| Sample::new(time, value))
        .collect()
}

/// Samples about a `unit` apart, with repeated times, gaps, flat runs and huge spikes.
pub(crate) fn rough(unit: Span, most: usize) -> impl Strategy<Value = Vec<Sample>> {
    let step = prop_oneof![20 => Just(1), 4 => 0..4_i64, 1 => 0..40_i64];
    let value = prop_oneof![
        20 => (-3..12).prop_map(|whole| Some(f64::from(whole))),
        20 => (0.0..10.0).prop_map(Some),
        30 => Just(None),
        1 => Just(Some(1e15)),
    ];
    vec((step, value), 1..most).prop_map(move |steps| {
        let mut last = Sample::new(at("2026-01-05"), 0.1);
        let next = |(step, value): (i64, Option<f64>)| {
            last = Sample::new(last.time + unit * step, value.unwrap_or(last.value));
            last
        };
        steps.into_iter().map(next).collect()
    })
}

/// Repeatable noise with a mean of 0 and a deviation of 1.
pub(crate) fn noise(mut seed: u64) -> impl FnMut() -> f64 {
    let mut uniform = move || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 11) as f64 / (1_u64 << 53) as f64
    };
    move || (0..12).map(|_| uniform()).sum::<f64>() - 6.0
}

pub(crate) const TAXI: &str = "realKnownCause/nyc_taxi.csv";
pub(crate) const CPU: &str = "realAWSCloudwatch/ec2_cpu_utilization_5f5533.csv";
pub(crate) const SPEED: &str = "realTraffic/speed_6005.csv";

/// The first rows of a series of the Numenta Anomaly Benchmark.
pub(crate) fn nab(file: &str, rows: usize) -> Vec<Sample> {
    let text = fs::read_to_string(path_of!(shared).join("data/nab").join(file)).unwrap();
    let sample = |line: &str| {
        let (time, value) = line.split_once(',').unwrap();
        Sample::new(at(time), value.parse().unwrap())
    };
    text.lines().skip(1).take(rows).map(sample).collect()
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    match values {
        [first, rest @ ..] if rest.iter().all(|value| value == first) => *first,
        _ => values.iter().sum::<f64>() / values.len() as f64,
    }
}

pub(crate) fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean(&map(values, |value| (value - centre).powi(2))).sqrt()
}

pub(crate) fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

pub(crate) fn median(values: &[f64]) -> f64 {
    let values = sorted(values);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

pub(crate) fn map<T, U>(items: &[T], change: impl FnMut(&T) -> U) -> Vec<U> {
    items.iter().map(change).collect()
}

pub(crate) fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-7 * a.abs().max(b.abs()).max(1.0)
}

#[track_caller]
pub(crate) fn assert_close<const N: usize>(
    found: [Option<f64>; N],
    naive: [f64; N],
    sample: Sample,
) {
    // A small limit can be the difference of two huge numbers, and then has their rounding.
    let rounding = 1e-14 * naive.iter().fold(0.0, |most, it| it.abs().max(most));
    let agrees = |(found, naive): (&Option<f64>, f64)| {
        found.is_some_and(|it| is_close(it, naive) || (it - naive).abs() <= rounding)
    };
    assert!(
        found.iter().zip(naive).all(agrees),
        "at {}: found {found:?}, expected {naive:?}",
        sample.time
    );
}
