//! Samples that come faster than they can be kept one by one.

use std::fs;

use super::harness::*;
use crate::support::Sandbox;

const HOURLY: [&str; 3] = [
    "growth_rate(\"state\"):space_between_windows=1h,num_windows=8,orientation=out_of_band",
    "mean_std(\"state\"):space_between_windows=1h,num_windows=8,orientation=out_of_band",
    "banshee(\"state\"):period=1h,history=9h,offset=0.1",
];

/// The seconds after [`START`] at which a node fires on nine hours of one-second samples, and the
/// size of the state that it then saves.
fn train(node: &str, value: impl Fn(i64) -> f64) -> (Vec<i64>, u64) {
    let samples: Vec<_> = (0..9 * 3600).map(|at| (START + at, value(at))).collect();
    let (sandbox, rules) = (Sandbox::new(), format!("define m node baseline.{node};\n"));
    let alerts = sandbox.replay(&rules, &csv(&samples), &["--train"]);
    let fires = alerts.iter().filter(|alert| alert["state"] == "fire");
    let files = fs::read_dir(sandbox.path("state")).unwrap();
    (
        fires
            .map(|fire| fire["line"].as_i64().unwrap() - 2)
            .collect(),
        files.map(|it| it.unwrap().metadata().unwrap().len()).sum(),
    )
}

#[test]
fn one_second_samples_take_little_room_and_a_fault_is_found() {
    let fault = 8 * 3600 + 1800;
    let value = |at| (100 + at * at % 101 % 7 + if at < fault { 0 } else { 900 }) as f64;
    for node in HOURLY {
        let (fires, bytes) = train(node, value);
        assert!(
            matches!(fires[..], [at] if (fault..=fault + 60).contains(&at)),
            "{node}: {fires:?}"
        );
        // The samples themselves would take 450,000.
        assert!(bytes < 100_000, "{node}: {bytes}");
    }
}

#[test]
fn a_steep_rise_that_comes_every_season_is_quiet() {
    for start in [1200, 1210, 1250] {
        let value = |at| {
            if (start..2400).contains(&(at % 3600)) {
                1000.0
            } else {
                10.0
            }
        };
        assert_eq!(train(HOURLY[0], value).0, [0; 0], "{start}");
    }
}
