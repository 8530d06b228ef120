//! Time conditions and delays, on the clock of a replay.

use pretty_assertions::assert_eq;

use crate::support::Sandbox;

/// Replays `minute,value` rows from midnight on a Monday, and returns each `^text` with its minute.
fn fired(rules: &str, rows: &[(u32, i32)]) -> Vec<String> {
    let node = "define m node baseline.mean_std;\ndefine value cell m(\"value\");\n";
    let row = |(minute, value): &(u32, i32)| format!("{},{value}\n", 1_791_158_400 + 60 * minute);
    let data = format!("time,value\n{}", rows.iter().map(row).collect::<String>());
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.nb", format!("{node}{rules}"))
        .write("data.csv", data);
    let log = sandbox.run(&["replay", "rules.nb", "data.csv"]).ok().stderr;
    let action = |line: &str| {
        Some(format!(
            "{} {}",
            line.get(11..16)?,
            line.split_once("Not run: -")?.1
        ))
    };
    log.lines().filter_map(action).collect()
}

#[test]
fn a_pulse_counts_from_its_definition() {
    assert_eq!(
        fired("define r on(~(10m)):-tick", &[(3, 1), (35, 1)]),
        ["00:13 tick", "00:23 tick", "00:33 tick"]
    );
}

#[test]
fn a_calendar_condition_gates_a_rule() {
    let rules = "define r on(value>5 and ~(h(9_17))):-page";
    assert_eq!(
        fired(rules, &[(0, 9), (60, 1), (480, 9), (600, 1), (610, 9)]),
        ["09:00 page", "10:10 page"]
    );
}

#[test]
fn a_time_that_has_begun_fires_its_rule() {
    assert_eq!(
        fired(
            "declare Work calendar mo;\ndefine r on(~(Work)):-open",
            &[(90, 1), (95, 1)]
        ),
        ["01:30 open"]
    );
}

#[test]
fn a_lazily_watched_time_is_right_from_the_start() {
    assert!(
        fired(
            "define r on(value>5 && !~(mo)):-page",
            &[(0, 1), (5, 9), (9, 9)]
        )
        .is_empty()
    );
}

#[test]
fn a_delay_ignores_a_state_that_does_not_last() {
    let rows = [
        (0, 9),
        (5, 1),
        (6, 9),
        (10, 8),
        (20, 1),
        (22, 9),
        (40, 1),
        (60, 9),
        (80, 9),
    ];
    assert_eq!(
        fired("define r on(value>5 ~^(10m)):-up", &rows),
        ["00:16 up", "00:32 up", "01:10 up"]
    );
    assert_eq!(
        fired("define r on(value>5 ~^!(10m)):-up", &rows),
        ["00:00 up", "01:00 up"]
    );
}

#[test]
fn an_expression_that_is_too_costly_on_a_rare_date_warns_once() {
    let rules = "define m node baseline.mean_std;\ndefine r on(~(s[5]n.mo.d(2/29))):^fired";
    let sandbox = Sandbox::new();
    sandbox.write("rules.nb", rules).write(
        "data.csv",
        "time,value\n2044-02-10 00:00,1\n2044-02-10 01:30,1\n",
    );
    let log = sandbox.run(&["replay", "rules.nb", "data.csv"]).ok().stderr;
    assert_eq!(log.matches("counts as false for now").count(), 1, "{log}");
}
