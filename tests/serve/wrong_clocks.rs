//! A wall clock that steps, and samples that are dated ahead.

use std::fs;
use std::process::Command;

use nb_needs::{needs, path_of};

use super::messages::{send, series};
use super::server::{Server, brief};
use super::{LIMIT, now, saved_limit};
use crate::support::Sandbox;

/// Has a command's wall clock run so many seconds off, as the file `offset` says from then on.
pub(super) fn offset_clock<'a>(
    sandbox: &Sandbox,
    command: &'a mut Command,
    offset: &str,
) -> &'a mut Command {
    set_offset(sandbox, offset);
    command
        .env("LD_PRELOAD", path_of!(libfaketime))
        .env("FAKETIME_TIMESTAMP_FILE", sandbox.path("offset"))
        .env("FAKETIME_NO_CACHE", "1")
        .env("FAKETIME_DONT_FAKE_MONOTONIC", "1")
}

fn set_offset(sandbox: &Sandbox, offset: &str) {
    sandbox.write("offset.new", offset);
    fs::rename(sandbox.path("offset.new"), sandbox.path("offset")).unwrap();
}

#[needs(libfaketime)]
#[test]
fn a_step_of_an_hour_and_back_blinds_no_measure_and_leaves_the_timers_alone() {
    for step in [3_600, -3_600] {
        let (sandbox, started) = (Sandbox::new(), now());
        let rules = format!("{LIMIT}define tick on(~(2s)):^tick\n");
        let mut command = Server::command(&sandbox, &rules, &["--lateness", "0"]);
        let mut server = Server::spawn(&sandbox, offset_clock(&sandbox, &mut command, "+0"));
        let ticks = || server.process.log().matches("tick\n").count() as i64;
        for (offset, value) in [(0, 1), (step, 500), (0, 1)] {
            set_offset(&sandbox, &format!("{offset:+}"));
            let before = ticks();
            server
                .process
                .wait("a timer", || (ticks() > before).then_some(()));
            // One sender shares our clock, one has its own, and one leaves the time to us.
            let (local, remote) = (now() + offset, now());
            server.feed(format!(
                "local {value} {local}\nremote {value} {remote}\nundated {value} -1\n"
            ));
        }
        assert!(ticks() <= now() - started, "{} ticks", ticks());
        server
            .process
            .wait_for_log("the machine's clock has stepped 1h");
        let mut alerts = brief(&server.stop());
        alerts.sort();
        assert_eq!(
            alerts.join(" "),
            "local=1 local=500 remote=1 remote=500 undated=1 undated=500"
        );
    }
}

#[needs(libfaketime)]
#[test]
fn state_that_was_saved_while_the_clock_was_ahead_blinds_nothing() {
    let sandbox = Sandbox::new();
    let mut command = Server::command(&sandbox, &saved_limit(), &[]);
    let mut ahead = Server::spawn(&sandbox, offset_clock(&sandbox, &mut command, "+3600"));
    ahead.feed("load 1 -1\nwritten 1 -1\n");
    ahead.stop();
    let mut server = Server::start(&sandbox, &saved_limit(), &[]);
    server.feed("load 500 -1\n");
    send(
        &server.url("/api/v1/write"),
        "test",
        vec![series("__name__=written", &[(now(), 500.0)])],
    );
    assert_eq!(brief(&server.stop()), ["load=500", "written=500"]);
}

#[test]
fn one_sample_dated_nine_minutes_ahead_blinds_nothing_before_or_after_a_restart() {
    for is_first in [false, true] {
        let (sandbox, now) = (Sandbox::new(), now());
        let write = |server: &Server, time, value| {
            let sent = vec![series("__name__=written", &[(time, value)])];
            assert_eq!(send(&server.url("/api/v1/write"), "test", sent), Some(204));
            server.feed(format!("load {value} {time}\n"));
        };
        let mut first = Server::start(&sandbox, &saved_limit(), &[]);
        if !is_first {
            write(&first, now - 15, 1.0);
        }
        write(&first, now + 540, 1.0);
        write(&first, super::now() + 1, 500.0);
        assert_eq!(brief(&first.stop()), ["written=500", "load=500"]);
        let mut second = Server::start(&sandbox, &saved_limit(), &[]);
        write(&second, super::now() + 2, 2.0);
        assert_eq!(brief(&second.stop()), ["written=2", "load=2"]);
    }
}
