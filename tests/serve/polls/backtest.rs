//! `replay --prometheus`.

use std::fmt::Write;

use pretty_assertions::assert_eq;
use serde_json::json;

use super::fake::{answer, error};
use super::*;
use crate::serve::mock::Mock;

const START: i64 = 1_600_000_020;
const MINUTES: &str = "poll load \"load\" every 1m;\n";

fn span(minutes: i64) -> [String; 4] {
    [
        "--since".into(),
        START.to_string(),
        "--until".into(),
        (START + 60 * minutes).to_string(),
    ]
}

fn run(rules: &str, url: &str, minutes: i64, flags: &[&str]) -> Outcome {
    let span = span(minutes);
    let flags = Vec::from_iter(span.iter().map(String::as_str).chain(flags.iter().copied()));
    backtest(&Sandbox::new(), rules, url, &flags)
}

/// Over the limit in one minute of each hundred.
fn spiky(_: &str, time: i64) -> Vec<Series> {
    vec![host(
        "a",
        if (time - START) / 60 % 100 == 7 {
            200.0
        } else {
            5.0
        },
    )]
}

#[test]
fn it_gives_what_a_file_of_the_same_samples_gives() {
    let value = |series, time: i64| match (time - START) / 60 {
        12_000..12_030 if series == 1 => 10.0,
        _ => (100.0 + 9.0 * noise(series, time)).round(),
    };
    let fake = Fake::new(move |_, time| Vec::from_iter((0..2).map(|it| host(it, value(it, time)))));
    let (rules, mut lines) = (
        format!("define w node baseline.ensemble;\n{MINUTES}"),
        String::new(),
    );
    for (time, series) in (0..=25_000).flat_map(|it| [0, 1].map(|series| (START + 60 * it, series)))
    {
        writeln!(lines, "load;host={series} {} {time}", value(series, time)).unwrap();
    }
    let mut expected = Sandbox::new().replay(&rules, &lines, &[]);
    expected
        .iter_mut()
        .for_each(|it| _ = it.as_object_mut().unwrap().remove("line"));
    assert_eq!(states(&expected), ["load.host=1 fire", "load.host=1 clear"]);
    assert_eq!(
        run(&rules, &fake.url(), 25_000, &[]).ok().json_lines(),
        expected
    );
    assert!(fake.ranges().len() < 12, "{:?}", fake.ranges());
}

#[test]
fn a_query_needs_no_rules_and_gets_a_report() {
    let (sandbox, span) = (Sandbox::new(), span(3_000));
    let fake = Fake::new(|_, time| {
        let is_down = (time - START) / 60 > 2_900;
        vec![(
            json!({"job": "api"}),
            if is_down { 0.0 } else { 50.0 + noise(0, time) },
        )]
    });
    let mut command = sandbox.command(&[
        "replay",
        "--query",
        "sum by(job)(x)",
        "--step",
        "2m",
        "--report",
        "page.html",
    ]);
    let outcome = Outcome::of(command.args(span).args(["--prometheus", &fake.url()])).ok();
    assert!(
        outcome
            .stdout
            .contains("ALERT  watch: sum by(job)(x).job=api is 0,"),
        "{}",
        outcome.stdout
    );
    outcome.logs("1 alert in 1500 values of 1 measure");
    assert!(sandbox.read("page.html").contains("sum by(job)(x).job=api"));
}

#[test]
fn polls_of_different_steps_are_merged_in_order_of_time() {
    let (sandbox, fake) = (Sandbox::new(), Fake::new(|_, _| vec![(json!({}), 1.0)]));
    let rules = format!("{LIMIT}poll slow \"a\" every 7m;\npoll fast \"b\" every 45s;");
    let span = span(2_000);
    let flags = Vec::from_iter(
        span.iter()
            .map(String::as_str)
            .chain(["--output", "rows.csv"]),
    );
    backtest(&sandbox, &rules, &fake.url(), &flags).ok();
    let rows = sandbox.read("rows.csv");
    let times = Vec::from_iter(rows.lines().skip(1).map(|it| it.split(',').next().unwrap()));
    assert!(times.is_sorted());
    let count = |name| rows.matches(name).count() as i64;
    let expected = |step: i64| (START + 120_000) / step - (START - 1) / step;
    assert_eq!(
        (count(",slow,"), count(",fast,")),
        (expected(420), expected(45))
    );
}

