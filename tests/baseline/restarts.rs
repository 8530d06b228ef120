//! Stopping and going on.

use std::fs;

use pretty_assertions::assert_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

use super::data::{FIRST, START, column, listing, minute, node, profiles, rows, train};
use super::session::{Launcher, Session, in_both_hosts};
use crate::support::{Outcome, Sandbox, repository};

/// An alert without its row. One for a period that ended between two runs comes with the second
/// run's first row, so its time is left out too.
fn essence(mut alert: Value) -> Value {
    let fields = alert.as_object_mut().unwrap();
    fields.retain(|name, _| !["time", "line"].contains(&name.as_str()));
    alert
}

fn series() -> impl Strategy<Value = Vec<(i64, f64)>> {
    let gap = prop_oneof![9 => 1..30_i64, 1 => 60..400_i64];
    let value = prop_oneof![9 => 90.0..110.0, 1 => -500.0..900.0];
    prop::collection::vec((gap, value), 40..120).prop_map(|mut samples| {
        (1..samples.len()).for_each(|row| samples[row].0 += samples[row - 1].0);
        samples
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_run_that_is_stopped_and_resumed_gives_the_same_alerts_and_profiles(
        samples in series(),
        cut: prop::sample::Index,
        options in prop::sample::subsequence(&["sum", "fresh", "linear", "static"], 0..=3),
    ) {
        let rest = format!(",0.3,1,180,60):{}", [&options[..], &["order"]].concat().join(","));
        let (whole, broken) = (Sandbox::new(), Sandbox::new());
        let (before, after) = samples.split_at(1 + cut.index(samples.len() - 1));
        let resumed = [train(&broken, &rest, before), train(&broken, &rest, after)].concat();
        let unbroken = train(&whole, &rest, &samples);
        let [resumed, unbroken] = [resumed, unbroken].map(|all| Vec::from_iter(all.into_iter().map(essence)));
        prop_assert_eq!(resumed, unbroken);
        prop_assert_eq!(profiles(&broken, "p"), profiles(&whole, "p"));
    }
}

#[test]
fn training_again_skips_the_rows_that_were_learned_and_says_how_many() {
    let samples = Vec::from_iter((0..60).map(|row| (row / 2 * 25, (100 + row * 7 % 13) as f64)));
    for rest in [",0.3,3,120,60)", ",0.3,3,120,60):sum"] {
        let unbroken = Sandbox::new();
        train(&unbroken, rest, &samples);
        // Two rows share each time, so some of these cuts and overlaps fall within one.
        for (learned, again_from) in [(1, 0), (31, 0), (32, 0), (40, 10), (40, 38), (60, 0)] {
            let sandbox = Sandbox::new();
            train(&sandbox, rest, &samples[..learned]);
            resume(&sandbox, rest, &samples[again_from..])
                .logs(&format!("skipped {} row", learned - again_from));
            assert_eq!(
                profiles(&sandbox, "p"),
                profiles(&unbroken, "p"),
                "{learned}"
            );
        }
    }
}

#[test]
fn training_another_measure_on_the_same_days_skips_nothing() {
    let (sandbox, rest) = (Sandbox::new(), ",0.5,3,120,60)");
    let samples = [(0, 100.0), (60, 100.0), (120, 100.0)];
    train(&sandbox, rest, &samples);
    sandbox.replay(
        &node(rest),
        &rows(&samples).replace("value", "other"),
        &["--train"],
    );
    assert_eq!(sandbox.read(FIRST).lines().count(), 2);
}

fn with_normal_of_100() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, ".(\"value\"):set 100,4;\n");
    sandbox
}

in_both_hosts!(both_hosts_save_at_exit_and_on_a_timer, libfaketime);
fn both_hosts_save_at_exit_and_on_a_timer(host: Launcher) {
    let rules = node(",0.5,3,60,60):sum");
    let sandbox = with_normal_of_100();
    let start = |at| Session::start(&host, &sandbox, &rules, minute(at));
    let mut first = start(0);
    assert!(first.sample(START, 60.0).stop().is_empty());

    let mut killed = start(1);
    let alerts = killed.sample(minute(1), 60.0).at(minute(2)).printed();
    assert_eq!(alerts, ["value 120 100 5 20 15 115 1"]);
    drop(killed);

    let mut last = start(3);
    assert!(last.sample(minute(3), 2.0).at(minute(60)).stop().is_empty());
    assert_eq!(sandbox.read(FIRST), ".(\"value\"):set 111,13;\n");
}

in_both_hosts!(
    an_outage_of_the_node_itself_is_neither_an_anomaly_nor_learned,
    libfaketime
);
fn an_outage_of_the_node_itself_is_neither_an_anomaly_nor_learned(host: Launcher) {
    let rules = node(",0.5,3,60,60):sum");
    for back in [50, 650] {
        let sandbox = with_normal_of_100();
        let mut first = Session::start(&host, &sandbox, &rules, START);
        first.sample(START, 10.0).sample(minute(5), 10.0).stop();
        let mut second = Session::start(&host, &sandbox, &rules, minute(back));
        second.sample(minute(back), 10.0).at(minute(back + 10));
        assert!(second.stop().is_empty());
        assert_eq!(sandbox.read(FIRST), ".(\"value\"):set 100,4;\n");
    }
}

#[test]
fn a_kill_between_the_profile_and_the_state_does_not_learn_a_period_twice() {
    let (sandbox, rest) = (with_normal_of_100(), ",0.5,3,120,60)");
    train(&sandbox, rest, &[(50, 110.0)]);
    let older = fs::read(sandbox.path("p/node.state")).unwrap();
    train(&sandbox, rest, &[(60, 110.0)]);
    sandbox.write("p/node.state", older);
    train(&sandbox, rest, &[(61, 110.0)]);
    assert_eq!(sandbox.read(FIRST), ".(\"value\"):set 105,7;\n");
}

