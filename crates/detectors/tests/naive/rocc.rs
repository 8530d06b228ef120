use nb_detectors::rocc::{BadRecord, Excess, Implied, Rocc, RoccOptions, Threshold};
use nb_detectors::{Refusal, Sample, Series};
use nb_needs::needs;
use nb_time::{Span, Timestamp};
use proptest::collection::btree_map;
use proptest::prelude::*;
use proptest::sample::select;

use crate::data::*;

/// Thresholds as minutes and allowed change, shortest first.
type Thresholds = [(i64, f64)];

fn excess(
    thresholds: &Thresholds,
    symmetric: bool,
    implied: Implied,
    valid: &[Sample],
    record: Sample,
) -> Option<Excess> {
    let age = |old: &Sample| (record.time - old.time).seconds() / 60;
    let check = |old: &Sample, allowed: f64, within| {
        let change = record.value - old.value;
        let allowed = if symmetric {
            allowed.copysign(change)
        } else {
            allowed
        };
        (change / allowed > 1.0).then_some(Excess {
            change,
            allowed,
            within,
        })
    };
    for &(minutes, allowed) in thresholds {
        for old in valid.iter().rev().take_while(|old| age(old) <= minutes) {
            if let Some(excess) = check(old, allowed, Some(Span::MINUTE * minutes)) {
                return Some(excess);
            }
        }
    }
    let (last, longest) = (valid.last()?, thresholds.last()?.0);
    if implied == Implied::Off || age(last) == 0 || age(last) > 100 * longest {
        return None;
    }
    let sign = (record.value - last.value).signum();
    let mut usable = thresholds.to_vec();
    usable.retain(|(_, allowed)| symmetric || allowed.signum() == sign);
    let (mut rest, mut total) = (age(last), 0.0);
    while let Some((minutes, allowed)) = usable.iter().rfind(|(minutes, _)| *minutes <= rest) {
        rest -= minutes;
        total += allowed.abs();
    }
    if rest > 0 {
        if implied == Implied::Exact && age(last) <= longest {
            return None;
        }
        total += usable.first()?.1.abs();
    }
    check(last, sign * total, None)
}

fn rocc(thresholds: &Thresholds, symmetric: bool, implied: Implied) -> Rocc {
    let threshold = |&(minutes, allowed): &(i64, f64)| {
        Threshold::new(&format!("{minutes}min"), allowed).unwrap()
    };
    let options = RoccOptions {
        thresholds: map(thresholds, threshold),
        symmetric,
        implied,
        ..RoccOptions::default()
    };
    Rocc::new(options).unwrap()
}

fn records(samples: &[Sample]) -> Vec<(Timestamp, Option<f64>)> {
    map(samples, |sample| (sample.time, Some(sample.value)))
}

/// Checks every record, and returns how many failed.
fn agree(thresholds: &Thresholds, symmetric: bool, implied: Implied, samples: &[Sample]) -> usize {
    let (mut valid, mut expected) = (Vec::new(), Vec::new());
    for (index, &record) in samples.iter().enumerate() {
        match excess(thresholds, symmetric, implied, &valid, record) {
            Some(excess) => expected.push((index, excess)),
            None => valid.push(record),
        }
    }
    let failures = rocc(thresholds, symmetric, implied).check_series(&records(samples), |_| {});
    assert_eq!(
        map(&failures.unwrap(), |failure| (
            failure.index,
            failure.excess
        )),
        expected
    );
    expected.len()
}

const MODES: [Implied; 3] = [Implied::Exact, Implied::Always, Implied::Off];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn rough_series_agree(
        samples in rough(Span::MINUTE * 3, 150),
        thresholds in btree_map(1..30_i64, prop_oneof![-12..0, 1..12].prop_map(f64::from), 1..5),
        symmetric: bool,
        implied in select(&MODES),
    ) {
        // At 1e15, a change of 1 is within the rounding that the check forgives.
        let samples = map(&samples, |&sample| Sample { value: sample.value.min(1e6), ..sample });
        agree(&Vec::from_iter(thresholds), symmetric, implied, &samples);
    }

    #[test]
    fn accepted_runs_agree_when_saved_after_every_record(
        samples in rough(Span::MINUTE * 3, 150),
        thresholds in btree_map(1..30_i64, (1..5).prop_map(f64::from), 1..3),
        length in 2..6_usize,
    ) {
        let thresholds = Vec::from_iter(thresholds);
        let check = |valid: &[Sample], record| excess(&thresholds, true, Implied::Exact, valid, record);
        let detector = rocc(&thresholds, true, Implied::Exact).accepting_runs(length).unwrap();
        let (mut valid, mut run, mut series) = (Vec::new(), Vec::new(), Series::<Rocc>::default());
        for sample in samples {
            let record = Sample { value: sample.value.min(1e6), ..sample };
            let mut expected = check(&valid, record);
            if expected.is_none() || check(&run, record).is_some() {
                run.clear();
            }
            if expected.is_some() { &mut run } else { &mut valid }.push(record);
            if run.len() == length {
                (valid, expected) = (std::mem::take(&mut run), None);
            }
            series.push(&detector, record).unwrap();
            prop_assert_eq!(series.verdict().detail, expected);
            series = postcard::from_bytes(&postcard::to_allocvec(&series).unwrap()).unwrap();
            series.restore(&detector).unwrap();
        }
    }
}

#[needs(shared)]
#[test]
fn nab_series_agree() {
    let cases: [(_, &Thresholds, _); 3] = [
        (TAXI, &[(30, 6000.0), (60, -7000.0), (120, 17000.0)], false),
        (CPU, &[(5, 9.0005), (60, 12.0005)], true),
        (SPEED, &[(10, 25.0), (20, 35.0), (60, 50.0)], true),
    ];
    for (file, thresholds, symmetric) in cases {
        let samples = nab(file, usize::MAX);
        for implied in MODES {
            assert!(agree(thresholds, symmetric, implied, &samples) > 0);
        }
    }
}

#[test]
fn a_change_equal_to_its_threshold_passes_in_decimals_too() {
    let samples = spaced(Span::MINUTE * 10, [6.1, 16.1, 26.11]);
    let failures =
        rocc(&[(10, 10.0)], false, Implied::Exact).check_series(&records(&samples), |_| {});
    let messages = map(&failures.unwrap(), |failure| failure.message.clone());
    assert_eq!(messages, ["2026-01-05T00:20  +10.01 in 10min (> 10.0)"]);
}

#[test]
fn progress_comes_every_ten_thousand_records_and_at_the_end() {
    let mut records = records(&spaced(Span::MINUTE, vec![1.0; 25_000]));
    records[10_000].1 = None;
    let mut shares = Vec::new();
    let failures =
        rocc(&[(10, 1.0)], true, Implied::Exact).check_series(&records, |share| shares.push(share));
    assert_eq!((failures, shares), (Ok(Vec::new()), vec![0.4, 0.8, 1.0]));
}

#[test]
fn a_record_out_of_order_is_named() {
    let mut records = records(&spaced(Span::MINUTE, [1.0; 4]));
    records.swap(2, 3);
    let refused = rocc(&[(10, 1.0)], true, Implied::Exact).check_series(&records, |_| {});
    let cause = Refusal::Late(records[2].0);
    assert_eq!(refused, Err(BadRecord { index: 3, cause }));
}
