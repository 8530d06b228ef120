//! Loads any saved state, and carries on from one that loads.
//!
//! Random bytes seldom decode, so the input is also taken as changes to a real state.

#![no_main]

use std::sync::LazyLock;

use nb_detectors::against_periods::{GrowthRate, MeanStd};
use nb_detectors::auto_threshold::AutoThreshold;
use nb_detectors::banshee::Banshee;
use nb_detectors::ensemble::Ensemble;
use nb_detectors::rocc::{Rocc, RoccOptions};
use nb_detectors::triple_ewma::TripleEwma;
use nb_detectors::{Detector, Sample, Series};
use nb_engine as _;
use nb_profile::{Layout, state};
use nb_time::{Span, Timestamp};

type Trial = Box<dyn Fn(&[u8]) + Send + Sync>;

const LEARNED: i64 = 700;

fn sample(hour: i64) -> Sample {
    let time = Timestamp::from_seconds(1_767_225_600) + Span::HOUR * hour;
    Sample::new(time, (50 + hour % 24 + hour * 7 % 5) as f64)
}

fn trial<D: Detector + Send + Sync + 'static, E: std::fmt::Debug>(detector: Result<D, E>) -> Trial {
    let detector = detector.expect("the settings are valid");
    let mut series = Series::default();
    for hour in 0..LEARNED {
        series
            .push(&detector, sample(hour))
            .expect("the samples are in order");
    }
    let real = postcard::to_stdvec(&series).expect("a series can be saved");
    Box::new(move |input| {
        let mut changed = real.clone();
        for &[high, low, byte] in input.as_chunks().0 {
            changed[usize::from(u16::from_be_bytes([high, low])) % real.len()] = byte;
        }
        for payload in [input, &changed] {
            if let Ok(mut series) = state::decode_payload::<Series<D>>(payload)
                && series.restore(&detector).is_ok()
            {
                for hour in [0, 1, 2, 30, 200] {
                    _ = series.warm_up(&detector);
                    _ = series.push(&detector, sample(LEARNED + hour));
                }
            }
        }
    })
}

static TRIALS: LazyLock<Vec<Trial>> = LazyLock::new(|| {
    let thresholds = vec!["2h:10".parse().expect("this is a threshold")];
    vec![
        Box::new(|file| _ = (state::open(file), Layout::from_state(file))),
        Box::new(|payload| _ = nb_baseline::check_baseline_state(payload)),
        trial(GrowthRate::new(Default::default())),
        trial(MeanStd::new(Default::default())),
        trial(TripleEwma::new(Default::default())),
        trial(Banshee::new(Default::default())),
        trial(AutoThreshold::new(Default::default())),
        trial(Ensemble::new(Default::default())),
        trial(Rocc::new(RoccOptions {
            thresholds,
            ..Default::default()
        })),
    ]
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [choice, input @ ..] = bytes {
        TRIALS[usize::from(*choice) % TRIALS.len()](input);
    }
});
