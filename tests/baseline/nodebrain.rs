//! Our module inside NodeBrain 0.9.04, and beside its own.

use std::fs;
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use nb_needs::needs;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pretty_assertions::assert_eq;

use super::data::{FIRST, START, minute, node};
use super::session::{Launcher, Session, in_both_hosts, nodebrain_alone, nodebrain_with_ours};
use crate::support::{Outcome, RealNodeBrain, Sandbox};

#[needs(nodebrain, nodebrain_source)]
#[test]
fn passes_the_check_script_of_the_baseline_module_again_and_again() {
    let script = RealNodeBrain::source("module/baseline/caboodle/check/baseline.nb~");
    let nb = RealNodeBrain::find();
    let sandbox = Sandbox::new();
    fs::rename(nb.install_ours(&sandbox), sandbox.path(".libs")).unwrap();
    sandbox.write("caboodle/check.nb~", fs::read(script).unwrap());
    for _ in 0..2 {
        let mut command = sandbox.tool(&nb.program);
        command.current_dir(sandbox.path("caboodle"));
        Outcome::of(command.args(["+bU", "~check.nb~"])).ok();
    }
    let state = sandbox.path("caboodle/cache/baseline/test/node.state");
    assert!(state.exists(), "another module was loaded");
}

#[needs(nodebrain, libfaketime)]
#[test]
fn each_module_reads_the_profiles_of_the_other() {
    let (ours, theirs) = (nodebrain_with_ours(), nodebrain_alone());
    let rules = node(",0.5,2,60,60)");
    let assertion = |a, b| format!("m. assert (\"web\",443)={a},(-1.5e-7,\"50% ü\")={b};");
    for (writer, reader) in [(&ours, &theirs), (&theirs, &ours)] {
        let sandbox = Sandbox::new();
        sandbox.write(FIRST, "");
        let mut session = Session::start(writer, &sandbox, &rules, START);
        session
            .send(&assertion("80", "4e+15"))
            .at(minute(60))
            .stop();

        let mut session = Session::start(reader, &sandbox, &rules, minute(60));
        session.send(&assertion("131", "4e+15"));
        assert_eq!(
            session.send(&assertion("131", "0")).stop(),
            [
                "web.443.000000 131 80 25 51 50 130 1",
                "-0.000000.50% ü 0 4e+15 1.25e+15 4e+15 2.5e+15 1.5e+15 1"
            ]
        );
    }
}

/// Ends the daemon even if the test fails.
struct Daemon(Pid);

impl Drop for Daemon {
    fn drop(&mut self) {
        kill(self.0, Signal::SIGKILL).ok();
    }
}

fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let found =
        (0..400).find_map(|_| attempt().or_else(|| (sleep(Duration::from_millis(50)), None).1));
    found.expect("it did not happen in 20 seconds")
}

#[needs(nodebrain)]
#[test]
fn a_daemon_keeps_the_lock_raises_alerts_and_saves() {
    let host = nodebrain_with_ours();
    let (sandbox, definition) = (Sandbox::new(), node(",0,3,60,60):save_every=1s"));
    let rules = "set log=\"daemon.log\",pidfile=\"pid\";\n\
        m(\"k\"):set 10,1;\n\
        m. define report if(1):-touch alerted\n\
        define later when(~(2s)) m(\"k\")=99;\n";
    sandbox.write("daemon.nb", format!("{definition}{rules}"));
    let mut start = host(&sandbox);
    start.args(["-d", "daemon.nb"]).stdin(Stdio::null());
    Outcome::of(&mut start).ok();
    let pid = || {
        fs::read_to_string(sandbox.path("pid"))
            .ok()?
            .trim()
            .parse()
            .ok()
    };
    let _daemon = Daemon(Pid::from_raw(eventually(pid)));

    sandbox.script(&definition).logs("only one writer");
    eventually(|| sandbox.path("alerted").exists().then_some(()));
    eventually(|| {
        let copy = Sandbox::new();
        copy.write("p/node.state", fs::read(sandbox.path("p/node.state")).ok()?);
        let outcome = copy.script(&format!("{definition}$ ^${{m(\"k\")}}\n"));
        (outcome.stdout == "99\n").then_some(())
    });
}

in_both_hosts!(keys_that_recur_in_other_places_stay_apart_in_both_hosts);
fn keys_that_recur_in_other_places_stay_apart_in_both_hosts(host: Launcher) {
    let commands = "m. assert (1,7)=1,(2,8)=2,(1,8)=3,(8,1)=4,(1,8)=5,(1)=6,(2,7)=7,(2,1)=8;\n\
        assert ?m(1);\nm. assert (9,9)=9,(2,9)=10,(2,8)=11;\nm:store /dev/stdout\n";
    let sandbox = Sandbox::new();
    sandbox.write("script.nb", node("):max_measures=6") + commands);
    let outcome = Outcome::of(host(&sandbox).arg("script.nb"));
    assert_eq!(
        outcome
            .logs("(2,1) is refused")
            .stdout
            .replace("assert ", ""),
        "(2,7)=7;\n(2,8)=11;\n(2,9)=10;\n(8,1)=4;\n(9,9)=9;\n"
    );
}