#[test]
fn a_series_that_ends_goes_absent_before_the_history_does() {
    let fake = Fake::new(|_, time| Vec::from_iter((time < START + 600).then(|| host("a", 1.0))));
    let rules = format!("define w node baseline.ensemble:absent=5m;\n{MINUTES}");
    let alerts = run(&rules, &fake.url(), 30, &[]).ok().json_lines();
    assert_eq!((alerts.len(), &alerts[0]["reason"]), (1, &json!("no data")));
}

#[test]
fn a_range_that_is_too_much_for_the_server_is_shortened() {
    let (fake, rules) = (Fake::new(spiky), format!("{LIMIT}{MINUTES}"));
    let expected = run(&rules, &fake.url(), 1_000, &[]).ok().json_lines();
    assert_eq!(expected.len(), 20);
    for refusal in [
        error(
            422,
            "execution",
            "query processing would load too many samples into memory",
        ),
        error(503, "timeout", "query timed out in expression evaluation"),
        (504, "<html>Gateway Time-out</html>".to_owned()),
    ] {
        fake.fail_by(move |range| (range.points() > 40).then(|| refusal.clone()));
        assert_eq!(
            run(&rules, &fake.url(), 1_000, &[]).ok().json_lines(),
            expected
        );
    }
}

#[test]
fn a_hiccup_or_a_broken_answer_loses_nothing() {
    let (fake, mut count) = (Fake::new(spiky), 0);
    fake.fail_by(move |range| {
        count += 1;
        let whole = answer(range, spiky).to_string();
        match count {
            3 => Some((502, String::new())),
            5 => Some((200, whole[..whole.len() / 2].to_owned())),
            _ => None,
        }
    });
    assert_eq!(
        run(&format!("{LIMIT}{MINUTES}"), &fake.url(), 1_000, &[])
            .ok()
            .json_lines()
            .len(),
        20
    );
}

#[test]
fn what_is_no_sample_is_left_out_and_counted() {
    let values = [5.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
    let fake = Fake::new(move |query, time| match query {
        "load" => vec![host("a", values[(time - START) as usize / 60 % 4])],
        _ => Vec::new(),
    });
    let outcome = run(
        &format!("{MINUTES}poll typo \"laod\";\n{LIMIT}"),
        &fake.url(),
        7,
        &[],
    )
    .ok();
    assert_eq!(outcome.stdout, "");
    outcome
        .logs("backtest.nb:1: poll load: skipped 6 of its values, which were NaN or infinite")
        .logs("backtest.nb:2: poll typo: every answer was empty");
    run(
        &format!("poll typo \"laod\";\n{LIMIT}"),
        &fake.url(),
        7,
        &[],
    )
    .failed()
    .logs("the polls have no samples");
}

#[test]
fn a_partial_answer_is_used_only_on_request() {
    let (fake, rules) = (Fake::new(spiky), format!("{MINUTES}{LIMIT}"));
    let mark = |field: &'static str, value: Value| {
        fake.fail_by(move |range| {
            let mut body = answer(range, spiky);
            body[field] = value.clone();
            Some((200, body.to_string()))
        });
    };
    for (field, value) in [
        ("warnings", json!(["store 2 is down"])),
        ("isPartial", json!(true)),
    ] {
        mark(field, value);
        run(&rules, &fake.url(), 10, &[])
            .failed()
            .logs("partial answer");
        assert_eq!(
            run(&rules, &fake.url(), 10, &["--allow-partial"])
                .ok()
                .json_lines()
                .len(),
            2
        );
    }
    mark("warnings", json!(["PromQL warning: mix of types"]));
    let outcome = run(&rules, &fake.url(), 100, &[]).ok();
    assert_eq!(
        outcome
            .stderr
            .matches("the server warns: PromQL warning: mix of types")
            .count(),
        1
    );
}

