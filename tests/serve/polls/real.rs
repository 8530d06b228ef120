//! Debian's Prometheus and VictoriaMetrics with four generated weeks. Their defaults listen on every
//! interface, so each address here is given.

use std::fmt::Write;
use std::net::TcpListener;

use pretty_assertions::assert_eq;

use super::*;
use crate::serve::mock::Mock;
use crate::serve::server::{Process, client, get};

const QUERY: &str = "sum by(job)(rate(orders_total[5m]))";
const DAY: i64 = 86_400;

/// Calls `line` with each job, counter and time, a minute apart. Orders follow the day. Those of `api`
/// stopped for an hour nine days ago, and those of `web` have just stopped.
fn generate(end: i64, mut line: impl FnMut(&str, f64, i64)) {
    for (seed, job) in [(0, "api"), (1, "web")] {
        let mut total = 0.0;
        for time in (end - 28 * DAY - 3_600..end + 1_200).step_by(60) {
            let is_down = match job {
                "api" => (0..3_600).contains(&(time - end + 9 * DAY)),
                _ => time > end - 240,
            };
            let usual = 900.0 + 300.0 * (time as f64 / DAY as f64 * std::f64::consts::TAU).sin();
            total += if is_down {
                0.0
            } else {
                (usual + 60.0 * noise(seed, time)).round()
            };
            line(job, total, time);
        }
    }
}

fn backtest_and_page(sandbox: &Sandbox, url: &str) {
    let flags = ["--prometheus", url, "--query", QUERY, "--format", "jsonl"];
    let replay = || {
        sandbox.run(
            &[
                &["replay", "--since", "4w", "--report", "page.html"],
                &flags[..],
            ]
            .concat(),
        )
    };
    let past = replay().ok().logs("of 2 measures").json_lines();
    let expected = ["api fire", "api clear", "web fire"].map(|it| format!("{QUERY}.job={it}"));
    assert_eq!(states(&past), expected);
    assert!(sandbox.read("page.html").contains("job=web"));

    let (pager, rules) = (
        Mock::http(200),
        format!("define watch node baseline.ensemble;\npoll orders \"{QUERY}\";"),
    );
    let mut server = Server::start(
        sandbox,
        &rules,
        &["--prometheus", url, "--webhook", &pager.url()],
    );
    server.process.wait("a page", || pager.accepted().pop());
    let alerts = server.stop();
    assert_eq!(
        (states(&alerts), pager.accepted().len()),
        (vec!["orders.job=web fire".to_owned()], 1)
    );
    assert_eq!(
        (&alerts[0]["time"], &alerts[0]["value"]),
        (&past[2]["time"], &past[2]["value"])
    );

    sandbox.write(
        "bad.nb",
        "define w node baseline.ensemble;\npoll bad \"sum(orders_total) by by\";",
    );
    let outcome = sandbox
        .run(&["serve", "bad.nb", "--prometheus", url])
        .failed();
    outcome.logs("bad.nb:2: poll bad: ").logs(" says: ");
}

#[test]
#[ignore = "needs Prometheus: run scripts/test-prometheus.sh"]
fn prometheus_is_backtested_and_then_pages() {
    let (sandbox, mut text) = (Sandbox::new(), String::new());
    generate(now(), |job, total, time| {
        writeln!(text, "orders_total{{job=\"{job}\"}} {total} {time}").unwrap()
    });
    sandbox
        .write("orders.om", text + "# EOF\n")
        .write("prometheus.yml", "{}");
    let load = "tsdb create-blocks-from openmetrics --max-block-duration=500h orders.om data";
    Outcome::of(sandbox.tool("promtool").args(load.split(' '))).ok();
    let flags = "--config.file=prometheus.yml --storage.tsdb.path=data --storage.tsdb.retention.time=90d \
        --web.listen-address=127.0.0.1:0 --web.route-prefix=/prom";
    let process = Process::spawn(
        sandbox.tool("prometheus").args(flags.split(' ')),
        sandbox.path("prometheus.log"),
    );
    let address = process.wait_for_log("msg=\"Listening on\" address=");
    process.wait_for_log("Server is ready");
    backtest_and_page(&sandbox, &format!("http://{address}/prom"));
}

#[test]
#[ignore = "needs Prometheus's kin VictoriaMetrics: run scripts/test-prometheus.sh"]
fn victoria_metrics_is_backtested_and_then_pages() {
    let (sandbox, mut text) = (Sandbox::new(), String::new());
    generate(now(), |job, total, time| {
        writeln!(text, "orders_total{{job=\"{job}\"}} {total} {time}000").unwrap()
    });
    // It does not say which port it got, and no other test uses this address.
    let address = TcpListener::bind("127.0.0.95:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let mut command = sandbox.tool("victoria-metrics");
    command.args([
        "-storageDataPath=data",
        "-retentionPeriod=3",
        &format!("-httpListenAddr={address}"),
    ]);
    let (process, url) = (
        Process::spawn(&mut command, sandbox.path("victoria.log")),
        format!("http://{address}"),
    );
    process.wait("VictoriaMetrics", || get(&format!("{url}/health")));
    let lines = text.lines().count();
    client()
        .post(format!("{url}/api/v1/import/prometheus"))
        .send(text)
        .unwrap();
    process.wait("the samples", || {
        get(&format!("{url}/internal/force_flush"));
        let stored = get(&format!(
            "{url}/api/v1/export/csv?match=orders_total&format=job&start=1&end={}",
            now() + DAY
        ))?;
        (stored.lines().count() == lines).then_some(())
    });
    backtest_and_page(&sandbox, &url);
}
