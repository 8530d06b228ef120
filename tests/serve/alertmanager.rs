//! What a mock of Alertmanager hears.

use std::collections::BTreeSet;
use std::time::SystemTime;

use nb_time::{Timestamp, Zone};
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use super::mock::Mock;
use super::server::Server;
use super::{JUMP, LIMIT, saved_limit};
use crate::support::Sandbox;

fn heard(pager: &Mock) -> Vec<Value> {
    let lists = pager.accepted().into_iter();
    lists
        .flat_map(|list| list.as_array().unwrap().clone())
        .collect()
}

fn state(alert: &Value) -> &'static str {
    let time = |name| Timestamp::parse(alert[name].as_str().unwrap(), Zone::Utc).unwrap();
    assert!(time("startsAt") <= time("endsAt"), "{alert}");
    match time("endsAt") > SystemTime::now().into() {
        true => "firing",
        false => "resolved",
    }
}

#[track_caller]
pub(super) fn wait_for_state(server: &Server, pager: &Mock, wanted: &str) {
    server.process.wait(wanted, || {
        heard(pager).pop().filter(|last| state(last) == wanted)
    });
}

#[test]
fn an_alert_is_repeated_with_its_labels_until_it_clears() {
    let (sandbox, pager) = (Sandbox::new(), Mock::http(200));
    let url = format!("{}/prefix/", pager.url());
    let server = Server::start(&sandbox, LIMIT, &["--alertmanager", &url, "--resend", "1s"]);
    server.feed("load;data-center=eu;metric=x 500 1000\n");
    server
        .process
        .wait("a repeat", || (heard(&pager).len() >= 2).then_some(()));
    wait_for_state(&server, &pager, "firing");
    server.feed("load;data-center=eu;metric=x 1 1060\n");
    wait_for_state(&server, &pager, "resolved");
    let labels = json!({"alertname": "limit", "metric": "load", "data_center": "eu", "exported_metric": "x"});
    for alert in heard(&pager) {
        assert_eq!(alert["labels"], labels);
        assert_eq!(alert["startsAt"], "1970-01-01T00:16:40Z");
    }
    assert_eq!(heard(&pager)[0]["annotations"]["value"], "500");
    assert!(
        pager.requests()[0]
            .head
            .starts_with("POST /prefix/api/v2/alerts HTTP/1.1")
    );
}

#[test]
fn an_alert_without_a_clear_outlasts_an_outage_and_then_resolves() {
    let (sandbox, pager) = (Sandbox::new(), Mock::http(503));
    let flags = ["--alertmanager", &pager.url(), "--resolve-after", "1s"];
    let server = Server::start(&sandbox, JUMP, &flags);
    server.feed("load 1 1000\nload 50 1060\n");
    server.wait_for_count("deliveries_retried_total", 4.0);
    pager.answer_with(200, "");
    wait_for_state(&server, &pager, "resolved");
    let states: Vec<_> = heard(&pager).iter().map(state).collect();
    assert_eq!(states, ["firing", "resolved"]);
}

#[test]
fn an_episode_goes_on_after_a_restart() {
    let rules = saved_limit();
    let (sandbox, pager) = (Sandbox::new(), Mock::http(200));
    let mut first = Server::start(&sandbox, &rules, &[]);
    first.feed("load 500 1000\n");
    assert_eq!(first.stop().len(), 1);
    let mut second = Server::start(&sandbox, &rules, &["--alertmanager", &pager.url()]);
    second.feed("load 600 1060\n");
    wait_for_state(&second, &pager, "firing");
    second.feed("load 1 1120\n");
    wait_for_state(&second, &pager, "resolved");
    assert_eq!(heard(&pager)[0]["labels"], heard(&pager)[1]["labels"]);
    assert_eq!(second.stop().len(), 1);
}

