//! Agents: detaching, their files, and giving up root.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::thread::sleep;
use std::time::Duration;

use nb_needs::needs;
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, getsid};

use crate::support::{Outcome, Sandbox};

const FILES: &str = "set log=\"log\",pidfile=\"pid\";\n";
const NODE: &str = "define m node baseline(\"p\",0.5,3,525600,525600);\n";
const FEED: &str = "define feed node pipe.server(\"default@feed\");\n";

#[track_caller]
pub(super) fn eventually(mut is_so: impl FnMut() -> bool) {
    let happened = (0..3_000).any(|_| is_so() || (sleep(Duration::from_millis(10)), false).1);
    assert!(happened, "it did not happen in 30 seconds");
}

/// A detached agent whose pid file is `pid`. Dropping it kills it.
pub(super) struct Agent<'a> {
    sandbox: &'a Sandbox,
    id: Pid,
}

impl<'a> Agent<'a> {
    /// The agent that a run has left behind.
    #[track_caller]
    pub(super) fn of(sandbox: &'a Sandbox, start: Outcome) -> Self {
        start.ok();
        let id = Pid::from_raw(sandbox.read("pid").trim().parse().unwrap());
        Self { sandbox, id }
    }

    #[track_caller]
    pub(super) fn start(sandbox: &'a Sandbox, rules: &str) -> Self {
        sandbox.write("agent.nb", format!("{FILES}{rules}"));
        Self::of(sandbox, sandbox.run(&["-bd", "agent.nb", "-B"]))
    }

    /// Writes to a FIFO, as one writer.
    pub(super) fn send(&self, fifo: &str, text: impl AsRef<[u8]>) -> &Self {
        assert!(self.is_running() && self.sandbox.path(fifo).exists());
        fs::write(self.sandbox.path(fifo), text).unwrap();
        self
    }

    #[track_caller]
    pub(super) fn logs(&self, text: &str) -> &Self {
        eventually(|| self.sandbox.read("log").contains(text));
        self
    }

    fn status(&self, field: &str) -> Option<String> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id)).ok()?;
        let value = status.lines().find_map(|line| line.strip_prefix(field))?;
        Some(Vec::from_iter(value.split_whitespace()).join(" "))
    }

    fn is_running(&self) -> bool {
        self.status("State:").is_some_and(|it| !it.starts_with('Z'))
    }

    #[track_caller]
    pub(super) fn ends(&self) {
        eventually(|| !self.is_running());
    }

    #[track_caller]
    pub(super) fn terminate(&self) {
        kill(self.id, Signal::SIGTERM).unwrap();
        self.ends();
    }
}

impl Drop for Agent<'_> {
    fn drop(&mut self) {
        if self.is_running() {
            kill(self.id, Signal::SIGKILL).ok();
        }
    }
}

#[test]
fn it_detaches_keeps_its_locks_and_saves_where_it_started() {
    let sandbox = Sandbox::new();
    sandbox
        .write("elsewhere/file", "")
        .write("log", "earlier\n");
    let rules = "set chdir=\"elsewhere\";\ndefine later when(~(1s)) m(\"k\")=99:-ls\n";
    let agent = Agent::start(&sandbox, &format!("{NODE}{rules}"));
    assert_eq!(getsid(Some(agent.id)), Ok(agent.id));
    agent.logs("earlier\n").logs("| file\n");
    sandbox.script(NODE).logs("only one writer");
    agent.terminate();
    assert_eq!(
        sandbox.script(&format!("{NODE}$ ^${{m(\"k\")}}")).stdout,
        "99\n"
    );
}

#[test]
fn the_settings_are_switches_too_and_daemon_is_a_setting() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in/file", "")
        .write("a.nb", "set daemon;\ndefine r when(~(1s)):-ls");
    let start = sandbox.run(&["--log=log", "--pidfile=pid", "--chdir=in", "a.nb"]);
    Agent::of(&sandbox, start).logs("| file\n");
}

#[test]
fn a_start_that_fails_says_why_to_whoever_started_it() {
    for (switch, message) in [
        ("--log=no/log", "cannot open the log no/log"),
        ("--pidfile=no/pid", "cannot write the pid file no/pid"),
        ("--chdir=no", "cannot change the directory to no"),
    ] {
        let outcome = Sandbox::new().run(&["-d", switch, ":define r on(~(9s)):stop"]);
        assert_eq!(outcome.logs(message).status, Some(255));
    }
}

#[test]
fn a_second_agent_leaves_the_pid_file_of_the_first() {
    let sandbox = Sandbox::new();
    let first = Agent::start(&sandbox, "");
    let second = sandbox.run(&["-d", "agent.nb", ":define r on(~(9s)):stop"]);
    second.failed().logs("an agent that is running holds it");
    assert_eq!(sandbox.read("pid"), format!("{}\n", first.id));
}

