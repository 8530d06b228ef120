//! Whose time the rules run on.

use serde_json::Value;

use super::server::{Server, brief};
use super::{JUMP, LIMIT, now};
use crate::support::Sandbox;

const MANY_TYPES: &str = r#"
define gauge node baseline("gauge",0.5,3,24*60,60);
define total node baseline("total",0.5,3,24*60,60):sum;
define jump node baseline.rocc:thresholds="10min:40",symmetric;
define shift node baseline.growth_rate:window_to_compare=30m,space_between_windows=1d,num_windows=2;
route "load" gauge;
route "load" jump;
route "load" shift;
route "hits" total;
route "bytes" jump rate;
"#;

/// Four days from an hour in 2020, with a fault on the last.
fn recording() -> Vec<String> {
    let mut bytes = 0;
    let lines = |step: i64| {
        let time = 1_600_002_000 + step * 600;
        let usual = 100 + (step % 144 - 72).abs() / 4 + step * 7 % 5;
        let value = if (500..506).contains(&step) {
            usual * 5
        } else {
            usual
        };
        bytes = if step == 300 { 0 } else { bytes } + value * 600;
        format!(
            "load;host=a {value} {time}\nload;host=b {usual} {time}\nhits {value} {time}\nbytes {bytes} {time}\n"
        )
    };
    (0..4 * 144).map(lines).collect()
}

fn replayed() -> Vec<Value> {
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.nb", MANY_TYPES)
        .write("feed.txt", recording().concat());
    let outcome = sandbox.run(&["replay", "rules.nb", "feed.txt", "--format", "jsonl"]);
    let mut alerts = outcome.ok().json_lines();
    for alert in &mut alerts {
        alert.as_object_mut().unwrap().remove("line");
    }
    for node in ["gauge", "total", "jump", "shift"] {
        assert!(
            alerts.iter().any(|alert| alert["node"] == node),
            "{node} is silent"
        );
    }
    alerts
}

#[test]
fn a_replay_of_the_feed_gives_the_live_alerts() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, MANY_TYPES, &[]);
    server.feed(recording().concat());
    pretty_assertions::assert_eq!(server.stop(), replayed());
}

#[test]
fn a_recording_may_start_late_and_pause() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, MANY_TYPES, &["--lateness", "0"]);
    server.wait_for_count("clock_seconds", now() as f64);
    let recording = recording();
    server.feed(recording[..200].concat());
    let paused_at = f64::from(1_600_002_000 + 199 * 600);
    let runs_on = || (paused_at + 1.0..paused_at + 600.0).contains(&server.count("clock_seconds"));
    server
        .process
        .wait("the clock to run on", || runs_on().then_some(()));
    server.feed(recording[200..].concat());
    pretty_assertions::assert_eq!(server.stop(), replayed());
}

#[test]
fn a_late_sample_is_counted_in_its_own_period() {
    let rules = r#"
        define total node baseline("total",0.5,3,1,1):sum,static;
        total("early"):set 1000,1
        total("late"):set 10,1
    "#;
    let start = now() / 60 * 60 - 120;
    let (inside, next) = (start + 59, start + 60);
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, rules, &["--lateness", "1h"]);
    server.send(format!(
        "early 1 {start}\nearly 7 {next}\nlate 10 {inside}\n"
    ));
    server.wait_for_count("samples_received_total", 3.0);
    assert_eq!(brief(&server.stop()), ["early=1"]);
}

#[test]
fn skewed_and_late_senders_are_judged_at_their_own_times() {
    let (sandbox, now) = (Sandbox::new(), now());
    let mut server = Server::start(&sandbox, JUMP, &[]);
    for (name, time) in [("exact", now), ("fast", now + 400), ("slow", now - 400)] {
        server.feed(format!("{name} 1 {}\n{name} 50 {time}\n", time - 1));
    }
    server.wait_for_count("clock_seconds", now as f64);
    assert!(server.count("clock_seconds") <= (super::now() + 6) as f64);
    assert_eq!(brief(&server.stop()), ["exact=50", "fast=50", "slow=50"]);
    server.process.wait_for_log("a sample of \"slow\" is ");
}

#[test]
fn a_time_far_in_the_future_moves_nothing() {
    let (sandbox, now) = (Sandbox::new(), now());
    let mut server = Server::start(&sandbox, LIMIT, &["--max-age", "1d"]);
    server.feed(format!("load 500 7447000000\nload 501 0\nload 502 {now}\n"));
    assert_eq!(
        (server.dropped("future"), server.dropped("too_old")),
        (1.0, 1.0)
    );
    assert_eq!(brief(&server.stop()), ["load=502"]);
    server.process.wait_for_log("is further in the future");
}

#[test]
fn a_first_sample_from_1970_does_not_make_the_timers_spin() {
    let sandbox = Sandbox::new();
    let rules = format!("{LIMIT}define tick on(~(2s)) ticked=1;\n");
    let mut server = Server::start(&sandbox, &rules, &["--lateness", "0"]);
    server.feed("unset 1 12\nload 500 -1\n");
    assert_eq!(brief(&server.stop()), ["load=500"]);
}

#[test]
fn timers_run_before_any_sample() {
    let sandbox = Sandbox::new();
    let rules = format!("{LIMIT}define tick on(~(2s)):^tick tock\n");
    let mut server = Server::start(&sandbox, &rules, &["--lateness", "0"]);
    server.process.wait_for_log("tick tock");
    assert_eq!(server.stop(), [] as [Value; 0]);
}

#[test]
fn a_period_ends_in_silence() {
    let rules =
        "define total node baseline(\"total\",0.5,3,1,1):sum,static;\ntotal(\"hits\"):set 100,1\n";
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, rules, &["--lateness", "100ms"]);
    server.send("hits 1 6000\nhits 2 6059\n");
    let alerts = server.wait_for_alerts(1);
    assert_eq!(brief(&alerts), ["hits=3"]);
    assert_eq!(alerts[0]["time"], "1970-01-01T01:41:00Z");
}
