//! `serve --prometheus` while the server answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::sys::signal::Signal;
use pretty_assertions::assert_eq;
use serde_json::json;

use super::fake::error;
use super::*;

const NOTE: &str = "limit. define note if(_state=\"fire\"):$ -echo ${_measure} >> fired\n";

/// Each host is over the limit for its stretch of time, and has no samples from `since` back.
fn incidents<const N: usize>(since: i64, all: [(&'static str, std::ops::Range<i64>); N]) -> Fake {
    Fake::new(move |_, time| {
        Vec::from_iter(
            all.iter()
                .filter(|_| time > since)
                .map(|(name, it)| host(name, if it.contains(&time) { 200.0 } else { 5.0 })),
        )
    })
}

#[test]
fn history_pages_only_for_what_is_still_wrong_and_a_backtest_agrees() {
    let (sandbox, start) = (Sandbox::new(), now());
    let fake = incidents(
        start - 200,
        [
            ("over", start - 100..start - 90),
            ("going", start - 50..start + 20),
            ("coming", start + 21..start + 23),
        ],
    );
    let rules = format!("{LIMIT}{NOTE}{POLL}");
    let mut server = serve(&sandbox, &rules, &fake, &["--history", "5m"]);
    server.wait_for_alerts(4);
    let alerts = server.stop();
    let expected = ["going fire", "going clear", "coming fire", "coming clear"];
    assert_eq!(
        states(&alerts),
        expected.map(|it| format!("load.host={it}"))
    );
    assert_eq!(sandbox.read("fired"), "load.host=going\nload.host=coming\n");
    let flags = ["--delay", "0", "--since", &(start - 300).to_string()];
    assert_eq!(
        backtest(&sandbox, &rules, &fake.url(), &flags)
            .ok()
            .json_lines()[2..],
        alerts
    );
}

#[test]
fn what_a_rule_has_paged_in_history_is_sent_if_it_still_holds() {
    let (sandbox, start) = (Sandbox::new(), now());
    let fake = incidents(
        0,
        [("a", start - 100..start - 90), ("b", start - 50..i64::MAX)],
    );
    let rule = |it| format!("define {it} on(limit@firing(\"load\",\"host={it}\")):page;\n");
    let rules = format!(
        "{LIMIT}limit. define quiet if(1):drop;\n{}{}{POLL}",
        rule("a"),
        rule("b")
    );
    let mut server = serve(&sandbox, &rules, &fake, &["--history", "5m"]);
    wait_past(&server, now() + 1);
    assert_eq!(states(&server.stop()), ["b fire"]);
}

#[test]
fn a_restart_reads_only_what_it_has_missed() {
    let (sandbox, start, is_over) = (Sandbox::new(), now(), Arc::new(AtomicBool::new(false)));
    let has_ended = Arc::clone(&is_over);
    let fake = Fake::new(move |_, time| {
        let is_wrong = time > start - 9 && !has_ended.load(Relaxed);
        vec![host("a", if is_wrong { 200.0 } else { 5.0 })]
    });
    let periods = "define sums node baseline(\"sums\",0.2,100,60,1):sum;\n";
    let rules = format!("{}{periods}{POLL}", saved_limit());
    let mut server = serve(&sandbox, &rules, &fake, &["--history", "1h"]);
    server.wait_for_alerts(1);
    assert_eq!(states(&server.stop()), ["load.host=a fire"]);
    let (asked, stop) = (fake.ranges().len(), now());
    is_over.store(true, Relaxed);
    std::thread::sleep(std::time::Duration::from_secs(3));

    let mut server = serve(&sandbox, &rules, &fake, &["--history", "1h"]);
    wait_past(&server, now());
    let learned = server.count("samples_processed_total") as i64;
    assert!((2..=now() - stop + 30).contains(&learned), "{learned}");
    assert_eq!(states(&server.stop()), ["load.host=a clear"]);
    assert!(
        fake.ranges()[asked..]
            .iter()
            .all(|it| it.start > start - 200)
    );
    assert!(
        !server.process.log().contains("warning"),
        "{}",
        server.process.log()
    );
}

#[test]
fn a_series_that_arrives_with_a_past_is_learned_from_it() {
    let (sandbox, has_arrived) = (Sandbox::new(), Arc::new(AtomicBool::new(false)));
    let (flag, start) = (Arc::clone(&has_arrived), now());
    let fake = Fake::new(move |_, time| {
        let mut all = vec![host("old", 50.0 + noise(0, time))];
        if flag.load(Relaxed) {
            all.push(host(
                "moved",
                if time > start {
                    0.0
                } else {
                    50.0 + noise(1, time)
                },
            ));
            all.extend((time > start + 3_600).then(|| host("never", 1.0)));
        }
        all
    });
    let rules = format!("define w node baseline.ensemble;\n{POLL}");
    let mut server = serve(&sandbox, &rules, &fake, &["--history", "30m"]);
    wait_past(&server, now());
    has_arrived.store(true, Relaxed);
    assert_eq!(states(&server.wait_for_alerts(1)), ["load.host=moved fire"]);
    server.stop();
}

#[test]
fn a_series_that_is_really_new_costs_no_reading_of_history() {
    let (sandbox, born) = (Sandbox::new(), now() + 5);
    let fake =
        Fake::new(move |_, time| Vec::from_iter((born..=time).map(|it| host(it, 200.0)).take(2)));
    let mut server = serve(
        &sandbox,
        &format!("{LIMIT}{POLL}"),
        &fake,
        &["--history", "1h"],
    );
    assert_eq!(server.wait_for_alerts(2).len(), 2);
    server.stop();
    assert_eq!(
        fake.ranges()
            .iter()
            .filter(|it| it.start < born - 3_500 && it.points() == 1)
            .count(),
        1
    );
}

#[test]
fn a_reload_adds_a_poll_with_its_history() {
    let (sandbox, start) = (Sandbox::new(), now());
    let fake = Fake::new(move |query, time| {
        vec![(
            json!({}),
            if query == "new" && time > start {
                0.0
            } else {
                50.0 + noise(0, time)
            },
        )]
    });
    let rules = format!("define w node baseline.ensemble;\n{POLL}");
    let mut server = serve(&sandbox, &rules, &fake, &["--history", "30m"]);
    sandbox.write("rules.nb", format!("{rules}poll added \"new\" every 1s;"));
    server.process.signal(Signal::SIGHUP);
    assert_eq!(states(&server.wait_for_alerts(1)), ["added fire"]);
    server.stop();
}

#[test]
fn other_sources_wait_for_the_history_and_then_share_the_clock() {
    let (sandbox, start) = (Sandbox::new(), now());
    let fake = incidents(
        0,
        [
            ("old", start - 900..start - 800),
            ("new", start + 15..i64::MAX),
        ],
    );
    fake.fail_by(|_| {
        std::thread::sleep(std::time::Duration::from_millis(200));
        None
    });
    let flags = [
        "--prometheus",
        &fake.url(),
        "--delay",
        "2s",
        "--history",
        "1h",
    ];
    let mut server = Server::start(&sandbox, &format!("{LIMIT}{POLL}"), &flags);
    server.send("pushed 300 -1\n");
    server.wait_for_alerts(2);
    assert!(server.count("samples_processed_total") > 7_200.0);
    let mut states = states(&server.stop());
    states.sort();
    assert_eq!(states, ["load.host=new fire", "pushed fire"]);
    let latest = fake.ranges().iter().map(|it| it.end).max().unwrap();
    assert!(latest <= now() - 2);
}

#[test]
fn a_bad_query_or_a_missing_server_stops_the_start() {
    let (sandbox, fake) = (Sandbox::new(), incidents(0, []));
    fake.fail_by(|_| Some(error(422, "422", "unparsed data left")));
    sandbox.write("rules.nb", format!("{POLL}{LIMIT}"));
    let outcome = sandbox
        .run(&["serve", "rules.nb", "--prometheus", &fake.url()])
        .failed();
    outcome
        .logs("rules.nb:1: poll load: ")
        .logs("says: unparsed data left");
    let outcome = sandbox
        .run(&["serve", "rules.nb", "--graphite", "0"])
        .failed();
    outcome.logs("rules.nb:1: poll load: there is no --prometheus");
}

#[test]
fn a_check_tries_everything_beside_a_running_server_and_changes_nothing() {
    let (sandbox, fake) = (Sandbox::new(), incidents(0, [("a", 0..0), ("b", 0..0)]));
    let rules = format!(
        "{POLL}{}ignore \"{{host='b'}}\";\n-touch ran\n",
        saved_limit()
    );
    sandbox.write("rules.nb", &rules);
    let check = |flags: &[&str]| sandbox.run(&[&["serve", "rules.nb", "--check"], flags].concat());
    let stdout = check(&["--prometheus", &fake.url()]).ok().stdout;
    assert!(
        stdout.starts_with("rules.nb:1: poll load: 2 series, of which this instance watches 1\n"),
        "{stdout}"
    );
    assert!(!sandbox.path("state").exists() && !sandbox.path("ran").exists());

    let mut server = serve(&sandbox, &rules, &fake, &["--history", "0"]);
    check(&[
        "--prometheus",
        &fake.url(),
        "--http",
        &server.http.to_string(),
    ])
    .ok();
    server.stop();
    assert!(check(&[]).ok().stdout.contains("not tried"));
    check(&["--webhook", "chat.example"])
        .failed()
        .logs("bad URL");
    check(&["--http", "0", "--token-file", "none"])
        .failed()
        .logs("cannot read none");
    fake.fail_by(|_| Some((503, String::new())));
    check(&["--prometheus", &fake.url()]).failed().logs("503");
    sandbox.write("rules.nb", "define w node baseline.ensemble:sensitivty=2;");
    check(&[]).failed().logs("rules.nb:1");
}
