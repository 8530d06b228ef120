//! Starting, reloading and stopping.

use std::fs::File;
use std::net::TcpListener;

use nix::sys::signal::Signal;

use super::server::{Server, brief};
use super::{JUMP, LIMIT};
use crate::support::{Outcome, Sandbox};

const SAVED_JUMP: &str =
    "define jump node baseline.rocc(\"state\"):thresholds=\"1h:10\",save_every=1s;\n";

#[test]
fn sigterm_takes_in_what_was_sent_and_saves_it() {
    let sandbox = Sandbox::new();
    let mut first = Server::start(&sandbox, SAVED_JUMP, &[]);
    first.send("load 1 1000\n");
    assert!(first.stop().is_empty());
    first
        .process
        .wait_for_log("1 samples received, 1 processed, 0 dropped");
    let mut second = Server::start(&sandbox, SAVED_JUMP, &[]);
    second.feed("load 50 1060\n");
    assert_eq!(brief(&second.stop()), ["load=50"]);
}

#[test]
fn a_quiet_feed_is_saved_before_a_crash() {
    let sandbox = Sandbox::new();
    let first = Server::start(&sandbox, SAVED_JUMP, &[]);
    first.feed("load 1 1000\n");
    let state = sandbox.path("state").join(nb_profile::state::FILE_NAME);
    first
        .process
        .wait("a save", || state.exists().then_some(()));
    drop(first);
    let mut second = Server::start(&sandbox, SAVED_JUMP, &[]);
    second.feed("load 50 1060\n");
    assert_eq!(brief(&second.stop()), ["load=50"]);
}

#[test]
fn a_reload_keeps_what_was_learned() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, JUMP, &[]);
    server.feed("load 1 1000\n");
    sandbox.write("rules.nb", [JUMP, LIMIT].concat());
    server.process.signal(Signal::SIGHUP);
    server.process.wait_for_log("reloaded the rules");
    server.feed("load 500 1060\n");
    let nodes: Vec<_> = server
        .stop()
        .iter()
        .map(|alert| alert["node"].clone())
        .collect();
    assert_eq!(nodes, ["jump", "limit"]);
}

#[test]
fn bad_rules_leave_the_old_ones_running_before_and_after_the_first_sample() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, JUMP, &[]);
    let broken = format!("{LIMIT}define oops\n");
    for (rules, round) in [&broken, "", &broken].into_iter().zip(1..) {
        sandbox.write("rules.nb", rules);
        server.process.signal(Signal::SIGHUP);
        server.wait_for_count("reloads_failed_total", round.into());
        server.feed(format!("load {} {}\n", round * 200, round * 60));
    }
    server
        .process
        .wait_for_log("the old rules keep running: rules.nb has errors");
    assert_eq!(brief(&server.stop()), ["load=400", "load=600"]);
}

#[test]
fn a_command_at_the_top_of_the_rules_runs_once() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, &format!("{JUMP}-echo started >> starts\n"), &[]);
    server.feed("load 1 -1\n");
    server.stop();
    assert_eq!(sandbox.read("starts"), "started\n");
}

#[test]
fn a_rule_can_end_the_server() {
    let sandbox = Sandbox::new();
    let rules = format!("{JUMP}jump. define quit if(_measure):exit 3\n");
    let mut server = Server::start(&sandbox, &rules, &[]);
    server.send("load 1 1000\nload 50 1060\n");
    assert_eq!(server.process.exit_status(), Some(3));
    assert_eq!(brief(&server.alerts()), ["load=50"]);
}

#[test]
fn a_start_that_cannot_work_says_why() {
    let sandbox = Sandbox::new();
    let start = |rules| Outcome::of(&mut Server::command(&sandbox, rules, &[])).failed();
    start("define oops\n").logs("rules.nb has errors");
    start("").logs("no detector node");
    sandbox
        .write("rules.nb", JUMP)
        .run(&["serve", "rules.nb"])
        .failed()
        .logs("--graphite");
    sandbox
        .run(&["serve", "none.nb", "--http", "0"])
        .failed()
        .logs("cannot read none.nb");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let outcome = sandbox.run(&["serve", "rules.nb", "--banshee", &address]);
    outcome
        .failed()
        .logs(&format!("cannot listen on {address}"));
}

#[test]
fn with_no_rule_file_it_learns_in_the_users_state_directory() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(&["serve", "--graphite", "0", "--banshee", "0", "--http", "0"]);
    let mut server = Server::spawn(
        &sandbox,
        command.stdout(File::create(sandbox.path("alerts.jsonl")).unwrap()),
    );
    server.feed(String::from_iter(
        (0..5).map(|n| format!("requests_total {n} {}\n", 1_000 + n)),
    ));
    server
        .process
        .wait_for_log("route \"requests_total\" watch rate;");
    server.stop();
    let show = "define watch node baseline.ensemble(\".local/state/nodebrain-lite/watch\");\n$ ^${watch(\"requests_total\")}\n";
    assert_eq!(sandbox.script(show).stdout, "4\n");
}