#[test]
fn each_refusal_says_what_is_wrong_at_the_line_of_the_rule() {
    let twins = json!({"status": "success", "data": {"result": [
        {"metric": {"__name__": "a"}, "values": [[START + 60, "1"]]},
        {"metric": {"__name__": "b"}, "values": [[START + 60, "2"]]},
    ]}});
    let fake = Fake::new(spiky);
    for (reply, message) in [
        (
            error(
                400,
                "bad_data",
                "1:5: parse error: unclosed left parenthesis",
            ),
            "says: 1:5: parse error: unclosed",
        ),
        (
            (401, "no org id\n".into()),
            "401 Unauthorized: no org id (see --prometheus-token-file",
        ),
        ((404, String::new()), "with any prefix such as /prometheus"),
        (
            (200, "<html>Sign in</html>".into()),
            "not of Prometheus's API",
        ),
        ((200, "{}".into()), "it has no result"),
        ((200, "[".repeat(100_000)), "not of Prometheus's API"),
        (
            (200, twins.to_string().replace("\"1\"", "\"one\"")),
            "expected a number in a string",
        ),
        (
            (200, twins.to_string()),
            "two series that would both be load",
        ),
    ] {
        fake.fail_by(move |_| Some(reply.clone()));
        let outcome = run(&format!("# one\n{MINUTES}{LIMIT}"), &fake.url(), 1, &[]).failed();
        outcome.logs("backtest.nb:2: poll load: ").logs(message);
    }
}

#[test]
fn it_logs_in_as_the_flags_say() {
    let (sandbox, (mock, certificate)) = (Sandbox::new(), Mock::https());
    let (address, fake) = (mock.address, Fake::on(mock, spiky));
    sandbox
        .write("ca.pem", certificate)
        .write("token", "\u{feff}sesame\r\n")
        .write("password", "p@ss word\n");
    let head = |rules: &str, url: String, flags: &[&str]| {
        let flags = [&["--since", "10m", "--prometheus-ca", "ca.pem"], flags].concat();
        backtest(&sandbox, &format!("{rules}{LIMIT}"), &url, &flags).ok();
        fake.mock.requests().pop().unwrap().head
    };
    let url = format!("https://{address}/select/0/prometheus/?extra_label=a");
    let flags = [
        "--prometheus-token-file",
        "token",
        "--prometheus-tenant",
        "shop",
        "--prometheus-header",
        "X-Team: a",
    ];
    let sent = head(MINUTES, url, &flags);
    assert!(
        sent.starts_with("GET /select/0/prometheus/api/v1/query_range?extra_label=a&query=load&"),
        "{sent}"
    );
    for line in [
        "authorization: Bearer sesame\r",
        "x-scope-orgid: shop\r",
        "x-team: a\r",
    ] {
        assert!(sent.contains(line), "{sent}");
    }
    let query = format!("load{{a=~\"&+;#{}\"}}", "x|".repeat(3_000));
    let url = format!("https://me@{address}/api/v1");
    let sent = head(
        &format!("poll load \"{query}\";\n"),
        url,
        &["--prometheus-password-file", "password"],
    );
    assert!(
        sent.starts_with("POST /api/v1/query_range ") && sent.contains("Basic bWU6cEBzcyB3b3Jk\r"),
        "{sent}"
    );
    assert_eq!(fake.ranges().pop().unwrap().query, query);

    let outcome = backtest(
        &sandbox,
        &format!("{MINUTES}{LIMIT}"),
        &format!("https://me:secret@{address}"),
        &[],
    );
    assert!(
        !outcome
            .failed()
            .logs("--prometheus-ca")
            .stderr
            .contains("secret")
    );
}

#[test]
fn mistakes_in_rules_and_flags_are_refused_before_any_request() {
    let fake = Fake::new(spiky);
    for (rules, flags, message) in [
        ("", &[][..], "the rules poll nothing"),
        (
            "poll \"up\" every 1m;",
            &[],
            "a PromQL query in quotes, after the name",
        ),
        ("poll a \"sum(up\";", &[], "closes each of its brackets"),
        (
            "poll a \"up\" every 100ms;",
            &[],
            "expected whole seconds from 1s to 1w",
        ),
        ("poll a \"up\" evry 5m;", &[], "backtest.nb:1"),
        (
            "poll a \"up\";\npoll a \"down\";",
            &[],
            "a poll of this name already",
        ),
        (MINUTES, &["--since", "last week"], "bad --since"),
        (MINUTES, &["--since", "1h", "--until", "2h"], "before that"),
        (MINUTES, &["--dry-run"], "cannot be used with"),
        (MINUTES, &["data.csv"], "either files or --prometheus"),
    ] {
        backtest(
            &Sandbox::new(),
            &format!("{rules}\n{LIMIT}"),
            &fake.url(),
            flags,
        )
        .failed()
        .logs(message);
    }
    assert_eq!(fake.ranges().len(), 0);
}
