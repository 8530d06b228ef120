//! The page at `/`: what its requests are told, and what a browser makes of it.

use nb_needs::{needs, path_of};
use serde_json::{Value, json};

use super::browser::Browser;
use super::mock::Mock;
use super::server::{Server, client, get};
use super::{JUMP, LIMIT, now, saved_limit};
use crate::support::Sandbox;

/// Normal is 40 to 60 for the measures `a` to `d`.
const BAND: &str = r#"
define usual node baseline("usual",0,4):static,clears;
usual("a"):set 50,2
usual("b"):set 50,2
usual("c"):set 50,2
usual("d"):set 50,2
"#;

fn ask(server: &Server, path: &str) -> Value {
    serde_json::from_str(&get(&server.url(&format!("/page/{path}"))).unwrap()).unwrap()
}

fn names(overview: &Value) -> Vec<&str> {
    let measures = overview["measures"].as_array().unwrap().iter();
    measures.map(|it| it["name"].as_str().unwrap()).collect()
}

/// Lines of some measures, a minute apart and ending now.
fn minutes(series: &[(&str, &[i32])]) -> String {
    let (count, now) = (series[0].1.len(), now());
    let line = |row: usize, (name, values): &(&str, &[i32])| {
        format!(
            "{name} {} {}\n",
            values[row],
            now - 60 * (count - 1 - row) as i64
        )
    };
    let rows = (0..count).flat_map(|row| series.iter().map(move |it| (row, it)));
    rows.map(|(row, it)| line(row, it)).collect()
}

#[needs(chromium)]
#[test]
fn a_browser_goes_from_an_alerts_link_past_the_token_to_its_plot() {
    const NAME: &str = "</script><img/src=x/onerror=alert(1)>";
    const LABEL: &str = "path=/a@1#b%2F?&'\"\\é+";
    let (sandbox, alertmanager) = (Sandbox::new(), Mock::http(200));
    sandbox.write("token", "s3cret");
    let flags = [
        "--token-file",
        "token",
        "--alertmanager",
        &alertmanager.url(),
    ];
    let server = Server::start(&sandbox, "define watch node baseline.ensemble;", &flags);
    let usual = Vec::from_iter((0..2_000).map(|row| 100 + row * 7 % 5));
    let broken = [&usual[..1_997], &[900, 950, 900]].concat();
    server.send(minutes(&[
        ("calm", &usual),
        (&format!("{NAME};{LABEL}"), &broken),
    ]));
    let alert = (server.process).wait("the alert", || alertmanager.accepted().into_iter().next());
    let link = alert[0]["generatorURL"].as_str().unwrap();
    assert!(link.starts_with(&server.url("/#")) && !link.contains("s3cret"));

    let mut browser = Browser::start(&sandbox, path_of!(chromium));
    browser.open(link);
    for (token, next) in [("wrong", "#wrong-token"), ("s3cret", "#measure bdi")] {
        browser.wait_for("#sign-in", "needs its token");
        assert_eq!(browser.texts("#columns"), [""; 0]);
        browser.type_into("#token", token);
        browser.click("#sign-in button");
        browser.wait_for(next, "");
    }
    // The next link asks for no token.
    browser.open(link);
    assert_eq!(
        browser.wait_for("#measure", NAME),
        format!("{NAME}.{LABEL}")
    );
    let row = browser.wait_for("#episodes [aria-current]", "950");
    assert!(row.contains("open") && row.contains("spike"), "{row}");
    let [from, to] = browser.span_of("#plot");
    assert!((3_600..3 * 3_600).contains(&(to - from)) && (now() - to) < 600);
    let drawn = "[...document.querySelectorAll('#plot path:is(.band, .episode, .value)')].map((it) => it.getBBox().width > 10)";
    assert_eq!(browser.evaluate(drawn), json!([true, true, true]));
    browser.wait_for("#only-firing", "1 firing");
    browser.wait_for("#health-summary", "alertmanager ok");
    assert_eq!(browser.evaluate("document.images.length"), 0);

    browser.type_into("#filter", "CALM");
    browser.wait_for("#list-note", "1 measure.");
    browser.click("#measures a");
    browser.wait_for("#measure", "calm");
    drop(server);
    browser.wait_for("#trouble", "out of date");
    assert_eq!(browser.exceptions, [""; 0]);
}

