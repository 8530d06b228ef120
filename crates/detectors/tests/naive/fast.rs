//! Samples that come faster than they can be kept.

use nb_detectors::against_periods::{
    Comparison, GrowthRate, GrowthRateOptions, MeanStd, MeanStdOptions,
};
use nb_detectors::auto_threshold::{AutoThreshold, AutoThresholdOptions};
use nb_detectors::banshee::{Banshee, BansheeOptions};
use nb_detectors::rocc::{Rocc, RoccOptions};
use nb_detectors::triple_ewma::{TripleEwma, TripleEwmaOptions};
use nb_detectors::{Detector, Restored, Sample, Series};
use nb_time::Span;

use crate::data::*;

fn hourly() -> Comparison {
    Comparison {
        space_between_windows: Span::HOUR,
        num_windows: 2,
        ..Comparison::default()
    }
}

fn mean_std() -> MeanStd {
    let comparison = hourly();
    MeanStd::new(MeanStdOptions {
        comparison,
        ..Default::default()
    })
    .unwrap()
}

fn banshee() -> Banshee {
    let (period, history, offset) = (Span::HOUR, Span::HOUR * 3, 0.1);
    Banshee::new(BansheeOptions {
        period,
        history,
        offset,
        ..Default::default()
    })
    .unwrap()
}

fn rocc() -> Rocc {
    let thresholds = vec!["1h:100".parse().unwrap()];
    Rocc::new(RoccOptions {
        thresholds,
        ..Default::default()
    })
    .unwrap()
}

fn noisy(step: Span, count: i64) -> Vec<Sample> {
    let mut noise = noise(5);
    spaced(
        step,
        (0..count).map(|index| 1e6 + index as f64 / 1e3 + noise()),
    )
}

/// Saves, checks and reloads one series every so often, beside another that goes on unbroken.
fn stays_bounded_and_resumes_exactly<D: Detector>(detector: &D) {
    let saved = |series: &Series<D>| postcard::to_stdvec(series).unwrap();
    for step in [0, 1, 250, 9_000].map(Span::from_millis) {
        let climb = spaced(step, (0..40_000).map(|index| f64::from(index) / 1e4));
        for samples in [climb, noisy(step, 40_000)] {
            let (mut unbroken, mut resumed) = (Series::default(), Series::default());
            for (index, &sample) in samples.iter().enumerate() {
                assert_eq!(
                    resumed.push(detector, sample),
                    unbroken.push(detector, sample)
                );
                assert_eq!(resumed.verdict().expected, unbroken.verdict().expected);
                if index % 997 == 0 {
                    let bytes = saved(&resumed);
                    assert!(bytes == saved(&unbroken), "{step} apart, at {index}");
                    assert!(bytes.len() < 200_000, "{step} apart: {}", bytes.len());
                    resumed = postcard::from_bytes(&bytes).unwrap();
                    assert_eq!(resumed.restore(detector), Ok(Restored::Whole));
                }
            }
        }
    }
}

#[test]
fn each_type_stays_bounded_and_resumes_exactly() {
    let comparison = hourly();
    let growth_rate = GrowthRateOptions {
        comparison,
        ..Default::default()
    };
    stays_bounded_and_resumes_exactly(&GrowthRate::new(growth_rate).unwrap());
    stays_bounded_and_resumes_exactly(&banshee());
    stays_bounded_and_resumes_exactly(&rocc());
    stays_bounded_and_resumes_exactly(
        &AutoThreshold::new(AutoThresholdOptions::default()).unwrap(),
    );
    let smoothing = TripleEwmaOptions {
        cycle_length: Span::DAY,
        step: Some(Span::MINUTE),
        num_cycles: 2,
        ..Default::default()
    };
    stays_bounded_and_resumes_exactly(&TripleEwma::new(smoothing).unwrap());
}

#[test]
fn grouped_windows_have_the_mean_and_deviation_of_their_samples() {
    let (detector, mut series) = (mean_std(), Series::default());
    let samples = noisy(Span::from_millis(300), 50_000);
    for (index, &sample) in samples.iter().enumerate() {
        series.push(&detector, sample).unwrap();
        if index > 30_000 && index % 499 == 0 {
            let [now, first, second] = [0, 1, 2].map(|hours| {
                let end = sample.time.floor(Span::MINUTE) - Span::HOUR * hours;
                let before = |time| samples.partition_point(|old| old.time < time);
                let window = &samples[before(end - Span::MINUTE * 15)..before(end)];
                map(window, |old| old.value - 1e6)
            });
            let verdict = series.verdict();
            let found = [Some(verdict.value), verdict.expected, verdict.upper];
            let norm = (mean(&first) + mean(&second)) / 2.0;
            let upper = norm + 1.5 * (deviation(&first) + deviation(&second));
            assert_close(
                found.map(|it| Some(it? - 1e6)),
                [mean(&now), norm, upper],
                sample,
            );
        }
    }
}

#[test]
fn grouped_peers_are_within_a_group_of_the_true_ones() {
    let (detector, mut series) = (banshee(), Series::default());
    let samples = noisy(Span::from_millis(300), 50_000);
    for (index, &sample) in samples.iter().enumerate() {
        series.push(&detector, sample).unwrap();
        if index > 30_000 && index % 1999 == 0 {
            let in_phase = |old: &&Sample| {
                let age = (sample.time - old.time).seconds_f64();
                (0..3).any(|hours| (age - 3600.0 * f64::from(hours)).abs() <= 360.0)
            };
            let peers = samples[..index].iter().filter(in_phase);
            let peers: Vec<f64> = peers.map(|old| old.value).collect();
            let (verdict, deviation) = (series.verdict(), deviation(&peers));
            let errors = [
                verdict.expected.unwrap() - mean(&peers),
                (verdict.upper.unwrap() - verdict.expected.unwrap()) / 3.0 - deviation,
            ];
            assert!(
                errors.iter().all(|it| it.abs() < deviation / 20.0),
                "{errors:?}"
            );
        }
    }
}

#[test]
fn thinned_records_still_show_a_slow_climb() {
    let first_failure = |per_hour: f64| {
        let values = (0..72_000).map(|index| per_hour * f64::from(index) / 36_000.0);
        let records = map(&spaced(Span::from_millis(100), values), |it| {
            (it.time, Some(it.value))
        });
        let failures = rocc().check_series(&records, drop).unwrap();
        failures.first().map(|failure| failure.index)
    };
    assert_eq!(first_failure(99.9), None);
    assert_eq!(first_failure(125.0), Some(28_801));
}

#[test]
fn merged_first_cycles_give_the_season_of_their_samples() {
    let options = TripleEwmaOptions {
        cycle_length: Span::HOUR,
        num_cycles: 2,
        ..Default::default()
    };
    let (detector, mut series) = (TripleEwma::new(options).unwrap(), Series::default());
    let wave = |index: i32| 100.0 + 50.0 * (f64::from(index) / 36e3 * std::f64::consts::TAU).sin();
    for (index, sample) in (0..).zip(spaced(Span::from_millis(100), (0..108_000).map(wave))) {
        series.push(&detector, sample).unwrap();
        let error = series
            .verdict()
            .expected
            .map(|it| (it - sample.value).abs());
        assert!(index < 36_010 || error.unwrap() < 0.1, "{index}: {error:?}");
    }
}
