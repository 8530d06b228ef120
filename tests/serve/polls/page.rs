//! What the live page shows of polled series.

use super::*;
use crate::serve::server::get;

#[test]
fn learned_history_is_plotted_and_the_source_is_up() {
    let (sandbox, start) = (Sandbox::new(), now());
    let fake =
        Fake::new(move |_, time| vec![host("db", if time == start - 200 { 77.0 } else { 5.0 })]);
    let server = serve(
        &sandbox,
        &format!("{LIMIT}{POLL}"),
        &fake,
        &["--history", "5m"],
    );
    wait_past(&server, start);
    let ask = |path| serde_json::from_str::<Value>(&get(&server.url(path)).unwrap()).unwrap();
    let view = ask("/page/measure?id=load/host%3Ddb")["views"][0].take();
    let row = (view["value"].as_array().unwrap().iter()).position(|it| it == 77.0);
    assert_eq!(view["time"][row.unwrap()], (start - 200) * 1_000);
    let sources = ask("/page/overview")["sources"].take();
    let polled = (sources.as_array().unwrap().iter()).find(|it| it["name"] == "prometheus");
    assert_eq!(polled.unwrap()["isUp"], true);
}