#[test]
fn the_token_guards_the_data_and_nothing_can_be_posted() {
    let sandbox = Sandbox::new();
    sandbox.write("token", "s3cret");
    let server = Server::start(&sandbox, JUMP, &["--token-file", "token"]);
    let status = |path, token: &str| {
        let request = client().get(server.url(path));
        request
            .header("authorization", token)
            .call()
            .unwrap()
            .status()
    };
    for path in ["/", "/page/overview", "/page/measure?id=a"] {
        assert_eq!(
            [status(path, ""), status(path, "Bearer s3cret")],
            [401, 200]
        );
        let post = client()
            .post(server.url(path))
            .header("authorization", "Bearer s3cret");
        assert_eq!(post.send_empty().unwrap().status(), 405);
    }
    for query in ["state=on+fire", "from=x&to=1", "from=1e99&to=1"] {
        let request = client().get(server.url(&format!("/page/overview?{query}")));
        let answer = request.header("authorization", "Bearer s3cret").call();
        assert_eq!(answer.unwrap().status(), 400, "{query}");
    }
}

#[test]
fn each_measure_is_counted_in_its_state() {
    let sandbox = Sandbox::new();
    let rules = BAND.replace("clears", "clears,for=90s")
        + r#"usual("c"):pause 2h
        define fresh node baseline.growth_rate:space_between_windows=1d;
        route "new" fresh;
        route "a" usual;
        route "b" usual;
        route "c" usual;
        route "d" usual;"#;
    let server = Server::start(&sandbox, &rules, &[]);
    server.feed(minutes(&[
        ("new", &[1, 2, 3, 4]),
        ("d", &[50, 50, 50, 50]),
        ("c", &[99, 99, 99, 99]),
        ("b", &[50, 50, 50, 99]),
        ("a", &[99, 99, 99, 99]),
    ]));
    let overview = ask(&server, "overview");
    let states = json!({"firing": 1, "pending": 1, "paused": 1, "warming": 1, "normal": 1});
    assert_eq!(overview["states"], states);
    assert_eq!(names(&overview), ["a", "b", "c", "new", "d"]);
    assert_eq!(names(&ask(&server, "overview?state=pending")), ["b"]);
    let minutes_ahead = |time: &Value| (time.as_i64().unwrap() / 1_000 - now() + 30) / 60;
    assert!((1_435..=1_437).contains(&minutes_ahead(&overview["warmUntil"])));

    let paused = ask(&server, "measure?id=c");
    assert!((115..=117).contains(&minutes_ahead(&paused["standings"][0]["until"])));
    assert_eq!(paused["views"][0]["upper"], json!([null, null, null, null]));
}

#[test]
fn the_worst_comes_first_and_an_episode_has_its_length_and_worst_value() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, BAND, &[]);
    server.feed(minutes(&[
        ("a", &[61, 50, 61, 50, 61, 50]),
        ("b", &[50, 90, 200, 80, 50, 50]),
        ("c", &[50, 50, 50, 50, 50, 62]),
        ("d", &[50; 6]),
    ]));
    let overview = ask(&server, "overview");
    assert_eq!(names(&overview), ["c", "b", "a", "d"]);
    let measure = ask(&server, "measure?id=b");
    assert_eq!(
        measure["views"][0]["value"],
        json!([50.0, 90.0, 200.0, 80.0, 50.0, 50.0])
    );
    assert_eq!(measure["views"][0]["upper"][0], 60.0);
    let [episode] = &measure["episodes"].as_array().unwrap()[..] else {
        panic!("expected one episode in {measure}");
    };
    let [start, end] = ["start", "end"].map(|it| episode[it].as_i64().unwrap());
    assert_eq!(end - start, 180_000);
    assert_eq!(
        [&episode["worst"]["value"], &episode["worst"]["expected"]],
        [200.0, 50.0]
    );
    let then = ask(
        &server,
        &format!("overview?from={start}&to={}", start + 60_000),
    );
    assert_eq!(names(&then), ["b", "a"]);
}

