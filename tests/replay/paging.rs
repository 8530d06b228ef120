//! Selectors, `ignore`, labels in rules, `page` and `drop`.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::{Outcome, Sandbox};

/// Fires above 100 and clears below, from the first sample on.
const LIMIT: &str = r#"
define w node baseline.banshee:alert_interval=0,daily_limit=0;
w:rule "*",max=100;
w:rule "*.*",max=100;
"#;

/// Gives the lines the times 1000, 1060 and so on.
fn feed(lines: &[&str]) -> String {
    let timed = (0..)
        .zip(lines)
        .map(|(step, line)| format!("{line} {}\n", 1_600_000_000 + 60 * step));
    timed.collect()
}

fn run(rules: &str, data: &str, flags: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.nb", [LIMIT, rules, "\n"].concat())
        .write("data.txt", data);
    sandbox.run(&[&["replay", "rules.nb", "data.txt"], flags].concat())
}

#[track_caller]
fn alerts(rules: &str, data: &str) -> Vec<Value> {
    run(rules, data, &["--format=jsonl"]).ok().json_lines()
}

fn brief(alerts: &[Value]) -> Vec<String> {
    let brief = |it: &Value| {
        ["node", "state", "measure"]
            .map(|name| it[name].as_str().unwrap())
            .join(" ")
    };
    alerts.iter().map(brief).collect()
}

#[test]
fn selectors_have_the_meaning_that_prometheus_gives_them() {
    let series = [
        "a_total;code=500;job=api",
        "a_total;code=2500;job=api",
        "a_total;code=503",
        "go_gc",
        "web.a_total",
    ];
    let data = feed(
        &series
            .map(|it| format!("{it} 500"))
            .each_ref()
            .map(String::as_str),
    );
    let cases: [(&str, &[u64]); 12] = [
        ("route \"*_total\" w;", &[1, 2, 3]),
        ("route \"w*.*_t*l\" w;", &[5]),
        ("route \"*_total{job='api',code=~'5..'}\" w;", &[1]),
        ("route \"a_total{ job = '' , }\" w;", &[3]),
        ("route \"{job!='api'}\" w;", &[3, 4, 5]),
        ("route \"{code!~`5\\d+|`}\" w;", &[2]),
        ("route \"{__name__=~'go_.*|web\\\\..*'}\" w;", &[4, 5]),
        ("route \"{}\" w;", &[1, 2, 3, 4, 5]),
        ("route \"*.code=503\" w;", &[3]),
        ("ignore \"go_*\";", &[1, 2, 3, 5]),
        (
            "ignore \"{job='api'}\";\nroute \"a_total.code=500.job=api\" w;\nroute \"*\" w;",
            &[3, 4],
        ),
        ("ignore \"*.*\";", &[1, 2, 4]),
    ];
    for (rules, lines) in cases {
        let found = Vec::from_iter(
            alerts(rules, &data)
                .iter()
                .map(|it| it["line"].as_u64().unwrap()),
        );
        assert_eq!(found, lines, "{rules}");
    }
}

#[test]
fn the_more_exact_route_decides_whether_a_node_gets_the_rate() {
    let data = feed(&["a_total;job=x 5000", "a_total;job=y 5000", "load 500"]);
    let rules = "route \"*_total{job='y'}\" w;\nroute \"*_total\" w rate;\nroute \"*\" w;";
    assert_eq!(
        brief(&alerts(rules, &data)),
        ["w fire a_total.job=y", "w fire load"]
    );
}

#[test]
fn mistakes_are_named_at_their_line() {
    let cases = [
        (
            "route \"m{job=api}\" w;",
            "expected a value in single quotes",
        ),
        (
            "route \"m{job='api'\" w;",
            "expected a comma or a closing brace",
        ),
        ("ignore \"{job~'a'}\";", "expected =, !=, =~ or !~"),
        ("ignore \"{job=~'a)|(b'}\";", "bad regular expression"),
        ("ignore \"a..b*\";", "on each side of a dot"),
        ("ignore go_gc;", "a pattern in quotes"),
        (
            "page sev.erity=1;",
            "a name of letters, digits and underscores",
        ),
        ("define x on(a):drop;", "drop works only in an if rule"),
        ("drop;", "drop works only in an if rule"),
    ];
    for (rules, message) in cases {
        run(rules, &feed(&["m 1"]), &[])
            .failed()
            .logs(message)
            .logs("rules.nb:5");
    }
}

#[test]
fn a_clear_has_its_fires_labels_and_goes_only_where_that_went() {
    let rules = r#"
        w. define urgent if(_label.env="prod" and _value>100):page severity="critical",_runbook="https://wiki.example/a";
        w. define small if(_value<200):drop;
    "#;
    let data = feed(&[
        "m;env=prod 500",
        "m;env=test 150",
        "m;env=prod 1",
        "m;env=test 99",
        "m 500",
    ]);
    let alerts = alerts(rules, &data);
    assert_eq!(
        brief(&alerts),
        ["w fire m.env=prod", "w clear m.env=prod", "w fire m"]
    );
    for alert in &alerts[..2] {
        assert_eq!(
            alert["labels"],
            json!({"env": "prod", "severity": "critical"})
        );
        assert_eq!(
            alert["annotations"],
            json!({"runbook": "https://wiki.example/a"})
        );
    }
    assert_eq!(alerts[2].get("labels"), None);
    let text = run(rules, &data, &[])
        .ok()
        .logs("Held back: 1 alert dropped by a rule (drop).");
    assert!(
        text.stdout
            .contains("at most 100 [severity=critical] (line 1)"),
        "{}",
        text.stdout
    );
}

