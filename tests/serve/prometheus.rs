//! Debian's Prometheus, Alertmanager and vmagent, which `scripts/test-prometheus.sh` installs.
//!
//! Their defaults listen on every interface and gossip, so each address here is given.

use std::collections::BTreeSet;
use std::net::{SocketAddr, TcpListener};

use serde_json::{Value, json};

use super::mock::Mock;
use super::server::{Process, Server, client, get};
use super::{LIMIT, now};
use crate::support::Sandbox;

const RULES: &str = r#"
define spike node baseline.banshee:alert_interval=0,daily_limit=0;
spike:rule "queue_depth",max=100;
route "queue_depth" spike;
"#;
const QUEUES: usize = 40;

/// Not 127.0.0.1, so that no other test can be given Alertmanager's port while it is down.
const ANY_PAGER_PORT: &str = "127.0.0.93:0";

struct Alertmanager {
    process: Process,
    address: SocketAddr,
}

impl Alertmanager {
    /// It tells `receiver` of each alert and its end.
    fn start(sandbox: &Sandbox, address: &str, receiver: &Mock) -> Self {
        let critical = json!({"matchers": ["severity=critical"], "receiver": "pager"});
        let at = |name| json!({"name": name, "webhook_configs": [{"url": receiver.url()}]});
        let config = json!({
            "route": {"receiver": "mock", "group_by": ["..."], "group_wait": "0s", "group_interval": "1s", "routes": [critical]},
            "receivers": [at("mock"), at("pager")],
        });
        let mut command = sandbox
            .write("alertmanager.yml", config.to_string())
            .tool("prometheus-alertmanager");
        command
            .args([
                "--config.file=alertmanager.yml",
                "--storage.path=alertmanager",
            ])
            .args([
                "--cluster.listen-address=",
                &format!("--web.listen-address={address}"),
            ]);
        let process = Process::spawn(&mut command, sandbox.path("alertmanager.log"));
        let address = process
            .wait_for_log("msg=\"Listening on\" address=")
            .parse()
            .unwrap();
        Self { process, address }
    }

    fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    fn active(&self) -> Option<Vec<Value>> {
        serde_json::from_str(&get(&format!("{}/api/v2/alerts", self.url()))?).ok()
    }
}

/// Scrapes `target`, and shards its series over `servers` by the recipe in docs/scaling.md.
fn start_prometheus(sandbox: &Sandbox, target: &Mock, servers: &[&Server]) -> Process {
    let shard = |(index, server): (usize, &&Server)| {
        json!({
            "url": server.url("/api/v1/write"),
            "queue_config": {"batch_send_deadline": "200ms"},
            "write_relabel_configs": [
                {"source_labels": ["__name__", "instance", "queue"], "modulus": servers.len(), "target_label": "__tmp_shard", "action": "hashmod"},
                {"source_labels": ["__tmp_shard"], "regex": index.to_string(), "action": "keep"},
                {"regex": "__tmp_shard", "action": "labeldrop"},
            ],
        })
    };
    let config = json!({
        "global": {"scrape_interval": "1s"},
        "scrape_configs": [{"job_name": "shop", "static_configs": [{"targets": [target.address.to_string()]}]}],
        "remote_write": servers.iter().enumerate().map(shard).collect::<Value>(),
    });
    let mut command = sandbox
        .write("prometheus.yml", config.to_string())
        .tool("prometheus");
    command.args([
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=prometheus",
        "--web.listen-address=127.0.0.1:0",
    ]);
    let process = Process::spawn(&mut command, sandbox.path("prometheus.log"));
    process.wait_for_log("Server is ready");
    process
}

/// Has `target` show so many queues, of which the first has this depth.
fn expose(target: &Mock, queues: usize, first: u32) {
    let line = |n| {
        format!(
            "queue_depth{{queue=\"q{n}\"}} {}\n",
            if n == 0 { first } else { 5 }
        )
    };
    target.answer_with(200, &(0..queues).map(line).collect::<String>());
}

#[track_caller]
fn wait_for_page(server: &Server, receiver: &Mock, status: &str) -> Value {
    let page = || {
        receiver
            .accepted()
            .into_iter()
            .find(|page| page["status"] == status)
    };
    server.process.wait(status, page)["alerts"][0].clone()
}

fn queues_at(server: &Server) -> BTreeSet<String> {
    let queue = |line: &str| Some(line.split_once("queue=\"")?.1.split_once('"')?.0.to_owned());
    server.metrics().lines().filter_map(queue).collect()
}

