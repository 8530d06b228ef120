//! Remote writes that overtake one another, or come from both servers of a pair.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use super::messages::{Series, send, series};
use super::server::{Server, brief};
use super::{LIMIT, now, saved_limit};
use crate::support::Sandbox;

#[track_caller]
fn write(server: &Server, agent: &str, series: Vec<Series>) {
    assert_eq!(send(&server.url("/api/v1/write"), agent, series), Some(204));
}

#[test]
fn a_shuffled_backlog_gives_the_alerts_of_a_replay() {
    let rules = format!("{LIMIT}define total node baseline(\"p\",0.5,1,60,30):sum;\n");
    let value = |host: i64, step: i64| {
        if (step + host) % 50 == 30 {
            500
        } else {
            5 + step % 3
        }
    };
    let time = |step: i64| 1_600_002_000 + step * 60;
    let lines = (0..400).flat_map(|step| {
        (0..4).map(move |host| format!("load;host={host} {} {}\n", value(host, step), time(step)))
    });
    let replayed = Sandbox::new().replay(&rules, &lines.collect::<String>(), &[]);

    let mut blocks =
        Vec::from_iter((0..20).flat_map(|block| (0..4).map(move |host| (host, block * 20))));
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    blocks.sort_by_cached_key(|_| random.next_u64());
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, &rules, &["--reorder", "1m", "--lateness", "1m"]);
    for (host, first) in blocks {
        let samples =
            Vec::from_iter((first..first + 20).map(|step| (time(step), value(host, step) as f64)));
        write(
            &server,
            "vmagent",
            vec![series(&format!("__name__=load,host={host}"), &samples)],
        );
    }
    assert_eq!(server.count("samples_dropped_total"), 0.0);
    let sorted = |alerts: &[Value]| {
        let show =
            |it: &Value| ["time", "node", "measure", "value"].map(|name| it[name].to_string());
        let mut shown = Vec::from_iter(alerts.iter().map(show));
        shown.sort();
        shown
    };
    assert!(replayed.iter().any(|alert| alert["node"] == "total"));
    pretty_assertions::assert_eq!(sorted(&server.stop()), sorted(&replayed));
}

#[test]
fn a_sample_that_comes_after_the_window_is_counted_as_too_late() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, LIMIT, &["--reorder", "50ms"]);
    write(
        &server,
        "test",
        vec![series("__name__=load", &[(2_000, 1.0)])],
    );
    server.wait_for_count("samples_processed_total", 1.0);
    write(
        &server,
        "test",
        vec![series("__name__=load", &[(1_000, 1.0)])],
    );
    assert_eq!(
        (server.dropped("too_late"), server.dropped("duplicate")),
        (1.0, 0.0)
    );
    server.process.wait_for_log("Raise --reorder");
}

#[test]
fn samples_that_were_answered_and_still_wait_outlast_a_kill() {
    let sandbox = Sandbox::new();
    let start = || Server::start(&sandbox, &saved_limit(), &["--reorder", "1h"]);
    let first = start();
    write(
        &first,
        "vmagent",
        vec![series("__name__=load", &[(2_000, 1.0)])],
    );
    assert_eq!(first.count("samples_waiting"), 1.0);
    drop(first);
    let mut second = start();
    write(
        &second,
        "vmagent",
        vec![series("__name__=load", &[(1_000, 500.0)])],
    );
    assert_eq!(brief(&second.stop()), ["load=500", "load=1"]);
    assert!(start().stop().is_empty());
}

#[test]
fn a_pair_of_servers_gives_one_alert_and_the_second_takes_over_from_the_first() {
    let (sandbox, start) = (Sandbox::new(), now() - 280);
    let mut server = Server::start(&sandbox, LIMIT, &["--replica-label", "replica"]);
    for step in 0..18 {
        let value = if [3, 4, 15].contains(&step) {
            500.0
        } else {
            1.0
        };
        for (replica, offset) in [("a", 0), ("b", 7)]
            .into_iter()
            .skip(usize::from(step >= 8))
        {
            let labels = format!("__name__=load,job=web,replica={replica}");
            write(
                &server,
                "Prometheus/3",
                vec![series(
                    &labels,
                    &[(start + step * 15 + offset, value + offset as f64)],
                )],
            );
        }
    }
    assert_eq!(
        (server.count("measures"), server.dropped("replica")),
        (1.0, 9.0)
    );
    let values = [500, 1, 507, 8].map(|value| format!("load.job=web={value}"));
    assert_eq!(brief(&server.stop()), values);
}
