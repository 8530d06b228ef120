//! `auto_threshold`: its model, and its file of limits.

use std::fs;

use nb_needs::needs;

use super::harness::*;
use crate::support::{Sandbox, shared};

#[test]
fn thresholds_writes_the_next_day_within_the_bonds() {
    let sandbox = Sandbox::new();
    let script = AUTO_THRESHOLD.script("", ",bond_upper=125,gain=600", &series(3 * DAY, wave));
    run(
        &sandbox,
        &(script + "m(\"k\"):thresholds \"next day.csv\";\n"),
    );
    let file = sandbox.read("next day.csv");
    let rows: Vec<_> = file.lines().collect();
    assert_eq!(
        (rows[0], rows.len()),
        ("time,lower,expected,upper,model", DAY + 1)
    );
    // The deviation of 98.69, 100 and 101.31 is 1.0696.
    assert_eq!(
        rows[1],
        "2026-01-08T00:00:00Z,96.79116844,100,103.2088316,periodical"
    );
    assert_eq!(rows[37], "2026-01-08T06:00:00Z,125,125,125,periodical");
}

#[test]
fn thresholds_says_why_there_are_none() {
    let script = AUTO_THRESHOLD.script("", "", &series(DAY, wave)) + "m(\"k\"):thresholds a.csv\n";
    let sandbox = Sandbox::new();
    refused(&sandbox, &script).logs("has no thresholds yet: it needs 2d10m more history");
    assert!(!sandbox.path("a.csv").exists());
}

#[test]
fn alerts_and_the_facet_name_the_model() {
    type Shape = fn(usize) -> f64;
    let shapes: [(Shape, _); 3] = [
        (wave, "periodical"),
        (|index| (index * index % 101 % 7) as f64, "static"),
        (|index| (index / 100) as f64, "random"),
    ];
    for (shape, model) in shapes {
        let value = |index| shape(index) + if index == 4 * DAY { 99.0 } else { 0.0 };
        let script = AUTO_THRESHOLD.script("", "", &series(4 * DAY + 1, value));
        let printed = output(&(script + "$ ^${m._model} ${m._time} ${m@model(\"k\")}\n"));
        let expected = format!("{model} {} {model}", START + 4 * 86_400);
        assert_eq!(printed.lines().last(), Some(expected.as_str()));
    }
}

/// Five-minute samples in a day.
const SLOTS: usize = 288;

/// The slots of the thirteenth day that are outside the limits, at the default options. `change` is
/// given each slot's number, counted from that day's start, and its normal value.
fn abnormal_slots(change: impl Fn(i64, f64) -> Option<f64>) -> Vec<usize> {
    let sample = |index: usize| {
        let normal = wave(index / 2) + (index * index % 101 % 5) as f64;
        let value = change(index as i64 - 12 * SLOTS as i64, normal)?;
        Some((START + 300 * index as i64, value))
    };
    let samples: Vec<_> = (0..13 * SLOTS).filter_map(sample).collect();
    let (sandbox, rules) = (Sandbox::new(), "define m node baseline.auto_threshold;\n");
    sandbox.replay(rules, &csv(&samples), &["--output=rows.csv"]);
    let rows = sandbox.read("rows.csv");
    let day = rows.lines().skip(1 + samples.len() - SLOTS).enumerate();
    day.filter_map(|(slot, row)| row.ends_with(",1,").then_some(slot))
        .collect()
}

#[test]
fn an_outage_before_midnight_leaves_the_next_day_alone() {
    for (slots, share) in [(6, 0.0), (12, 0.0), (6, 0.9), (6, 1.5), (48, 0.7)] {
        let outage = |at, value| {
            Some(
                value
                    * if (-slots..0).contains(&at) {
                        share
                    } else {
                        1.0
                    },
            )
        };
        assert_eq!(abnormal_slots(outage), [0; 0], "{slots} slots at {share}");
    }
    // Samples are missing from a day that lay higher than those before it.
    let gap =
        |at, value| (!(-6..0).contains(&at)).then_some(value + if at < -288 { 0.0 } else { 20.0 });
    assert_eq!(abnormal_slots(gap), [0; 0]);
}

#[test]
fn an_outage_across_midnight_lasts_exactly_as_long_as_it_does() {
    let outage = |at, value| Some(if (-6..6).contains(&at) { 0.0 } else { value });
    assert_eq!(abnormal_slots(outage), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn a_lasting_change_of_level_is_still_followed() {
    let from = |start| move |at, value| Some(value + if at < start { 0.0 } else { 20.0 });
    assert_eq!(abnormal_slots(from(-48)), [0; 0]);
    assert_eq!(abnormal_slots(from(-6)), Vec::from_iter(0..12));
}

#[needs(shared)]
#[test]
fn taxi_rides_are_periodical() {
    let file = shared("data/nab/realKnownCause/nyc_taxi.csv");
    let rules = "define m node baseline.auto_threshold;\n";
    let alerts = Sandbox::new().replay(rules, &fs::read_to_string(file).unwrap(), &[]);
    let periodical = alerts
        .iter()
        .filter(|alert| alert["model"] == "periodical")
        .count();
    assert!(
        periodical > alerts.len() * 9 / 10,
        "{periodical} of {}",
        alerts.len()
    );
}
