//! Routes, and the rates of counters.

use pretty_assertions::assert_eq;

use super::fixture::{RULES, read_from};
use crate::support::Sandbox;

/// A sandbox with the nodes `a` and `b`, some routes, and `data`.
fn routed(routes: &str, data: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let rules = RULES.replace("step", "a") + &RULES.replace("step", "b") + routes;
    sandbox.write("rules.nb", rules).write("data", data);
    sandbox
}

/// Each delivery, as `node,measure,value`.
fn deliveries(routes: &str, data: &str, flags: &[&str]) -> Vec<String> {
    let rows = read_from(&routed(routes, data), &[&["data"], flags].concat(), b"").rows;
    let middle = |row: &String| row.split(',').collect::<Vec<_>>()[1..4].join(",");
    rows.iter().map(middle).collect()
}

const METRICS: &str = "web.cpu 1 1800000000\ndb.cpu;dc=x 2 1800000000\ndb.disk.used 3 1800000000\n";

#[test]
fn with_no_routes_every_node_gets_every_metric() {
    let all = deliveries("", "web.cpu 1 1800000000\n", &[]);
    assert_eq!(all, ["a,web.cpu,1", "b,web.cpu,1"]);
}

#[test]
fn a_metric_goes_once_to_each_node_that_it_is_routed_to() {
    let routes = "route \"*.cpu\" a;\nroute \"web.*\" a;\nroute \"db.cpu.dc=x\" b;\n";
    let expected = [
        "a,web.cpu,1",
        "a,db.cpu.dc=x,2",
        "b,db.cpu.dc=x,2",
        ",db.disk.used,3",
    ];
    assert_eq!(deliveries(routes, METRICS, &[]), expected);
    let only_b = [",web.cpu,1", "b,db.cpu.dc=x,2", ",db.disk.used,3"];
    assert_eq!(deliveries(routes, METRICS, &["--node=b"]), only_b);
}

#[test]
fn a_pattern_spans_the_key_columns_of_a_table() {
    let data = "time,host,metric,value\n2026-03-04,web,cpu,1\n2026-03-04,web,mem,2\n";
    assert_eq!(
        deliveries("route \"*.mem\" b;", data, &[]),
        [",web.cpu,1", "b,web.mem,2"]
    );
}

#[test]
fn what_the_routes_miss_is_reported() {
    let outcome = routed("route \"web.*\" a;", METRICS).run(&["replay", "rules.nb", "data"]);
    outcome
        .ok()
        .logs("no route takes 2 measures, such as \"db.cpu.dc=x\"")
        .logs("no route gave node b any measure");
}

#[test]
fn a_counter_becomes_a_rate_a_second_across_a_reset() {
    let data =
        "hits 1000 1800000000\nhits 1600 1800000060\nhits 120 1800000120\nhits 480 1800000240\n";
    let routes = "route \"*\" a;\nroute \"hits\" a rate;\nroute \"hits\" b;";
    let given = deliveries(routes, data, &[]);
    let to = |node| {
        given
            .iter()
            .filter_map(|it| it.strip_prefix(node))
            .collect::<Vec<_>>()
    };
    assert_eq!(to("a,hits,"), ["", "10", "2", "3"]);
    assert_eq!(to("b,hits,"), ["1000", "1600", "120", "480"]);
}
