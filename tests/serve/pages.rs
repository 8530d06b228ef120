//! An alert that was raised is delivered, whatever becomes of the server or the receiver.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;
use std::{fs, thread};

use nix::sys::signal::Signal;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use super::messages::{send, series};
use super::mock::Mock;
use super::server::{Server, client};
use super::{LIMIT, saved_limit};
use crate::support::{Sandbox, repository};

const SENT: &str = "deliveries_sent_total{destination=\"webhook\"}";

fn states(hook: &Mock) -> Vec<String> {
    let state = |body: &Value| body["state"].as_str().unwrap().to_owned();
    hook.accepted().iter().map(state).collect()
}

#[test]
fn alerts_for_a_receiver_that_is_down_outlast_a_restart() {
    for (rules, signal) in [saved_limit(), LIMIT.into()]
        .iter()
        .flat_map(|it| [(it, Signal::SIGKILL), (it, Signal::SIGTERM)])
    {
        let (sandbox, hook) = (Sandbox::new(), Mock::http(503));
        let mut first = Server::start(&sandbox, rules, &["--webhook", &hook.url()]);
        first.feed("load 500 1000\n");
        first.process.signal(signal);
        assert_eq!(
            first.process.exit_status(),
            (signal == Signal::SIGTERM).then_some(0)
        );
        hook.answer_with(200, "");
        let second = Server::start(&sandbox, rules, &["--webhook", &hook.url()]);
        second.wait_for_count(SENT, 1.0);
        second.feed("load 600 1060\nload 1 1120\n");
        second.wait_for_count(SENT, 2.0);
        assert_eq!(states(&hook), ["fire", "clear"]);
        assert_eq!(hook.accepted()[1]["episode"], hook.requests()[0].body["id"]);
    }
}

#[test]
fn a_mended_url_gets_what_the_wrong_one_refused() {
    let (sandbox, wrong, right) = (Sandbox::new(), Mock::http(404), Mock::http(200));
    let first = Server::start(&sandbox, &saved_limit(), &["--webhook", &wrong.url()]);
    first.feed("load 500 1000\n");
    first.process.wait_for_log("answered 404");
    drop(first);
    Server::start(&sandbox, &saved_limit(), &["--webhook", &right.url()]).wait_for_count(SENT, 1.0);
    assert_eq!(states(&right), ["fire"]);
}

/// A kill can come after an alert is saved and before its node is.
#[test]
fn a_node_that_is_behind_its_alerts_neither_doubles_a_fire_nor_loses_a_clear() {
    for next in ["load 600 1120\nload 1 1180\n", "load 1 1120\n"] {
        let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
        let start = || Server::start(&sandbox, &saved_limit(), &["--webhook", &hook.url()]);
        let mut first = start();
        first.feed("load 1 1000\n");
        let earlier = fs::read(sandbox.path("state/node.state")).unwrap();
        first.feed("load 500 1060\n");
        first.stop();
        sandbox.write("state/node.state", earlier);
        let mut second = start();
        second.feed(next);
        second.stop();
        assert_eq!(states(&hook), ["fire", "clear"], "{next}");
    }
}

#[test]
fn an_episode_that_began_in_training_reaches_the_receiver() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    sandbox.replay(
        &saved_limit(),
        "time,load\n2020-09-13 12:00,500\n",
        &["--train"],
    );
    let mut server = Server::start(&sandbox, &saved_limit(), &["--webhook", &hook.url()]);
    server.feed("load 600 1600000000\nload 1 1600000060\n");
    assert_eq!(server.stop().len(), 1);
    assert_eq!(states(&hook), ["fire", "clear"]);
}

#[test]
fn the_rules_decide_on_an_episode_that_began_in_training() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    let rules = saved_limit()
        + "limit. define quiet if(_measure=\"test\"):drop;\n\
           limit. define loud if(1):page severity=\"critical\";\n";
    let history = "time,test,prod\n2020-09-13 12:00,500,500\n";
    sandbox.replay(&rules, history, &["--train"]);
    let mut server = Server::start(&sandbox, &rules, &["--webhook", &hook.url()]);
    server.feed("test 600 1600000000\nprod 600 1600000000\ntest 1 1600000060\nprod 1 1600000060\n");
    server.stop();
    assert_eq!(states(&hook), ["fire", "clear"]);
    for body in hook.accepted() {
        assert_eq!(body["measure"], "prod");
        assert_eq!(body["labels"]["severity"], "critical");
    }
}

#[test]
fn a_stuck_delivery_shows_until_it_ends() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(503));
    let server = Server::start(&sandbox, LIMIT, &["--webhook", &hook.url()]);
    let is_ready = || client().get(server.url("/readyz")).call().unwrap().status() == 200;
    assert!(is_ready());
    server.feed("load 500 1000\n");
    server
        .process
        .wait("the check to fail", || (!is_ready()).then_some(()));
    assert!(server.count("deliveries_stalled_seconds") >= 10.0 && server.count("ready") == 0.0);
    hook.answer_with(200, "");
    server
        .process
        .wait("the check to pass", || is_ready().then_some(()));
}

