//! The `pipe` module, which feeds agents.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use nb_needs::needs;

use super::agent::{Agent, eventually};
use super::process::Process;
use crate::support::{Outcome, RealNodeBrain, Sandbox};

const FEED: &str = "define feed node pipe.server(\"default@feed\");\n";
const NODE: &str = "define m node baseline(\"p\",0.5,3,525600,525600);\n\
                    m(\"k\"):set 100,2;\nm. define page if(1):$ -echo paged ${_value}\n";

#[needs(nodebrain_source)]
#[test]
fn nodebrains_tutorial_runs_and_feeds_a_baseline_node() {
    let (sandbox, tutorial) = (Sandbox::new(), RealNodeBrain::source("tutorial/Pipe"));
    sandbox.write("node.nb", NODE);
    let mut start = sandbox.command(&["-bd", "--pidfile=pid", "node.nb"]);
    start
        .arg(tutorial.join("smokey.nb"))
        .args(["-B", "--log=log"]);
    let agent = Agent::of(&sandbox, Outcome::of(&mut start));
    agent
        .send("corncob", "stop\n")
        .logs("\"jed\" may only show terms");
    agent
        .send("peace", "assert m(\"k\")=300;\n")
        .logs("| paged 300\n");
    Outcome::of(
        sandbox
            .tool("timeout")
            .args(["60", "sh"])
            .arg(tutorial.join("smokey.sh")),
    )
    .ok();
    agent
        .logs("Rule common.r1 fired")
        .logs("> peace. stop")
        .ends();
}

#[test]
fn a_server_feeds_a_node_from_one_writer_after_another() {
    let sandbox = Sandbox::new();
    let agent = Agent::start(&sandbox, &format!("{NODE}{FEED}"));
    assert_eq!(
        sandbox.path("feed").metadata().unwrap().mode() & 0o777,
        0o600
    );
    agent.send("feed", "quit\nassert m(\"k\")=101;\r\n");
    agent
        .send("feed", "assert m(\"k\")=30")
        .logs("no line end is ignored");
    agent
        .send("feed", "assert m(\"k\")=300;\n")
        .logs("| paged 300\n");
    agent.send("feed", "asert a=1;\n").logs("--> feed:5:1");
    assert_eq!(sandbox.read("log").matches("| paged").count(), 1);
}

#[test]
fn no_line_is_lost_or_split_however_it_arrives() {
    let sandbox = Sandbox::new();
    let agent = Agent::start(&sandbox, &format!("{FEED}feed. use(hush)\nassert n=0;\n"));
    let mut writer = File::options()
        .write(true)
        .open(sandbox.path("feed"))
        .unwrap();
    let lines = format!("assert n=n+1; {}\n", "x".repeat(60)).repeat(20_000);
    let overlong = format!("# {}assert n=0;\n", "x".repeat(1 << 20));
    for piece in [&lines, &overlong, "assert n=n+1", "00;\n"] {
        writer.write_all(piece.as_bytes()).unwrap();
    }
    writer.write_all(b"$ -echo ${n} >count\n").unwrap();
    agent.logs("a command can have 1048576 bytes at most");
    eventually(|| fs::read_to_string(sandbox.path("count")).is_ok_and(|it| it == "20100\n"));
}

#[test]
fn a_guest_can_only_show() {
    let sandbox = Sandbox::new();
    let rules = "declare g identity owner;\nrank g guest;\nassert a=41;\ndefine t node tree;\n\
                 define feed node pipe.server(\"g@feed\");\n";
    let refused = [
        "stop",
        "-touch x",
        "$ -touch x",
        "t. `a=1",
        "show (t@prune())",
        "rank g owner",
    ];
    let agent = Agent::start(&sandbox, rules);
    agent
        .send("feed", refused.join("\n") + "\nt. show a\n")
        .logs("a = 41");
    assert_eq!(
        sandbox.read("log").matches("may only show").count(),
        refused.len()
    );
}

#[test]
fn an_identity_whose_limits_cannot_be_enforced_stops_the_run() {
    let sandbox = Sandbox::new();
    let server = "define feed node pipe.server(\"who@feed\");\nenable feed;\n^went on";
    let peer = sandbox.script(&format!("declare who identity peer;\n{server}"));
    assert_eq!(peer.failed().logs("cannot be enforced").stdout, "");
    assert_eq!(sandbox.script(server).ok().stdout, "went on\n");
    fs::set_permissions(sandbox.path("feed"), Permissions::from_mode(0o622)).unwrap();
    assert_eq!(
        sandbox
            .script(server)
            .failed()
            .logs("is not declared")
            .stdout,
        ""
    );
    sandbox
        .script(&format!("{FEED}enable feed;"))
        .logs("every user can write to feed");
}

#[test]
fn a_server_needs_a_fifo_of_its_own() {
    let sandbox = Sandbox::new();
    let script = format!("{FEED}enable feed;\ndisable feed;\nenable feed;");
    assert_eq!(
        sandbox
            .script(&script)
            .stderr
            .matches("Listening for")
            .count(),
        2
    );
    let agent = Agent::start(&sandbox, FEED);
    sandbox.script(&script).logs("another server is reading it");
    agent.terminate();
    fs::remove_file(sandbox.path("feed")).unwrap();
    sandbox
        .write("feed", "stop\n")
        .script(&script)
        .logs("is not a FIFO");
}

#[test]
fn a_client_feeds_an_agent() {
    let sandbox = Sandbox::new();
    let agent = Agent::start(&sandbox, &format!("{NODE}{FEED}"));
    let client = "define out node pipe(\"feed\");\nout:assert m(\"k\")=300;\n";
    sandbox.write("a.nb", client).run(&["-b", "a.nb"]).ok();
    agent.logs("| paged 300\n").terminate();
    let outcome = sandbox.script(&format!("{client}out:stop"));
    outcome.logs("nothing is reading it. Not sent: stop");
}

#[test]
fn a_replay_neither_listens_nor_writes() {
    let sandbox = Sandbox::new();
    let rules = format!(
        "{FEED}enable feed;\ndefine out node pipe(\"out\");\nout:stop\ndefine m node baseline.ensemble;"
    );
    for flags in [&[][..], &["--train"]] {
        sandbox
            .write("out", "")
            .replay(&rules, "time,value\n2026-01-05 00:00,1\n", flags);
        assert!(!sandbox.path("feed").exists() && sandbox.read("out").is_empty());
    }
}

#[test]
fn a_server_that_is_enabled_works_under_serve() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "rules.nb",
        format!("define m node baseline.ensemble;\n{FEED}enable feed;"),
    );
    let serve = [
        "serve",
        "rules.nb",
        "--graphite",
        "127.0.0.1:0",
        "--lateness",
        "1s",
    ];
    let mut server = Process::piped(sandbox.command(&serve));
    eventually(|| sandbox.path("feed").exists());
    fs::write(sandbox.path("feed"), "^heard\n").unwrap();
    server.expect("heard\n");
}
