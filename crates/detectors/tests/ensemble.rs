//! What callers of the ensemble rely on, which its alerts alone do not show.

use std::f64::consts::TAU;

use nb_detectors::ensemble::{Ensemble, EnsembleOptions, EnsembleState, Reason};
use nb_detectors::{Detector, Sample, Series, Status};
use nb_time::{Span, Timestamp};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn ensemble() -> Ensemble {
    Ensemble::new(EnsembleOptions::default()).expect("the defaults are valid")
}

/// A daily wave from 60 to 140, with noise of up to 5 either way.
fn wave(step: Span) -> impl Iterator<Item = Sample> {
    let mut seed = 1_u64;
    (0..).map(move |index| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let noise = (seed >> 40) as f64 / f64::from(1 << 24) - 0.5;
        let time = Timestamp::default() + step * index;
        let season = (TAU * time.seconds_f64() / 86_400.0).sin();
        Sample::new(time, 100.0 + 40.0 * season + 10.0 * noise)
    })
}

/// Three weeks at 30 minutes, with each of `faults` added from a row on for so many rows.
fn with_faults(faults: &[(usize, usize, f64)]) -> Vec<Sample> {
    let mut samples: Vec<_> = wave(Span::MINUTE * 30).take(1_000).collect();
    for &(from, length, size) in faults {
        for sample in samples.iter_mut().skip(from).take(length) {
            sample.value += size;
        }
    }
    samples
}

fn faults() -> impl Strategy<Value = Vec<(usize, usize, f64)>> {
    let size = prop_oneof![4 => -120.0..120.0, 1 => -1e90..1e90];
    vec((0..1_000_usize, 1..100_usize, size), 1..6)
}

#[test]
fn an_unreported_incident_is_anomalous_throughout_and_a_blip_only_once() {
    for (length, size) in [(1, 60.0), (1, -60.0), (200, 60.0), (200, -60.0)] {
        let (detector, mut state) = (ensemble(), EnsembleState::default());
        let incident = 3_000..3_000 + length;
        for (row, mut sample) in wave(Span::MINUTE * 5).take(3_500).enumerate() {
            let is_abnormal = incident.contains(&row);
            sample.value += size * f64::from(is_abnormal);
            let verdict = detector.observe(&mut state, sample, false);
            assert_eq!(verdict.status == Status::Anomalous, is_abnormal, "{row}");
            assert!(!is_abnormal || verdict.score.is_some_and(|it| it * size.signum() > 1.0));
        }
    }
}

#[test]
fn a_measure_saves_at_most_14_kb_at_any_step_and_age() {
    for seconds in [1, 15, 300, 3_600, 86_400] {
        let (detector, mut series) = (ensemble(), Series::default());
        for sample in wave(Span::from_seconds(seconds)).take(20_000) {
            series.push(&detector, sample).unwrap();
        }
        let saved = postcard::to_stdvec(&series).unwrap().len();
        assert!(saved <= 14_000, "{saved} bytes at {seconds} s");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_restored_series_goes_on_bit_for_bit(faults in faults(), cut in 1..1_000_usize) {
        let (detector, samples) = (ensemble(), with_faults(&faults));
        let mut whole = Series::default();
        for &sample in &samples[..cut] {
            whole.push(&detector, sample)?;
        }
        let mut resumed: Series<Ensemble> = postcard::from_bytes(&postcard::to_stdvec(&whole)?)?;
        resumed.restore(&detector)?;
        for &sample in &samples[cut..] {
            prop_assert_eq!(whole.push(&detector, sample), resumed.push(&detector, sample));
            prop_assert_eq!(whole.verdict(), resumed.verdict());
        }
        prop_assert_eq!(postcard::to_stdvec(&whole)?, postcard::to_stdvec(&resumed)?);
    }

    #[test]
    fn a_reason_never_contradicts_its_figures(faults in faults()) {
        let (detector, mut series) = (ensemble(), Series::default());
        for sample in with_faults(&faults) {
            series.push(&detector, sample)?;
            let verdict = series.verdict();
            let [Some(lower), Some(expected), Some(upper)] = [verdict.lower, verdict.expected, verdict.upper] else {
                continue;
            };
            prop_assert!(lower <= expected && expected <= upper, "{verdict:?}");
            let fits = match verdict.detail.reason {
                Some(Reason::Spike) => sample.value > upper,
                Some(Reason::Dip) => sample.value < lower,
                Some(Reason::ShiftUp) => sample.value > expected,
                Some(Reason::ShiftDown | Reason::MissingPeak) => sample.value < expected,
                _ => true,
            };
            prop_assert!(fits, "{verdict:?}");
        }
    }
}
