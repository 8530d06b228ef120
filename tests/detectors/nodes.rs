//! What the node types share: measures, samples, facets, alerts and verbs.

use super::harness::*;
use crate::support::Sandbox;

for_each_kind!(
    late_and_non_finite_samples_are_counted_and_never_learned,
    measures_are_stored_pruned_and_removed,
);

fn late_and_non_finite_samples_are_counted_and_never_learned(kind: Kind) {
    let mut samples = series(5 * DAY, wave);
    let clean = kind.feed("", &samples);
    let (time, _) = samples[600];
    let bad = [
        vec![(time - 2 * STEP, 900.0); 5],
        vec![(time, f64::NAN), (time, f64::INFINITY)],
    ];
    samples.splice(600..600, bad.concat());
    let run = kind.feed("", &samples);
    assert_eq!(run.expected[607..], clean.expected[600..]);
    assert_eq!(run.fires, clean.fires);
    let late = "(\"k\")=900 at 2026-01-09T03:40:00Z is not learned, since it is late";
    assert_eq!(run.log.matches(late).count(), 3, "{}", run.log);
    assert!(
        run.log
            .contains("samples not learned in all: 5 late, 2 not finite")
    );
}

fn measures_are_stored_pruned_and_removed(kind: Kind) {
    let sandbox = Sandbox::new();
    let commands = r#"
assert m("a",1)=1, m("a",2)=2, m("a")=3, m("b","x")=4, m("c");
m:store all.nb
m("a"):prune
assert ?m("b");
m:store rest.nb
"#;
    run(&sandbox, &(kind.define("", "") + commands));
    assert_eq!(sandbox.read("all.nb").lines().count(), 5);
    assert_eq!(
        sandbox.read("rest.nb"),
        "assert (\"a\")=3;\nassert (\"c\")=1;\n"
    );
}

#[test]
fn facets_are_unknown_until_there_is_a_verdict() {
    let view = "$ ^${m(\"k\")} ${m@expected(\"k\")} ${m@lower(\"k\")} ${m@upper(\"k\")} ${m@score(\"k\")} ${m@firing(\"k\")}\n";
    let samples = [(0, 100), (1, 90), (2, 133)]
        .map(|(day, value)| format!("m(\"k\"):sample {},{value};\n{view}", START + day * 86_400));
    let printed = output(&(GROWTH_RATE.define("", "") + view + &samples.concat()));
    assert_eq!(
        printed,
        "? ? ? ? ? ?\n100 ? ? ? ? ?\n90 100 80 120 -0.5 !\n133 95 76 114 2 !!\n"
    );
}

#[test]
fn a_sample_wakes_the_rules_that_read_the_node() {
    let script = r#"define high on(m@firing("k")):^firing
define v cell 150;
m("k"):sample "2026-01-05",100;
m("k"):sample "2026-01-06",v+1;
$ ^${m("k")}
"#;
    assert_eq!(
        output(&(GROWTH_RATE.define("", "") + script)),
        "firing\n151\n"
    );
}

#[test]
fn an_alert_has_the_shared_attributes() {
    let script = r#"m. define print if(_state):$ ^${_measure} ${_value} ${_average} ${_deviation} ${_limit} ${_time} ${_state} ${_reason}
m("web",1):sample "2026-01-05",100;
m("web",1):sample "2026-01-06",70;
m("web",1):sample "2026-01-07",88;
"#;
    assert_eq!(
        output(&(GROWTH_RATE.define("", "") + script)),
        "web.1.000000 70 100 30 80 1767657600 fire ?\nweb.1.000000 88 85 3 93.5 1767744000 clear ?\n"
    );
}

#[test]
fn show_and_trace_say_how_much_history_is_missing() {
    let script = r#"m("k"):sample "2026-01-05 00:00",1;
m:trace on
m("k"):sample "2026-01-05 06:00",2;
m:trace off
m("k"):sample "2026-01-05 18:00",3;
m("k"):sample "2026-01-05 17:00",4;
show m
"#;
    let outcome = Sandbox::new().script(&(MEAN_STD.define("", "") + script)).ok()
        .logs("2026-01-05T06:00:00Z (\"k\")=2 is warming up: it needs 18h more history")
        .logs("\n  (\"k\")=3 is warming up: it needs 6h more history\n  samples not learned: 1 late, 0 not finite\n");
    assert!(!outcome.stderr.contains("18:00:00Z (\"k\")=3"));
}

#[test]
fn the_repeated_hour_of_a_clock_change_is_not_late() {
    let times = ["02:00", "02:30", "02:00", "02:30", "03:00"];
    let samples = (0..)
        .zip(times)
        .map(|(index, time)| format!("m(\"k\"):sample \"2026-10-25 {time}\",{};\n", index * 100));
    let script = ROCC.define("", ",zone=\"Europe/Berlin\"")
        + "m. define print if(_state):$ ^${_time-1792886400}\n";
    let printed = output(&(script + &samples.collect::<String>()));
    assert_eq!(printed, "1800\n3600\n5400\n7200\n");
}
