//! `serve --prometheus` while requests fail.

use pretty_assertions::assert_eq;

use super::fake::error;
use super::*;
use crate::serve::server::{client, get};

fn absent() -> String {
    format!(
        "{}{POLL}",
        saved_limit().replace("alert_interval=0", "absent=4s,alert_interval=0")
    )
}

fn readiness(server: &Server) -> u16 {
    client()
        .get(server.url("/readyz"))
        .call()
        .unwrap()
        .status()
        .as_u16()
}

#[test]
fn an_outage_gives_one_alert_and_its_gap_is_filled() {
    let (sandbox, down) = (Sandbox::new(), now() + 8);
    // The server scrapes nothing for most of its outage. One host is wrong at first, and one is gone for good.
    let fake = Fake::new(move |_, time| match time - down {
        ..0 => vec![host("a", 5.0), host("b", 5.0), host("gone", 5.0)],
        0 => vec![host("a", 200.0), host("b", 5.0)],
        1..12 => Vec::new(),
        12.. => vec![host("a", 5.0), host("b", 5.0)],
    });
    fake.fail_by(move |_| (now() >= down).then(|| (503, "starting up".to_owned())));
    let mut server = serve(&sandbox, &absent(), &fake, &["--history", "1m"]);
    let alert = server.wait_for_alerts(1).remove(0);
    assert!(
        alert
            .to_string()
            .contains("answered 503 Service Unavailable: starting up"),
        "{alert}"
    );
    assert_eq!(
        (
            readiness(&server),
            server.count("source_up{source=\"prometheus\"}")
        ),
        (503, 0.0)
    );
    fake.fail_by(|_| None);
    server.wait_for_alerts(5);
    wait_past(&server, now() + 1);
    assert_eq!(readiness(&server), 200);
    let expected = [
        "source-down fire",
        "source-down clear",
        "load.host=a fire",
        "load.host=a clear",
        "load.host=gone fire",
    ];
    assert_eq!(states(&server.stop()), expected);
}

#[test]
fn a_start_during_an_outage_waits_and_its_alert_outlasts_a_restart() {
    let start = now();
    let fake = Fake::new(move |_, time| {
        Vec::from_iter(
            [host("a", 5.0)]
                .into_iter()
                .chain((time < start - 30).then(|| host("dead", 5.0))),
        )
    });
    fake.fail_by(|_| Some((502, String::new())));
    let (sandbox, flags) = (
        Sandbox::new(),
        [
            "--prometheus",
            &fake.url(),
            "--delay",
            "0",
            "--history",
            "2m",
        ],
    );
    let mut server = Server::start(&sandbox, &absent(), &flags);
    server.wait_for_alerts(1);
    assert!(get(&server.url("/readyz")).unwrap().contains("502"));
    assert_eq!(states(&server.stop()), ["source-down fire"]);

    let mut server = Server::start(&sandbox, &absent(), &flags);
    server.process.wait_for_log("502");
    fake.fail_by(|_| None);
    wait_past(&server, now() + 6);
    assert!(server.count("samples_processed_total") > 200.0);
    assert_eq!(states(&server.stop()), ["source-down clear"]);
}

#[test]
fn a_poll_that_fails_alone_holds_up_no_other_and_then_catches_up() {
    let (sandbox, broken) = (Sandbox::new(), now() + 5);
    let fake = Fake::new(move |_, time| vec![host("a", if time > broken { 200.0 } else { 5.0 })]);
    let is_broken = move |query: &str, end| query == "bad" && end >= broken;
    fake.fail_by(move |it| {
        is_broken(&it.query, it.end).then(|| error(422, "execution", "many-to-many matching"))
    });
    let rules = format!("poll other \"bad\" every 1s;\n{LIMIT}{POLL}");
    let mut server = serve(&sandbox, &rules, &fake, &["--history", "1m"]);
    assert_eq!(
        states(&server.wait_for_alerts(2)),
        ["load.host=a fire", "source-down fire"]
    );
    server.process.wait_for_log("rules.nb:1: poll other: ");
    fake.fail_by(|_| None);
    let alerts = server.wait_for_alerts(4);
    assert_eq!(
        states(&alerts[2..]),
        ["source-down clear", "other.host=a fire"]
    );
    assert_eq!(alerts[3]["time"], alerts[0]["time"]);
    server.stop();
}

#[test]
fn a_stretch_of_history_that_cannot_be_had_is_passed_over() {
    let (sandbox, start) = (Sandbox::new(), now());
    let fake = Fake::new(|_, _| vec![host("a", 5.0)]);
    let is_bad = move |from, to| from < start - 2_000 && to > start - 2_300;
    fake.fail_by(move |it| {
        is_bad(it.start, it.end).then(|| error(422, "execution", "duplicate series"))
    });
    let mut server = serve(
        &sandbox,
        &format!("{LIMIT}{POLL}"),
        &fake,
        &["--history", "1h"],
    );
    wait_past(&server, now());
    assert!((3_000.0..3_400.0).contains(&server.count("samples_processed_total")));
    assert!(server.process.log().contains("passing over the time from"));
    assert_eq!(server.stop().len(), 0);
}
