//! `/metrics`, `/healthz` and the token.

use super::server::{Server, client};
use super::{JUMP, now};
use crate::support::{Outcome, Sandbox};

fn status(server: &Server, path: &str, authorization: &str) -> u16 {
    let request = client()
        .get(server.url(path))
        .header("authorization", authorization);
    request.call().unwrap().status().as_u16()
}

#[test]
fn metrics_give_each_measure_its_band() {
    let rules = r#"
        define usual node baseline("usual",0.5,4):static;
        usual("load","job=a\b"):set 50,2
    "#;
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, rules, &["--lateness", "0"]);
    server.feed("load;job=a\\b 51 -1\n");
    let page = server.metrics();
    for (family, value) in [
        ("expected", 50),
        ("lower", 40),
        ("upper", 60),
        ("firing", 0),
    ] {
        let line = format!(
            r#"nodebrain_measure_{family}{{detector="usual",job="a\\b",metric="load"}} {value}"#
        );
        assert!(
            page.lines().any(|shown| shown == line),
            "no {line} in:\n{page}"
        );
    }
}

#[test]
fn a_long_page_has_each_measure_once_and_none_of_its_own() {
    let (sandbox, now) = (Sandbox::new(), now());
    let server = Server::start(&sandbox, JUMP, &[]);
    let lines = |n| format!("m{n} 1 {}\nm{n} 2 {now}\n", now - 1);
    server.feed((0..2_500).map(lines).collect::<String>());
    server.feed(lines(0).replace("m0", "nodebrain_measure_firing"));
    let page = server.metrics();
    let firing = page
        .lines()
        .filter(|line| line.starts_with("nodebrain_measure_firing{"));
    let expected = (0..2_500)
        .map(|n| format!(r#"nodebrain_measure_firing{{detector="jump",metric="m{n}"}} 0"#));
    assert!(firing.eq(expected));
    assert_eq!(
        page.matches("# TYPE nodebrain_measure_firing gauge")
            .count(),
        1
    );
}

#[test]
fn other_paths_and_methods_are_refused() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, JUMP, &[]);
    let statuses = ["/healthz", "/api/v1/write", "/other"].map(|path| status(&server, path, ""));
    assert_eq!(statuses, [200, 405, 404]);
}

#[test]
fn a_token_guards_all_but_the_health_check() {
    let (by_file, by_variable) = (Sandbox::new(), Sandbox::new());
    by_file.write("token", "\u{feff}s3cret\r\n");
    let mut command = Server::command(&by_variable, JUMP, &[]);
    let servers = [
        Server::start(&by_file, JUMP, &["--token-file", "token"]),
        Server::spawn(&by_variable, command.env("NODEBRAIN_TOKEN", "s3cret")),
    ];
    for server in servers {
        for wrong in [
            "",
            "Bearer",
            "Bearer s3cre",
            "Bearer s3cret2",
            "Basic s3cret",
        ] {
            assert_eq!(status(&server, "/metrics", wrong), 401, "{wrong}");
        }
        let write = client().post(server.url("/api/v1/write")).send(&[0]);
        assert_eq!(write.unwrap().status(), 401);
        assert_eq!(status(&server, "/metrics", "bearer s3cret"), 200);
        assert_eq!(status(&server, "/healthz", ""), 200);
        assert!(!server.process.log().contains("s3cre"));
    }
}

#[test]
fn an_empty_token_is_an_error() {
    let sandbox = Sandbox::new();
    let mut command = Server::command(&sandbox, JUMP, &[]);
    Outcome::of(command.env("NODEBRAIN_TOKEN", ""))
        .failed()
        .logs("bad token");
}
