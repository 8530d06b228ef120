//! The webhook, and what every destination shares: retries, the queue and TLS.

use std::io;
use std::net::TcpListener;

use serde_json::Value;

use super::mock::Mock;
use super::server::{Server, brief};
use super::{JUMP, LIMIT};
use crate::support::{Outcome, Sandbox};

const DROPPED: &str = "deliveries_dropped_total{destination=\"webhook\"}";

fn spikes(count: usize) -> String {
    (0..count).map(|n| format!("m{n} 500 1000\n")).collect()
}

#[test]
fn the_webhook_gets_every_alert_in_order_once_it_is_back() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(500));
    let url = format!("http://me:hush1@{}/hush2?key=hush3", hook.address);
    let mut server = Server::start(&sandbox, LIMIT, &["--webhook", &url]);
    server.feed("load;host=a 500 1000\nload;host=a 1 1060\n");
    server.wait_for_count("deliveries_retried_total", 1.0);
    hook.answer_with(429, "");
    server.process.wait_for_log("answered 429");
    hook.answer_with(200, "");
    server.wait_for_count("deliveries_sent_total{destination=\"webhook\"}", 2.0);
    let mut bodies = hook.accepted();
    let [ids, episodes, texts] = ["id", "episode", "text"].map(|name| {
        let take = |body: &mut Value| body.as_object_mut().unwrap().remove(name).unwrap();
        bodies.iter_mut().map(take).collect::<Vec<_>>()
    });
    assert_eq!(bodies, server.stop());
    assert!(ids[0] != ids[1] && episodes == [ids[0].clone(), ids[0].clone()]);
    assert_eq!(texts[0], "load.host=a is 500, expected at most 100");
    let head = &hook.requests()[0].head;
    assert!(
        head.starts_with("POST /hush2?key=hush3 ") && head.contains("Basic bWU6aHVzaDE="),
        "{head}"
    );
    assert!(head.contains("content-type: application/json"));
    assert!(!server.process.log().contains("hush"));
}

#[test]
fn a_refusal_or_a_redirection_is_not_repeated() {
    for status in [400, 302] {
        let (sandbox, hook) = (Sandbox::new(), Mock::http(status));
        let server = Server::start(&sandbox, LIMIT, &["--webhook", &hook.url()]);
        server.feed(spikes(2));
        server.wait_for_count(DROPPED, 2.0);
        assert_eq!(hook.requests().len(), 2);
    }
}

#[test]
fn a_full_queue_drops_its_oldest_alerts() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(503));
    let server = Server::start(
        &sandbox,
        LIMIT,
        &["--webhook", &hook.url(), "--max-queued", "2"],
    );
    server.feed("first 500 1000\n");
    server.wait_for_count("deliveries_retried_total", 1.0);
    server.feed(spikes(5));
    assert_eq!(server.count(DROPPED), 3.0);
    hook.answer_with(200, "");
    server.wait_for_count("deliveries_sent_total{destination=\"webhook\"}", 3.0);
    assert_eq!(brief(&hook.accepted()), ["first=500", "m3=500", "m4=500"]);
}

#[test]
fn stalled_destinations_hold_up_nothing() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let mute_url = format!("http://{}", mute.local_addr().unwrap());
    let (_unread, stdout) = io::pipe().unwrap();
    let mut command = Server::command(
        &sandbox,
        LIMIT,
        &["--alertmanager", &mute_url, "--webhook", &hook.url()],
    );
    let server = Server::spawn(&sandbox, command.stdout(stdout));
    server.feed(spikes(100).replace('m', &"m".repeat(3_000)));
    server.wait_for_count("deliveries_sent_total{destination=\"webhook\"}", 100.0);
    assert!(server.count("deliveries_queued{destination=\"stdout\"}") > 0.0);
    assert_eq!(
        server.count("deliveries_queued{destination=\"alertmanager\"}"),
        100.0
    );
}

#[test]
fn https_needs_a_certificate_that_is_trusted() {
    let ((hook, certificate), (_, another)) = (Mock::https(), Mock::https());
    let start = |sandbox: &Sandbox, trusted: &str| {
        let mut command = Server::command(sandbox.write("trusted.pem", trusted), LIMIT, &[]);
        command.env("NODEBRAIN_WEBHOOK", format!("https://{}/", hook.address));
        let server = Server::spawn(sandbox, command.env("SSL_CERT_FILE", "trusted.pem"));
        server.feed("load 500 1000\n");
        server
    };
    let sandbox = Sandbox::new();
    start(&Sandbox::new(), &another)
        .process
        .wait_for_log("invalid peer certificate");
    assert!(hook.requests().is_empty());
    let server = start(&sandbox, &certificate);
    server.wait_for_count("deliveries_sent_total{destination=\"webhook\"}", 1.0);
    assert_eq!(brief(&hook.accepted()), ["load=500"]);
}

#[test]
fn a_bad_url_is_refused_without_being_shown() {
    let sandbox = Sandbox::new();
    let mut command = Server::command(&sandbox, JUMP, &["--webhook", "htp://me:hush@127.0.0.1"]);
    let outcome = Outcome::of(&mut command)
        .failed()
        .logs("bad URL for --webhook");
    assert!(!outcome.stderr.contains("hush"));
}

#[test]
fn a_proxy_applies_to_its_own_scheme_and_one_that_cannot_be_used_is_an_error() {
    let (sandbox, plain, secure) = (Sandbox::new(), Mock::http(502), Mock::http(502));
    let command = |proxy: &str| {
        let mut command = Server::command(&sandbox, LIMIT, &["--webhook", "http://hook.invalid/"]);
        command
            .env_clear()
            .env("HTTPS_PROXY", secure.url())
            .env("HTTP_PROXY", proxy);
        command
    };
    let refused = Outcome::of(&mut command("socks5://me:hush@127.0.0.1:1")).failed();
    assert!(
        !refused
            .logs("cannot use the proxy in HTTP_PROXY")
            .stderr
            .contains("hush")
    );
    let server = Server::spawn(&sandbox, &mut command(&plain.url()));
    server.feed(spikes(1));
    let request = server.process.wait("the proxy", || plain.requests().pop());
    assert!(request.head.contains("hook.invalid") && secure.requests().is_empty());
}

#[test]
fn a_label_cannot_call_a_whole_chat_channel() {
    let (sandbox, hook) = (Sandbox::new(), Mock::http(200));
    let server = Server::start(&sandbox, LIMIT, &["--webhook", &hook.url()]);
    server.feed("load;a=<!channel>@all 500 1000\n");
    let body = server.process.wait("the alert", || hook.accepted().pop());
    let text = body["text"].as_str().unwrap();
    assert!(!text.contains("<!") && !text.contains("@all"), "{text}");
    assert_eq!(body["labels"]["a"], "<!channel>@all");
}
