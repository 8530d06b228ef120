//! Prometheus remote write.

use serde_json::json;

use super::messages::{Series, compress, encode, series};
use super::mock::Mock;
use super::server::{Server, brief, client};
use super::{JUMP, LIMIT, alertmanager, now};
use crate::support::Sandbox;

const STALE: f64 = f64::from_bits(0x7ff0_0000_0000_0002);

fn post(server: &Server, content_type: &str, encoding: &str, body: &[u8]) -> (u16, String) {
    let request = client()
        .post(server.url("/api/v1/write"))
        .content_type(content_type);
    let mut response = request
        .header("content-encoding", encoding)
        .send(body)
        .unwrap();
    (
        response.status().as_u16(),
        response.body_mut().read_to_string().unwrap(),
    )
}

fn write(server: &Server, series: Vec<Series>) -> (u16, String) {
    post(
        server,
        "application/x-protobuf",
        "snappy",
        &compress(&encode(series)),
    )
}

#[test]
fn a_series_is_the_same_measure_as_over_graphite() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, JUMP, &[]);
    server.feed("load;job=web;Zone=eu 1 1000\n");
    let sent = series(
        "job=web,__name__=load,empty=,Zone=eu",
        &[(1_030, f64::NAN), (1_060, 50.0)],
    );
    assert_eq!(write(&server, vec![sent]), (204, String::new()));
    let alerts = server.stop();
    assert_eq!(brief(&alerts), ["load.Zone=eu.job=web=50"]);
    assert_eq!(alerts[0]["labels"], json!({"Zone": "eu", "job": "web"}));
}

#[test]
fn series_are_interleaved_and_a_repeated_request_counts_once() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, LIMIT, &[]);
    for _ in 0..2 {
        let a = series("__name__=a", &[(10, 500.0), (30, 0.0)]);
        assert_eq!(
            write(&server, vec![a, series("__name__=b", &[(20, 600.0)])]).0,
            204
        );
    }
    assert_eq!(server.dropped("duplicate"), 3.0);
    assert_eq!(brief(&server.stop()), ["a=500", "b=600", "a=0"]);
}

#[test]
fn an_invalid_series_gets_400_and_the_others_still_count() {
    let (sandbox, now) = (Sandbox::new(), now());
    let server = Server::start(&sandbox, LIMIT, &["--max-measures", "1"]);
    let many: String = (0..1_000).map(|n| format!("l{n}=v,")).collect();
    let cases = [
        ("", now, "no labels"),
        ("__name__=m,a=1,a=2", now, "repeated"),
        ("__name__=m,=1", now, "name is empty"),
        (&many, now, "more than 47 labels"),
        ("__name__=good", now + 86_400, "in the future"),
        ("__name__=good", i64::MIN / 1_000, "before 1970"),
        ("__name__=second", now, "--max-measures"),
    ];
    for ((labels, time, cause), done) in cases.into_iter().zip(1..) {
        let good = series("__name__=good", &[(now - 100 + done, 1.0)]);
        let (status, text) = write(&server, vec![series(labels, &[(time, 1.0)]), good]);
        assert!(status == 400 && text.contains(cause), "{status} {text}");
        assert_eq!(server.count("samples_processed_total"), done as f64);
        assert_eq!(server.count("samples_dropped_total"), done as f64);
    }
}

#[test]
fn an_unreadable_request_gets_a_status_that_stops_retries() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, LIMIT, &[]);
    let message = encode(
        ["a", "b"]
            .map(|name| series(&format!("__name__={name}"), &[(1, 500.0)]))
            .into(),
    );
    let (version_1, body) = ("application/x-protobuf", compress(&message));
    let version_2 = "application/x-protobuf;proto=io.prometheus.write.v2.Request";
    let cases = [
        (version_2, "snappy", body.clone(), 415),
        (version_1, "gzip", body, 415),
        (version_1, "snappy", message.clone(), 400),
        (
            version_1,
            "snappy",
            compress(&message[..message.len() - 5]),
            400,
        ),
        (
            version_1,
            "snappy",
            b"\xff\xff\xff\xff\x07 claims 2 GiB".to_vec(),
            413,
        ),
        (version_1, "snappy", compress(&[]), 204),
    ];
    for (content_type, encoding, body, status) in cases {
        assert_eq!(post(&server, content_type, encoding, &body).0, status);
    }
    assert_eq!(
        server.count("samples_received_total"),
        server.count("samples_dropped_total")
    );
    assert!(server.stop().is_empty());
}

#[test]
fn a_stale_marker_ends_the_page_until_the_series_is_back() {
    let (sandbox, pager, now) = (Sandbox::new(), Mock::http(200), now());
    let mut server = Server::start(&sandbox, LIMIT, &["--alertmanager", &pager.url()]);
    let steps = [
        (500.0, "firing"),
        (STALE, "resolved"),
        (600.0, "firing"),
        (1.0, "resolved"),
    ];
    for (step, (value, state)) in steps.into_iter().enumerate() {
        let sample = (now - 10 + step as i64, value);
        assert_eq!(
            write(&server, vec![series("__name__=load", &[sample])]).0,
            204
        );
        alertmanager::wait_for_state(&server, &pager, state);
        assert_eq!(
            server.metrics().contains("metric=\"load\""),
            !value.is_nan()
        );
    }
    assert_eq!(brief(&server.stop()), ["load=500", "load=1"]);
}