/// The fixture is what a server saved when its webhook had yet to get `load;host=a 500 1000`, and
/// `load;host=a 1 1060` waited. Never save it anew: add another for a new format.
#[test]
fn the_first_format_of_the_servers_files_is_still_understood() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    for name in ["alerts", "samples"] {
        let fixture = fs::read(repository(&format!("tests/serve/state-v1/{name}"))).unwrap();
        sandbox.write(&format!("kept/{name}"), fixture);
    }
    Server::start(
        &sandbox,
        LIMIT,
        &["--webhook", &hook.url(), "--state-dir", "kept"],
    )
    .stop();
    assert_eq!(states(&hook), ["fire", "clear"]);
    assert_eq!(hook.accepted()[0]["labels"]["host"], "a");
}

/// The sender does as Prometheus does: it repeats a request until that is answered.
#[test]
fn in_200_rounds_of_kills_and_outages_every_episode_arrives_in_order() {
    const HOSTS: u64 = 3;
    let rules = saved_limit() + "define usual node baseline(\"p\",0,3,60,60):static,clears;\n";
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    let profile = (0..HOSTS).map(|host| format!(".(\"load\",\"host={host}\"):set 5,2;\n"));
    sandbox.write("p/00000000.nb", profile.collect::<String>());
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut value = |_| {
        if random.next_u64().is_multiple_of(4) {
            500.0
        } else {
            5.0
        }
    };
    let steps = Vec::from_iter(
        (0..4_000).map(|step| (1_600_000_000 + step * 15, [0, 1, 2].map(&mut value))),
    );
    let request = |&(time, values): &(i64, [f64; 3])| {
        let one = |host: u64| {
            series(
                &format!("__name__=load,host={host}"),
                &[(time, values[host as usize])],
            )
        };
        (0..HOSTS).map(one).collect()
    };
    let start = |wait: &str| {
        Server::start(
            &sandbox,
            &rules,
            &[
                "--webhook",
                &hook.url(),
                "--reorder",
                wait,
                "--lateness",
                "5ms",
            ],
        )
    };

    let mut answered = 0;
    for round in 0..200 {
        hook.answer_with(
            if random.next_u64().is_multiple_of(3) {
                503
            } else {
                200
            },
            "",
        );
        let mut server = start(if round % 2 == 0 { "0" } else { "10ms" });
        let (url, delay) = (server.url("/api/v1/write"), random.next_u64() % 80_000);
        thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_micros(delay));
                server.process.signal(Signal::SIGKILL);
            });
            let is_taken = |step: &&_| send(&url, "test", request(step)) == Some(204);
            answered += steps[answered..]
                .iter()
                .take(19)
                .take_while(is_taken)
                .count();
        });
        assert_eq!(server.process.exit_status(), None);
    }
    hook.answer_with(200, "");
    let mut last = start("0");
    assert_eq!(
        send(
            &last.url("/api/v1/write"),
            "test",
            request(&steps[answered])
        ),
        Some(204)
    );
    let is_done = || last.count("deliveries_queued") + last.count("samples_waiting") == 0.0;
    last.process.wait("the queue", || is_done().then_some(()));
    last.stop();

    let line = |(time, values): &(i64, [f64; 3])| {
        (0..)
            .zip(values)
            .map(|(host, value)| format!("load;host={host} {value} {time}\n"))
            .collect::<String>()
    };
    let unbroken = Sandbox::new();
    unbroken.write("p/00000000.nb", sandbox.read("p/00000000.nb"));
    let expected = unbroken.replay(
        &rules,
        &steps[..=answered].iter().map(line).collect::<String>(),
        &[],
    );
    let (received, mut ids) = (hook.accepted(), HashSet::new());
    let first_times = Vec::from_iter(
        received
            .iter()
            .filter(|it| ids.insert(it["id"].clone()))
            .cloned(),
    );
    assert!(expected.len() > 200, "only {} alerts", expected.len());
    pretty_assertions::assert_eq!(by_episode_owner(&first_times), by_episode_owner(&expected));
    // Only the request that a kill interrupts can come again.
    assert!(received.len() - first_times.len() <= 200);
}

/// Each node's alerts about each measure, in order.
fn by_episode_owner(alerts: &[Value]) -> BTreeMap<String, Vec<String>> {
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    for alert in alerts {
        let list = lists
            .entry(format!("{} {}", alert["node"], alert["measure"]))
            .or_default();
        list.push(format!("{} {}", alert["time"], alert["state"]));
    }
    lists
}

#[test]
fn what_rules_said_of_an_episode_outlasts_a_restart_and_a_reload() {
    let rules = saved_limit()
        + "limit. define small if(_value>100 and _value<200):drop;
        limit. define urgent if(_value>400):page severity=\"critical\";
        define both on(limit@firing(\"a\") and limit@firing(\"b\")):page team=\"shop\";\n";
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    let start = || Server::start(&sandbox, &rules, &["--webhook", &hook.url()]);
    let first = start();
    first.feed("a 500 1000\nb 150 1000\n");
    first.wait_for_count(SENT, 2.0);
    drop(first);
    let mut second = start();
    second.feed("a 600 1060\nb 160 1060\n");
    second.process.signal(Signal::SIGHUP);
    second.wait_for_count("reloads_total", 1.0);
    second.feed("b 1 1120\na 1 1120\n");
    second.stop();
    let show =
        |it: &Value| format!("{} {} {}", it["node"], it["state"], it["labels"]).replace('"', "");
    let expected = [
        "limit fire {severity:critical}",
        "both fire {team:shop}",
        "both clear {team:shop}",
        "limit clear {severity:critical}",
    ];
    assert_eq!(Vec::from_iter(hook.accepted().iter().map(show)), expected);
}