#[test]
fn key_columns_are_labels_under_their_headers() {
    let data = "time,site,depth\n2026-01-05 09:00,north,500\n2026-01-05 09:00,south,500\n2026-01-05 09:00,west,500\n";
    let rules = "ignore \"{site='west'}\";\nw. define a if(_label.site=\"north\"):page team=\"n\";";
    let alerts = alerts(rules, data);
    assert_eq!(alerts.len(), 2);
    assert_eq!(alerts[0]["labels"], json!({"site": "north", "team": "n"}));
    assert_eq!(alerts[0]["measure"], self::alerts("", data)[0]["measure"]);
    run(rules, data, &[])
        .ok()
        .logs("1 measure ignored (ignore)");
}

#[test]
fn the_page_of_an_on_rule_lasts_as_long_as_its_condition() {
    let rules = r#"define both on(w@firing("a") and w@firing("b")):page severity="critical",_summary="the shop is down";
        w. define quiet if(1):drop;"#;
    let data = feed(&["a 500", "a 1", "a 500", "b 500", "b 600", "a 1", "b 1"]);
    let alerts = alerts(rules, &data);
    assert_eq!(brief(&alerts), ["both fire both", "both clear both"]);
    assert_eq!([&alerts[0]["line"], &alerts[1]["line"]], [4, 6]);
    assert_eq!(alerts[1]["labels"], json!({"severity": "critical"}));
    assert!(
        run(rules, &data, &[])
            .stdout
            .contains("ALERT  both: the shop is down [severity=critical]")
    );
}

#[test]
fn a_labels_value_stays_text() {
    let hostile = "x\",evil=\"1';:exit 3 ${a} $(id) =1+1 {*}\u{1b}[2J";
    let data = format!(
        "time,host,value\n2026-01-05 09:00,\"{}\",500\n2026-01-05 09:00,b,1\n",
        hostile.replace('"', "\"\"")
    );
    let rules = "w:rule \"*.*.*\",max=100;\nw. define a if(1):page team=_label.host;\nw. define b if(1):$ page _note=\"on ${_label.host}\";";
    let alert = &alerts(rules, &data)[0];
    assert_eq!(alert["labels"], json!({"host": hostile, "team": hostile}));
    assert_eq!(
        alert["annotations"],
        json!({"note": format!("on {hostile}")})
    );
    assert!(!run(rules, &data, &[]).ok().stdout.contains('\u{1b}'));

    let pasted = |selector| {
        run(
            &format!("w. define a if(1):$ ignore \"{selector}\";"),
            &data,
            &[],
        )
    };
    pasted("{host=~'${_label.host}'}").ok();
    let refused = pasted("{host=${_label.host}}")
        .failed()
        .logs("expected a value in single quotes");
    assert!(!refused.stderr.contains('\u{1b}') && refused.status == Some(1));
}

#[test]
fn the_summary_counts_what_the_options_held_back() {
    let rules = "define o node baseline.banshee:for=5m,orientation=above;\no:rule \"*\",max=100,min=0;\nroute \"*\" o;\no(\"p\"):pause";
    let data = feed(&["m 500", "m -5", "n -5", "n -5", "n 1", "p 500"]);
    let held = "Held back: 1 episode too short (for), 1 episode on the other side (orientation), 1 value while paused (pause).";
    assert_eq!(run(rules, &data, &[]).ok().logs(held).stdout, "");
}

#[test]
fn a_raw_counter_draws_one_warning_with_the_line_to_write() {
    let lines = (0..30).flat_map(|n| {
        [
            format!("sent;if=a {}", 9 * n),
            format!("sent;if=b {}", 7 * n),
            format!("load {}", n % 7),
        ]
    });
    let lines = Vec::from_iter(lines);
    let data = feed(&Vec::from_iter(lines.iter().map(String::as_str)));
    let log = run("", &data, &[])
        .ok()
        .logs("route \"sent\" w rate;")
        .stderr;
    assert_eq!(log.matches("like a counter").count(), 1, "{log}");
    let advised = run("route \"sent\" w rate;\nroute \"{}\" w;", &data, &[]).ok();
    assert!(
        !advised.stderr.contains("counter") && advised.stdout.is_empty(),
        "{advised:?}"
    );
}

#[test]
fn a_detector_that_an_underscore_has_nested_draws_a_warning() {
    let sandbox = Sandbox::new();
    let rules = "define cpu node baseline.ensemble;\ndefine disk_io node baseline.ensemble;\n";
    sandbox
        .write("rules.nb", rules)
        .write("data.txt", "m 1 1800000000\n");
    let outcome = sandbox.run(&["replay", "rules.nb", "data.txt"]);
    outcome.ok().logs("the node disk_io gets no data");
}
