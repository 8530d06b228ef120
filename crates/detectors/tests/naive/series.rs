//! What holds for a series under any detector.

use nb_detectors::against_periods::{
    Comparison, GrowthRate, GrowthRateOptions, MeanStd, MeanStdOptions,
};
use nb_detectors::auto_threshold::{AutoThreshold, AutoThresholdOptions};
use nb_detectors::banshee::{Banshee, BansheeOptions};
use nb_detectors::rocc::{Rocc, RoccOptions};
use nb_detectors::triple_ewma::{TripleEwma, TripleEwmaOptions};
use nb_detectors::{Detector, Refusal, Restored, Sample, Series};
use nb_time::Span;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::data::*;

const STEP: Span = Span::from_seconds(3 * 3_600);

/// Everything that each sample gives, to the last bit.
fn feed<D: Detector>(detector: &D, series: &mut Series<D>, samples: &[Sample]) -> Vec<String> {
    map(samples, |&sample| {
        let event = series.push(detector, sample).map(|outcome| outcome.event);
        format!(
            "{event:?} {:?} {:?}",
            series.verdict(),
            series.warm_up(detector)
        )
    })
}

fn saved<D: Detector>(detector: &D, samples: &[Sample]) -> Vec<u8> {
    let mut series = Series::default();
    for &sample in samples {
        series.push(detector, sample).unwrap();
    }
    postcard::to_stdvec(&series).unwrap()
}

fn resumes<D: Detector>(detector: &D, samples: &[Sample], stop: usize) {
    let unbroken = feed(detector, &mut Series::default(), samples);
    let mut series: Series<D> = postcard::from_bytes(&saved(detector, &samples[..stop])).unwrap();
    assert_eq!(series.restore(detector), Ok(Restored::Whole));
    assert_eq!(
        feed(detector, &mut series, &samples[stop..]),
        unbroken[stop..]
    );
}

/// Changes each byte of a saved state in several ways, and runs on whatever is accepted.
fn survives_damage<D: Detector>(detector: &D) {
    let mut noise = noise(5);
    let samples = spaced(
        STEP,
        (0..50).map(|step| f64::from(step % 8) * 5.0 + noise()),
    );
    let (mut accepted, mut refused) = (0, 0);
    for stop in [5, 38] {
        let bytes = saved(detector, &samples[..stop]);
        for (place, flip) in
            (0..bytes.len()).flat_map(|place| [(place, 1), (place, 0x3f), (place, 0x80)])
        {
            let mut damaged = bytes.clone();
            damaged[place] ^= flip;
            let Ok(mut series) = postcard::from_bytes::<Series<D>>(&damaged) else {
                continue;
            };
            if series.restore(detector).is_err() {
                refused += 1;
                continue;
            }
            accepted += 1;
            series.warm_up(detector);
            for &sample in &samples[stop..stop + 12] {
                _ = series.push(detector, sample);
            }
        }
    }
    assert!(accepted > 0 && refused > 0, "{accepted} and {refused}");
}

fn forgets_mistyped_years<D: Detector>(detector: &D) {
    let mut noise = noise(6);
    let samples = spaced(STEP, (0..120).map(|_| 50.0 + noise()));
    let verdicts = |samples: &[Sample]| {
        let mut series = Series::default();
        let mut verdicts = map(samples, |&sample| {
            _ = series.push(detector, sample);
            format!("{:?}", series.verdict().expected)
        });
        verdicts.split_off(samples.len() - 20)
    };
    for place in [0, 1, 100] {
        // The sample after a mistyped first one looks late.
        let clean = verdicts(&samples[usize::from(place == 0)..]);
        for years in [
            &[180][..],
            &[1],
            &[180, 180, 180],
            &[180, 36],
            &[36, 180],
            &[-10],
        ] {
            if place <= 1 && (years.len() > 1 || years[0] < 0) {
                continue;
            }
            let mistyped =
                |years: &i64| Sample::new(samples[place].time + Span::DAY * 365 * *years, 50.0);
            let with_typo = [&samples[..place], &map(years, mistyped), &samples[place..]].concat();
            assert_eq!(verdicts(&with_typo), clean, "{years:?} at {place}");
        }
    }
}

fn stops_growing<D: Detector>(detector: &D) {
    let samples = spaced(STEP, (0..4_000).map(|step| f64::from(step % 8)));
    let [early, late] = [400, 4_000].map(|stop| saved(detector, &samples[..stop]).len());
    assert!(late <= early + early / 20, "{early} bytes, then {late}");
}

