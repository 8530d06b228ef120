//! `for`, `orientation`, `min_deviation` and `clears`, on each type that takes them.

use std::ops::Range;

use pretty_assertions::assert_eq;

use super::data::{HOUR, JUDGES, STEP, USUAL, epoch, rows, samples_from};
use super::hosts::{Alert, Case, alerts_of, in_every_host};
use crate::support::Sandbox;

in_every_host! {
    only_what_lasts_fires: lasting(), check_lasting;
    only_a_rise_fires: one_side("above", 1.0), check_one_side;
    only_a_fall_fires: one_side("below", -1.0), check_one_side;
    a_small_distance_is_normal: small_and_large("60"), check_large_only;
    a_small_share_is_normal: small_and_large("30%"), check_large_only;
}

/// Checks that a node has one episode, which starts within `start`, and ends soon after `end`.
#[track_caller]
fn one_episode<'a>(alerts: &'a [Alert], kind: &str, start: Range<i64>, end: i64) -> &'a Alert {
    let alerts = alerts_of(alerts, kind);
    let states = Vec::from_iter(alerts.iter().map(|it| it.state.as_str()));
    assert_eq!(states, ["fire", "clear"], "{alerts:#?}");
    assert!(start.contains(&alerts[0].minute), "{alerts:#?}");
    let soon = end..end + 4 * HOUR;
    assert!(soon.contains(&alerts[1].minute), "{alerts:#?}");
    alerts[0]
}

/// A huge blip, twenty minutes of trouble, and then an hour.
fn lasting() -> Case {
    let troubles = [
        (samples_from(2, 1), 5_000.0),
        (samples_from(10, 3), 100.0),
        (samples_from(18, 7), 100.0),
    ];
    Case {
        stops: vec![2 * HOUR + STEP, 18 * HOUR + 2 * STEP, 19 * HOUR],
        ..Case::new(&JUDGES, "for=30m", rows(&troubles))
    }
}

fn check_lasting(alerts: &[Alert]) {
    let due = 18 * HOUR + 30;
    for kind in JUDGES {
        one_episode(alerts, kind, due..due + 1, 19 * HOUR + STEP);
    }
}

/// Trouble on the other side, first alone and then just before trouble on the watched side.
fn one_side(orientation: &str, sign: f64) -> Case {
    let troubles = [
        (samples_from(2, 6), -100.0 * sign),
        (samples_from(11, 6), -100.0 * sign),
        (samples_from(12, 9), 100.0 * sign),
    ];
    let options = format!("orientation={orientation}");
    Case {
        stops: vec![2 * HOUR + STEP, 12 * HOUR, 13 * HOUR],
        ..Case::new(&JUDGES, &options, rows(&troubles))
    }
}

fn check_one_side(alerts: &[Alert]) {
    for kind in JUDGES {
        // A window's mean turns once more than half of its samples have.
        let delay = match kind {
            "growth_rate" => STEP,
            "mean_std" => 2 * STEP,
            _ => 0,
        };
        let due = 12 * HOUR + delay;
        one_episode(alerts, kind, due..due + 1, 13 * HOUR + 30);
    }
}

fn small_and_large(margin: &str) -> Case {
    let troubles = [(samples_from(2, 6), 40.0), (samples_from(12, 6), 150.0)];
    let options = format!("min_deviation={margin}");
    Case {
        stops: vec![2 * HOUR + STEP, 12 * HOUR + 4 * STEP],
        ..Case::new(&JUDGES, &options, rows(&troubles))
    }
}

fn check_large_only(alerts: &[Alert]) {
    for kind in JUDGES {
        let fire = one_episode(alerts, kind, samples_from(12, 3), 13 * HOUR);
        assert!((fire.allowance() - 0.3 * USUAL).abs() < 1.0, "{fire:#?}");
    }
}

/// Otherwise the tests above would show nothing.
#[test]
fn without_its_option_each_type_fires_on_what_was_held_back() {
    for case in [lasting(), one_side("above", 1.0), small_and_large("60")] {
        let alerts = Case::new(&JUDGES, "save_every=1h", case.rows).replayed();
        for kind in JUDGES {
            let first = alerts_of(&alerts, kind)[0];
            assert!(samples_from(2, 2).contains(&first.minute), "{first:#?}");
        }
    }
}

/// A plain limit holds while the node warms up, when the samples within it have no verdict.
#[test]
fn blips_over_a_limit_do_not_add_up_during_the_warm_up() {
    let rules = "define m node baseline.banshee:for=20m;\nm:rule \"*\",max=100;\n";
    let values = [500, 1, 1, 500, 1, 500, 500, 500, 1].into_iter().zip(0..);
    let row = |(value, step)| format!("{},{value}\n", epoch(step * STEP));
    let alerts = Sandbox::new().replay(rules, &String::from_iter(values.map(row)), &[]);
    assert_eq!(Vec::from_iter(alerts.iter().map(|it| &it["line"])), [8, 9]);
}
