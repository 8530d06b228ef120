//! Prometheus as a source, for `replay` and `serve`.

mod backtest;
mod failures;
mod fake;
mod live;
mod manual;
mod page;
mod real;
mod shards;

use serde_json::Value;

use super::server::Server;
use super::{LIMIT, now, saved_limit};
use crate::support::{Outcome, Sandbox};
use fake::{Fake, Series};

/// A query that the fake answers for any rules.
const POLL: &str = "poll load \"load\" every 1s;\n";

/// Noise from 0 to 1 that depends on its seeds alone.
fn noise(series: u64, time: i64) -> f64 {
    fastrand::Rng::with_seed(
        series << 40 ^ time.cast_unsigned().wrapping_mul(0x9E37_79B9_7F4A_7C15),
    )
    .f64()
}

fn host(name: impl std::fmt::Display, value: f64) -> Series {
    (
        serde_json::json!({"__name__": "load", "host": name.to_string()}),
        value,
    )
}

/// A server that stays level with the fake's clock, and has learned its history.
fn serve(sandbox: &Sandbox, rules: &str, fake: &Fake, flags: &[&str]) -> Server {
    let url = fake.url();
    let server = Server::start(
        sandbox,
        rules,
        &[&["--prometheus", &url, "--delay", "0"], flags].concat(),
    );
    server.process.wait_for_log("samples of history");
    server
}

fn backtest(sandbox: &Sandbox, rules: &str, url: &str, flags: &[&str]) -> Outcome {
    let fixed = [
        "replay",
        "backtest.nb",
        "--format",
        "jsonl",
        "--prometheus",
        url,
    ];
    sandbox
        .write("backtest.nb", rules)
        .run(&[&fixed, flags].concat())
}

/// Waits until the rules' clock has passed a time.
fn wait_past(server: &Server, time: i64) {
    server.wait_for_count("clock_seconds", time as f64 + 1.0);
    assert_eq!(
        server.count("rule_errors_total"),
        0.0,
        "{}",
        server.process.log()
    );
}

/// `measure state` for each alert.
fn states(alerts: &[Value]) -> Vec<String> {
    let text = |it: &Value| it.as_str().unwrap_or_default().to_owned();
    alerts
        .iter()
        .map(|it| format!("{} {}", text(&it["measure"]), text(&it["state"])))
        .collect()
}
