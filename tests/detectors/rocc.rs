//! `rocc`: the examples of its documentation, and the Python package's recorded messages.

use std::fs;

use nb_needs::needs;
use pretty_assertions::assert_eq;

use super::harness::{csv, output, series};
use crate::support::{Sandbox, shared};

fn messages(options: &str, records: &[(&str, f64)]) -> String {
    let sample =
        |(time, value): &(&str, f64)| format!("m(\"k\"):sample \"2020-10-06 {time}\",{value};\n");
    let samples: String = records.iter().map(sample).collect();
    output(&format!(
        "define m node baseline.rocc:{options};\nm. define print if(_state):$ ^${{_message}} [${{_flag}}]\n{samples}"
    ))
}

const EXAMPLE: [(&str, f64); 8] = [
    ("14:30", 24.0),
    ("14:40", 25.0),
    ("14:50", 36.0),
    ("15:01", 51.0),
    ("15:21", 55.0),
    ("15:31", 65.0),
    ("15:41", 75.0),
    ("15:51", 70.0),
];

#[test]
fn the_first_example_holds_as_printed() {
    assert_eq!(
        messages(
            "thresholds=\"10min:10 20min:15 1h:40\",symmetric,flag=MYFLAG",
            &EXAMPLE
        ),
        "2020-10-06T14:50  +11.0 in 10min (> 10.0) [MYFLAG]\n\
         2020-10-06T15:41  +20.0 in 20min (> 15.0) [MYFLAG]\n"
    );
}

#[test]
fn always_also_fails_a_gap_with_a_remainder() {
    let printed = messages(
        "thresholds=\"10min:10 20min:15 1h:40\",implied=always,flag=\"\"",
        &EXAMPLE,
    );
    assert!(
        printed.contains("2020-10-06T15:01  +26.0 (> 25.0) []\n"),
        "{printed}"
    );
}

#[test]
fn the_second_example_fails_an_implied_threshold() {
    let (options, records) = (
        "thresholds=\"10min:10 20min:15\"",
        [("14:30", 25.0), ("15:00", 50.01)],
    );
    assert_eq!(
        messages(options, &records),
        "2020-10-06T15:00  +25.01 (> 25.0) [TEMPORAL]\n"
    );
    assert_eq!(messages(&format!("{options},implied=off"), &records), "");
}

#[test]
fn a_message_has_the_offset_in_force_at_its_record() {
    let rules = "define m node baseline.rocc:thresholds=\"1h:-4\",zone=\"Europe/Berlin\";\n";
    let data =
        "time,value\n2026-03-29T00:20:00Z,9\n2026-03-29T00:50:00Z,4\n2026-03-29T01:10:00Z,3\n";
    let alerts = Sandbox::new().replay(rules, data, &[]);
    assert_eq!(
        alerts[0]["message"],
        "2026-03-29T01:50  -5.0 in 1h (< -4.0)"
    );
    assert_eq!(
        alerts[1]["message"],
        "2026-03-29T03:10  -6.0 in 1h (< -4.0)"
    );
}

#[needs(shared)]
#[test]
fn the_python_package_gave_the_same_messages() {
    for case in ["speed-symmetric", "taxi-signed"] {
        let folder = shared(&format!("cases/rocc/{case}"));
        let read = |name| fs::read_to_string(folder.join(name)).unwrap();
        let data = fs::read_to_string(shared(read("data.txt").trim())).unwrap();
        let alerts = Sandbox::new().replay(&read("rules.nb"), &data, &[]);
        let messages = alerts
            .iter()
            .map(|alert| format!("{}\n", alert["message"].as_str().unwrap()));
        assert_eq!(messages.collect::<String>(), read("messages.txt"));
    }
}

#[test]
fn a_storm_after_a_bad_first_reading_names_the_option_that_ends_it() {
    let data = csv(&series(60, |index| if index == 0 { 999.0 } else { 20.0 }));
    let replay = |options: &str| {
        let rules = format!("define m node baseline.rocc:thresholds=\"10min:5\",{options};\n");
        let sandbox = Sandbox::new();
        sandbox.write("rules.nb", rules).write("data.csv", &data);
        let outcome = sandbox.run(&["replay", "rules.nb", "data.csv"]).ok();
        let mentions = outcome.stderr.matches("accept_run=3").count();
        (outcome.stdout.lines().count(), mentions)
    };
    assert_eq!(replay("symmetric"), (59, 1));
    assert_eq!(replay("symmetric,accept_run=3"), (2, 0));
    assert_eq!(replay("symmetric,accept_run=20"), (19, 0));
}

#[test]
fn readings_that_disagree_with_each_other_are_never_accepted() {
    let times = ["14:00", "14:10", "14:20", "14:30", "14:40", "14:50"];
    let records = Vec::from_iter(
        times
            .into_iter()
            .zip([20.0, 90.0, 150.0, 90.0, 150.0, 21.0]),
    );
    let printed = messages("thresholds=\"10min:5\",symmetric,accept_run=2", &records);
    assert_eq!(printed.lines().count(), 4, "{printed}");
}
