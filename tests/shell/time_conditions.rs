//! Time conditions on a replay's clock.

use nb_time::{Span, Timestamp, Zone};
use pretty_assertions::assert_eq;

use crate::support::Sandbox;

/// Replays a row every six hours for some days, and returns the lines that the rules printed.
fn replayed(rules: &str, start: &str, days: i64, zone: &str) -> Vec<String> {
    let start = Timestamp::parse(start, Zone::Utc).unwrap();
    let rows: String = (0..=days * 4)
        .map(|row| format!("{},1\n", start + Span::HOUR * 6 * row))
        .collect();
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "rules.nb",
            format!("define m node baseline.ensemble;\n{rules}\n"),
        )
        .write("data.csv", format!("time,value\n{rows}"));
    let log = sandbox
        .run(&["replay", "rules.nb", "data.csv", "--zone", zone])
        .ok()
        .stderr;
    log.lines()
        .filter_map(|line| line.strip_prefix("* "))
        .map(str::to_owned)
        .collect()
}

#[test]
fn office_hours_open_and_close_between_rows() {
    let rules = "declare Holiday calendar d(2026/3/9);
        define office cell ~(h(9_16).(mo..fr)!Holiday);
        define opens on(office):^* open
        define closes on(!office):^* closed
        define sunday on(~(su)):^* sunday";
    let from_friday_noon = replayed(rules, "2026-03-06 12:00", 4, "UTC");
    assert_eq!(from_friday_noon, ["open", "closed", "sunday", "open"]);
}

#[test]
fn a_pulse_beats_once_for_each_period_of_data() {
    let beats = replayed("define beat on(~(10m)):^* beat", "2026-03-06", 2, "UTC");
    assert_eq!(beats.len(), 2 * 24 * 6);
}

#[test]
fn a_delay_counts_the_time_of_the_data() {
    let rules =
        "define long on(~(h(1_3)) ~^(2h)):^* long\ndefine short on(~(h(5)) ~^(2h)):^* short";
    assert_eq!(replayed(rules, "2026-03-06", 2, "UTC"), ["long", "long"]);
}

#[test]
fn the_day_that_the_clocks_go_back_has_25_hours_and_one_half_past_two() {
    let rules = "define hourly on(~(m(15).su)):^* hour\ndefine nightly on(~(m(2:30).su)):^* night";
    let printed = replayed(rules, "2026-10-24", 3, "Europe/Berlin");
    let count = |word| printed.iter().filter(|line| *line == word).count();
    assert_eq!((count("hour"), count("night")), (25, 1));
}
