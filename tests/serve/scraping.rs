//! The selector on `/metrics`, and the dashboard that reads it.

use std::fs;

use serde_json::Value;

use super::server::{Server, client};
use super::{JUMP, now};
use crate::support::{Sandbox, repository};

fn scrape(server: &Server, selectors: &[&str]) -> (u16, String) {
    let request = client().get(server.url("/metrics"));
    let request = request.query_pairs(selectors.iter().map(|&it| ("match[]", it)));
    let mut response = request.call().unwrap();
    (
        response.status().as_u16(),
        response.body_mut().read_to_string().unwrap(),
    )
}

#[test]
fn selectors_choose_measures_by_name_and_by_the_labels_that_are_shown() {
    let (sandbox, now) = (Sandbox::new(), now());
    let server = Server::start(&sandbox, JUMP, &[]);
    let series = [
        "load;id=1;job=api",
        "load;id=2;job=db",
        "disk.free;id=3;a-b=it's",
    ];
    let lines = series.map(|it| format!("{it} 1 {}\n{it} 2 {now}\n", now - 1));
    server.feed(lines.concat());
    for (selectors, expected) in [
        (&["load"][..], "12"),
        (&["disk.*"], "3"),
        (&[r#"load{job="db"}"#], "2"),
        (&[r#"{job=~"a.*|", detector="jump"}"#], "13"),
        (&[r#"{metric="disk.free",a_b="it's"}"#], "3"),
        (&["{__name__!='load'}", "{job='api'}"], "13"),
        (&[r#"nodebrain_measure_firing{job!="api"}"#], "23"),
        (&["nodebrain_measure_upper", "{detector='other'}"], ""),
    ] {
        let (status, page) = scrape(&server, selectors);
        let firing = page
            .lines()
            .filter(|it| it.starts_with("nodebrain_measure_firing{"));
        let ids: String = firing
            .map(|it| &it.split_once("id=\"").unwrap().1[..1])
            .collect();
        assert_eq!((status, &*ids), (200, expected), "{selectors:?}");
        assert!(page.contains("\nnodebrain_measures 3\n"));
    }
    for bad in ["", "load{job", "load{job=api}", "{job=~\"(\"}", "a..b"] {
        let (status, page) = scrape(&server, &[bad]);
        assert!(
            status == 400 && page.starts_with("bad selector"),
            "{bad}: {page}"
        );
    }
}

#[test]
fn the_dashboard_asks_only_for_what_metrics_has() {
    let sandbox = Sandbox::new();
    let page = Server::start(&sandbox, JUMP, &[]).metrics();
    let text = fs::read_to_string(repository("packaging/grafana-dashboard.json")).unwrap();
    let dashboard: Value = serde_json::from_str(&text).unwrap();
    assert!(dashboard["panels"].as_array().unwrap().len() > 10);
    let words = text.split(|c: char| !(c.is_ascii_lowercase() || c == '_'));
    let names = Vec::from_iter(words.filter(|it| it.starts_with("nodebrain_")));
    assert!(names.len() > 10);
    for name in names {
        assert!(
            page.contains(&format!("# TYPE {name} ")),
            "there is no {name}"
        );
    }
}