#[test]
fn a_program_started_before_detaching_is_still_heard() {
    let sandbox = Sandbox::new();
    let rules = "define r on(a=1):-echo heard\n\
                 =:for i in $(seq 300); do [ -e go ] || sleep 0.1; done; echo 'assert a=1;'\n";
    let agent = Agent::start(&sandbox, rules);
    sleep(Duration::from_millis(200));
    sandbox.write("go", "");
    agent.logs("| heard\n");
}

#[test]
fn a_limit_that_cannot_be_honoured_stops_the_run() {
    for (setting, message) in [
        ("set jail=\"/\";", "cannot change its root directory"),
        (
            "set user=\"no-such-user\";",
            "there is no user \"no-such-user\"",
        ),
        ("set bial,group=\"no-such-group\";", "there is no group"),
        (
            "set log=\"log\" user=\"nobody\";",
            "the faulty command may limit",
        ),
    ] {
        for mode in ["-A", "-s", "-d"] {
            let sandbox = Sandbox::new();
            let outcome = sandbox
                .write("a.nb", format!("{setting}\n^went on\nstop"))
                .run(&[mode, "a.nb"]);
            let outcome = outcome.logs(message);
            assert_eq!((outcome.status, &*outcome.stdout), (Some(255), ""));
        }
    }
}

#[test]
fn a_backtest_only_warns_of_such_a_limit_unless_it_can_act() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "rules.nb",
            "set jail=\"/\";\ndefine m node baseline.ensemble;",
        )
        .write("data.csv", "time,value\n2026-01-05 00:00,1\n");
    let replay = ["replay", "rules.nb", "data.csv", "--run-actions"];
    sandbox
        .run(&replay[..3])
        .ok()
        .logs("will stop a run that can act");
    sandbox.run(&replay).failed().logs("The run stops");
}

fn open_to_all(sandbox: &Sandbox, name: &str) {
    fs::create_dir_all(sandbox.path(name)).unwrap();
    fs::set_permissions(sandbox.path(name), Permissions::from_mode(0o777)).unwrap();
}

/// What `id` prints with these arguments.
fn id(arguments: &[&str]) -> String {
    let printed = Outcome::of(Sandbox::new().tool("id").args(arguments)).ok();
    printed.stdout.trim().to_owned()
}

#[needs(root)]
#[test]
fn an_agent_gives_up_root_for_good_and_still_listens_and_saves() {
    let sandbox = Sandbox::new();
    open_to_all(&sandbox, "");
    open_to_all(&sandbox, "p");
    let rules =
        format!("set user=\"nobody\";\nset group=\"daemon\";\n-id -un >first\n{NODE}{FEED}");
    let agent = Agent::start(&sandbox, &rules);
    assert_eq!(sandbox.read("first"), "root\n");
    let (user, group) = (id(&["-u", "nobody"]), id(&["-g", "daemon"]));
    assert_eq!(agent.status("Uid:"), Some([&*user; 4].join(" ")));
    assert_eq!(agent.status("Gid:"), Some([&*group; 4].join(" ")));
    assert_eq!(agent.status("Groups:"), Some(group));
    agent.send("feed", "assert m(\"k\")=5;\n").logs("=5;");
    agent.send("feed", "set user=\"root\";\n-touch regained\n");
    agent.logs("only root can change to user root").ends();
    assert!(!sandbox.path("regained").exists());
    assert_eq!(
        sandbox.script(&format!("{NODE}$ ^${{m(\"k\")}}")).stdout,
        "5\n"
    );
}

#[needs(root)]
#[test]
fn a_run_that_is_no_agent_gives_up_root_before_its_next_command() {
    let script = "set user=\"nobody\";\nset group=\"daemon\";\n-echo $(id -un) $(id -Gn)\n";
    Sandbox::new().script(script).ok().logs("| nobody daemon\n");
    let switches = [
        "--user=nobody",
        "--group=daemon",
        ":-echo $(id -un) $(id -Gn)",
    ];
    Sandbox::new().run(&switches).ok().logs("| nobody daemon\n");
    let servant = Sandbox::new().run_with_input(&["--user=nobody", "-s"], "-id -un\nstop\n");
    servant.ok().logs("| nobody\n");
}

#[needs(root)]
#[test]
fn a_directory_that_the_user_cannot_write_to_is_named_at_the_start() {
    let sandbox = Sandbox::new();
    sandbox.write("a.nb", NODE);
    let outcome = sandbox.run_with_input(&["--user=nobody", "a.nb", "-s"], "stop\n");
    outcome.logs("/p is in use, and user nobody cannot write to it");
}