fn stays_small_on_bursts<D: Detector>(detector: &D) {
    let burst =
        |first: Sample| (0..3).map(move |ms| Sample::new(first.time + Span::from_millis(ms), 1.0));
    let samples: Vec<_> = spaced(Span::DAY, [1.0; 6])
        .into_iter()
        .flat_map(burst)
        .collect();
    let bytes = saved(detector, &samples).len();
    assert!(bytes < 10_000, "{bytes}");
}

macro_rules! for_each_detector {
    ($($name:ident: $detector:expr,)+) => {$(
        mod $name {
            use super::*;

            proptest! {
                #![proptest_config(seeded(40))]

                #[test]
                fn a_resumed_series_goes_on_as_an_unbroken_one(samples in rough(STEP, 200), stop: Index) {
                    resumes(&$detector.unwrap(), &samples, stop.index(samples.len()));
                }
            }

            #[test]
            fn damaged_state_is_refused_or_harmless() {
                survives_damage(&$detector.unwrap());
            }

            #[test]
            fn a_mistyped_year_leaves_no_trace() {
                forgets_mistyped_years(&$detector.unwrap());
            }

            #[test]
            fn a_full_history_stops_growing() {
                stops_growing(&$detector.unwrap());
            }

            #[test]
            fn a_few_samples_close_together_take_little_memory() {
                stays_small_on_bursts(&$detector.unwrap());
            }
        }
    )+};
}

fn daily() -> Comparison {
    Comparison {
        window_to_compare: STEP * 3,
        space_between_windows: Span::DAY,
        ..Comparison::default()
    }
}

fn rocc() -> Result<Rocc, nb_detectors::SettingError> {
    Rocc::new(RoccOptions {
        thresholds: vec!["3h:6".parse()?, "1d:-9".parse()?],
        ..RoccOptions::default()
    })
}

for_each_detector! {
    growth_rate: GrowthRate::new(GrowthRateOptions { comparison: daily(), ..Default::default() }),
    mean_std: MeanStd::new(MeanStdOptions { comparison: daily(), ..Default::default() }),
    triple_ewma: TripleEwma::new(TripleEwmaOptions { cycle_length: Span::DAY, ..Default::default() }),
    banshee: Banshee::new(BansheeOptions { offset: 0.2, least_count: 3, factor: 0.7, ..Default::default() }),
    auto_threshold: AutoThreshold::new(AutoThresholdOptions { n: 1, k: 1, ..Default::default() }),
    rocc: rocc(),
}

#[test]
fn a_late_sample_after_a_real_gap_is_only_late() {
    let (detector, mut series) = (rocc().unwrap(), Series::default());
    let mut push = |time| series.push(&detector, Sample::new(at(time), 1.0));
    for time in ["2026-01-01", "2026-01-02", "2026-06-01"] {
        push(time).unwrap();
    }
    assert_eq!(push("2026-05-31"), Err(Refusal::Late(at("2026-06-01"))));
    assert_eq!(push("2026-01-03").unwrap().misdated, Some(at("2026-06-01")));
}

#[test]
fn it_takes_two_earlier_samples_to_show_that_the_first_was_misdated() {
    let (detector, mut series) = (rocc().unwrap(), Series::default());
    let mut push = |time| series.push(&detector, Sample::new(at(time), 1.0));
    push("2206-01-01").unwrap();
    assert_eq!(push("2026-01-02"), Err(Refusal::Late(at("2206-01-01"))));
    assert_eq!(push("2026-01-03").unwrap().misdated, Some(at("2206-01-01")));
    assert_eq!(push("2016-01-04"), Err(Refusal::Late(at("2026-01-03"))));
    assert_eq!(push("2026-01-05").unwrap().misdated, None);
}

#[test]
fn values_that_are_not_finite_are_refused_and_huge_ones_are_judged() {
    let (detector, mut series) = (
        MeanStd::new(MeanStdOptions::default()).unwrap(),
        Series::default(),
    );
    for sample in spaced(Span::WEEK, [1.0, f64::NAN, f64::NEG_INFINITY, f64::MAX]) {
        let refusal = (!sample.value.is_finite()).then_some(Refusal::NotFinite);
        assert_eq!(series.push(&detector, sample).err(), refusal);
    }
    assert_eq!(
        (series.firing(), series.verdict().expected),
        (Some(true), Some(1.0))
    );
}