#[test]
fn state_from_later_does_not_silence_a_backtest_which_touches_nothing() {
    let (sandbox, rest) = (with_normal_of_100(), ",0,3,60,60)");
    let samples = [(0, 500.0), (10, 500.0)];
    let trained = train(&sandbox, rest, &samples);
    let state = fs::read(sandbox.path("p/node.state")).unwrap();
    assert_eq!(trained.len(), 1);
    assert_eq!(sandbox.replay(&node(rest), &rows(&samples), &[]), trained);
    assert_eq!(fs::read(sandbox.path("p/node.state")).unwrap(), state);
}

fn resume(sandbox: &Sandbox, rest: &str, samples: &[(i64, f64)]) -> Outcome {
    sandbox.write("rules.nb", node(rest));
    sandbox.write("data.csv", rows(samples));
    let command = [
        "replay",
        "rules.nb",
        "data.csv",
        "--train",
        "--format=jsonl",
    ];
    sandbox.run(&command).ok()
}

#[test]
fn changed_options_keep_what_applies_and_say_what_does_not() {
    let cases = [
        (",0.1,3,60,60):sum,fresh", "", vec![]),
        (",0.5,2,60,60):sum", "the levels go back to 0", vec![122.0]),
        (",0.5,3,60,30):sum", "the open period is dropped", vec![]),
        (",0.5,3,60,60)", "the values are dropped", vec![2.0]),
    ];
    for (rest, message, values) in cases {
        let sandbox = with_normal_of_100();
        train(&sandbox, ",0.5,3,60,60):sum", &[(0, 120.0)]);
        let outcome = resume(&sandbox, rest, &[(1, 2.0)]).logs(message);
        assert_eq!(outcome.stderr.contains("has changed"), !message.is_empty());
        assert_eq!(column(&outcome.json_lines(), "value"), values, "{rest}");
    }
}

#[test]
fn damaged_state_is_set_aside_and_the_profiles_still_count() {
    let (sandbox, rest) = (with_normal_of_100(), ",0.5,3,60,60)");
    train(&sandbox, rest, &[(0, 100.0)]);
    let whole = fs::read(sandbox.path("p/node.state")).unwrap();
    let damages = [&whole[..whole.len() / 2], b"", b"notes"];
    for (count, damaged) in (1..).zip(damages) {
        sandbox.write("p/node.state", damaged);
        let aside = format!("node.state.damaged-{count}");
        let outcome = resume(&sandbox, rest, &[(count, 500.0)]).logs(&aside);
        assert_eq!(outcome.json_lines().len(), 1);
        assert_eq!(fs::read(sandbox.path("p").join(aside)).unwrap(), damaged);
    }
}

#[test]
fn a_second_writer_is_refused_and_readers_are_not() {
    let sandbox = with_normal_of_100();
    let second = |options| format!("define n node baseline(\"p/../p\",0,3,60,60){options};\n");
    let script = |options| node(")") + &second(options) + "$ ^${n@expected(\"value\")}\n";
    let refused = sandbox.script(&script("")).logs("only one writer");
    assert_ne!(refused.stdout, "100\n");
    let sharing = sandbox.script(&script(":static")).logs("saves nothing");
    assert_eq!(sharing.stdout, "100\n");
    sandbox.replay(&(node(")") + &second("")), &rows(&[(0, 1.0)]), &[]);
}

/// The fixture was saved at minute 70 of `baseline("p",0.5,3,120,60):sum`, after a sum of 100 in the
/// first period and 300 so far in the second. Never save it anew: add another for a new format.
#[test]
fn state_of_format_version_1_is_still_understood() {
    let sandbox = Sandbox::new();
    let fixture = fs::read(repository("tests/baseline/version-1.state")).unwrap();
    sandbox.write("p/node.state", fixture);
    let alerts = train(&sandbox, ",0.5,3,120,60):sum", &[(71, 1.0), (72, 200.0)]);
    assert_eq!(column(&alerts, "value"), [501.0]);
    assert_eq!(column(&alerts, "limit"), [475.0]);
    assert_eq!(listing(&sandbox, "p"), ["node.state"]);
}

/// The fixtures are what the first 100 samples left, in the middle of a fault. Never save them anew.
#[test]
fn state_of_format_version_2_is_still_understood() {
    let fault = |row| match row {
        98..104 => 900,
        130 => 90_000,
        _ => 0,
    };
    let value = |row: i64| (100 + row % 7 + fault(row)) as f64;
    let samples = Vec::from_iter((0..140).map(|row| (row * 25, value(row))));
    for (name, options) in [("sum", "sum"), ("robust", "robust,clears,absent=2h")] {
        let rest = format!(",0.5,3,120,60):{options}");
        let [kept, replaced] = [(); 2].map(|()| Sandbox::new());
        train(&kept, &rest, &samples[..100]);
        train(&replaced, &rest, &samples[..100]);
        let fixture = repository(&format!("tests/baseline/version-2-{name}.state"));
        replaced.write("p/node.state", fs::read(fixture).unwrap());

        let [expected, resumed] = [&kept, &replaced].map(|it| resume(it, &rest, &samples[100..]));
        assert_ne!(expected.stdout, "", "{name}");
        assert_eq!(resumed.stderr, expected.stderr);
        assert_eq!(resumed.stdout, expected.stdout);
        assert_eq!(profiles(&replaced, "p"), profiles(&kept, "p"));
    }
}
