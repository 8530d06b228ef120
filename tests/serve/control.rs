//! `serve --control` and `--attach`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};

use nix::sys::signal::Signal;

use super::mock::Mock;
use super::server::{Server, brief};
use super::{LIMIT, saved_limit};
use crate::support::{Outcome, Sandbox};

const FLAGS: [&str; 4] = ["--control", "control.sock", "--lateness", "0"];

fn attach(sandbox: &Sandbox, commands: &[&str]) -> Outcome {
    sandbox.run(&[&["--attach", "control.sock"], commands].concat())
}

fn kill(mut server: Server) {
    server.process.signal(Signal::SIGKILL);
    server.process.exit_status();
}

#[test]
fn a_pause_and_a_prune_resolve_their_alerts_and_outlast_a_kill() {
    let (sandbox, webhook) = (Sandbox::new(), Mock::http(200));
    let url = webhook.url();
    let flags = [&FLAGS[..], &["--webhook", &url]].concat();
    let server = Server::start(&sandbox, &saved_limit(), &flags);
    server.feed("db 500 -1\nweb;host=a 600 -1\n");
    let shown = attach(&sandbox, &[":show limit"]).ok().stdout;
    assert!(
        shown.contains(r#"("db")=500"#) && shown.contains("host=a"),
        "{shown}"
    );

    attach(
        &sandbox,
        &[r#":limit("db"):pause 2h"#, r#":limit("web"):prune"#],
    )
    .ok();
    let all_four = || Some(webhook.accepted()).filter(|it| it.len() == 4);
    let alerts = server.process.wait("the clears", all_four);
    assert_eq!(
        [&alerts[2]["reason"], &alerts[3]["reason"]],
        ["paused", "forgotten"]
    );
    server.process.wait_for_log("control: \"limit(");
    kill(server);

    let mut server = Server::start(&sandbox, &saved_limit(), &flags);
    let shown = attach(&sandbox, &[":show limit"]).ok().stdout;
    assert!(
        shown.contains(r#"("db") is paused until"#) && !shown.contains("host=a"),
        "{shown}"
    );
    server.feed("db 700 -1\n");
    assert!(!brief(&server.stop()).contains(&"db=700".into()));
    assert!(!sandbox.path("control.sock").exists());
}

#[test]
fn a_set_before_the_first_sample_is_kept() {
    let sandbox = Sandbox::new();
    let rules = r#"define usual node baseline("usual",0.5,4):save_every=1h;"#;
    let flags = ["--control", "control.sock", "--lateness", "1s"];
    let server = Server::start(&sandbox, rules, &flags);
    attach(&sandbox, &[r#":usual("load"):set 50,2"#]).ok();
    kill(server);
    let mut server = Server::start(&sandbox, rules, &flags);
    server.feed("load 61 -1\n");
    assert_eq!(brief(&server.stop()), ["load=61"]);
}

#[test]
fn a_new_node_gets_the_series_that_are_known() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, LIMIT, &FLAGS);
    server.feed("load 1 -1\n");
    let script = "define strict node baseline.banshee;\nstrict:rule \"*\",max=5;\nexit\nstop\n";
    sandbox
        .run_with_input(&["--attach=control.sock"], script)
        .ok();
    server.feed("load 9 -1\n");
    assert_eq!(server.stop()[0]["node"], "strict");
}

#[test]
fn a_slip_fails_the_shell_and_leaves_the_server_alone() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, &format!("set bail\n{LIMIT}"), &FLAGS);
    for (command, complaint) in [
        (":limit:pase", "pause"),
        (":-sleep 600", "would wait"),
        (":limit. assert a=1:-sleep 600", "would wait"),
        (":query", "would wait"),
        (":assert a=1:exit 3", "would end the server"),
        (":show a\nstop", "one line"),
        ("rules.nb", "expected :COMMAND"),
    ] {
        attach(&sandbox, &[command]).failed().logs(complaint);
    }
    server.feed("load 500 -1\n");
    assert_eq!(server.count("rule_errors_total"), 0.0);
    assert_eq!(brief(&server.stop()), ["load=500"]);
    attach(&sandbox, &[":show limit"])
        .failed()
        .logs("Is a server running");
}

#[test]
fn the_socket_is_its_owners_whatever_the_umask_and_replaces_only_a_stale_one() {
    let sandbox = Sandbox::new();
    let path = sandbox.path("control.sock");
    let second = || {
        let arguments = [
            "serve",
            "rules.nb",
            "--http",
            "0",
            "--control",
            "control.sock",
        ];
        sandbox.write("rules.nb", LIMIT).run(&arguments).failed()
    };
    fs::write(&path, "precious").unwrap();
    second().logs("is not a socket");
    fs::remove_file(&path).unwrap();
    drop(UnixListener::bind(&path).unwrap());

    let plain = Server::command(&sandbox, LIMIT, &FLAGS);
    let mut command = sandbox.tool("sh");
    command.args(["-c", r#"umask 0; exec "$@" >/dev/null"#, "sh"]);
    let _server = Server::spawn(
        &sandbox,
        command.arg(plain.get_program()).args(plain.get_args()),
    );
    assert_eq!(
        fs::metadata(&path).unwrap().permissions().mode() & 0o777,
        0o600
    );
    second().logs("another process listens there");
    attach(&sandbox, &[":show limit"]).ok();
}

#[test]
fn clients_that_stall_or_babble_hold_up_nothing() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, LIMIT, &FLAGS);
    server.feed(
        (0..2_000)
            .map(|n| format!("m{n} 1 -1\n"))
            .collect::<String>(),
    );
    let connect = |bytes: &[u8]| {
        let mut stream = UnixStream::connect(sandbox.path("control.sock")).unwrap();
        stream.write_all(bytes).unwrap();
        stream
    };
    let answer = |stream| BufReader::new(stream).lines().next().unwrap().unwrap();
    let _never_reads = connect("show limit\n".repeat(50).as_bytes());
    let _never_finishes = connect(b"limit:pa");
    let cut_short = connect(b"limit:pause");
    cut_short.shutdown(Shutdown::Write).unwrap();
    assert!(answer(cut_short).contains("whole line"));
    assert!(answer(connect(&[b'x'; 70_000])).contains("whole line"));
    assert!(answer(connect(b"\xff\n")).contains("UTF-8"));

    assert_eq!(attach(&sandbox, &[":^here"]).ok().stdout, "here\n");
    server.feed("load 500 -1\n");
    assert_eq!(brief(&server.stop()), ["load=500"]);
}
