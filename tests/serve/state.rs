//! What a server writes, what it does when it cannot, and its limit on memory.

use std::fs;
use std::ops::Range;

use nix::sys::signal::Signal;

use super::server::{Server, client, get};
use super::{LIMIT, saved_limit};
use crate::support::Sandbox;

const MEASURES: i64 = 100;
const HISTORY: &str =
    "define m node baseline.growth_rate(\"state\"):space_between_windows=2h,num_windows=3;\n";

fn minutes(steps: Range<i64>) -> String {
    let line = |step: i64, n: i64| {
        format!(
            "load;n={n} {} {}\n",
            1_000 + (step * 31 + n * 17) % 23,
            1_600_000_000 + step * 60
        )
    };
    steps
        .flat_map(|step| (0..MEASURES).map(move |n| line(step, n)))
        .collect()
}

fn bands(server: &Server) -> Vec<String> {
    let page = server.metrics();
    let mut lines = Vec::from_iter(
        page.lines()
            .filter(|it| it.starts_with("nodebrain_measure_"))
            .map(String::from),
    );
    lines.sort();
    lines
}

/// Enough samples that the log is folded into checkpoints, with kills before, during and after that.
#[test]
fn a_kill_at_any_stage_of_saving_loses_no_sample_that_was_judged() {
    let (sandbox, unbroken) = (Sandbox::new(), Sandbox::new());
    let next = sandbox.path("state/node.state.next");
    let (mut server, mut stages) = (Server::start(&sandbox, HISTORY, &[]), vec![false]);
    let mut step = 0;
    while stages.len() < 5 {
        assert!(step < 3_000, "the log was not folded twice");
        server.feed(minutes(step..step + 20));
        step += 20;
        if Some(&next.exists()) != stages.last() || step % 400 == 0 {
            stages.extend(Some(next.exists()).filter(|it| Some(it) != stages.last()));
            drop(server);
            server = Server::start(&sandbox, HISTORY, &[]);
        }
    }
    server.feed(minutes(step..step + 1));
    let whole = Server::start(&unbroken, &HISTORY.replace("(\"state\")", ""), &[]);
    whole.feed(minutes(0..step + 1));
    assert_eq!(bands(&server).len() as i64, 5 * MEASURES);
    assert_eq!(bands(&server), bands(&whole));
}

#[test]
fn a_save_writes_what_changed_and_not_all_that_is_known() {
    let rules = format!("{HISTORY}define usual node baseline(\"p\");\n");
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, &rules, &[]);
    server.feed(minutes(0..20));
    let files = || {
        ["state", "p"].map(|node| fs::read(sandbox.path(&format!("{node}/node.state"))).unwrap())
    };
    let before = files();
    server.feed("load;n=7 1000 1600001200\n");
    for (old, new) in before.iter().zip(files()) {
        assert!(new.starts_with(old) && (1..200).contains(&(new.len() - old.len())));
    }
}

#[test]
fn a_failing_save_shows_and_the_server_does_not_exit_with_0() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, &saved_limit(), &[]);
    server.feed("load 1 1000\n");
    assert_eq!(
        (
            server.count("saves_failing"),
            get(&server.url("/readyz")).unwrap().trim()
        ),
        (0.0, "ok")
    );
    fs::remove_dir_all(sandbox.path("state")).unwrap();
    sandbox.write("state", "in the way");
    server.feed("load 500 1060\n");
    assert!(server.count("saves_failing") >= 1.0);
    let mut answer = client().get(server.url("/readyz")).call().unwrap();
    assert_eq!(answer.status(), 503);
    assert!(
        answer
            .body_mut()
            .read_to_string()
            .unwrap()
            .contains("not a directory")
    );
    assert_eq!(server.wait_for_alerts(1)[0]["state"], "fire");
    server.process.signal(Signal::SIGTERM);
    assert_eq!(server.process.exit_status(), Some(1));
    server.process.wait_for_log("ending without having saved");
}

#[test]
fn new_measures_that_would_outgrow_the_memory_are_refused_and_the_others_go_on() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, LIMIT, &["--max-memory", "200M"]);
    server.feed(String::from_iter(
        (0..5_000).map(|n| format!("m{n} 1 1000\n")),
    ));
    let measures = server.count("measures");
    assert!((100.0..1_500.0).contains(&measures), "{measures}");
    assert_eq!(server.dropped("memory_limit"), 5_000.0 - measures);
    server
        .process
        .wait_for_log("would not fit in 200 MiB of memory");
    server.feed("m0 500 1060\n");
    server.wait_for_alerts(1);
}

#[test]
fn a_replay_that_outgrows_its_memory_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("data.txt", minutes(0..2));
    let outcome = sandbox
        .run(&["replay", "data.txt", "--max-memory", "1M"])
        .failed();
    outcome
        .logs("would not fit in 1 MiB of memory")
        .logs("--max-memory");
}
