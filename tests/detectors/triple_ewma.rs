//! `triple_ewma`: the node's value.

use super::harness::*;
use crate::support::Sandbox;

fn value_after(count: usize, more: &str, value: impl Fn(usize) -> f64) -> Option<f64> {
    let script = TRIPLE_EWMA.script("", more, &series(count, value)) + "$ ^${m(\"k\")}\n";
    output(&script).lines().last().unwrap().parse().ok()
}

#[test]
fn a_provisional_value_is_there_after_one_cycle() {
    assert_eq!(value_after(DAY - 1, "", wave), None);
    assert_eq!(value_after(DAY, "", wave), Some(wave(DAY - 1)));
}

#[test]
fn the_value_is_the_smoothed_series_forecast_ahead() {
    assert_eq!(value_after(5 * DAY + 1, ",forecast=6h", wave), Some(130.0));
    assert_eq!(value_after(5 * DAY + 1, ",forecast=42h", wave), Some(70.0));
}

#[test]
fn a_spike_moves_the_value_through_the_level_alone() {
    // A forecast of less than half a slot is none.
    for more in ["", ",forecast=1m"] {
        let spike = |index| if index == 5 * DAY { 458.0 } else { 153.0 };
        assert_eq!(value_after(5 * DAY + 1, more, spike), Some(183.5));
    }
}

/// The lowest and highest of all values and expected values over ten days.
fn range_of_results(value: impl Fn(usize) -> f64) -> (f64, f64) {
    let script = TRIPLE_EWMA.script("", ",step=10m", &series(10 * DAY, value));
    let printed = output(&script.replace("${w}", "${m(\"k\")}"));
    let numbers = printed.split_whitespace().filter_map(|it| it.parse().ok());
    numbers.fold((f64::MAX, f64::MIN), |(low, high), it| {
        (low.min(it), high.max(it))
    })
}

#[test]
fn small_counts_give_nothing_far_beyond_them() {
    for prime in [1_009, 10_007, 100_003] {
        let count = |index: usize| (index.pow(3) % prime % 5) as f64;
        let (low, high) = range_of_results(count);
        assert!(low >= 0.0 && (3.0..5.0).contains(&high), "{low} {high}");
    }
}

#[test]
fn a_lone_spike_is_never_expected_to_grow() {
    for (usual, day) in [(0.0, 0), (0.0, 1), (0.0, 2), (0.0, 6), (0.01, 1), (0.01, 6)] {
        let (low, high) = range_of_results(|at| if at == day * DAY + 7 { 10.0 } else { usual });
        assert!(
            (-0.01..=0.01).contains(&low) && high <= 10.0,
            "{usual} {day}: {low} {high}"
        );
    }
}

#[test]
fn a_spike_at_a_quiet_hour_is_not_magnified_by_the_season() {
    let value = |at| {
        if at == 6 * DAY + 108 {
            60.0
        } else {
            wave(at) - 69.0
        }
    };
    let (_, high) = range_of_results(value);
    assert!((61.0..65.0).contains(&high), "{high}");
}

#[test]
fn damping_that_cancels_the_forecast_is_pointed_out() {
    let log = |more| run(&Sandbox::new(), &TRIPLE_EWMA.define("", more)).stderr;
    let warning = "damping=0.8 cancels most of the trend in forecast=1h: \
                   it is followed for 4.0 steps, of 60 if a step is 1m";
    assert!(log(",forecast=1h").contains(warning));
    assert!(log(",forecast=1h,step=1h,damping=0").contains("cancels"));
    for harmless in [
        "",
        ",forecast=5m",
        ",forecast=1h,step=30m",
        ",forecast=1h,damping=1",
        ",forecast=1h,beta=0",
    ] {
        assert_eq!(log(harmless), "", "{harmless}");
    }
}

#[test]
fn an_undamped_trend_continues_a_ramp() {
    let ramp = |index| 100.0 + index as f64;
    assert_eq!(
        value_after(5 * DAY + 1, ",damping=1,forecast=1h", ramp),
        Some(ramp(5 * DAY + 6))
    );
}
