//! Clocks that jump, and timers that are late.

use std::fs;

use nb_time::Span;
use pretty_assertions::assert_eq;

use super::data::{START, column, minute, node, profiles, rows, train};
use super::session::{Launcher, Session, in_both_hosts};
use crate::support::Sandbox;

const CENTURIES: i64 = 180 * 365 * 24 * 60;
const SUMS: &str = ",0.5,3,120,60):sum";

fn learned() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    for name in ["p/00000000.nb", "p/00003600.nb"] {
        sandbox.write(name, ".(\"value\"):set 100,4;\n");
    }
    let before = profiles(&sandbox, "p");
    (sandbox, before)
}

in_both_hosts!(
    a_real_clock_that_jumps_by_centuries_and_back_loses_nothing,
    libfaketime
);
fn a_real_clock_that_jumps_by_centuries_and_back_loses_nothing(host: Launcher) {
    let (sandbox, before) = learned();
    let mut session = Session::start(&host, &sandbox, &node(SUMS), START);
    session.sample(START, 10.0).sample(minute(CENTURIES), 10.0);
    session.sample(minute(30), 10.0).at(minute(60));
    assert!(session.printed().is_empty());
    assert_eq!(profiles(&sandbox, "p"), before);
    assert_eq!(session.sample(minute(61), 500.0).stop().len(), 1);
}

#[test]
fn data_that_goes_on_centuries_later_finds_what_was_learned() {
    let (sandbox, before) = learned();
    let late = (0..40).map(|step| (CENTURIES + step, if step == 39 { 500.0 } else { 1.0 }));
    let samples = Vec::from_iter((0..40).map(|step| (step, 1.0)).chain(late));
    let alerts = sandbox.replay(&node(SUMS), &rows(&samples), &["--train", "--allow-gaps"]);
    assert_eq!(column(&alerts, "average"), [100.0]);
    assert_eq!(profiles(&sandbox, "p"), before);
}

#[test]
fn one_mistyped_year_does_not_spoil_training() {
    let (sandbox, _) = learned();
    let mut samples = Vec::from_iter((0..20).map(|step| (step * 30, 50.0)));
    samples[7].0 += CENTURIES;
    samples.push((600, 500.0));
    let alerts = train(&sandbox, ",0,3,120,60):sum", &samples);
    assert_eq!(column(&alerts, "value").last(), Some(&500.0));
    assert!(alerts.len() <= 2, "{alerts:?}");
}

#[test]
fn state_from_another_century_keeps_the_profiles_and_the_node_awake() {
    for (first, second) in [(CENTURIES, 0), (0, CENTURIES)] {
        let (sandbox, before) = learned();
        train(&sandbox, SUMS, &[(first, 10.0)]);
        let alerts = train(&sandbox, SUMS, &[(second, 500.0)]);
        assert_eq!(column(&alerts, "value"), [500.0]);
        assert_eq!(profiles(&sandbox, "p"), before);
    }
}

#[test]
fn a_silence_of_days_is_played_and_raises_its_alert_on_time() {
    let (sandbox, _) = learned();
    let samples = [(0, 100.0), (20 * 24 * 60, 100.0)];
    let alerts = sandbox.replay(&node(",0,3,120,60):sum"), &rows(&samples), &[]);
    assert_eq!(column(&alerts, "value"), [0.0]);
    assert_eq!(alerts[0]["time"], minute(120).to_string());
}

in_both_hosts!(
    a_period_ends_on_time_within_a_script_which_runs_no_timers,
    libfaketime
);
fn a_period_ends_on_time_within_a_script_which_runs_no_timers(host: Launcher) {
    let (sandbox, _) = learned();
    let later = (START + Span::HOUR).utc().format("%F %T");
    let script = "m. assert (\"value\")=110;\n-cp later clock\nm. assert (\"value\")=7;\n$ ^${m(\"value\")}\n";
    sandbox
        .write("later", later.to_string())
        .write("script.nb", script);
    let mut session = Session::start(&host, &sandbox, &node(SUMS), START);
    assert_eq!(session.send("source script.nb").stop(), ["7"]);
    let first = fs::read_to_string(sandbox.path("p/00000000.nb")).unwrap();
    assert_eq!(first, ".(\"value\"):set 105,7;\n");
}