#[test]
#[ignore = "needs Prometheus and Alertmanager: run scripts/test-prometheus.sh"]
fn a_spike_in_a_scraped_target_pages_and_is_resolved() {
    let (sandbox, target, receiver) = (Sandbox::new(), Mock::http(200), Mock::http(200));
    let alertmanager = Alertmanager::start(&sandbox, ANY_PAGER_PORT, &receiver);
    let server = Server::start(&sandbox, RULES, &["--alertmanager", &alertmanager.url()]);
    expose(&target, 2, 5);
    let _prometheus = start_prometheus(&sandbox, &target, &[&server]);
    server.wait_for_count("samples_processed_total", 4.0);
    assert_eq!(alertmanager.active(), Some(vec![]));

    expose(&target, 2, 500);
    let labels = json!({
        "alertname": "spike", "metric": "queue_depth", "queue": "q0",
        "job": "shop", "instance": target.address.to_string(),
    });
    assert_eq!(
        wait_for_page(&server, &receiver, "firing")["labels"],
        labels
    );

    expose(&target, 2, 5);
    assert_eq!(
        wait_for_page(&server, &receiver, "resolved")["labels"],
        labels
    );

    expose(&target, 1, 5);
    server.process.wait("a stale marker", || {
        (queues_at(&server) == ["q0".into()].into()).then_some(())
    });
    assert_eq!(server.count("http_requests_refused_total"), 0.0);

    sandbox.write("metrics.txt", server.metrics());
    let page = std::fs::File::open(sandbox.path("metrics.txt")).unwrap();
    crate::support::Outcome::of(
        sandbox
            .tool("promtool")
            .args(["check", "metrics"])
            .stdin(page),
    )
    .ok();
}

#[test]
#[ignore = "needs Prometheus: run scripts/test-prometheus.sh"]
fn hashmod_sends_each_series_to_exactly_one_instance() {
    let (sandboxes, target) = ([Sandbox::new(), Sandbox::new()], Mock::http(200));
    let [first, second] = sandboxes
        .each_ref()
        .map(|sandbox| Server::start(sandbox, RULES, &[]));
    expose(&target, QUEUES, 5);
    let _prometheus = start_prometheus(&sandboxes[0], &target, &[&first, &second]);
    for server in [&first, &second] {
        server.wait_for_count("samples_processed_total", 2.0 * QUEUES as f64);
    }
    let (ours, theirs) = first.process.wait("every series", || {
        Some((queues_at(&first), queues_at(&second))).filter(|(a, b)| a.union(b).count() == QUEUES)
    });
    assert!(!ours.is_empty() && !theirs.is_empty() && ours.is_disjoint(&theirs));
    assert_eq!(
        first.count("measures") + second.count("measures"),
        QUEUES as f64
    );
}

#[test]
#[ignore = "needs Prometheus and Alertmanager: run scripts/test-prometheus.sh"]
fn an_alert_raised_while_alertmanager_is_down_arrives_once_it_is_back() {
    let (sandbox, target, receiver) = (Sandbox::new(), Mock::http(200), Mock::http(200));
    let alertmanager = Alertmanager::start(&sandbox, ANY_PAGER_PORT, &receiver);
    let address = alertmanager.address.to_string();
    // No repeat falls within the test, so only the retry can deliver.
    let server = Server::start(
        &sandbox,
        RULES,
        &["--alertmanager", &alertmanager.url(), "--resend", "1h"],
    );
    drop(alertmanager);
    expose(&target, 1, 500);
    let _prometheus = start_prometheus(&sandbox, &target, &[&server]);
    server.wait_for_count("deliveries_retried_total", 2.0);

    let alertmanager = Alertmanager::start(&sandbox, &address, &receiver);
    let listed = alertmanager
        .process
        .wait("the alert", || alertmanager.active()?.pop());
    assert_eq!(listed["labels"]["queue"], "q0");
    assert_eq!(
        wait_for_page(&server, &receiver, "firing")["annotations"]["value"],
        "500"
    );
}

#[test]
#[ignore = "needs Prometheus and Alertmanager: run scripts/test-prometheus.sh"]
fn a_resolve_counts_at_once_when_our_clock_is_ahead() {
    for offset in ["+0.05", "+3600"] {
        let (sandbox, receiver) = (Sandbox::new(), Mock::http(200));
        let alertmanager = Alertmanager::start(&sandbox, ANY_PAGER_PORT, &receiver);
        let mut command =
            Server::command(&sandbox, LIMIT, &["--alertmanager", &alertmanager.url()]);
        let server = Server::spawn(
            &sandbox,
            super::wrong_clocks::offset_clock(&sandbox, &mut command, offset),
        );
        server.feed("load 500 -1\n");
        wait_for_page(&server, &receiver, "firing");
        server.feed("load 1 -1\n");
        server.wait_for_count("deliveries_sent_total{destination=\"alertmanager\"}", 2.0);
        assert_eq!(alertmanager.active(), Some(vec![]), "{offset}");
    }
}