#[test]
fn a_silent_measure_expires_with_its_alert() {
    let (sandbox, pager) = (Sandbox::new(), Mock::http(200));
    let server = Server::start(
        &sandbox,
        LIMIT,
        &["--alertmanager", &pager.url(), "--expire", "1s"],
    );
    server.feed("load 500 1000\n");
    wait_for_state(&server, &pager, "resolved");
    assert!(!server.metrics().contains("metric=\"load\""));
    assert_eq!(server.count("measures_expired_total"), 1.0);
    // The node has forgotten it too, or it would not fire again.
    server.feed("load 500 1060\n");
    assert_eq!(server.wait_for_alerts(2)[1]["state"], "fire");
}

#[test]
fn a_silent_measure_does_not_expire_with_one_that_has_more_labels() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, LIMIT, &["--expire", "4s"]);
    server.feed("load 5 -1\nother 5 -1\n");
    server.process.wait("the expiry", || {
        server.feed("load;host=a 500 -1\n");
        (server.count("measures_expired_total") > 0.0).then_some(())
    });
    server.feed("load;host=a 500 -1\n");
    assert_eq!(server.count("measures_expired_total"), 1.0);
    // A node that had forgotten it would fire again.
    assert_eq!(server.stop().len(), 1);
}

#[test]
fn a_reload_that_removes_a_node_resolves_its_alerts() {
    let (sandbox, pager) = (Sandbox::new(), Mock::http(200));
    let server = Server::start(
        &sandbox,
        LIMIT,
        &["--alertmanager", &pager.url(), "--resend", "1s"],
    );
    server.feed("load 500 1000\n");
    wait_for_state(&server, &pager, "firing");
    sandbox.write("rules.nb", JUMP);
    server.process.signal(Signal::SIGHUP);
    wait_for_state(&server, &pager, "resolved");
}

#[test]
fn each_of_several_gets_every_alert_whatever_becomes_of_the_others() {
    let (sandbox, up, down) = (Sandbox::new(), Mock::http(200), Mock::http(503));
    let flags = ["--alertmanager", &down.url(), "--alertmanager", &up.url()];
    let server = Server::start(&sandbox, LIMIT, &flags);
    server.feed("load 500 1000\nload 1 1060\n");
    wait_for_state(&server, &up, "resolved");
    let queued = |name| server.count(&format!("deliveries_queued{{destination=\"{name}\"}}"));
    assert_eq!(queued("alertmanager"), 2.0);
    down.answer_with(200, "");
    wait_for_state(&server, &down, "resolved");
    for pager in [up, down] {
        assert_eq!(
            Vec::from_iter(heard(&pager).iter().map(state)),
            ["firing", "resolved"]
        );
    }
}

#[test]
fn series_that_look_alike_keep_their_own_labels() {
    let (sandbox, pager) = (Sandbox::new(), Mock::http(200));
    let rules = "define sum node baseline(\"p\",0,3,1,1):sum,static;\n";
    let paths = ["m;a=1.b=2", "m;a=1;b=2", "m;a.b=1", "m;a_b=1"];
    let line = |path: &str| format!(".(\"{}\"):set 100,1;\n", path.replace(';', "\",\""));
    sandbox.write("p/00000000.nb", paths.map(line).concat());
    let server = Server::start(&sandbox, rules, &["--alertmanager", &pager.url()]);
    // The end of the period raises the alerts, so no sample says which series each is about.
    server.feed(paths.map(|path| format!("{path} 1 6000\n")).concat() + "m 0 6060\n");
    server
        .process
        .wait("four alerts", || (heard(&pager).len() == 4).then_some(()));
    let labels = BTreeSet::from_iter(heard(&pager).iter().map(|it| it["labels"].to_string()));
    assert_eq!(labels.len(), 4, "{labels:?}");
    for own in [
        r#"{"a":"1.b=2","alertname":"sum","metric":"m"}"#,
        r#"{"a":"1","alertname":"sum","b":"2","metric":"m"}"#,
    ] {
        assert!(labels.contains(own), "{labels:?}");
    }
    let page = server.metrics();
    let lines = page
        .lines()
        .filter(|line| line.starts_with("nodebrain_measure_expected"));
    assert_eq!(BTreeSet::from_iter(lines).len(), 4, "{page}");
}
