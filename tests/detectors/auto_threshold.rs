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