#[test]
#[ignore = "needs Prometheus's kin vmagent: run scripts/test-prometheus.sh"]
fn a_backlog_on_the_parallel_queues_of_vmagent_loses_nothing() {
    const SERIES: i64 = 20;
    const STEPS: i64 = 1_000;
    let (sandbox, start) = (Sandbox::new(), now() - STEPS * 15);
    let value = |series: i64, step: i64| if (step + series) % 100 == 50 { 500 } else { 5 };
    let samples = || (0..STEPS).flat_map(|step| (0..SERIES).map(move |series| (series, step)));
    let lines = samples().map(|(series, step)| {
        format!(
            "load;n={series} {} {}\n",
            value(series, step),
            start + step * 15
        )
    });
    sandbox
        .write("feed.txt", lines.collect::<String>())
        .write("limit.nb", LIMIT);
    let replayed = sandbox
        .run(&["replay", "limit.nb", "feed.txt", "--format=jsonl"])
        .ok()
        .json_lines();

    // The agent starts first, so that its queues fill while nobody takes their blocks.
    let free_port = || {
        TcpListener::bind("127.0.0.94:0")
            .unwrap()
            .local_addr()
            .unwrap()
    };
    let (ours, agents) = (free_port(), free_port());
    let mut command = sandbox.tool("vmagent");
    command.args([
        &format!("-httpListenAddr={agents}"),
        &format!("-remoteWrite.url=http://{ours}/api/v1/write"),
        "-remoteWrite.queues=8",
        "-remoteWrite.maxRowsPerBlock=200",
        "-remoteWrite.tmpDataPath=queue",
    ]);
    let agent = Process::spawn(&mut command, sandbox.path("vmagent.log"));
    agent.wait("vmagent", || get(&format!("http://{agents}/health")));
    let exposition = samples().map(|(series, step)| {
        format!(
            "load{{n=\"{series}\"}} {} {}000\n",
            value(series, step),
            start + step * 15
        )
    });
    let import = client().post(format!("http://{agents}/api/v1/import/prometheus"));
    assert_eq!(
        import
            .send(exposition.collect::<String>())
            .unwrap()
            .status(),
        204
    );
    agent.wait_for_log("couldn't send a block");

    let mut server = Server::start(&sandbox, LIMIT, &["--http", &ours.to_string()]);
    server.wait_for_count("samples_received_total", (SERIES * STEPS) as f64);
    assert_eq!(
        server.count("samples_dropped_total"),
        0.0,
        "{}",
        server.process.log()
    );
    let episodes = |alerts: &[Value]| {
        BTreeSet::from_iter(
            alerts
                .iter()
                .map(|it| format!("{} {} {}", it["time"], it["measure"], it["state"])),
        )
    };
    assert_eq!(episodes(&server.stop()), episodes(&replayed));
    assert_eq!(replayed.len(), 400);
}

#[test]
#[ignore = "needs Prometheus and Alertmanager: run scripts/test-prometheus.sh"]
fn a_rules_severity_picks_the_receiver_and_a_dropped_alert_never_arrives() {
    let rules = format!(
        "{LIMIT}limit. define urgent if(_label.env=\"prod\"):page severity=\"critical\",_runbook=\"orders\";
        limit. define small if(_value<200):drop;\n"
    );
    let (sandbox, receiver) = (Sandbox::new(), Mock::http(200));
    let alertmanager = Alertmanager::start(&sandbox, ANY_PAGER_PORT, &receiver);
    let server = Server::start(&sandbox, &rules, &["--alertmanager", &alertmanager.url()]);
    let heard = |count| {
        let show = |page: &Value| {
            format!(
                "{} {} {}",
                page["receiver"], page["commonLabels"]["env"], page["status"]
            )
            .replace('"', "")
        };
        let pages = || {
            Some(BTreeSet::from_iter(receiver.accepted().iter().map(show)))
                .filter(|it| it.len() >= count)
        };
        Vec::from_iter(server.process.wait("the pages", pages))
    };
    server.feed("m;env=small 150 -1\nm;env=prod 500 -1\nm;env=test 500 -1\n");
    assert_eq!(heard(2), ["mock test firing", "pager prod firing"]);
    server.feed("m;env=small 1 -1\nm;env=prod 1 -1\n");
    assert_eq!(
        heard(3),
        [
            "mock test firing",
            "pager prod firing",
            "pager prod resolved"
        ]
    );
    assert_eq!(
        receiver.accepted().pop().unwrap()["commonAnnotations"]["runbook"],
        "orders"
    );
    assert_eq!(alertmanager.active().unwrap().len(), 1);
}
