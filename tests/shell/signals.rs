//! Stopping on a signal.

use nix::sys::signal::Signal::{SIGHUP, SIGINT, SIGTERM};

use super::process::Process;
use crate::support::{PROGRAM, Sandbox};

pub(super) const LEARNER: &str = ":define m node baseline(\"learned\",0.2,3,10080,60);";

/// Fails unless a new run finds the measure that the last one was given.
#[track_caller]
pub(super) fn assert_saved(sandbox: &Sandbox) {
    sandbox.run(&[LEARNER, ":show m"]).ok().logs("\"queue\"");
}

#[test]
fn nodes_save_whatever_the_program_was_waiting_for() {
    for (signal, mode) in [
        (SIGTERM, "-s"),
        (SIGINT, "-s"),
        (SIGHUP, "="),
        (SIGINT, "="),
        (SIGTERM, "-"),
    ] {
        let sandbox = Sandbox::new();
        // The tests themselves may be running under nohup.
        let mut command = sandbox.tool("env");
        command.args(["--default-signal", PROGRAM, "--quiet", LEARNER, mode]);
        let mut process = Process::piped(command);
        process
            .send("assert m(\"queue\")=5;\n^ready\n")
            .expect("ready\n");
        assert_eq!(process.signal(signal).status(), Some(0), "{signal} {mode}");
        assert_saved(&sandbox);
    }
}

#[test]
fn a_script_that_is_cut_short_fails() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "slow.nb",
        "assert m(\"queue\")=5;\n-kill -TERM $PPID; exec sleep 5\n^no\n",
    );
    let outcome = sandbox.run(&[LEARNER, "slow.nb", ":^no"]);
    assert_eq!((outcome.status, &*outcome.stdout), (Some(255), ""));
    assert_saved(&sandbox);
}

#[test]
#[cfg(target_os = "linux")]
fn nohup_is_respected() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.tool("nohup");
    command.args([PROGRAM, "--quiet", "="]);
    let mut process = Process::piped(command);
    process.send("^ready\n").expect("ready\n").signal(SIGHUP);
    process.send("exit 7\n");
    assert_eq!(process.status(), Some(7));
}

#[test]
fn actions_that_set_one_another_off_do_not_hold_up_a_signal() {
    let define = "redefine m node baseline(\"learned\",0.2,3,60,60):static;";
    let sandbox = Sandbox::new();
    sandbox
        .write("learned/00000000.nb", format!("_. {define}"))
        .write("loop.nb", format!("=sleep 0.2; kill -TERM $PPID\n{define}"));
    let mut process = Process::piped(sandbox.command(&["--quiet", "loop.nb"]));
    assert_eq!(process.status(), Some(255));
}