#[test]
fn an_alert_without_a_clear_lasts_until_the_next_normal_sample() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, JUMP, &[]);
    server.feed(minutes(&[("m", &[1, 2, 50, 3, 4])]));
    let episodes = ask(&server, "measure?id=m")["episodes"].take();
    assert_eq!(episodes.as_array().unwrap().len(), 1, "{episodes}");
    assert!(episodes[0]["end"].is_i64(), "{episodes}");
}

#[test]
fn what_fired_before_a_restart_is_shown_before_its_next_sample() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, &saved_limit(), &[]);
    server.feed("load 500 -1\n");
    server.stop();
    let server = Server::start(&sandbox, &saved_limit(), &[]);
    let overview = ask(&server, "overview");
    assert_eq!(
        (names(&overview), &overview["states"]["firing"]),
        (vec!["load"], &json!(1))
    );
}

#[test]
fn a_series_that_takes_a_forgotten_ones_place_has_none_of_its_history() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, LIMIT, &["--expire", "2s", "--lateness", "0"]);
    server.feed("old 7 -1\n");
    server.wait_for_count("measures_expired_total", 1.0);
    let values = server.process.wait("the new series", || {
        server.feed("new 8 -1\n");
        ask(&server, "measure?id=new")["views"][0]["value"]
            .as_array()
            .cloned()
    });
    assert!(values.iter().all(|it| it == 8.0), "{values:?}");
}

#[test]
fn many_measures_share_the_budget_and_one_that_alerts_keeps_every_sample() {
    const MEASURES: usize = 12_000;
    let sandbox = Sandbox::new();
    let rules = r#"define usual node baseline("usual",0,4):static,clears;
        usual("m7"):set 50,2"#;
    // A sixteenth of the limit leaves each measure some 30 points.
    let server = Server::start(&sandbox, rules, &["--max-memory", "200M"]);
    let now = now();
    let first = (0..MEASURES).map(|n| format!("m{n} 50 {}\n", now - 6_060));
    server.feed(first.collect::<String>());
    let broken = Vec::from_iter(100..200);
    server.feed(minutes(&[("m7", &broken), ("m8", &broken)]));

    let values = |id| ask(&server, &format!("measure?id={id}"))["views"][0]["value"].take();
    assert_eq!(values("m7").as_array().unwrap().len(), 101);
    let sparse = values("m8");
    let sparse = sparse.as_array().unwrap();
    assert!(
        (10..40).contains(&sparse.len()) && sparse[sparse.len() - 1] == 199.0,
        "{sparse:?}"
    );
    let overview = ask(&server, "overview");
    assert_eq!(
        [&overview["measureCount"], &overview["matchCount"]],
        [MEASURES; 2]
    );
    assert_eq!((names(&overview).len(), names(&overview)[0]), (200, "m7"));
    assert_eq!(names(&ask(&server, "overview?words=M11+999")), ["m11999"]);
}

#[test]
fn the_health_of_sources_and_receivers_is_told() {
    let (sandbox, webhook) = (Sandbox::new(), Mock::http(503));
    let url = webhook.url() + "/s3cret";
    let flags = [
        "--webhook",
        &url,
        "--external-url",
        "https://ops.example/nb",
    ];
    let server = Server::start(&sandbox, LIMIT, &flags);
    server.feed("load;host=db 500 1700000000\nnonsense\n");
    server.wait_for_count("deliveries_retried_total", 2.0);
    let overview = ask(&server, "overview");
    let [graphite, banshee] = [0, 1].map(|it| &overview["sources"][it]);
    assert!(graphite["lastSamples"].is_i64() && banshee["lastSamples"].is_null());
    let receiver = &overview["receivers"][1];
    assert_eq!(
        (&receiver["name"], &receiver["queued"]),
        (&json!("webhook"), &json!(1))
    );
    assert!(
        receiver["lastError"]["cause"]
            .as_str()
            .unwrap()
            .contains("503")
    );
    assert_eq!(overview["drops"], json!({"malformed": 1}));
    assert!(!overview.to_string().contains("s3cret"));
    assert_eq!(
        webhook.requests()[0].body["generatorURL"],
        "https://ops.example/nb/#load/host%3Ddb@1700000000000"
    );
}
