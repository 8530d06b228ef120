//! `triple_ewma`: the node's value.

use super::harness::*;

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
    // The level takes a tenth of a step from 100 to 200, and the season four tenths.
    let step = |index| if index == 5 * DAY { 200.0 } else { 100.0 };
    assert_eq!(value_after(5 * DAY + 1, "", step), Some(154.0));
}

#[test]
fn an_undamped_trend_continues_a_ramp() {
    let ramp = |index| 100.0 + index as f64;
    assert_eq!(
        value_after(5 * DAY + 1, ",damping=1,forecast=1h", ramp),
        Some(ramp(5 * DAY + 6))
    );
}
